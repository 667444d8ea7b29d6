"""Prices, however they are written. A cell is read only if it has one plain meaning, given its decimal mark."""

import html
import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn, flags
from algoprice.panel.parse import currencies
from algoprice.panel.parse.conventions import Readings
from algoprice.panel.row_status import RowStatus

_PLAIN = r"^(\d+|\d+\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)$"  # the same number to anyone who can read it at all
_STORED = r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$"
_THOUSANDTHS = r"^[1-9]\d{0,2}\.\d{3}$"  # as fuel is priced, and as much of Europe writes thousands
_LONGEST_CELL = 60  # characters; anything longer is prose
DECIMALS = 9  # arithmetic leaves noise beyond these, which would look like price changes
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal mark, and the one that groups thousands

_SIGN = r"[^\d\s()+\-−.,'’][^\d()+\-−,]{0,11}?"  # what may be a currency, such as "€", "US $", "руб." or "S/"
_AMOUNT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−])? ?(?P<before>{_SIGN})? ?(?P<inner_sign>[-−])?"
    r"(?P<digits>[.,]?\d(?:[\d.,'’ ]*\d)?(?:[eE][-+]?\d+)?)"
    rf"(?:(?P<no_cents>[.,:/] ?[-–—=]+)|[.,])? ?(?P<after>{_SIGN})?(?P<minus>-)?(?(open)\))"
)
_UNIT = re.compile(r"(?: ?/ ?| (?:per|pro|par|por|je) )((?:\d+ ?)?[^\W\d_]+\d?)\.?$| (each|ea)\.?$", re.IGNORECASE)
_HUNDREDTHS = ("p", "c", "ct", "cts", "¢", "cent", "cents", "cpl", "ppl")  # so that 99p is less than £1.20
# Fuel and power are priced to the thousandth, and no litre costs thousands of euros.
_FUEL_UNITS, _DEAR_CURRENCIES = (
    ("l", "lt", "ltr", "litre", "liter", "litro", "gal", "kwh"),
    ("EUR", "GBP", "CHF", "USD"),
)
_DECIDED = "٫"  # the Arabic decimal mark, which groups nothing anywhere, stands for any mark that is in no doubt
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# Ways of setting the cents apart, and how each is written with a decimal mark. Raised digits come first, since
# normalising the text would lower them.
_RAISED_CENTS = (
    (re.compile(r"[.,](\d\d)(?:⁹(?:⁄₁₀)?| 9/10)"), rf"{_DECIDED}\g<1>9"),  # fuel: 1,68⁹ and 3.49 9/10
    (re.compile(rf"(?<![.,]\d)(?<![.,]\d\d)(?<=\d)[.,]? ?([{_RAISED}]{{2}})(?![{_RAISED}])"), rf"{_DECIDED}\1"),
)
_STILL_RAISED = re.compile(rf"(?<=\d) ?[{_RAISED}]")  # a footnote, for all that can be told
_SIGN_FOR_A_MARK = re.compile(r"^([\d., ]*\d) ?([€$£:]) ?(\d\d)(?![\d:])")  # 18€50, and the Swedish 49:90
# Words that leave the amount what a buyer pays, as "from", "was" and "plus tax" do not.
_LABEL = re.compile(
    r"^(?:now|only|price):? | ?\(?(?:(?:in[ck]l?\.? (?:vat|tax|gst|mwst|ust|btw|moms)|ttc|iva incl\w*)\.?|税込み?)\)?$",
    re.IGNORECASE,
)
_INVISIBLE = re.compile(r"[\u200b-\u200f\u202a-\u202e\u2066-\u2069\u061c]")


@dataclass(frozen=True, eq=False)
class Amounts:
    """A column's distinct cells: their readings (point first), and why each that is no price is not.

    ``currencies`` and ``units`` are those that the cells name, and ``customary`` has the decimal marks of the
    countries whose currency stands in an ambiguous cell.
    """

    readings: Readings
    statuses: NDArray[np.uint8]
    currencies: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    customary: list[str] = field(default_factory=list)


