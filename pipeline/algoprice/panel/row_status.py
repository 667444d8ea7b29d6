"""What can become of a raw row."""

from enum import IntEnum


class RowStatus(IntEnum):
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


UNREADABLE = (RowStatus.MALFORMED, RowStatus.UNREADABLE_TIME, RowStatus.NO_NAME, RowStatus.UNREADABLE_PRICE)

DESCRIPTIONS = {
    RowStatus.KEPT: "kept",
    RowStatus.DUPLICATE: "a repeat of another row",
    RowStatus.SUPERSEDED: "followed by another row in the same period",
    RowStatus.CONFLICTING: "contradicted by a later row for the same instant",
    RowStatus.NOT_DATA: "a blank row, title, repeated header or footer",
    RowStatus.MALFORMED: "more cells than the header, cut short, or not a record",
    RowStatus.UNREADABLE_TIME: "a time that cannot be read",
    RowStatus.NO_NAME: "no seller or no product",
    RowStatus.FILTERED: "left out by a filter",
    RowStatus.NOT_IN_LOOKUP: "not in the lookup table",
    RowStatus.OTHER_SELLER: "a seller that is not analysed",
    RowStatus.OUTSIDE_DATES: "outside the dates asked for",
    RowStatus.STRAY_TIME: "a time far from all the others",
    RowStatus.BLANK_PRICE: "a blank price",
    RowStatus.TEXT_PRICE: "words in place of a price",
    RowStatus.UNREADABLE_PRICE: "a price that cannot be read",
    RowStatus.NOT_POSITIVE: "a price of zero or less",
    RowStatus.SENTINEL: "a number that stands for no price",
    RowStatus.OUTLIER: "a price far off the product's level",
}
