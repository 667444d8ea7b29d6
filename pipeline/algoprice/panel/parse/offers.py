"""What a row offers: its price, or a sale price in its place, with any shipping, unless it is out of stock."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.formats.table import RawColumn, combine, flags
from algoprice.panel.parse.conventions import Readings
from algoprice.panel.parse.prices import Amounts, parse_amounts
from algoprice.panel.row_status import RowStatus

_FREE = re.compile(r"\W*(free|included|gratis|gratuite?|kostenlos|kostenfrei|versandkostenfrei|offerte?|none)\W*")
_SHIPPING_WORDS = r"(?i)\b(shipping|delivery|postage|versand(kosten)?|livraison|envío|spedizione)\b:?|^(\+|zzgl\.)"


@dataclass(frozen=True, eq=False)
class Offers:
    """Row ``i`` makes offer ``codes[i]``. The other arrays have an entry for each distinct offer.

    Attributes:
        prices: The price before shipping.
        shipping: None if there is no such column.
        statuses: ``KEPT``, or why the offer has no price.
        text: The cell that decided the status, for messages.
        amounts: Each column of money that was read, with its cells.
        dearer_on_sale: Which offers have a sale price above the regular one.
    """

    codes: NDArray[np.int32]
    prices: Readings
    shipping: Readings | None
    statuses: NDArray[np.uint8]
    text: pa.Array
    amounts: list[tuple[RawColumn, Amounts]]
    dearer_on_sale: NDArray[np.bool_]


def parse_offers(
    price: RawColumn,
    sale: RawColumn | None,
    shipping: RawColumn | None,
    sold_out: RawColumn | None,
    decimal: str | None,
) -> Offers:
    """``sold_out`` has the code 1 in the rows that are out of stock, and 0 in the others."""
    regular = parse_amounts(price, decimal, is_money=True)
    amounts = [(price, regular)]
    text = price.values.cast(pa.string()).fill_null("")
    others = [column for column in (sale, shipping, sold_out) if column]
    if not others:
        return Offers(price.codes, regular.readings, None, regular.statuses, text, amounts, np.zeros(len(text), bool))

    codes, cells = combine([price, *others])
    at = cells.pop(0)
    first, second, statuses = regular.readings.first[at], regular.readings.second[at], regular.statuses[at]
    text, dearer, charges = text.take(at), np.zeros(len(at), bool), None
    if sale:
        reduced, at = parse_amounts(sale, decimal, is_money=True), cells.pop(0)
        amounts.append((sale, reduced))
        # Scrapers write a blank, a zero or a word where there is no sale.
        on_sale = np.isin(reduced.statuses[at], [RowStatus.KEPT, RowStatus.UNREADABLE_PRICE])
        dearer = on_sale & (statuses == RowStatus.KEPT) & (reduced.readings.first[at] > first)
        dearer &= reduced.readings.second[at] > second
        first = np.where(on_sale, reduced.readings.first[at], first)
        second = np.where(on_sale, reduced.readings.second[at], second)
        statuses = np.where(on_sale, reduced.statuses[at], statuses)
        text = pc.if_else(on_sale, sale.text.take(at), text)
    if shipping:
        (charge, by_cell), at = _charges(shipping, decimal), cells.pop(0)
        amounts.append((shipping, charge))
        charges = Readings(by_cell.first[at], by_cell.second[at])
        unreadable = ~(charges.first >= 0) & (statuses == RowStatus.KEPT)
        statuses = np.where(unreadable, RowStatus.UNREADABLE_SHIPPING, statuses)
        text = pc.if_else(unreadable, shipping.text.take(at), text)
    if sold_out:
        statuses = np.where(cells.pop(0) == 1, RowStatus.OUT_OF_STOCK, statuses)
    return Offers(codes, Readings(first, second), charges, statuses.astype(np.uint8), text, amounts, dearer)


def _charges(column: RawColumn, decimal: str | None) -> tuple[Amounts, Readings]:
    """The cells as amounts, and as charges: zero for a blank or "free", and NaN for "calculated at checkout"."""
    free = column.missing
    if not column.holds_numbers:
        bare = pc.replace_substring_regex(column.text, _SHIPPING_WORDS, "")
        free = free | np.array([bool(_FREE.fullmatch(cell[:80].casefold())) for cell in bare.to_pylist()], bool)
        free &= ~flags(pc.starts_with(column.text, "#"))  # a failed formula is no sign that shipping was free
        column = RawColumn(column.codes, bare, column.numeric)
    amounts = parse_amounts(column, decimal, is_money=True)
    return amounts, Readings(np.where(free, 0, amounts.readings.first), np.where(free, 0, amounts.readings.second))
