"""Finding the columns of a file's table, and handing its rows to be parsed."""

from __future__ import annotations

from collections.abc import Iterator

from algoprice.errors import InputError
from algoprice.panel.formats.path_columns import path_columns
from algoprice.panel.formats.sources import may_hold_no_prices
from algoprice.panel.formats.table import RawColumn, RawTable, file_warning, fold_header, header_row, position
from algoprice.panel.parse.blocks import BlockParser
from algoprice.panel.parse.non_data_rows import Tidier
from algoprice.panel.parse.plan import Chunk, Facts, Plan

_ROW_LABELS = ("", "unnamed:0", "index", "id", "indexlevel0")  # what tools call a column of row numbers


class NameTakenError(InputError):
    """A wide table has a column of its own under the name that its headers were to be given."""


def parse_table(table: RawTable, plan: Plan) -> Iterator[tuple[Facts, Chunk]]:
    """The table's chunks. There are none, and a warning is added to the table, if it plainly holds no prices."""
    if table.is_empty:
        table.warnings.append(file_warning(f"{table.name} is empty."))
        return
    labels = [(name, plan.time_setting) for name in plan.times] + [key for key in plan.keys if key[0] != plan.across]
    wanted = [*labels, *((name, plan.price_setting) for name in plan.prices)]
    header, found = header_row(table, [name for name, _ in wanted])
    headers = table.head[header]
    in_path = {fold_header(name): value for name, value in path_columns(table).items()}
    for name in (*headers, *plan.prices):
        in_path.pop(fold_header(name), None)
    in_rows = [column for column in wanted if fold_header(column[0]) not in in_path]
    try:
        place = {name: position(table, header, name, setting) for name, setting in in_rows}
    except InputError as error:
        if 2 * found > len(in_rows) or not may_hold_no_prices(table):
            raise
        table.warnings.append(file_warning(f"Passed over: {error}"))
        return
    optional, lacking = _optional_places(table, header, plan)
    taken = {*place.values(), *optional.values()}
    _check_across(table, plan, {*in_path, *(fold_header(name) for at, name in enumerate(headers) if at not in taken)})
    prices = [place[name] for name in plan.prices] or [
        at for at, name in enumerate(headers) if at not in taken and fold_header(name) not in _ROW_LABELS
    ]
    if not prices:
        raise InputError(f"{table.name} has no columns left to hold prices. Check `wide` and `columns`.")
    if table.is_hidden:
        table.warnings.append(
            file_warning(f"{table.name} is a hidden sheet, and was read. If it is stale, list it under `ignore`.")
        )
    if place.get(plan.times[0]) in table.in_utc and plan.zones[0] != "UTC":
        table.warnings.append(
            file_warning(
                f"{table.name}: the database fills in {plan.times[0]} in UTC, and it was read as a time in "
                f"{plan.zones[0]}. Unless the scraper wrote it, set `stamps_in: UTC`."
            )
        )

    tidier = Tidier(table.name, headers, [*prices, *optional.values()], plan.fill_down)
    parser = BlockParser(table, plan, [headers[at] for at in prices], lacking)
    positions = sorted({*taken, *prices})
    for block in table.blocks(header, positions):
        columns, not_data = tidier.tidy(dict(zip(positions, block.columns, strict=True)), block.first_row)
        named = [
            columns[place[name]] if name in place else RawColumn.constant(in_path[fold_header(name)], len(not_data))
            for name, _ in labels
        ]
        others = {setting: columns[at] for setting, at in optional.items()}
        yield parser.parse(block, named, [columns[at] for at in prices], others, not_data)


def _optional_places(table: RawTable, header: int, plan: Plan) -> tuple[dict[str, int], dict[str, str]]:
    """By setting: where the optional columns stand, and the complaint about each that the table lacks."""
    places, lacking = {}, {}
    for setting, name in plan.optional.items():
        try:
            places[setting] = position(table, header, name, f"columns.{setting}")
        except InputError as error:
            if fold_header(name) in map(fold_header, table.head[header]):
                raise
            lacking[setting] = str(error)
    return places, lacking


def _check_across(table: RawTable, plan: Plan, unused: set[str]) -> None:
    """The headers of a wide table must not take the place of one of its ``unused`` columns unnoticed."""
    if not plan.across or fold_header(plan.across) not in unused:
        return
    text = f"{table.name} has a column {plan.across!r}, and `wide` gives that name to the price columns' headers."
    if dict(plan.keys)[plan.across] == "columns.product":
        raise NameTakenError(text)
    table.warnings.append(
        file_warning(f"{text} The column was not used. If it tells shops apart, rename it, as `columns.outlet`.")
    )
