"""The data of a timing regression: a responder's change indicator, on a mover's events in bins of time.

With C(t) the total weight of a product's events up to period t, regressor k is C(t - edges[k]) - C(t - edges[k + 1]).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.timing.events import Events, distinct, group_of, keys, period_of
from algoprice.evidence.reactions.timing.lag_block import LagBlock, Lags, Units
from algoprice.evidence.reactions.timing.responder import Responder
from algoprice.evidence.regression.arrays import Floats, Integers, batches, ranges
from algoprice.evidence.regression.design import Block
from algoprice.evidence.regression.pieces import Pieces
from algoprice.evidence.regression.quiet import Quiet
from algoprice.evidence.regression.run_block import Outcome, RunBlock, Runs
from algoprice.panel.intervals import covering, places_of

_RUNS_IN_BLOCK = 80_000  # enough to outweigh a block's sums over all periods, and few enough for the cache
_BUSY = 3  # events for each unit, beyond which too few units are quiet to be worth finding
_PERIODS_FOR_A_UNIT = 8  # pooling takes a pass over the periods, and a unit costs as much as this many
_PERIODS_FOR_A_RUN = 20  # a run costs about as much time as this many periods of the compiled kernel


@dataclass(frozen=True, eq=False)
class Signal:
    """Regressor k is the weight of the ``events`` that lie from ``edges[k]`` up to ``edges[k + 1]`` periods back."""

    events: Events
    edges: Integers


class EventData:
    """A ``responder``'s units of some ``products``, with the signals of each variant as regressors.

    Attributes:
        pieces: Those of the units that some event reaches. If there are others, they are ``quiet``.
        origin: For each piece, the panel's period that its period 0 is.
    """

    def __init__(self, responder: Responder, products: NDArray[np.bool_], variants: Sequence[Sequence[Signal]]) -> None:
        self._responder, self._variants, windows = responder, variants, responder.windows
        self._signals = [signal for variant in variants for signal in variant]
        chosen = np.flatnonzero(products.take(responder.product))
        is_reached = self._reached(chosen)
        self._units, quiet = chosen[is_reached], chosen[~is_reached]
        own = responder.shapes.like(responder.shape[self._units], responder.copies[self._units])
        product, window = (column[self._units][own.unit] for column in (responder.product, responder.window))
        self.pieces = Pieces(own.unit, own.start, own.end, own.copies, product, windows.span[window])
        self.origin = windows.origin[window]
        self._opens, self._closes = (keys(product, edge + self.origin) for edge in (own.start, own.end))
        self.units, self.quiet = len(chosen), self._quiet(quiet) if len(quiet) else None

    def _reached(self, units: Integers) -> NDArray[np.bool_]:
        """Whether a regressor is other than zero in each unit's window. All are taken to be if that is quicker."""
        responder, windows = self._responder, self._responder.windows
        is_busy = sum(len(signal.events) for signal in self._signals) > _BUSY * len(units)
        if is_busy or windows.periods > _PERIODS_FOR_A_UNIT * len(units) or not responder.is_pooled:
            return np.ones(len(units), bool)
        place, first, stop = keys(responder.product.take(units), responder.window.take(units)), [], []
        for signal in self._signals:
            product, period = group_of(signal.events.key), period_of(signal.events.key)
            first += [keys(product, np.searchsorted(windows.end, period + signal.edges[0], "right"))]
            stop += [keys(product, np.searchsorted(windows.start, period + signal.edges[-1]))]
        opens, closes = (places_of(np.concatenate(own), place) for own in (first, stop))
        return covering(opens, closes, len(units)) > 0

    def _quiet(self, units: Integers) -> Quiet:
        own = self._responder
        shape, product, window = (column.take(units) for column in (own.shape, own.product, own.window))
        span, copies = own.windows.span.take(window), own.copies.take(units)
        return Quiet.of(own.shapes, shape, product, span, copies, *self._changes(units))

    def witnessed(self, events: Events) -> int:
        """How many of the events happen while the responder is observed in their product."""
        order = np.argsort(self._opens, kind="stable")
        return events.within(self._opens[order], self._closes[order])

    def changes(self, units: slice = slice(None)) -> tuple[Integers, Integers]:
        """The responder's changes in these units of the ``pieces``: each one's unit among them, and its period."""
        return self._changes(self._units[units])

    def _changes(self, units: Integers) -> tuple[Integers, Integers]:
        period, of_unit = self._responder.changes
        first = of_unit.take(units)
        unit, change = ranges(first, of_unit[1:].take(units) - first)
        return unit, period.take(change)

    def blocks(self) -> Iterator[Sequence[Block]]:
        """The data in whichever form is quicker. The estimates are the same, but only runs give unclustered errors."""
        pieces, part, signals = self.pieces, self._responder.activity.part, self._signals
        steps = sum(len(signal.edges) * np.diff(signal.events.bounds(len(part.products))) for signal in signals)
        steps_in_period = np.minimum(steps / (len(self._variants) * len(part.grid)), 1)
        runs = 1 + steps_in_period[pieces.product] * (pieces.end - pieces.start - 1)  # about so many, in each piece
        is_busy = (pieces.end - pieces.start).sum() < _PERIODS_FOR_A_RUN * runs.sum()
        if self._responder.is_pooled and is_busy and len(signals) == len(self._variants):
            return iter([self._lag_blocks(signals)])
        return self._run_blocks(runs)

    def _run_blocks(self, runs: Floats) -> Iterator[Sequence[Block]]:
        opens = np.append(np.flatnonzero(np.diff(self.pieces.product, prepend=-1)), len(self.pieces))
        for batch in batches(np.diff(np.append(0, np.cumsum(runs))[opens]), _RUNS_IN_BLOCK):
            rows = slice(opens[batch.start], opens[batch.stop])
            first, stop = int(self.pieces.unit[rows.start]), int(self.pieces.unit[rows.stop - 1]) + 1
            pieces, (unit, period) = self.pieces.between(first, stop), self.changes(slice(first, stop))
            changes, blocks = keys(unit, period), []
            for signals in self._variants:
                own = self._runs(rows, signals)
                run = places_of(changes, keys(pieces.unit[own.piece], own.start), "right") - 1
                outcome = Outcome(run, period, period + 1, np.ones(len(run)))
                blocks.append(RunBlock(pieces, rows.start, first, own, outcome))
            yield blocks

    def _runs(self, rows: slice, signals: Sequence[Signal]) -> Runs:
        """The pieces ``rows``, cut wherever a regressor changes."""
        steps, values = _step_function(signals, self.pieces.product[rows])
        opens, closes = self._opens[rows], self._closes[rows]
        first = places_of(opens, steps, "right") - 1
        piece, step = ranges(first, places_of(closes, steps) - first)
        zero = (opens - self.pieces.start[rows])[piece]
        start, end = np.maximum(steps[step], opens[piece]) - zero, np.minimum(steps[step + 1], closes[piece]) - zero
        return Runs(piece, start, end, values.take(step, axis=0))

    def _lag_blocks(self, signals: Sequence[Signal]) -> list[Block]:
        pieces, (period, of_unit), first = self.pieces, self._responder.changes, self.pieces.of_unit[:-1]
        opens, changes = self._opens[first], (of_unit[self._units], of_unit[self._units + 1])
        zero_key = opens - pieces.start[first]
        units = Units(pieces.of_unit, pieces.start, pieces.end, pieces.copies[first], zero_key, *changes, period)
        blocks: list[Block] = []
        for signal in signals:
            key, weight, edges = signal.events.key, signal.events.weight, signal.edges
            blocks.append(LagBlock(units, Lags(key, weight, edges, places_of(opens - edges[-1], key))))
        return blocks


def _step_function(signals: Sequence[Signal], products: Integers) -> tuple[Integers, Floats]:
    """The regressors of some sorted products: row i of the values holds from key ``steps[i]`` up to the next."""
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
        # Differences of the same running totals are exactly zero where a bin holds no event.
        totals = np.append(0.0, np.cumsum(events.weight))
        passed = [np.repeat(totals, np.diff(next(places), prepend=0, append=len(steps))) for _ in signal.edges]
        columns += [earlier - later for earlier, later in pairwise(passed)]
    return steps, np.column_stack(columns)
