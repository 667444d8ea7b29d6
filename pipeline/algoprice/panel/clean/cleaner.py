"""One batch of rows to a file of readings, with the weeks that an earlier run cleaned taken over as they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Stretch, read_rows
from algoprice.panel.clean.cache import Tables, file_of, read_tables, write_tables
from algoprice.panel.clean.outliers import OutlierRule, tally_prices
from algoprice.panel.clean.readings import Located, readings_of
from algoprice.panel.clean.repeated_hours import through_repeated_hours
from algoprice.panel.clean.row_counts import IS_LISTED
from algoprice.panel.clean.runs import Runs, stacked, taken
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.intervals import keys
from algoprice.panel.options import PanelOptions
from algoprice.panel.row_status import RowStatus


class Job(NamedTuple):
    """A batch, and where the rows of each of its slices lie."""

    batch: int
    slices: list[list[Stretch]]


class Cleaned(NamedTuple):
    """What became of a batch.

    Attributes:
        checksum: That of its file.
        readings: Their number.
        statuses: The rows of each week and status, (weeks, statuses). It is zero for weeks that were taken over.
        listed: The ``series``, ``origin`` and ``status`` of the rows that the user should look at.
        outdated: For each week, whether it was taken over although it must be cleaned again.
    """

    checksum: int
    readings: int
    statuses: NDArray[np.int64]
    listed: Runs
    outdated: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Earlier:
    """An earlier run's files, and how its numbers translate to this run's.

    Attributes:
        files: Each earlier batch's file and checksum.
        sources: For each batch of this run, the earlier batches that hold any of its series.
        series: For each earlier series, its number now, or -1.
        origins: The first origin of each earlier part of a raw file.
        shifts: How far each part's origins have moved since.
    """

    files: list[tuple[Path, int]]
    sources: list[list[int]]
    series: NDArray[np.int32]
    origins: NDArray[np.int64]
    shifts: NDArray[np.int64]

    def tables(
        self, batch: int, batch_of: NDArray[np.int64], weeks: Weeks, kept: NDArray[np.bool_]
    ) -> list[Tables] | None:
        """What is known of a batch in the ``kept`` weeks, under this run's numbers. None if a file is damaged."""
        is_wanted = (self.series >= 0) & (batch_of[self.series] == batch)
        found = []
        for source in self.sources[batch]:
            tables = read_tables(*self.files[source])
            if tables is None:
                return None
            for name, table in tables.items():
                table = taken(table, np.flatnonzero(is_wanted.take(table["series"]) & kept[weeks.at(table["time"])]))
                tables[name] = table | {"series": self.series.take(table["series"])}
            origin = tables["listed"]["origin"]
            shift = self.shifts[np.searchsorted(self.origins, origin, side="right") - 1]
            tables["listed"]["origin"] = (origin + shift).astype(np.uint32)
            found.append(tables)
        return found