class _Reading(NamedTuple):
    """One cell: its number if the decimal mark is a point and if it is a comma, and what it is a price in."""

    point: float = np.nan
    comma: float = np.nan
    currency: str = ""
    unit: str = ""


def parse_amounts(column: RawColumn, decimal: str | None, is_money: bool = False) -> Amounts:
    """Read a column. Only if it ``is_money`` for certain are R85 and 49:90 prices, and not a code and a time."""
    if column.holds_numbers:
        values = column.values
        if values.type != pa.float64():  # by way of text, so that 19.99 in single precision is 19.99
            values = values.cast(pa.string()).cast(pa.float64())
        numbers = values.to_numpy(zero_copy_only=False)
        statuses = np.where(np.isnan(numbers), RowStatus.BLANK_PRICE, RowStatus.UNREADABLE_PRICE)
        return Amounts(*_judged(Readings(numbers, numbers), statuses))
    text = column.text
    plain, thousandths = (flags(pc.match_substring_regex(text, form)) for form in (_PLAIN, _THOUSANDTHS))
    stored = np.zeros(len(text), bool)
    if column.numeric is not None and column.numeric.any():
        stored = column.numeric & flags(pc.match_substring_regex(text, _STORED))

    # Bare numbers, at Arrow's speed.
    point, comma = np.full((2, len(text)), np.nan)
    bare = plain | thousandths | stored
    point[bare] = text.filter(bare).cast(pa.float64()).to_numpy()
    comma[thousandths] = np.round(1000 * point[thousandths])
    whole = stored | (plain & ~flags(pc.match_substring(text, ".")))
    comma[whole] = point[whole]

    has_digit = bare if bare.all() else flags(pc.match_substring_regex(text, r"\pN")) & ~column.missing
    rest = ~bare & has_digit & flags(pc.less_equal(pc.utf8_length(text), _LONGEST_CELL))
    cells = [_read(cell, is_money) for cell in text.filter(rest).to_pylist()]
    point[rest], comma[rest] = [cell.point for cell in cells], [cell.comma for cell in cells]
    by_mark = {"point": point, "comma": comma}
    readings = Readings(by_mark[decimal], by_mark[decimal]) if decimal else Readings.of(by_mark)
    statuses = np.select(
        [column.blank, has_digit], [RowStatus.BLANK_PRICE, RowStatus.UNREADABLE_PRICE], RowStatus.TEXT_PRICE
    )
    in_doubt = {cell.currency for cell, doubtful in zip(cells, readings.ambiguous[rest], strict=True) if doubtful}
    return Amounts(
        *_judged(readings, statuses),
        currencies=sorted({cell.currency for cell in cells} - {""}),
        units=sorted({cell.unit for cell in cells} - {""}),
        customary=sorted({mark for currency in in_doubt for mark in currencies.decimal_marks(currency)}),
    )


def _judged(readings: Readings, status_if_no_number: NDArray[np.int64]) -> tuple[Readings, NDArray[np.uint8]]:
    with np.errstate(over="ignore"):
        first, second = (np.round(numbers, DECIMALS) for numbers in (readings.first, readings.second))
    finite = np.isfinite(first) & np.isfinite(second)
    statuses = np.where(finite, np.where(first > 0, RowStatus.KEPT, RowStatus.NOT_POSITIVE), status_if_no_number)
    readings = Readings(np.where(finite, first, np.nan), np.where(finite, second, np.nan), readings.shown)
    return readings, statuses.astype(np.uint8)


