"""One batch of rows to a file of readings, with the weeks that an earlier run cleaned taken over as they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.batches import Batches, Stretch, read_rows
from algoprice.panel.clean.cache import Tables, file_of, write_batch
from algoprice.panel.clean.earlier import Earlier
from algoprice.panel.clean.outliers import OutlierRule, tally_prices
from algoprice.panel.clean.placing import Placer
from algoprice.panel.clean.readings import Located, readings_of
from algoprice.panel.clean.repeated_hours import through_repeated_hours
from algoprice.panel.clean.repeats import Repeats, condensed
from algoprice.panel.clean.row_counts import IS_LISTED
from algoprice.panel.clean.rows import NO_PRICE, Rows, gathered
from algoprice.panel.clean.runs import Runs, stacked, taken
from algoprice.panel.clean.weeks import Weeks
from algoprice.panel.intervals import keys
from algoprice.panel.parse.plan import Codes
from algoprice.panel.row_status import RowStatus


class Job(NamedTuple):
    """A batch, and where the rows of each of its slices lie."""

    batch: int
    slices: list[list[Stretch | Rows]]


class Cleaned(NamedTuple):
    """What became of a batch.

    Attributes:
        checksum: That of its file.
        spells: About how many its readings come to.
        statuses: The rows of each week and status, (weeks, statuses). It is zero for weeks that were taken over.
        listed: The ``series``, ``origin`` and ``status`` of the rows that the user should look at.
        outdated: For each week, whether it was taken over although it must be cleaned again.
    """

    checksum: int
    spells: int
    statuses: NDArray[np.int64]
    listed: Runs
    outdated: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Writes the files of ``run`` in ``folder``. The ``kept`` weeks come from the ``earlier`` run."""

    placer: Placer
    batches: Batches
    weeks: Weeks
    outliers: OutlierRule | None
    folder: Path
    run: str
    earlier: Earlier | None
    kept: NDArray[np.bool_]

    def __call__(self, job: Job) -> Cleaned:
        outdated = np.zeros(len(self.weeks), bool)
        old: list[Tables] | None = []
        if self.earlier and self.kept.any():
            old = self.earlier.tables(job.batch, partial(self.weeks.are_in, self.kept))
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
            tables, counts = self._cleaned(load(number), far[number])
            new.append(tables)
            statuses += counts

        whole = {name: stacked([tables[name] for tables in (*old, *new)]) for name in new[0]}
        readings = whole["readings"]
        if old:
            whole["readings"] = taken(readings, np.argsort(keys(readings["series"], readings["time"]), kind="stable"))
        checksum = write_batch(file_of(self.folder, self.run, job.batch), whole)
        return Cleaned(checksum, self._spells_in(whole["readings"]), statuses, whole["listed"], outdated)

    def _spells_in(self, readings: Runs) -> int:
        """Their number, less those in snapshots that only carry a price into the next week or over a short gap."""
        series, price = readings["series"], readings["price"]
        if "last" not in readings:
            return len(series)
        longest = 3600 * self.placer.cleaning.carry_hours + 1.5 * 60 * self.weeks.grid.step_minutes
        repeats = (series[1:] == series[:-1]) & (price[1:] == price[:-1])
        return len(series) - int(np.count_nonzero(repeats & (readings["time"][1:] - readings["last"][:-1] < longest)))

    def _slice(self, pieces: Sequence[Stretch | Rows]) -> _Slice:
        placer, rank = self.placer, self.batches.rank
        source = read_rows(pieces, placer.no_rows)
        if placer.options.kind == "changes":
            rows = source = source.in_order(rank)
        else:
            rows, source = condensed(source, self.weeks, rank)
        rows = through_repeated_hours(rows, placer.codes, placer.options, self.weeks)
        if self.kept.any():
            rows = rows.take(np.flatnonzero(self.weeks.are_in(~self.kept, rows.time)))
        located, count = Located.of(rows, self.weeks), rows.count if isinstance(rows, Repeats) else None
        tally, of_rows = tally_prices(gathered(placer.product_of, rows.series), located.week, rows.price, count)
        tally["time"] = self.weeks.openings.astype(np.uint32)[tally.pop("week")]
        return _Slice(source, located, tally, tally.pop("number"), of_rows)

    def _far_off(self, tallies: Sequence[Runs]) -> list[NDArray[np.bool_]]:
        """For each of a batch's tallies, which entries are outliers in the light of them all."""
        tally = stacked(tallies)
        far = self.outliers.far_off(tally, self.placer.codes) if self.outliers else np.zeros(len(tally["rows"]), bool)
        return np.split(far, np.cumsum([len(each["rows"]) for each in tallies[:-1]], dtype=np.int64))

    def _cleaned(self, piece: _Slice, far: NDArray[np.bool_]) -> tuple[Tables, NDArray[np.int64]]:
        """A slice's tables, and its rows of each week and status. ``far`` marks the outliers in its tally."""
        located, tally = piece.located, piece.tally
        rows = located.rows
        if far.any():
            is_suspect = np.zeros(len(self.placer.codes.prices), bool)
            is_suspect[tally["price"][far]] = True
            suspects = np.flatnonzero(gathered(is_suspect, rows.price))
            outlying = suspects[np.isin(piece.of_rows[suspects], piece.of_entries[far])]
            rows.status[outlying], rows.price[outlying] = RowStatus.OUTLIER, NO_PRICE
        readings = readings_of(located, self.weeks)

        dropped = np.flatnonzero(rows.status != RowStatus.KEPT.value)
        status, weeks, kinds = gathered(rows.status, dropped), len(self.weeks), len(RowStatus)
        cell = gathered(located.week, dropped).astype(np.intp) * kinds + status
        weight = gathered(rows.count, dropped) if isinstance(rows, Repeats) else None
        counts = np.bincount(cell, weight, weeks * kinds).astype(np.int64).reshape(weeks, kinds)
        counts[:, RowStatus.KEPT] = np.bincount(self.weeks.at(tally["time"]), tally["rows"], weeks) - counts.sum(axis=1)

        odd = rows.take(dropped[gathered(IS_LISTED, status)])
        odd = odd.rows_in(piece.source) if isinstance(odd, Repeats) else odd
        listed: Runs = {
            "series": odd.series,
            "time": odd.time,
            "origin": odd.origin.astype(np.int64),
            "status": odd.status,
        }
        return {"readings": readings, "tally": tally | {"far": far}, "listed": listed}, counts


class _Slice(NamedTuple):
    """Rows, and the tally of their prices. A row has the same number as its entry in the tally.

    Runs of repeats were found in the ``source``.
    """

    source: Rows
    located: Located
    tally: Runs
    of_entries: Codes
    of_rows: Codes
