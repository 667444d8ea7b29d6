"""Who moves when: each seller's schedule, the tiers from slowest to fastest, and the base seller."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from algoprice.errors import InputError, require_known
from algoprice.evidence.frequency.options import Order, TimingOptions
from algoprice.panel.grid import Grid
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import Moves, moves_of
from algoprice.panel.schedules import SHARE_NEEDED, Kind, Schedule, schedules_from
from algoprice.results import Record

_FEWEST_DAYS = 5  # with moves on fewer days than this, the lack of a pattern shows nothing
_CLEAR = 2  # standard errors between two sellers' log rates, for their tiers to differ


@dataclass(frozen=True)
class Timing:
    """``order`` lists the tiers, slowest first. Prices are compared with those of ``base``."""

    schedules: Mapping[str, Schedule]
    order: Order
    base: str

    @classmethod
    def from_record(cls, record: Record) -> Timing:
        """The timing that the frequency stage stored."""
        values = record.values
        schedules = {seller: Schedule.parse(text) for seller, text in values["schedules"].items()}
        return cls(schedules, tuple(map(tuple, values["order"])), values["base"])

    @property
    def record(self) -> Record:
        schedules = {seller: str(schedule) for seller, schedule in self.schedules.items()}
        return Record(values={"order": [list(tier) for tier in self.order], "base": self.base, "schedules": schedules})

    @property
    def bases(self) -> list[str]:
        """The sellers that prices could be compared with, best first: the base, then from fastest to slowest."""
        return list(dict.fromkeys([self.base, *(seller for tier in self.order[::-1] for seller in tier)]))

    def tier(self, seller: str) -> int:
        """The seller's place in the order of moves: 0 is slowest."""
        return next(number for number, tier in enumerate(self.order) if seller in tier)


@dataclass(frozen=True)
class Pace:
    """How often a seller's prices move, counting moves across gaps and leaving out switchbacks.

    ``rate`` is per series and day seen, ``updates`` counts the periods with a move, and ``seldom`` says that there
    were moves on too few days for a schedule to show, and no more often than weekly. ``hidden`` is the schedule
    suspected of a seller whose moves crowd into the scrape's gaps, such as nights or weekends.
    """

    rate: float
    updates: int
    seldom: bool
    hidden: Kind | None = None

    @classmethod
    def of(cls, moves: Moves, grid: Grid) -> Pace:
        updates = np.flatnonzero(np.bincount(moves.seen))
        looked = np.flatnonzero(moves.looks)
        if not len(updates):
            return cls(0.0, 0, seldom=True)
        days = len(np.unique(grid.day[updates]))
        weeks = math.ceil((grid.day[looked[-1]] - grid.day[looked[0]] + 1) / 7)
        # A day's busiest period stands for its series, so that a patchy scrape does not inflate the rate.
        series_days = np.maximum.reduceat(moves.looks, np.unique(grid.day, return_index=True)[1]).sum()
        rate = len(moves.seen) / (series_days * max(grid.step_hours / 24, 1))
        return cls(float(rate), len(updates), days < _FEWEST_DAYS and days <= weeks, _hidden_schedule(moves, grid))


def _hidden_schedule(moves: Moves, grid: Grid) -> Kind | None:
    """Steady pricing would put as large a share of the moves in the time watched as that is of all time."""
    if not moves.mostly_in_gaps or 2 * moves.timed.mean() * moves.span >= moves.watched.sum():
        return None
    by_weekday = np.bincount(grid.day[moves.seen] % 7)
    return "weekly" if by_weekday.max() >= SHARE_NEEDED["weekly"] * len(moves.seen) else "daily"


def timing_of(panel: Panel, options: TimingOptions | None = None, moves: Mapping[str, Moves] | None = None) -> Timing:
    """The stated timing, with whatever is not stated detected. Pass ``moves`` if they are already at hand."""
    options = options or TimingOptions()
    moves = moves or moves_of(panel)
    schedules = schedules_from(panel, moves, options.schedules)
    paces = {seller: Pace.of(moves[seller], panel.grid) for seller in panel.sellers}
    order = options.order or _detected_order(schedules, paces, options)
    _require_everyone(order, panel.sellers)
    base = options.base or max(sorted(order[-1]), key=lambda seller: paces[seller].rate)
    require_known([base], panel.sellers, "seller", "timing.base")
    return Timing(schedules, order, base)


def _detected_order(schedules: Mapping[str, Schedule], paces: Mapping[str, Pace], options: TimingOptions) -> Order:
    slowest, daily, unscheduled = [], [], []
    for seller, schedule in schedules.items():
        kind = schedule.kind
        if kind == "unscheduled" and seller not in options.schedules:
            kind = "static" if paces[seller].seldom else paces[seller].hidden or kind
        if kind == "daily":
            daily.append(seller)
        elif kind == "unscheduled":
            unscheduled.append(seller)
        else:
            slowest.append(seller)
    unscheduled.sort(key=lambda seller: paces[seller].rate)
    tiers = [slowest, daily, unscheduled[:1]]
    for slower, faster in pairwise(unscheduled):
        if _clearly_faster(paces[faster], paces[slower], options.tier_ratio):
            tiers.append([])
        tiers[-1].append(faster)
    return tuple(tuple(sorted(tier)) for tier in tiers if tier)


def _clearly_faster(faster: Pace, slower: Pace, ratio: float) -> bool:
    """A chain that moves all its outlets at once makes one decision, so the sampling error counts updates."""
    if not slower.updates:
        return not faster.seldom
    error = math.sqrt(1 / faster.updates + 1 / slower.updates)
    return math.log(faster.rate / slower.rate) >= max(math.log(ratio), _CLEAR * error)


def _require_everyone(order: Order, sellers: tuple[str, ...]) -> None:
    named = [seller for tier in order for seller in tier]
    require_known(named, sellers, "seller", "timing.order")
    if missing := [seller for seller in sellers if seller not in named]:
        raise InputError(
            f"timing.order leaves out {', '.join(map(repr, missing))}. Give every seller a tier, "
            "or list just the ones that you want under panel.sellers."
        )
