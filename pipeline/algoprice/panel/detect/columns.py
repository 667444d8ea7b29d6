"""From a sample of rows to the options that say which column holds what, and the questions that remain."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.detect import price_columns, side_tables
from algoprice.panel.detect.field import Field, share_determined, stamps_of
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.header_words import FAINT, LIKELY, LOOSE
from algoprice.panel.detect.refinements import Refiner, choose_stock, question_the_currencies, question_the_sites
from algoprice.panel.detect.sample import Table
from algoprice.panel.detect.seller_and_product import (
    WORTH_OF_SHARING,
    Roles,
    SeriesTable,
    as_product,
    as_seller,
    completed,
    named,
    readings,
)
from algoprice.panel.detect.series_key import Timeline
from algoprice.panel.detect.time_columns import choose_time, is_temporal
from algoprice.panel.formats.path_columns import FILE_NUMBER
from algoprice.panel.formats.table import fold_header
from algoprice.text import listed

_MOST_ROWS = 150_000
_STRETCHES = 3
_MOST_LABELS = 20
_PRICES_TRIED = 4
_MANY_BLANKS = 0.05
_WORTH_A_JOIN = 0.02  # what a side table must add to a reading's score


@dataclass(frozen=True, eq=False)
class _Priced:
    """The rows with one column taken for the price, and the series that this gives."""

    price: Field
    timeline: Timeline
    key: list[Field]
    labels: list[Field]

    @property
    def score(self) -> float:
        return price_columns.looks(self.price) + price_columns.behaves(self.price, self.timeline.split(self.key))


@dataclass(frozen=True, eq=False)
class _Reading:
    table: SeriesTable
    ranked: list[Roles]
    across: str | None  # what the price columns stand for, in a wide table
    join: side_tables.Join | None

    @property
    def score(self) -> float:
        """A table of matches was made to be joined. Any other must earn its place."""
        if not self.join:
            return self.ranked[0].score
        return self.ranked[0].score + (1 if self.join.is_of_matches else -_WORTH_A_JOIN)


def choose_columns(
    fields: list[Field], beside: Sequence[Table], further: Callable[[], list[Table]], findings: Findings
) -> None:
    """Propose ``columns``, and with them ``wide``, ``fill_down`` and ``lookup``.

    The tables ``beside`` the prices are tried as side tables, and those ``further`` off if no product is shared.
    """
    time = choose_time(fields, findings)
    if not price_columns.amounts_among([field for field in fields if not is_temporal(field)]):
        findings.fail("columns.price", "No column reads as prices.")
        return
    if not time:
        return
    taken = {fold_header(field.header) for field in fields}
    rest, merged, seconds = _prepared(fields, time)
    amounts = price_columns.amounts_among([field for field in rest if not field.holds_days])
    amounts = price_columns.without_summaries(amounts)
    tried = sorted((_priced(price, rest, seconds) for price in amounts[:_PRICES_TRIED]), key=lambda each: -each.score)
    if not tried:
        findings.fail("columns.price", "No row has both a time and a price.")
        return
    best = tried[0]
    prices = sorted(price_columns.siblings(best.price, amounts, best.timeline.split(best.key)), key=rest.index)

    def read_with(tables: Sequence[Table]) -> list[_Reading]:
        joins = (side_tables.join(table, best.labels, taken) for table in tables)
        return [_read(best, prices, join) for join in joins if join]

    reading = max([_read(best, prices, None), *read_with(beside)], key=lambda each: each.score)
    roles = reading.ranked[0]
    if roles.shared < 0.5 or not roles.seller or named(roles.seller, "seller") <= FAINT:
        reading = max([reading, *read_with(further())], key=lambda each: each.score)
    if reading.across:
        findings.panel["wide"] = reading.across
        findings.column("price", [field.header for field in prices])
        text = f"Does each column under `price` hold the prices of one {reading.across}? Remove any that does not."
        if left_out := [field.header for field in amounts if field not in prices]:
            text += f" Add any of these that does: {listed(left_out)}."
        findings.ask("wide", text)
        if reading.across == "product":
            findings.unchanged_rows = price_columns.unchanged_rows(prices, reading.table.split)
    else:
        price_columns.choose_sale_and_shipping(best.price, rest, findings)
        price_columns.choose_price([each.price for each in tried] + amounts[_PRICES_TRIED:], findings)
    refiner = Refiner(reading.table, reading.ranked, reading.across, findings)
    refiner.propose(taken)
    _propose_join(reading.join, findings)
    question_the_sites(rest, refiner.roles, findings)
    question_the_currencies([field for field in rest if field not in refiner.roles.keys], findings)
    choose_stock([field for field in rest if field not in refiner.roles.keys], reading.table.split, findings)
    _fill_down([*refiner.roles.keys, *time], merged, findings)


def _prepared(fields: list[Field], time: list[Field]) -> tuple[list[Field], set[str], NDArray[np.float64]]:
    """The other columns, in the rows to judge by; the headers of those that were filled down; and the rows' times."""
    merged = {field.header for field in fields if _looks_merged(field, fields)}
    seconds = stamps_of([(field.filled if field.header in merged else field).cells for field in time])
    rows = _stretches(seconds)
    rest = [field for field in fields if field not in time and (not is_temporal(field) or _may_date_a_product(field))]
    rest = [(field.filled if field.header in merged else field).at(rows) for field in rest]
    return [field for field in rest if field.distinct], merged, seconds[rows]


