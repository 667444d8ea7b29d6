"""The regression of a responder's changes on a mover's events, which both designs and pass-through share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.reactions.events import Activity, Events, covering, distinct, group_of, keys
from algoprice.evidence.regression.design import Block, Design, Integers, Outcome, Pieces, Runs, batches, ranges
from algoprice.panel.grid import Grid

_RUNS_IN_BLOCK = 250_000


@dataclass(frozen=True)
class Windows:
    """Sorted, disjoint stretches of periods. A series has one effect in each.

    Period effects are those of ``period - origin``, of which there are ``periods``, and ``span`` is each window's
    cluster in time.
    """

    start: Integers
    end: Integers
    origin: Integers
    span: Integers
    periods: int

    @classmethod
    def calendar(cls, grid: Grid, weeks: int) -> Windows:
        """Windows of whole weeks on the sellers' clock, with calendar-period effects."""
        start = np.flatnonzero(np.diff(np.maximum.accumulate(grid.week) // weeks, prepend=-1))
        return cls(start, np.append(start[1:], len(grid)), np.zeros_like(start), np.arange(len(start)), len(grid))


@dataclass(frozen=True)
class Signal:
    """Regressor k is the weight of the ``events`` that lie from ``edges[k]`` up to ``edges[k + 1]`` periods back."""

    events: Events
    edges: Integers


class Responder:
    """The periods in which a seller could change the price of some products, cut at the edges of windows.

    With ``pool``, the outlets of a product that are observed over the same part of a window become copies of one
    piece, so the work does not grow with their number.
    """

    def __init__(self, activity: Activity, windows: Windows, products: NDArray[np.bool_], pool: bool) -> None:
        self.activity, self._windows = activity, windows
        seen, product_of = activity.at_risk, activity.panel.product_of
        first = np.searchsorted(windows.end, seen.start, "right")
        count = np.maximum(np.searchsorted(windows.start, seen.end) - first, 0) * products[product_of[seen.series]]
        stretch, window = ranges(first, count)
        if not len(stretch):
            raise NotEstimableError(f"{activity.seller} is not observed in the periods compared.")
        self._series = seen.series[stretch]
        self._start = np.maximum(seen.start[stretch], windows.start[window]).astype(np.int32)
        self._end = np.minimum(seen.end[stretch], windows.end[window]).astype(np.int32)
        self._product = product = product_of[self._series]
        opens = np.diff(keys(self._series, window), prepend=-1) != 0
        original = self._originals(product, opens) if pool and activity.has_outlets else np.arange(len(opens))
        is_original = original == np.arange(len(original))
        self._piece = (np.cumsum(is_original, dtype=np.int32) - 1)[original]
        self.origin = windows.origin[window[is_original]].astype(np.int32)
        self.pieces = Pieces(
            unit=np.cumsum(opens[is_original], dtype=np.int32) - 1,
            start=self._start[is_original] - self.origin,
            end=self._end[is_original] - self.origin,
            product=product[is_original],
            span=windows.span[window[is_original]].astype(np.int32),
            copies=np.bincount(self._piece).astype(np.int32),
        )

    def design(self, signals: Sequence[Signal], sizes: bool = False) -> Design:
        """The regression on ``signals`` of the change indicator, or with ``sizes`` of the change in log price."""
        products = np.unique(self.pieces.product)
        cost = np.bincount(self.pieces.product)[products].astype(float)
        bounds = keys(products, np.zeros_like(products)), keys(products + 1, np.zeros_like(products))
        outlets = np.maximum(cost / len(self._windows.start), 1)
        for signal in signals:
            first, last = (np.searchsorted(signal.events.key, bound) for bound in bounds)
            cost += (last - first) * len(signal.edges) * outlets
        cost += len(self.activity.series) / len(products)
        blocks = [partial(self._block, signals, sizes, products[batch]) for batch in batches(cost, _RUNS_IN_BLOCK)]
        return Design(self.pieces, self._windows.periods, blocks)

    def witnessed(self, events: Events) -> int:
        """How many of the events happen while the seller is observed in their product."""
        pieces = self.pieces
        starts, ends = (keys(pieces.product, edge + self.origin) for edge in (pieces.start, pieces.end))
        return int(np.count_nonzero(covering(events.key, starts, ends)))

    def _originals(self, product: Integers, opens: NDArray[np.bool_]) -> Integers:
        """For each stretch, the first that it is a copy of. A series with a gap inside a window is no copy."""
        original = np.arange(len(opens))
        whole = np.flatnonzero(opens & np.append(opens[1:], True))
        _, same_start = distinct(keys(product[whole], self._start[whole]))
        _, first, place = np.unique(keys(same_start, self._end[whole]), return_index=True, return_inverse=True)
        original[whole] = whole[first[place]]
        return original

    def _block(self, signals: Sequence[Signal], sizes: bool, products: Integers) -> Block:
        bounds = np.array([products[0], products[-1] + 1], products.dtype)
        rows, own = (slice(*np.searchsorted(product, bounds)) for product in (self.pieces.product, self._product))
        product, origin = self.pieces.product[rows], self.origin[rows]
        steps, values = _step_function(signals, products)
        low, high = keys(product, self.pieces.start[rows] + origin), keys(product, self.pieces.end[rows] + origin)
        first = np.searchsorted(steps, low, "right") - 1
        piece, step = ranges(first, np.searchsorted(steps, high) - first)
        zero = (low - self.pieces.start[rows])[piece]
        start, end = np.maximum(steps[step], low[piece]) - zero, np.minimum(steps[step + 1], high[piece]) - zero
        runs = Runs(piece, start, end, values.take(step, axis=0))
        return Block(rows, runs, self._outcome(rows, own, runs, sizes))

    def _outcome(self, rows: slice, own: slice, runs: Runs, sizes: bool) -> Outcome:
        """The changes in the stretches ``own``, which make up the pieces ``rows``."""
        activity, series = self.activity, self._series[own]
        spell = activity.changes((series[0], series[-1]))
        key = keys(activity.series[spell], activity.start[spell])
        first = np.searchsorted(key, keys(series, self._start[own]))
        stretch, change = ranges(first, np.searchsorted(key, keys(series, self._end[own])) - first)
        spell, piece = spell[change], self._piece[own][stretch]
        period = activity.start[spell] - self.origin[piece]
        run = np.searchsorted(keys(runs.piece, runs.start), keys(piece - rows.start, period), "right") - 1
        return Outcome(run, period, period + 1, activity.log_change(spell) if sizes else np.ones(len(spell)))


def _step_function(signals: Sequence[Signal], products: Integers) -> tuple[Integers, NDArray[np.float64]]:
    """The regressors of some products: row i of the values holds from key ``steps[i]`` up to ``steps[i + 1]``."""
    bounds = np.array([products[0], products[-1] + 1], dtype=np.int64) << 32
    wanted = np.zeros(products[-1] + 1, dtype=bool)
    wanted[products] = True
    chosen = [signal.events.where(slice(*np.searchsorted(signal.events.key, bounds))) for signal in signals]
    chosen = [events.where(wanted[group_of(events.key)]) for events in chosen]
    moments = [events.key + edge for events, signal in zip(chosen, signals, strict=True) for edge in signal.edges]
    steps, place = distinct(np.concatenate([*moments, bounds]))
    places = iter(np.split(place, np.cumsum([len(moment) for moment in moments])))
    columns = []
    for events, signal in zip(chosen, signals, strict=True):
        # Differences of partial sums of one sequence are exactly zero where a bin holds no event.
        passed = [np.cumsum(np.bincount(next(places), events.weight, len(steps)), dtype=float) for _ in signal.edges]
        columns += [earlier - later for earlier, later in pairwise(passed)]
    return steps, np.column_stack(columns)
