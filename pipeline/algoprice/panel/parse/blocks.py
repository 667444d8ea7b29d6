"""One block of a file's rows, parsed as far as it can be without the other files."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.formats.table import RawBlock, RawColumn, RawTable, combine, file_warning
from algoprice.panel.parse.conventions import AmbiguityError
from algoprice.panel.parse.offers import Offers, parse_offers
from algoprice.panel.parse.plan import KEY_SEPARATOR, Cell, Chunk, Facts, Plan, code_type, times_seen
from algoprice.panel.parse.stock import out_of_stock
from algoprice.panel.parse.timestamps import DAY, Stamps, parse_stamps
from algoprice.panel.row_status import RowStatus

_EPOCH_GUESSED = "epoch_guessed"
_NO_SHIPPING = np.empty(0)


@dataclass(frozen=True)
class BlockParser:
    """Parses the blocks of a ``table`` whose price columns have these ``headers``."""

    table: RawTable
    plan: Plan
    headers: list[str]
    lacking: dict[str, str]

    def parse(
        self,
        block: RawBlock,
        labels: list[RawColumn],
        prices: list[RawColumn],
        optional: dict[str, RawColumn],
        not_data: NDArray[np.bool_],
    ) -> tuple[Facts, Chunk]:
        """``labels`` are the columns of the time and then the keys, and ``optional`` has the others by setting."""
        first_row, height = block.first_row, len(not_data)
        times, keys = labels[: len(self.plan.times)], labels[len(self.plan.times) :]
        stamp, stamps = self._stamps(times, first_row)
        status = _statuses(np.isnan(stamps.readings.first), stamp, not_data, keys)
        status[np.asarray(block.malformed, np.int64)] = RowStatus.MALFORMED
        key, key_text = self._keys(keys, height)
        offers = self._offers(prices, optional, status, first_row)

        def first(marked: NDArray[np.bool_], codes: NDArray[np.int32], cells: RawColumn) -> Cell | None:
            at = _first_sound(marked, codes, status)
            return None if at is None else (first_row + at % height, cells.cell(at))

        money = [amounts for _, amounts in offers.amounts]
        doubts = [first(amounts.readings.ambiguous, cells.codes, cells) for cells, amounts in offers.amounts]
        years = None
        if stamps.short_years:
            row = int(np.argmax(times[0].codes == stamps.short_years[1]))
            years = stamps.short_years[0], (first_row + row, times[0].cell(row))
        facts = Facts(
            table=self.table.name,
            first_row=first_row,
            height=height,
            rows=len(offers.codes),
            across=self._across,
            date_orders=stamps.readings.shown,
            date_doubt=first(stamps.readings.ambiguous, stamp, times[0]),
            short_years=years,
            zone_matters=stamps.zone_matters or bool(self.table.in_utc),
            decimals=sorted({mark for amounts in money for mark in amounts.readings.shown}),
            decimal_doubt=next(filter(None, doubts), None),
            customary_decimals=sorted({mark for amounts in money for mark in amounts.customary}),
            point_will_do=not any(doubts) or _all_plain_thousandths(offers),
            currencies=sorted({currency for amounts in money for currency in amounts.currencies}),
            units=money[0].units,
            lacking=self.lacking,
            dearer_on_sale=first(offers.dearer_on_sale, offers.codes, RawColumn(offers.codes, offers.text)),
        )
        headers = RawColumn.of_objects(
            [header.replace(KEY_SEPARATOR, " ") if self.plan.across else "" for header in self.headers]
        )
        return facts, Chunk(
            row_status=status,
            row_key=key.astype(code_type(len(key_text))),
            row_stamp=stamp.astype(code_type(len(stamps.naive))),
            offer=offers.codes.astype(code_type(len(offers.text))),
            row_keys=key_text,
            key_rows=times_seen(key[status == RowStatus.KEPT] if status.any() else key, len(key_text)),
            headers=headers.text.take(headers.codes),
            day_first=stamps.readings.first,
            month_first=stamps.readings.second,
            naive=stamps.naive,
            unreadable_stamps=_unreadable(times, stamp, stamps),
            point=offers.prices.first,
            comma=offers.prices.second,
            shipping_point=offers.shipping.first if offers.shipping else _NO_SHIPPING,
            shipping_comma=offers.shipping.second if offers.shipping else _NO_SHIPPING,
            offer_statuses=offers.statuses,
            offer_text=offers.text,
        )

    def _stamps(self, times: list[RawColumn], first_row: int) -> tuple[NDArray[np.int32], Stamps]:
        plan = self.plan
        stamp, stamps = parse_stamps(times, plan.date_order, plan.zones, plan.epoch)
        if stamps.swapped is not None:
            row = int(np.argmax(times[0].codes == stamps.swapped))
            raise InputError(
                f"{self.table.name}, row {first_row + row}: a spreadsheet seems to have swapped day and month in "
                f"{times[0].cell(row)!r}, since it left the days over 12 as text. Use the file as it was before that."
            )
        if plan.epoch or stamps.counted is None or not stamps.counted.any():
            return stamp, stamps
        # Stata and SAS count from 1960. Taken to be from 1970, a recent time is years in the future.
        row = int(np.argmax(stamps.counted[stamp]))
        cell, is_stata = times[0].cell(row), ".dta" in self.table.name.lower()
        in_future = np.median(stamps.readings.first[stamps.counted]) > time.time() + 366 * DAY
        if in_future and not is_stata and 2 * stamps.counted.sum() > len(stamps.counted):
            raise AmbiguityError(
                f"{self.table.name}, row {first_row + row}: the time {cell!r} is years in the future if it counts from "
                "1970, as Unix does. Stata and SAS count from 1960",
                "epoch",
                ("stata", "unix"),
            )
        if is_stata and not any(warning.code == _EPOCH_GUESSED for warning in self.table.warnings):
            self.table.warnings.append(
                file_warning(
                    f"{self.table.name}: times such as {cell} have no format, and were taken to count from "
                    f"{'1960, as in Stata' if in_future else '1970, as in Unix'}. To settle it, set `epoch`.",
                    _EPOCH_GUESSED,
                )
            )
        return parse_stamps(times, plan.date_order, plan.zones, "stata") if in_future and is_stata else (stamp, stamps)

    @property
    def _across(self) -> int | None:
        return [name for name, _ in self.plan.keys].index(self.plan.across) if self.plan.across else None

    def _keys(self, columns: list[RawColumn], height: int) -> tuple[NDArray[np.int32], pa.Array]:
        """Each row's number among the distinct keys, and their text."""
        key, cells = combine(columns or [RawColumn.constant("", height)])
        parts = [
            pc.replace_substring(column.text, KEY_SEPARATOR, " ").take(at)
            for column, at in zip(columns, cells, strict=False)
        ]
        if self._across is not None:
            parts.insert(self._across, "")
        return key, pc.binary_join_element_wise(*parts, KEY_SEPARATOR) if columns else pa.array([""])

    def _offers(
        self, prices: list[RawColumn], optional: dict[str, RawColumn], status: NDArray[np.uint8], first_row: int
    ) -> Offers:
        if stock := optional.get("in_stock"):
            out, unknown = out_of_stock(stock, self.plan.out_of_stock)
            if (row := _first_sound(unknown, stock.codes, status)) is not None:
                raise InputError(
                    f"{self.table.name}, row {first_row + row}: it is not clear whether {stock.cell(row)[:60]!r} means "
                    "in stock. List the values that mean out of stock under `out_of_stock`."
                )
            optional = optional | {"in_stock": RawColumn(out.astype(np.int32)[stock.codes], pa.array([False, True]))}
        each = {setting: column.with_codes(np.tile(column.codes, len(prices))) for setting, column in optional.items()}
        price = RawColumn.stacked(prices) if len(prices) > 1 else prices[0]
        return parse_offers(
            price, each.get("sale_price"), each.get("shipping"), each.get("in_stock"), self.plan.decimal
        )


