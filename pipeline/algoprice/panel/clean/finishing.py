"""The third sweep: from files of readings to a panel, whose partitions are made when they are asked for.

A first pass finds what no partition can know alone: which series and periods have prices, and which sellers keep a
schedule. The panel that is returned has only those series and periods, and those sellers' switchbacks are removed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from operator import add
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import require_known
from algoprice.panel import partitions
from algoprice.panel.clean.cache import read_readings
from algoprice.panel.clean.cleaning import CleanedFiles
from algoprice.panel.clean.rows import PriceCodes, gathered
from algoprice.panel.clean.runs import SPELL_COLUMNS, Runs, partition_of, stacked
from algoprice.panel.clean.spells import LogRules, SnapshotRules
from algoprice.panel.clean.switchbacks import find_switchbacks, without_switchbacks
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import columns_of
from algoprice.panel.options import CleaningOptions
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import PartitionedPanel, dealt_evenly, map_partitions, transformed
from algoprice.panel.price_moves import MoveCounts, count_moves, moves_from
from algoprice.panel.schedules import schedules_from
from algoprice.panel.tables import PERIODS, SELLERS, STEP_MINUTES, SWITCHBACKS_REMOVED
from algoprice.results import Note, Record
from algoprice.text import listed


def finished(
    outline: Panel,
    readings: CleanedFiles,
    rules: SnapshotRules | LogRules,
    cleaning: CleaningOptions,
    stated: Mapping[str, str],
) -> Panel | None:
    """The panel, or None if it would have no price. ``outline`` has every series that has a row."""
    first_series = np.searchsorted(outline.seller_of, np.arange(len(outline.sellers) + 1)).astype(np.int32)
    groups = _grouped(readings)
    build = _Builder(outline, rules, readings.codes, first_series)
    draft = PartitionedPanel.of(outline, [partial(build, files, stamped=False) for files in groups])
    found = _Totals(np.zeros(len(outline.series), bool), np.zeros(len(outline.sellers), np.int64))
    summaries = map_partitions(_summary, draft, cleaning, doing="finding spells") if groups else ()
    priced_groups = []
    for files, summary in zip(groups, summaries, strict=True):
        found.add(summary)
        priced_groups += [files] if summary.periods else []
    if not priced_groups:
        return None

    opens, closes = min(found.periods), max(found.periods)
    series = outline.series[found.is_priced].reset_index(drop=True)
    grid = Grid(outline.grid.edges[opens : closes + 1], outline.grid.step_minutes, outline.grid.timezone)
    final = Panel.without_spells(series, grid, kind=outline.kind, simulated=outline.simulated)
    require_known(stated, final.sellers, "seller", "schedules")
    removed = _switchbacks_to_remove(outline, found, stated)
    log = outline.log | _record(outline, final, removed) | Record(notes=_leaps(outline, found, cleaning.outlier_factor))

    number = (np.cumsum(found.is_priced) - 1).astype(np.int32)
    build = replace(build, outline=final, number=None if found.is_priced.all() else number, first_period=opens)
    panel = PartitionedPanel.of(final, [partial(build, files) for files in priced_groups], log=log)
    sellers = np.array([seller in removed for seller in final.sellers])
    return transformed(panel, without_switchbacks, sellers) if removed else panel


def _grouped(readings: CleanedFiles) -> list[list[Path]]:
    """The batches that make each partition. This depends on the rows alone, and not on the machine."""
    home = dealt_evenly(readings.sizes, -(-readings.sizes.sum() // partitions.SPELLS_IN_PARTITION))
    numbers = np.unique(home[readings.sizes > 0])
    return [[readings.files[batch] for batch in np.flatnonzero(home == number)] for number in numbers]


@dataclass(frozen=True, eq=False)
class _Builder:
    """Makes a partition of ``outline`` from files of readings.

    Attributes:
        first_series: The readings' number for each seller's first series, and then the number of series.
        number: The outline's number for each series of the readings, if they differ.
        first_period: The period of the rules' grid with which the outline's opens.
    """

    outline: Panel
    rules: SnapshotRules | LogRules
    codes: PriceCodes
    first_series: NDArray[np.int32]
    number: NDArray[np.int32] | None = None
    first_period: int = 0

    def __call__(self, files: Sequence[Path], stamped: bool = True) -> Panel:
        batches, filled = zip(*(self.rules.spells(read_readings(file)) for file in files), strict=True)
        spells = self._joined([runs if stamped else {name: runs[name] for name in SPELL_COLUMNS} for runs in batches])
        spells["price"] = gathered(self.codes.prices, spells["price"])
        if "moved" in spells:
            spells["last"] = spells["first"]
        return partition_of(self.outline, spells, self._joined(filled))

    def _joined(self, batches: Sequence[Runs]) -> Runs:
        """Series go by seller and then by product, so each seller's stretches of the batches follow one another."""
        cuts = [runs["series"].searchsorted(self.first_series).tolist() for runs in batches]
        pieces = [
            {name: column[first:stop] for name, column in runs.items()}
            for stretches in zip(*map(pairwise, cuts), strict=True)
            for runs, (first, stop) in zip(batches, stretches, strict=True)
            if stop > first
        ]
        runs = stacked(pieces if pieces and len(batches) > 1 else batches)
        if self.number is not None:
            runs = runs | {"series": self.number.take(runs["series"])}
        if self.first_period:
            runs = runs | {name: runs[name] - self.first_period for name in ("start", "end")}
        return runs


