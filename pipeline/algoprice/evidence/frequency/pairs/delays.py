"""How soon each seller changes a price after a rival has changed that of the same product.

For each of a responder's moves, take the time since the mover's last. Let F(L) be the share of those times up to L,
and F0(L) the same share with the responder's moves shifted by a week either way, which keeps every habit of the clock
and the calendar. If a share G(L) of the moves follow the mover's within L and the rest come by chance, then

    1 - F(L) = (1 - G(L)) (1 - F0(L)).

This shows that a seller can move that quickly. Whether it answers the rival, or a cost that both face, does not matter
to its speed, and is left to the analysis of reactions.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.frequency.one_seller.pace import Pace
from algoprice.evidence.frequency.pairs.rate_ratios import ProductRates
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import keys, places_of
from algoprice.panel.panel import Panel
from algoprice.panel.price_moves import JITTER, WINDOW_HOURS, Flags, Integers, ScrapedSpells, scraped_spells
from algoprice.panel.seller_rows import rows_by_seller

_LAG_HOURS = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72])  # all under half of the week's shift
_BUSY_PER_DAY = 6  # a seller that changes each price this often has shown its speed by that alone
_BLOCKS = 32  # stretches of the sample, of a day or more, by which errors are clustered
_FEWEST_BLOCKS = 4  # in which a seller must have followed
_MOST_BY_CHANCE = 0.8  # where F0 is higher, nearly every move follows one of the mover's, and G is noise
_SHOWN_T, _POSSIBLE_T = 3.5, 2.0  # the first allows for the search over lags and pairs
_SHOWN_SHARE, _POSSIBLE_SHARE = 1 / 3, 0.1  # of the mover's changes; a few outlets cannot reach the first
MOSTLY = 0.75  # of a seller's changes
SOON = 1 / 4  # of a scheduled rival's cycle: a move within this time of its own may be an answer
_NO_MOVE = -(2**62)


@dataclass(frozen=True)
class Delay:
    """How a responder follows one mover, beyond chance.

    Attributes:
        hours: The median delay.
        share_followed: The share of the mover's changes that an outlet of the responder follows.
        share_of_own: G, the share of the responder's changes that follow the mover's.
        t_statistic: G over its standard error.
    """

    hours: float
    share_followed: float
    share_of_own: float
    t_statistic: float

    @property
    def significant(self) -> bool:
        return self.t_statistic >= _SHOWN_T

    @property
    def shown(self) -> bool:
        """Whether this is enough to call the responder fast. A lesser delay only keeps it from being called slow."""
        return self.significant and self.share_followed >= _SHOWN_SHARE

    @property
    def as_if_waiting(self) -> bool:
        """Whether most of the responder's changes follow the mover's, and within the window of a slot."""
        return self.hours <= WINDOW_HOURS and self.share_of_own >= MOSTLY


@dataclass(frozen=True, eq=False)
class Delays:
    """``after[responder][mover]`` is there wherever the one may follow the other.

    ``prompted`` counts, for each period, a scheduled seller's timed moves that came with or soon after a scheduled
    rival's move in the same product. ``punctuality`` is the share of a scheduled seller's moves that came at the same
    hour of the day as its last in that product.
    """

    after: Mapping[str, Mapping[str, Delay]]
    prompted: Mapping[str, Integers]
    punctuality: Mapping[str, float]

    def shown_hours(self, responder: str, mover: str = "") -> float:
        """The delay shown after ``mover``, or else the median over the rivals that it follows, or else infinity."""
        shown = {name: delay.hours for name, delay in self.after[responder].items() if delay.shown}
        return shown.get(mover, float(np.median(list(shown.values()))) if shown else math.inf)

    def share_following(self, responder: str, movers: Collection[str]) -> float:
        """The share of the responder's changes that follow those of ``movers`` which do not follow it in turn."""
        leaders = [name for name in movers if self._follows(responder, name) and not self._follows(name, responder)]
        return min(sum(self.after[responder][name].share_of_own for name in leaders), 1)

    def leads(self, mover: str, responder: str) -> Delay | None:
        """The responder's delay, if one is shown and there is no sign that the mover follows it in turn."""
        one_way = self._follows(responder, mover) and responder not in self.after[mover]
        return self.after[responder][mover] if one_way else None

    def _follows(self, responder: str, mover: str) -> bool:
        return mover in self.after[responder] and self.after[responder][mover].shown


@dataclass(frozen=True, eq=False)
class _Seller:
    """What a partition must be told of a seller. ``prompts_for`` is None unless it keeps a schedule."""

    wait: int
    with_switchbacks: bool
    covered: Flags
    responds: bool
    prompts_for: int | None