def _may_date_a_product(field: Field) -> bool:
    """A second date may be part of what is sold, as a flight's departure or a room's night is."""
    return field.holds_days and not field.in_path


def _looks_merged(field: Field, fields: list[Field]) -> bool:
    """Whether blanks may mean "as above". They mean "none" if a complete column shows where they fall."""
    if field.blank_share < _MANY_BLANKS or field.blank[0] or (field.number_share > 0.5 and not field.is_whole):
        return False
    codes = field.codes[:_MOST_ROWS]
    repeats = (np.diff(codes) == 0) & ~field.blank[1:_MOST_ROWS]
    complete = [each for each in fields if each.blank_share < _MANY_BLANKS and each.distinct < len(each.blank) / 3]
    complete = [each for each in complete if not is_temporal(each)]  # a merged name stands beside the first date
    return (
        not field.suggests("price")
        and repeats.sum() < 0.5 * (~field.blank[:_MOST_ROWS]).sum()
        and all(share_determined(each.codes[:_MOST_ROWS], codes) < 0.9 for each in complete)
    )


def _stretches(seconds: NDArray[np.float64]) -> NDArray[np.int64]:
    """The rows with a time. Of very many, all those of a few stretches of time, so that each shows every seller."""
    rows = np.flatnonzero(~np.isnan(seconds))
    if len(rows) <= _MOST_ROWS:
        return rows
    instants, instant, sizes = np.unique(seconds[rows], return_inverse=True, return_counts=True)
    length = max(2, int(_MOST_ROWS / _STRETCHES / sizes.mean()))
    kept = np.zeros(len(instants), bool)
    for start in np.linspace(0, max(0, len(instants) - length), _STRETCHES).astype(int):
        kept[start : start + length] = True
    return rows[kept[instant]]


def _labels(fields: Sequence[Field]) -> list[Field]:
    """The columns that could name something. A file's name does only where files are few and hold many rows."""
    labels = [
        field
        for field in fields
        if not field.in_path or (field.distinct > 1 and field.header != FILE_NUMBER)
        if not (field.number_share > 0.9 and (field.suggests("measure") or field.suggests("price") >= LIKELY))
        if (field.is_whole or field.share_like(r"^\W*[\d.,\s]+\W*$") < 0.6 or _is_named(field))
    ]
    kept = sorted(labels, key=lambda field: -max(as_seller(field), as_product(field), field.suggests("outlet")))
    return [field for field in labels if field in kept[:_MOST_LABELS]]