class _Leap(NamedTuple):
    series: int
    period: int
    before: float
    after: float


class _Summary(NamedTuple):
    """Of one partition. ``periods`` has the first with a price and the one after the last, if there is any."""

    series: NDArray[np.int32]
    periods: list[int]
    switchbacks: NDArray[np.int64]
    leaps: int
    first_leap: list[_Leap]
    moves: list[MoveCounts]


def _summary(partition: Panel, cleaning: CleaningOptions) -> _Summary:
    series, start, end = columns_of(partition.spells)
    price = partition.spells["price"].to_numpy()
    follows = series[1:] == series[:-1]
    factor = cleaning.outlier_factor or np.inf
    ratio = price[1:] / price[:-1]
    leaps = np.flatnonzero(((ratio > factor) | (ratio < 1 / factor)) & follows) + 1
    blips = find_switchbacks(partition) if cleaning.switchbacks else leaps[:0]
    return _Summary(
        series=np.append(series[:1], series[1:][~follows]),
        periods=[int(start.min()), int(end.max())] if len(series) else [],
        switchbacks=np.bincount(partition.seller_of[series[blips]], minlength=len(partition.sellers)),
        leaps=len(leaps),
        first_leap=[_Leap(series[at], start[at], price[at - 1], price[at]) for at in leaps[:1]],
        moves=count_moves(partition) if cleaning.switchbacks else [],
    )


@dataclass(eq=False)
class _Totals:
    """The summaries of all partitions so far."""

    is_priced: NDArray[np.bool_]
    switchbacks: NDArray[np.int64]
    periods: list[int] = field(default_factory=list)
    leaps: int = 0
    first_leaps: list[_Leap] = field(default_factory=list)
    moves: list[MoveCounts] = field(default_factory=list)

    def add(self, summary: _Summary) -> None:
        self.is_priced[summary.series] = True
        self.switchbacks += summary.switchbacks
        self.periods += summary.periods
        self.leaps += summary.leaps
        self.first_leaps += summary.first_leap
        self.moves = list(map(add, self.moves, summary.moves)) if self.moves else summary.moves


def _switchbacks_to_remove(outline: Panel, found: _Totals, stated: Mapping[str, str]) -> dict[str, int]:
    """How many each seller has, for those that have any and do not reprice at any time."""
    if not found.switchbacks.any():
        return {}
    schedules = schedules_from(outline, moves_from(outline, [found.moves]), stated)
    counts = zip(outline.sellers, found.switchbacks.tolist(), strict=True)
    return {seller: count for seller, count in counts if count and schedules[seller].kind != "unscheduled"}


def _record(outline: Panel, final: Panel, removed: Mapping[str, int]) -> Record:
    notes = []
    if lost := sorted(set(outline.sellers) - set(final.sellers)):
        notes.append(Note("sellers", "warning", f"No usable price is left for {listed(lost)}."))
    if removed:
        by_seller = listed((f"{seller} {count:,}" for seller, count in removed.items()), 8)
        notes.append(
            Note("switchbacks", "info", f"Single hours at another price were removed as scraping errors: {by_seller}.")
        )
    return (
        SELLERS.record(list(final.sellers))
        | STEP_MINUTES.record(final.grid.step_minutes)
        | PERIODS.record(len(final.grid))
        | SWITCHBACKS_REMOVED.record(sum(removed.values()))
        | Record(notes=tuple(notes))
    )


def _leaps(outline: Panel, found: _Totals, factor: float | None) -> tuple[Note, ...]:
    """A change of units that lasts for months moves the product's level with it, and so passes the outlier rule."""
    if not found.leaps:
        return ()
    first = min(found.first_leaps)
    names = outline.series.iloc[first.series]
    text = (
        f"{found.leaps:,} of the price moves that were kept are more than {factor:g}-fold, such as that of "
        f"{names['seller']}, {names['product']} from {first.before:g} to {first.after:g} on "
        f"{outline.grid.local[first.period]:%Y-%m-%d}. If the unit or the currency changed, convert the prices, or "
        "keep to one side with `start` or `end`."
    )
    return (Note("prices", "warning", text),)