@lru_cache(maxsize=2**16)
def _read(cell: str, is_money: bool) -> _Reading:
    text = _plainly_spelt(cell, is_money)
    unit = ""
    if per := _UNIT.search(text):
        text, unit = text[: per.start()], (per[1] or "each").casefold().replace(" ", "")
    match = _AMOUNT.fullmatch(text.replace(_DECIDED, "."))
    if not match:
        return _Reading()
    before, after = match["before"] or "", match["after"] or ""
    in_hundredths = not before and after.casefold().rstrip(".") in _HUNDREDTHS
    currency = "" if in_hundredths else _currency(before, after, is_money or _looks_like_money(match))
    if currency is None or (unit and not (currency or in_hundredths or is_money)):
        return _Reading()
    digits = match["digits"]
    if _DECIDED in text:
        units, _, fraction = digits.rpartition(".")
        point = comma = (
            float(f"{_whole(units):.0f}.{fraction}") if fraction.isdecimal() and _whole(units) >= 0 else np.nan
        )
    else:
        point, comma = (_number(digits, *marks) for marks in _MARKS.values())
    if currency in _DEAR_CURRENCIES and unit in _FUEL_UNITS and re.fullmatch(r"\d[.,]\d{3}", digits):
        point, comma = (number if number < 10 else np.nan for number in (point, comma))
    if match["no_cents"] or (point != comma and np.isfinite(point + comma) and currencies.has_no_cents(currency)):
        point, comma = _without_cents(digits, point, comma)
    negative = match["open"] or match["inner_sign"] or match["minus"] or match["sign"] in ("-", "−")
    scale = (-1 if negative else 1) * (100 if in_hundredths else 1)
    return _Reading(point / scale, comma / scale, currency, unit)


def _plainly_spelt(cell: str, is_money: bool) -> str:
    """The cell in ASCII digits and single spaces, with cents that were raised or set apart after a decimal mark."""
    cell = html.unescape(cell)
    for form, respelling in _RAISED_CENTS:
        cell = form.sub(respelling, cell)
    if _STILL_RAISED.search(cell):
        return ""
    text = " ".join(unicodedata.normalize("NFKC", _INVISIBLE.sub("", cell)).lstrip("'").rstrip("* ").split())
    text = _LABEL.sub("", text)
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(letter, letter)) for letter in text).replace("٬", "'")
    apart = _SIGN_FOR_A_MARK.match(text)
    if apart and (apart[2] != ":" or is_money):
        return f"{apart[1]}{_DECIDED}{apart[3]}{apart[2].strip(':')}{text[apart.end() :]}"
    return text


def _looks_like_money(match: re.Match[str]) -> bool:
    """Whether a letter before the number may be a currency's. In P001 it is part of a code."""
    return bool(re.search(r"[.,]\d\d$", match["digits"])) and not match["digits"].startswith("00")


def _currency(before: str, after: str, letter_will_do: bool) -> str | None:
    """The currency that the signs around a number name: "" if there are none, and None if one is no currency.

    A single Latin letter after a number is a quantity more often than a currency, as in 5K and 2 L.
    """
    found = ""
    for sign, may_be_a_letter in ((before, letter_will_do), (after, False)):
        if sign:
            named = currencies.named_by(sign)
            if named is None or (len(sign) == 1 and sign.isascii() and sign.isalpha() and not may_be_a_letter):
                return None
            found = named
    return found


def _without_cents(digits: str, point: float, comma: float) -> tuple[float, float]:
    """In "1.399,-" and "₩1,200" the mark can only group thousands. That is evidence for the other mark."""
    whole = _whole(digits)
    if np.isnan(whole):
        return point, comma
    return (whole if point == whole else np.nan), (whole if comma == whole else np.nan)


def _whole(digits: str) -> float:
    """Digits that any mark may group, as a whole number, or NaN."""
    readings = [_number(digits, *marks) for marks in _MARKS.values() if marks[0] not in digits]
    return readings[0] if readings else np.nan


def _number(digits: str, mark: str, group: str) -> float:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{group}'’ ])(\d{{2,3}}(?P=by))*\d{{3}}"  # by twos as well, as in India
    if not digits or not re.fullmatch(rf"({grouped}|\d*)([{mark}]\d*)?([eE][-+]?\d+)?", digits):
        return np.nan
    return float(re.sub(f"[{group}'’ ]", "", digits).replace(mark, "."))
