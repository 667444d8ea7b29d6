"""What can become of a raw row."""

from enum import IntEnum, auto


class RowStatus(IntEnum):
    """A row has exactly one. Its name in lower case is the code in the log, and its number is never stored."""

    KEPT = 0
    DUPLICATE = auto()
    SUPERSEDED = auto()
    CONFLICTING = auto()
    NOT_DATA = auto()
    MALFORMED = auto()
    UNREADABLE_TIME = auto()
    NO_NAME = auto()
    ERROR_NAME = auto()
    FILTERED = auto()
    NOT_IN_LOOKUP = auto()
    BLANK_IN_LOOKUP = auto()
    OTHER_SELLER = auto()
    OUTSIDE_DATES = auto()
    STRAY_TIME = auto()
    # From here on a row has a series and a time but no price. In a log of changes it ends the price before it.
    BLANK_PRICE = auto()
    OUT_OF_STOCK = auto()
    TEXT_PRICE = auto()
    UNREADABLE_PRICE = auto()
    UNREADABLE_SHIPPING = auto()
    NOT_POSITIVE = auto()
    SENTINEL = auto()
    OUTLIER = auto()


UNREADABLE = (
    RowStatus.MALFORMED,
    RowStatus.UNREADABLE_TIME,
    RowStatus.NO_NAME,
    RowStatus.UNREADABLE_PRICE,
    RowStatus.UNREADABLE_SHIPPING,
)

DESCRIPTIONS = {
    RowStatus.KEPT: "kept",
    RowStatus.DUPLICATE: "a repeat of another row",
    RowStatus.SUPERSEDED: "followed by another row in the same period",
    RowStatus.CONFLICTING: "contradicted by a later row for the same instant",
    RowStatus.NOT_DATA: "a blank row, title, repeated header or footer",
    RowStatus.MALFORMED: "more cells than the header, cut short, or not a record",
    RowStatus.UNREADABLE_TIME: "a time that cannot be read",
    RowStatus.NO_NAME: "no seller or no product",
    RowStatus.ERROR_NAME: "a spreadsheet's error, such as #N/A, for a name",
    RowStatus.FILTERED: "left out by a filter",
    RowStatus.NOT_IN_LOOKUP: "not in the lookup table",
    RowStatus.BLANK_IN_LOOKUP: "no seller or no product in the lookup table",
    RowStatus.OTHER_SELLER: "a seller that is not analysed",
    RowStatus.OUTSIDE_DATES: "outside the dates asked for",
    RowStatus.STRAY_TIME: "a time far from all the others",
    RowStatus.BLANK_PRICE: "a blank price",
    RowStatus.OUT_OF_STOCK: "out of stock",
    RowStatus.TEXT_PRICE: "words in place of a price",
    RowStatus.UNREADABLE_PRICE: "a price that cannot be read",
    RowStatus.UNREADABLE_SHIPPING: "a shipping charge that cannot be read",
    RowStatus.NOT_POSITIVE: "a price of zero or less",
    RowStatus.SENTINEL: "a number that stands for no price",
    RowStatus.OUTLIER: "a price far off the product's level",
}
