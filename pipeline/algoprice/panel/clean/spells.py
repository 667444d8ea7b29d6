"""Readings to spells: how long a price is taken to hold after it was seen. Prices stay codes throughout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.panel.clean.rows import NO_PRICE
from algoprice.panel.clean.runs import Runs, merged, runs_of, taken
from algoprice.panel.grid import Grid

_MOST_CHANGES_MISSED = 0.1  # expected in outages since a series' last row, for its price to be trusted after them


@dataclass(frozen=True, eq=False)
class SnapshotRules:
    """A gap of up to ``carry_hours`` takes the last price, and a longer one stays missing, as a stock-out does."""

    grid: Grid
    carry_hours: float

    def spells(self, readings: Runs) -> tuple[Runs, Runs]:
        """The spells with their stamps, and the runs that were filled in."""
        series, in_stock = readings["series"], readings["price"] != NO_PRICE
        start, first = _period_and_stamp(self.grid, readings["time"])
        last_period, last = _period_and_stamp(self.grid, readings["last"])
        end = last_period + 1
        gap = start[1:] - end[:-1]
        is_short = (gap > 0) & (gap <= self.grid.periods_in(self.carry_hours))
        filled = np.flatnonzero(is_short & (series[1:] == series[:-1]) & in_stock[1:] & in_stock[:-1])
        imputed = runs_of(series[filled], end[filled], start[filled + 1])
        end[filled] = start[filled + 1]
        spells = runs_of(series, start, end) | {"price": readings["price"], "first": first, "last": last}
        return merged(spells if in_stock.all() else taken(spells, np.flatnonzero(in_stock))), imputed


@dataclass(frozen=True, eq=False)
class LogRules:
    """A price holds until the next row, the end of the data, an outage, or ``stale_seconds`` after its last row.

    Attributes:
        grid: The periods.
        stale_seconds: The limit for each series.
        outages: The periods from which and up to which the log was not kept, (outages, 2).
    """

    grid: Grid
    stale_seconds: NDArray[np.int64]
    outages: NDArray[np.int64]

    def spells(self, readings: Runs) -> tuple[Runs, Runs]:
        """The spells with their stamps, and the runs that were filled in, of which a log has none."""
        series, time, price = readings["series"], readings["time"], readings["price"]
        start, first = _period_and_stamp(self.grid, time)
        moved = (first - (time - readings["moved"]).view(np.int32)).clip(min=0)

        is_final = np.append(series[1:] != series[:-1], True)[: len(series)]
        end = np.roll(start, -1)
        end[is_final] = len(self.grid)
        may_be_stale = np.roll(time, -1) - time > int(self.stale_seconds.min())
        at = np.flatnonzero(is_final | may_be_stale)
        stale = self.grid.period_at(time[at] + self.stale_seconds[series[at]])
        end[at] = np.minimum(end[at], np.maximum(stale, start[at] + 1))

        spells = runs_of(series, start.clip(min=0), end) | {"price": price, "first": first, "moved": moved}
        priced = (price != NO_PRICE) & (end > spells["start"])
        spells = spells if priced.all() else taken(spells, np.flatnonzero(priced))
        spells = merged(self._around_outages(spells) if len(self.outages) and priced.any() else spells)
        return spells, runs_of([], [], [])

    def _around_outages(self, spells: Runs) -> Runs:
        """A spell ends where an outage begins. It resumes afterwards only if its price is unlikely to have changed.

        With n changes in T observed periods, a series is expected to have made n L / T in L periods of outage.
        """
        series, start, end = spells["series"], spells["start"], spells["end"]
        opens, closes = self.outages.T
        lost_before = np.append(0, np.cumsum(closes - opens))  # periods, before each outage
        next_outage = np.searchsorted(closes, start, side="right")
        crossed = np.searchsorted(opens, end) - next_outage
        if not crossed.any():
            return spells

        # A spell that meets k outages falls into k + 1 pieces, of which the first and the last may be empty.
        spell = np.repeat(np.arange(len(series)), crossed + 1)
        passed = np.arange(len(spell)) - np.repeat(np.cumsum(crossed + 1) - (crossed + 1), crossed + 1)
        ahead = next_outage[spell] + passed
        pieces = taken(spells, spell)
        pieces["start"] = np.where(passed > 0, closes[ahead - 1], pieces["start"]).astype(np.int32)
        pieces["end"] = np.minimum(pieces["end"], np.append(opens, len(self.grid))[ahead]).astype(np.int32)
        pieces["first"][passed > 0] = pieces["moved"][passed > 0] = 0
        length = (pieces["end"] - pieces["start"]).clip(min=0)

        changed = (series[1:] == series[:-1]) & (spells["price"][1:] != spells["price"][:-1])
        changes = np.bincount(series[1:][changed], minlength=series[-1] + 1)[pieces["series"]]
        observed = np.bincount(pieces["series"], length)[pieces["series"]]
        lost = lost_before[ahead] - lost_before[next_outage[spell]]
        return taken(pieces, np.flatnonzero((length > 0) & (changes * lost <= _MOST_CHANGES_MISSED * observed)))


def _period_and_stamp(grid: Grid, instants: NDArray[np.uint32]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each instant's period, and the seconds since that opened. Before the grid they are -1 and 0."""
    period = grid.period_at_uint32(instants)
    opening = grid.edges.clip(0, 2**32 - 1).astype(np.uint32).take(period, mode="clip")
    return period, (np.maximum(instants, opening) - opening).view(np.int32)