class _Slice(NamedTuple):
    """Rows, the tally of their prices, and the entry in it and the length of each run of rows at one price."""

    located: Located
    tally: Runs
    entry: NDArray[np.intp]
    lengths: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Writes the files of ``run`` in ``folder``. The ``kept`` weeks come from the ``earlier`` run."""

    options: PanelOptions
    weeks: Weeks
    outliers: OutlierRule | None
    product_of: NDArray[np.int64]
    batch_of: NDArray[np.int64]
    folder: Path
    run: str
    earlier: Earlier | None
    kept: NDArray[np.bool_]

    def __call__(self, job: Job) -> Cleaned:
        outdated = np.zeros(len(self.weeks), bool)
        old: list[Tables] | None = []
        if self.earlier and self.kept.any():
            old = self.earlier.tables(job.batch, self.batch_of, self.weeks, self.kept)
        if old is None:
            old, outdated = [], self.kept.copy()

        # Levels need all of a product's prices, so the slices of a large one are read twice.
        load = lru_cache(1)(lambda number: self._slice(job.slices[number]))
        tallies = [load(number).tally for number in range(len(job.slices))]
        far = self._far_off([*tallies, *(tables["tally"] for tables in old)])
        for tables, far_now in zip(old, far[len(tallies) :], strict=True):
            outdated[self.weeks.at(tables["tally"]["time"][tables["tally"]["far"] != far_now])] = True

        new, statuses = [], np.zeros((len(self.weeks), len(RowStatus)), np.int64)
        for number in range(len(job.slices)):
            located, tally, entry, lengths = load(number)
            rows = located.rows
            if far[number].any():
                outlying = np.repeat(far[number].take(entry), lengths) & (rows.status == RowStatus.KEPT)
                rows.status[outlying], rows.price[outlying] = RowStatus.OUTLIER, np.nan
            readings = readings_of(located, self.weeks, self.options.kind == "changes")
            dropped = np.flatnonzero(rows.status != RowStatus.KEPT)
            statuses += self._count(tally, located.week.take(dropped), rows.status.take(dropped))
            listed = dropped[IS_LISTED.take(rows.status.take(dropped))]
            of_rows: Runs = {"series": located.series, "time": located.time}
            of_rows |= {"origin": rows.origin, "status": rows.status}
            new.append({"readings": readings, "tally": tally | {"far": far[number]}, "listed": taken(of_rows, listed)})

        whole = {name: stacked([tables[name] for tables in (*old, *new)]) for name in new[0]}
        readings = whole["readings"]
        if old:
            whole["readings"] = taken(readings, np.argsort(keys(readings["series"], readings["time"]), kind="stable"))
        checksum = write_tables(file_of(self.folder, self.run, job.batch), whole)
        return Cleaned(checksum, len(readings["series"]), statuses, whole["listed"], outdated)

    def _slice(self, stretches: Sequence[Stretch]) -> _Slice:
        rows = through_repeated_hours(read_rows(stretches).in_order(), self.options, self.weeks)
        if self.kept.any():
            rows = rows.take(np.flatnonzero(~self.kept[self.weeks.at(rows.time)]))
        located = Located.of(rows, self.weeks)
        series, week, price = located.series, located.week, rows.price
        turns = np.ones(len(rows) + 1, bool)
        turns[1:-1] = (price[1:] != price[:-1]) | (series[1:] != series[:-1]) | (week[1:] != week[:-1])
        cuts = np.flatnonzero(turns)
        runs: Runs = {"series": series, "time": located.time, "price": price, "week": week}
        runs = runs if len(cuts) > len(rows) else taken(runs, cuts[:-1])
        lengths = np.diff(cuts)
        cell = (self.product_of * len(self.weeks)).take(runs["series"]) + runs.pop("week")
        return _Slice(located, *tally_prices(runs | {"rows": lengths}, cell), lengths)

    def _count(self, tally: Runs, week: NDArray[np.int32], status: NDArray[np.uint8]) -> NDArray[np.int64]:
        """The rows of each week and status, from the tally of all and the weeks and statuses of those not kept."""
        weeks, kinds = len(self.weeks), len(RowStatus)
        counts = np.bincount(week * kinds + status, minlength=weeks * kinds).reshape(weeks, kinds)
        counts[:, RowStatus.KEPT] = np.bincount(self.weeks.at(tally["time"]), tally["rows"], weeks) - counts.sum(axis=1)
        return counts

    def _far_off(self, tallies: Sequence[Runs]) -> list[NDArray[np.bool_]]:
        """For each of a batch's tallies, which entries are outliers in the light of them all."""
        tally = stacked(tallies)
        far = np.zeros(len(tally["series"]), bool)
        if self.outliers:
            week_opens = self.weeks.openings[self.weeks.at(tally["time"])]
            far = self.outliers.far_off(tally, self.product_of[tally["series"]], week_opens)
        return np.split(far, np.cumsum([len(each["series"]) for each in tallies[:-1]], dtype=np.int64))
