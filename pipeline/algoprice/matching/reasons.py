"""Why two listings are kept apart, and why a person should look at a pair."""

from enum import StrEnum


class Difference(StrEnum):
    """Why two titles are of different products."""

    PACK = "the pack counts differ"
    QUANTITY = "the quantities differ"
    MODEL = "the model numbers differ"
    NUMBER = "the numbers differ"
    KIND = "the colours, sizes or containers differ"
    BRAND = "the brands differ"
    VARIANT = "one is another variant"
    ACCESSORY = "one is an accessory"


class Doubt(StrEnum):
    """Why a person should decide."""

    BRAND = "the brands may differ"
    CODES = "each has a code that the other lacks"
    LETTERS = "the model numbers differ in their letters"
    ADJECTIVE = "one has a word that may mark a variant"
    TELLING_WORD = "they differ in a word that tells other products apart"
    ONE_QUANTITY = "only one gives a quantity"
    TOTAL = "the quantities agree only if one is the whole pack's"
    WORDING = "the titles are only partly alike"
    ADDITION = "one title says more than the other"
    TIE = "another listing fits as well"
    BARCODES = "the titles agree, but the barcodes differ"
    TITLES = "the barcodes agree, but the titles do not"
    PRICES = "one price is over twice the other"


# Doubts that two sellers who word their titles very differently raise all the time, about one and the same product.
OF_WORDING = (
    Doubt.WORDING,
    Doubt.ADDITION,
    Doubt.ONE_QUANTITY,
    Doubt.ADJECTIVE,
    Doubt.CODES,
    Doubt.LETTERS,
    Doubt.BRAND,
)
