"""What can become of a raw row."""

from enum import IntEnum


class Fate(IntEnum):
    """A row meets exactly one. Its name in lower case is the code in the log."""

    KEPT = 0
    DUPLICATE = 1
    SUPERSEDED = 2
    CONFLICTING = 3
    NOT_DATA = 4
    MALFORMED = 5
    UNREADABLE_TIME = 6
    NO_NAME = 7
    FILTERED = 8
    NOT_IN_LOOKUP = 9
    OTHER_SELLER = 10
    OUTSIDE_DATES = 11
    STRAY_TIME = 12
    # From here on a row has a series and a time but no price. In a log of changes it ends the price before it.
    BLANK_PRICE = 13
    TEXT_PRICE = 14
    UNREADABLE_PRICE = 15
    NOT_POSITIVE = 16
    SENTINEL = 17
    OUTLIER = 18


UNREADABLE = (Fate.MALFORMED, Fate.UNREADABLE_TIME, Fate.NO_NAME, Fate.UNREADABLE_PRICE)

DESCRIPTIONS = {
    Fate.KEPT: "kept",
    Fate.DUPLICATE: "a repeat of another row",
    Fate.SUPERSEDED: "followed by another row in the same period",
    Fate.CONFLICTING: "contradicted by a later row for the same instant",
    Fate.NOT_DATA: "a blank row, title, repeated header or footer",
    Fate.MALFORMED: "more cells than the header, cut short, or not a record",
    Fate.UNREADABLE_TIME: "a time that cannot be read",
    Fate.NO_NAME: "no seller or no product",
    Fate.FILTERED: "left out by a filter",
    Fate.NOT_IN_LOOKUP: "not in the lookup table",
    Fate.OTHER_SELLER: "a seller that is not analysed",
    Fate.OUTSIDE_DATES: "outside the dates asked for",
    Fate.STRAY_TIME: "a time far from all the others",
    Fate.BLANK_PRICE: "a blank price",
    Fate.TEXT_PRICE: "words in place of a price",
    Fate.UNREADABLE_PRICE: "a price that cannot be read",
    Fate.NOT_POSITIVE: "a price of zero or less",
    Fate.SENTINEL: "a number that stands for no price",
    Fate.OUTLIER: "a price far off the product's level",
}