@dataclass(frozen=True, eq=False)
class _LagCounts:
    """Counts by sellers' numbers. Those of partitions add up.

    Attributes:
        tallies: The ``_tally`` of each (responder, mover).
        prompted: As in ``Delays``.
        punctual: A scheduled seller's moves at the same hour as its last in that product, and all that have a last.
    """

    tallies: dict[tuple[int, int], Integers] = field(default_factory=dict)
    prompted: dict[int, Integers] = field(default_factory=dict)
    punctual: dict[int, tuple[int, int]] = field(default_factory=dict)


def delays_of(panel: Panel, paces: Mapping[str, Pace], ranges: Mapping[str, ProductRates]) -> Delays:
    """Every pair's delays, in one pass over the partitions, or in none if no seller's could matter."""
    names, grid = panel.sellers, panel.grid
    sellers = [_seller(paces[name], ranges[name]) for name in names]
    counts = _LagCounts()
    if len(names) > 1 and len(_lags(grid)) > 1 and any(seller.responds for seller in sellers):
        counts = sum_partitions(_count_lags, panel, sellers, doing="timing responses")

    after: dict[str, dict[str, Delay]] = {name: {} for name in names}
    for (responder, mover), tally in sorted(counts.tallies.items()):
        own, rival = ranges[names[responder]].shared_with(ranges[names[mover]])
        occasions = float((rival.moves * np.minimum(own.days / rival.days, 1)) @ own.outlets)
        if delay := _delay(tally, occasions, grid):
            after[names[responder]][names[mover]] = delay
    prompted = {names[number]: count for number, count in counts.prompted.items()}
    punctuality = {names[number]: same / max(moves, 1) for number, (same, moves) in counts.punctual.items()}
    return Delays(after, prompted, punctuality)


def _seller(pace: Pace, products: ProductRates) -> _Seller:
    moves, cycle = pace.moves, pace.schedule.cycle_hours
    responds = pace.updates > 0 and products.per_day < _BUSY_PER_DAY
    soon = None if cycle is None else pace.grid.periods_in(SOON * cycle)
    return _Seller(moves.wait, moves.with_switchbacks, moves.covered, responds, soon)


