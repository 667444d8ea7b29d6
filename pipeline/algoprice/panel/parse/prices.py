"""Prices, however they are written."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn, flags
from algoprice.panel.parse.conventions import Readings
from algoprice.panel.row_status import RowStatus

_SYMBOLS = {"€": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "ZŁ": "PLN", "KČ": "CZK"}
_CURRENCY = (
    r"[A-Z]{0,2}\$|[€£¥₹₩₽₺₪₫₴฿₱₦円元]|(?i:usd|eur|gbp|chf|jpy|cny|[ac]ud|cad|nzd|[ins][seo]k|dkk|pln|czk|huf|ron|"
    r"brl|mxn|ars|clp|cop|inr|idr|krw|zar|try|rub|sgd|hkd|aed|ils|thb|euros?|kr|zł|kč|ft|fr|rs|rp|lei|tl|p|ct|¢)\.?"
)
_AMOUNT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−])? ?(?P<before>{_CURRENCY})? ?(?P<inner_sign>[-−])?"
    rf"(?P<digits>[.,]?\d[\d.,'’ ]*?(?:[eE][-+]?\d+)?)(?:[.,][-–]+)? ?(?P<after>{_CURRENCY})?(?P<minus>-)?(?(open)\))"
)
_HUNDREDTHS = ("P", "CT", "¢")  # so that 99p is less than £1.20
_MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal mark, and the one that groups thousands
_PLAIN = r"^(\d+|\d+\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)$"  # the same number to anyone who can read it at all
_DECIMALS = 9  # arithmetic leaves noise beyond these, which would look like price changes


@dataclass(frozen=True, eq=False)
class Amounts:
    """A column's distinct cells: their readings (point first), why each that is no number is not, and the units."""

    readings: Readings
    fates: NDArray[np.uint8]
    currencies: list[str]


def parse_amounts(column: RawColumn, decimal: str | None) -> Amounts:
    if column.holds_numbers:
        values = column.values
        if values.type != pa.float64():  # by way of text, so that 19.99 in single precision is 19.99
            values = values.cast(pa.string()).cast(pa.float64())
        numbers = values.to_numpy(zero_copy_only=False)
        fates = np.where(np.isnan(numbers), RowStatus.BLANK_PRICE, RowStatus.UNREADABLE_PRICE)
        return _amounts(Readings(numbers, numbers), fates, set())
    text = column.text
    point, comma = np.full((2, len(text)), np.nan)
    plain = flags(pc.match_substring_regex(text, _PLAIN))
    stored = np.zeros(len(text), bool)
    if column.numeric is not None:
        stored = column.numeric & flags(pc.match_substring_regex(text, r"^-?\d"))
    point[plain | stored] = text.filter(plain | stored).cast(pa.float64()).to_numpy()
    whole = stored | (plain & ~flags(pc.match_substring(text, ".")))
    comma[whole] = point[whole]
    currencies = set()
    rest = ~(plain | stored)
    for at, cell in zip(np.flatnonzero(rest), text.filter(rest).to_pylist(), strict=True):
        point[at], comma[at], currency = _read(cell)
        currencies.add(currency)
    by_mark = {"point": point, "comma": comma}
    readings = Readings(by_mark[decimal], by_mark[decimal]) if decimal else Readings.of(by_mark)
    has_digit = flags(pc.match_substring_regex(text, r"\pN"))
    fates = np.select(
        [column.blank, has_digit], [RowStatus.BLANK_PRICE, RowStatus.UNREADABLE_PRICE], RowStatus.TEXT_PRICE
    )
    return _amounts(readings, fates, currencies)


def _amounts(readings: Readings, fates_if_no_number: NDArray[np.int64], currencies: set[str]) -> Amounts:
    with np.errstate(over="ignore"):
        first, second = (np.round(numbers, _DECIMALS) for numbers in (readings.first, readings.second))
    finite = np.isfinite(first)
    fates = np.where(finite, np.where(first > 0, RowStatus.KEPT, RowStatus.NOT_POSITIVE), fates_if_no_number)
    readings = Readings(np.where(finite, first, np.nan), np.where(finite, second, np.nan), readings.shown)
    return Amounts(readings, fates.astype(np.uint8), sorted(currencies - {""}))


@lru_cache(maxsize=2**16)
def _read(cell: str) -> tuple[float, float, str]:
    """The number if the decimal mark is a point, the number if it is a comma, and the currency."""
    match = _AMOUNT.fullmatch(" ".join(unicodedata.normalize("NFKC", cell).lstrip("'").rstrip("* ").split()))
    if not match:
        return np.nan, np.nan, ""
    negative = match["open"] or match["inner_sign"] or match["minus"] or match["sign"] in ("-", "−")
    point, comma = ((-1 if negative else 1) * _number(match["digits"], *marks) for marks in _MARKS.values())
    currency = (match["after"] or match["before"] or "").upper().rstrip(".")
    if currency in _HUNDREDTHS:
        return point / 100, comma / 100, ""
    return point, comma, "EUR" if currency.startswith("EURO") else _SYMBOLS.get(currency, currency)


def _number(digits: str, mark: str, group: str) -> float:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{group}'’ ])(\d{{2,3}}(?P=by))*\d{{3}}"  # by twos as well, as in India
    if not re.fullmatch(rf"({grouped}|\d*)([{mark}]\d*)?([eE][-+]?\d+)?", digits):
        return np.nan
    return float(re.sub(f"[{group}'’ ]", "", digits).replace(mark, "."))