def _is_named(field: Field) -> bool:
    """Whether a column of numbers is said to hold names."""
    is_product = named(field, "product") >= LIKELY and not field.suggests("price") and field.number_share < 0.5
    return is_product or any(map(field.suggests, ("size", "code", "barcode", "area"))) or field.in_path


def _priced(price: Field, fields: list[Field], seconds: NDArray[np.float64]) -> _Priced:
    labels = _labels([field for field in fields if field is not price])
    timeline = Timeline(seconds, price)
    return _Priced(price, timeline, timeline.key(labels), labels)


def _read(priced: _Priced, prices: list[Field], join: side_tables.Join | None) -> _Reading:
    labels = [field for field in priced.labels if field not in prices]
    if join:
        hidden = {field.header for field in join.fields}
        labels = [*(field for field in labels if field.header not in hidden), *_labels(join.fields)]
    table = SeriesTable(priced.timeline, priced.key, labels)
    ranked = readings(table)
    across = _across(table, prices, ranked) if len(prices) > 1 else None
    if across or not ranked:
        ranked = _readings_of_one_role(table, across)
    return _Reading(table, ranked, across, join)


def _across(table: SeriesTable, prices: list[Field], ranked: list[Roles]) -> str | None:
    """What like columns of prices stand for, unless the rows have sellers and products of their own."""
    fields = [field for field in table.fields if not field.describes]
    has_seller = any(named(field, "seller") or named(field, "outlet") for field in fields)
    has_product = any(named(field, "product") > (LOOSE if has_seller else 0) for field in fields)
    levels = [np.nanmedian(np.log(np.where(each.amounts > 0, each.amounts, np.nan))) for each in prices]
    rows_are_products = table.spread() > max(0.1, float(np.ptp(levels)) / 2)
    if ranked and ranked[0].shared > 0.5 and (has_product or rows_are_products) and ranked[0].score > 1:
        is_area = ranked[0].product[0].suggests("area") > 0
        return "product" if is_area else None
    if has_seller != has_product:
        return "product" if has_seller else "seller"
    return "seller" if rows_are_products else "product"


def _readings_of_one_role(table: SeriesTable, across: str | None) -> list[Roles]:
    """Where the headers or the file's name stand for the sellers or the products, the rows need give only the other."""
    found = []
    for field in table.fields:
        if across == "product" or (across is None and named(field, "seller") > named(field, "product")):
            roles = completed(table, Roles(field, []))
            roles.score = as_seller(field) - 0.1 * len(roles.unexplained)
        else:
            roles = completed(table, Roles(None, [field]))
            roles.score = as_product(field) - 0.5 * (len(roles.keys) - 1)
        roles.shared = 1.0 if across else 0.0
        roles.score += WORTH_OF_SHARING * roles.shared
        found.append(roles)
    return sorted(found, key=lambda roles: -roles.score) or [Roles(None, [])]


def _propose_join(join: side_tables.Join | None, findings: Findings) -> None:
    if join and any(field.header in findings.headers() for field in join.fields):
        findings.panel["lookup"] = join.setting()
        findings.side_table = join.table.name
        findings.reasons["lookup"] = f"{join.table.name} knows {join.found:.0%} of the rows' {join.key[-1].header}."
        if join.found < 1 - _MANY_BLANKS:
            findings.ask("lookup", "The other rows are left out. Is there a fuller or a later table?")


def _fill_down(keys: list[Field], merged: set[str], findings: Findings) -> None:
    if filled := [field.header for field in keys if field.header in merged]:
        findings.panel["fill_down"] = True
        findings.reasons["fill_down"] = f"Many rows leave {' or '.join(filled)} blank under a filled cell."
        if len(filled) == 1:
            text = f'Does a blank {filled[0]} mean "as above"? If it means unknown, set this to false.'
            findings.ask("fill_down", text)
    elif gappy := [field.header for field in keys if field.blank_share > _MANY_BLANKS and not field.in_side_table]:
        text = f'Many rows have no {" or ".join(gappy)}. If a blank means "as above", set this to true.'
        findings.ask("fill_down", text)
