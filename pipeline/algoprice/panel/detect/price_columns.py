"""Which columns hold prices. A price lasts and then moves a little either way, unlike a size, count or rating."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.panel.detect.field import Field
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import CLEAR, LIKELY, is_one_word, suggests
from algoprice.panel.detect.series_key import Split

_MOSTLY = 0.6
_NOT_AMOUNTS = ("measure", "area", "size", "hour", "time", "stock")
_ROWS_COMPARED = 1000
_LARGE_MOVE = 0.5  # in logs. Few prices usually move by more, even into a sale.
_LIKE_LEVELS = 0.8  # the log ratio of two columns of a wide table has a smaller standard deviation than this


def amounts_among(fields: list[Field]) -> list[Field]:
    """The columns that could hold prices, from the likeliest by their headers and cells."""
    return sorted((field for field in fields if _holds_amounts(field)), key=looks, reverse=True)


def without_summaries(amounts: list[Field]) -> list[Field]:
    """Less the columns that a spreadsheet works out from the others, such as each row's average or cheapest."""
    plain = [field for field in amounts if not field.suggests("summary")]
    return [field for field in amounts if field in plain or not _summarises(field, plain)]


def looks(field: Field) -> float:
    """How much a column looks like the price, before anything is known of how it moves."""
    has_cents = field.share_like(r"[.,]\d{2,3}\b|[$€£¥₹]") > 0.3
    is_score = not has_cents and np.nanmax(field.numbers) <= 5
    missing = 1 - (1 - field.blank_share) * float((field.numbers > 0).mean())
    header = 1.5 * field.suggests("price") ** 2 - 0.4 * field.suggests("other price") - field.suggests("shipping")
    header -= 0.4 * (field.suggests("price") == CLEAR) * field.suggests("before tax")
    header += 0.2 * (field.suggests("price") == CLEAR and is_one_word(field.header))  # "price" before "buy_box_price"
    last_digits = pc.value_counts(pc.utf8_slice_codeunits(field.tried.text, -1)).field("counts").to_numpy()
    favours_an_ending = len(field.tried.text) > 20 and last_digits.max() > 0.4 * last_digits.sum()  # as x.99
    return header + 0.1 * favours_an_ending + 0.3 * has_cents - 0.3 * field.is_whole - 0.5 * is_score - 1.2 * missing


def behaves(field: Field, split: Split) -> float:
    """From -1 to a little over 1: how much a column moves as prices do, within the series of ``split``."""
    moves = _moves(field, split)
    changes = moves[moves != 0]
    if len(changes) < max(1, 0.02 * split.count):
        return 0
    is_erratic = np.median(np.abs(changes)) > _LARGE_MOVE
    only_counts = field.is_whole and len(changes) > 20 and not 0.03 < (changes > 0).mean() < 0.97
    # Of a list price and the price paid, the second moves more often. But stock and rank move at most scrapes.
    rate = len(changes) / len(moves)
    return 1 - 1.2 * is_erratic - only_counts + (0.2 * rate if rate < 0.5 else -0.2 * field.is_whole)


def siblings(price: Field, amounts: list[Field], split: Split) -> list[Field]:
    """``price`` and the columns that hold the prices of other products or sellers beside it, as in a wide table."""
    return [field for field in amounts if field is price or _is_sibling(field, price, split)]


def unchanged_rows(prices: list[Field], split: Split) -> float:
    """The share of a wide table's rows in which every price is that of the series' row before."""
    changed = np.logical_or.reduce([split.switches(field) for field in prices])
    return float(1 - changed.mean()) if len(changed) else 1.0


def choose_price(ranked: list[Field], findings: Findings) -> None:
    """The price column of a table that has a row for each price."""
    best, headers = ranked[0], [field.header for field in ranked]
    findings.column("price", [best.header], headers)
    rest = [field for field in ranked[1:] if field.header not in findings.panel["columns"].values()]
    rivals = [field for field in rest if field.suggests("price") == CLEAR and not field.suggests("shipping")]
    if rivals or (rest and best.suggests("price") < CLEAR):
        text = f"Is {best.header} the price that buyers pay? {(rivals or rest)[0].header} could be."
        findings.ask("columns.price", text)


def choose_sale_and_shipping(price: Field, fields: list[Field], findings: Findings) -> None:
    """A column that is filled now and then, and never above the price, is a sale price."""
    others = [field for field in fields if field is not price and not (field.in_path or field.in_side_table)]
    if sales := [field for field in others if _is_sale_price(field, price)]:
        sale = max(sales, key=lambda field: field.suggests("sale"))
        findings.column("sale_price", [sale.header])
        findings.reasons["columns.sale_price"] = f"Where it is filled in, it is below {price.header}."
        if not sale.suggests("sale"):
            findings.ask(
                "columns.sale_price", f"Is {sale.header} what every buyer pays during a sale? If not, remove it."
            )
    if charges := [field for field in others if _is_shipping(field)]:
        findings.column("shipping", [charges[0].header])
        text = f"{charges[0].header} is added to the price. Do buyers pay it on each item? If not, remove it."
        findings.ask("columns.shipping", text)