def _lags(grid: Grid) -> Integers:
    """The longest lag of each bin, in periods."""
    lags = np.unique(60 * _LAG_HOURS // grid.step_minutes).astype(np.int64)
    return lags[lags > 0]


class _Events:
    """One seller's timed moves in a partition, sorted by product and period.

    ``offset`` is when in its period each was scraped, as a share of the period. The seller lists each product from
    period ``listed_from`` up to ``listed_to``.
    """

    def __init__(self, spells: ScrapedSpells, seconds: NDArray | None, seller: _Seller, partition: Panel) -> None:
        at = spells.moves(seller.with_switchbacks)
        at = at[spells.wait[at] <= JITTER * seller.wait]
        cells = keys(partition.product_of[spells.series[at]], spells.start[at])
        order = np.argsort(cells, kind="stable")
        at = at[order]
        self.cells, self.period = cells[order], spells.start[at]
        self.product = self.cells >> 32
        self.offset = None if seconds is None else seconds[at] / (60 * partition.grid.step_minutes)

        firsts = np.flatnonzero(spells.wait == 0)
        product = partition.product_of[spells.series[firsts]]
        self.listed_from, self.listed_to = np.full((2, len(partition.products)), [[len(partition.grid)], [0]], np.int32)
        np.minimum.at(self.listed_from, product, spells.start[firsts])
        np.maximum.at(self.listed_to, product, np.maximum.reduceat(spells.end, firsts))

    def since_last(self, cells: Integers) -> tuple[Integers, NDArray[np.intp]]:
        """The periods since the last move at or before each of the sorted ``cells``, and which it was.

        With none in the same product, the periods are huge.
        """
        last = places_of(cells, self.cells, "right") - 1
        return cells - np.append(self.cells, _NO_MOVE).take(last), last

    def punctual(self, grid: Grid) -> tuple[int, int]:
        """The moves at the same hour of the day as the product's last, and all that come a slot or more after one."""
        later = (np.diff(self.product) == 0) & (np.diff(self.period) > grid.periods_in(WINDOW_HOURS))
        same_hour = np.diff(grid.minute_of_week[self.period] // 60 % 24) == 0
        return int(np.count_nonzero(later & same_hour)), int(np.count_nonzero(later))


def _count_lags(partition: Panel, sellers: Sequence[_Seller]) -> _LagCounts:
    seconds: list[NDArray | None] = [None] * len(sellers)
    if partition.kind == "snapshots" and partition.stamps is not None:
        stamps = partition.stamps["first"].to_numpy()
        seconds = [stamps[own] for own in rows_by_seller(partition, partition.spells["series"].to_numpy())]
    parts = zip(scraped_spells(partition), seconds, sellers, strict=True)
    events = {number: _Events(*part, partition) for number, part in enumerate(parts) if len(part[0].series)}

    counts = _LagCounts()
    for responder, own in events.items():
        if sellers[responder].prompts_for is not None:
            counts.punctual[responder] = own.punctual(partition.grid)
        if not sellers[responder].responds:
            continue
        followed = np.zeros(len(own.cells), dtype=bool)
        for mover, rival in events.items():
            shared = np.flatnonzero(rival.listed_to[own.product])
            if mover == responder or not len(shared):
                continue
            pair = sellers[responder], sellers[mover]
            counts.tallies[responder, mover] = _tally(own, shared, rival, *pair, partition.grid)
            if sellers[responder].prompts_for is not None and (soon := sellers[mover].prompts_for) is not None:
                followed |= rival.since_last(own.cells)[0] <= soon
        if followed.any():
            counts.prompted[responder] = np.bincount(own.period[followed], minlength=len(partition.grid))
    return counts


def _tally(own: _Events, shared: NDArray, rival: _Events, responder: _Seller, mover: _Seller, grid: Grid) -> Integers:
    """The responder's moves by (real or shifted, block of time, bin of lags). The last bin holds all longer lags."""
    lags, week = _lags(grid), round(7 * 24 / grid.step_hours)
    bins = len(lags) + 1
    bin_of = np.searchsorted(lags, np.arange(lags[-1] + 2))
    block_length = max(-(-len(grid) // _BLOCKS), grid.periods_in(24))
    cells, product, period = own.cells[shared], own.product[shared], own.period[shared]
    listed_from, listed_to = rival.listed_from.take(product), rival.listed_to.take(product)
    first_bin, offset = period // block_length * bins, None if own.offset is None else own.offset[shared]

    tally = np.zeros((2, _BLOCKS * bins), dtype=np.int64)
    for shift in (0, -week, week):
        when = period + shift
        watched = (when > listed_from) & (when < listed_to) & mover.covered.take(when, mode="clip")
        lag, last = rival.since_last(cells + shift)
        # The order is known only if the responder still had its old price when the mover's new one was seen.
        elapsed = lag
        if offset is not None and rival.offset is not None and len(rival.offset):
            elapsed = lag + offset - rival.offset.take(last)
        ordered = (lag > 0) & (elapsed >= responder.wait / JITTER)
        cell = first_bin + bin_of.take(lag, mode="clip")
        tally[int(shift != 0)] += np.bincount(cell[watched & ordered], minlength=_BLOCKS * bins)
    return tally.reshape(2, _BLOCKS, bins)


def _delay(tally: Integers, occasions: float, grid: Grid) -> Delay | None:
    """The delay, at the lag L where F - F0 is greatest, if there is any sign of one.

    ``occasions`` counts the mover's changes, once for each outlet of the responder that could have followed.
    """
    real, shifted = tally.cumsum(axis=2)  # (blocks, bins) each: the moves with a lag up to each bin's
    moves, shifted_moves = real[:, -1], shifted[:, -1]
    if not moves.any() or not shifted_moves.any():
        return None
    share, by_chance = real.sum(axis=0)[:-1] / moves.sum(), shifted.sum(axis=0)[:-1] / shifted_moves.sum()
    excess = np.where(by_chance <= _MOST_BY_CHANCE, share - by_chance, 0)
    reach = int(excess.argmax())
    if excess[reach] <= 0:
        return None

    # Each block's influence on F - F0. Few or even blocks can understate the variance, so the binomial is its floor.
    influence = (real[:, reach] - share[reach] * moves) / moves.sum()
    influence -= (shifted[:, reach] - by_chance[reach] * shifted_moves) / shifted_moves.sum()
    middle = (share[reach] + by_chance[reach]) / 2
    binomial = middle * (1 - middle) * (1 / moves.sum() + 1 / shifted_moves.sum())
    t_statistic = excess[reach] / math.sqrt(max(influence @ influence, binomial))
    if np.count_nonzero(real[:, reach] > by_chance[reach] * moves) < _FEWEST_BLOCKS:
        t_statistic = min(t_statistic, _POSSIBLE_T)

    following = np.maximum.accumulate(excess[: reach + 1] / (1 - by_chance[: reach + 1]))
    share_followed = following[-1] * moves.sum() / max(occasions, 1)
    if t_statistic < _POSSIBLE_T or share_followed < _POSSIBLE_SHARE:
        return None
    edges = np.append(0, _lags(grid)[: reach + 1]) + 0.5  # a lag of whole periods stands for half a period either side
    median = np.interp(following[-1] / 2, np.append(0, following.clip(0)), edges)
    return Delay(float(median * grid.step_hours), float(share_followed), float(following[-1]), float(t_statistic))