def _statuses(
    no_time: NDArray[np.bool_], stamp: NDArray[np.int32], not_data: NDArray[np.bool_], keys: list[RawColumn]
) -> NDArray[np.uint8]:
    """A row with no time is a fault if it has names, and a caption or a footer if it has hardly any."""
    status = np.zeros(len(not_data), np.uint8)
    if no_time.any():
        rows = np.flatnonzero(no_time.take(stamp))
        named = sum(~column.blank[column.codes[rows]] for column in keys)
        status[rows] = np.where(named < min(2, len(keys)), RowStatus.NOT_DATA, RowStatus.UNREADABLE_TIME)
    status[not_data] = RowStatus.NOT_DATA
    return status


def _first_sound(marked: NDArray[np.bool_], codes: NDArray[np.int32], status: NDArray[np.uint8]) -> int | None:
    """The first of the ``codes`` that is ``marked`` and in a sound row. A wide table has several for each row."""
    if not marked.any():
        return None
    for start in range(0, len(codes), len(status)):
        found = marked.take(codes[start : start + len(status)]) & (status == RowStatus.KEPT)
        if found.any():
            return start + int(np.argmax(found))
    return None


def _all_plain_thousandths(offers: Offers) -> bool:
    """Whether a point is safe for 1.799 and the like: if it grouped thousands, all prices would only be rescaled."""
    cells = pa.concat_arrays([column.text.filter(amounts.readings.first > 0) for column, amounts in offers.amounts])
    return bool(pc.all(pc.match_substring_regex(cells, r"^[$£]?(\d+\.\d+|\d\d?|\d{4,})$")).as_py())


def _unreadable(times: list[RawColumn], stamp: NDArray[np.int32], stamps: Stamps) -> pa.Array:
    codes = np.flatnonzero(np.isnan(stamps.readings.first))
    if not len(codes):
        return pa.array([], pa.string())
    example = np.zeros(len(stamps.naive), np.int64)
    example[stamp] = np.arange(len(stamp))
    return pc.binary_join_element_wise(*(column.text.take(column.codes[example[codes]]) for column in times), " ")