def _holds_amounts(field: Field) -> bool:
    named = field.suggests("price") >= LIKELY
    if field.in_path or field.in_side_table or field.is_flag or field.suggests("code"):
        return False
    if field.number_share < (0.3 if named else _MOSTLY):
        return False
    if named:
        return True
    numbers = field.numbers[~np.isnan(field.numbers)]
    is_status = np.isin(numbers, [0, 1, 2, 3]).all()
    is_code = field.share_like(r"^(0\d+|\d{8,})$") > 0.1 or (numbers < 0).mean() > 0.2
    is_name = field.is_whole and any(field.suggests(role) for role in ("seller", "product", "outlet"))
    is_counter = len(numbers) > 20 and bool((np.diff(numbers) > 0).all())
    return not (is_status or is_code or is_name or is_counter or any(map(field.suggests, _NOT_AMOUNTS)))


def _summarises(field: Field, others: list[Field]) -> bool:
    """Only its header tells such a column from a seller that matches the cheapest rival, so both must agree."""
    if len(others) < 2 or field.suggests("price") == CLEAR != others[0].suggests("price"):  # total_price is one
        return False
    rows = np.flatnonzero(~np.isnan(field.amounts))[:_ROWS_COMPARED]
    table = pd.DataFrame({each.header: each.amounts[rows] for each in others})
    lowest, highest = table.min(axis=1), table.max(axis=1)
    summaries = (lowest, highest, highest - lowest, table.mean(axis=1), table.median(axis=1), table.sum(axis=1))
    return any(np.isclose(field.amounts[rows], each, rtol=1e-3, atol=0.01).mean() > 0.95 for each in summaries)


def _moves(field: Field, split: Split) -> NDArray[np.float64]:
    logs = np.log(np.where(field.amounts > 0, field.amounts, np.nan))
    moves = logs[split.later] - logs[split.earlier]
    return moves[~np.isnan(moves)]


def _is_sibling(field: Field, price: Field, split: Split) -> bool:
    if any(field.suggests(role) for role in ("other price", "sale", "shipping")):
        return False
    group = field.header.rpartition(".")[0]  # of nested records, as in prices.E10 and prices.diesel
    are_grouped = group == price.header.rpartition(".")[0] and suggests(group, "price") == CLEAR
    are_named_alike = are_grouped or (field.suggests("price") == CLEAR) == (price.suggests("price") == CLEAR)
    if not are_named_alike or field.is_whole != price.is_whole:
        return False
    both = (field.amounts > 0) & (price.amounts > 0)
    if not both.any():
        return False
    gap = np.full(len(both), np.nan)
    gap[both] = np.log(field.amounts[both] / price.amounts[both])
    spread = np.std(gap[both])
    is_ordered = (gap[both] >= 0).all() or (gap[both] <= 0).all()
    is_list_price = is_ordered and (gap[both] == 0).mean() > 0.2
    # A price per kilo, or with tax, moves in step with the price, and is a different multiple or a round one.
    drift = np.abs(gap[split.later] - gap[split.earlier])[split.moves != 0]
    in_step = (~np.isnan(drift)).sum() > 10 and np.nanquantile(drift, 0.9) < 0.002
    is_per_unit = in_step and spread > 0.2
    moves_as_prices_do = behaves(field, split) > 0 or (not field.is_whole and _moves(field, split).any())
    is_near = abs(np.median(gap[both])) < _LIKE_LEVELS and spread < _LIKE_LEVELS / 3
    return bool((moves_as_prices_do or is_near) and spread < _LIKE_LEVELS and not (is_list_price or is_per_unit))


def _is_sale_price(field: Field, price: Field) -> bool:
    if field.is_flag or field.number_share < 0.9 or any(map(field.suggests, ("shipping", *_NOT_AMOUNTS))):
        return False
    if (field.suggests("other price") or field.suggests("not on sale")) and not field.suggests("sale"):
        return False
    if field.is_whole and not price.is_whole and field.suggests("price") < CLEAR:  # a percentage off
        return False
    both = (field.amounts > 0) & (price.amounts > 0)
    ratio = field.amounts[both] / price.amounts[both]
    is_occasional = both.mean() < 0.7 or (field.suggests("sale") > 0 and field.suggests("price") == CLEAR)
    return bool(is_occasional and (ratio < 1).any() and (ratio <= 1).mean() > 0.98 and np.quantile(ratio, 0.1) > 0.4)


def _is_shipping(field: Field) -> bool:
    if not field.suggests("shipping") or field.is_flag or any(map(field.suggests, ("time", "size", "shipping terms"))):
        return False
    is_a_wait = field.share_like(r"(?i)\d.*(day|tag|jour)") > 0
    return bool(not is_a_wait and (field.numbers > 0).any() and field.number_share > 0.2)
