"""The data of a timing regression: a responder's change indicator, on a mover's events in bins of time.

With C(t) the total weight of a product's events up to period t, regressor k is C(t - edges[k]) - C(t - edges[k + 1]).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.reactions.timing.events import Events, distinct, group_of, keys
from algoprice.evidence.reactions.timing.responder import Responder
from algoprice.evidence.regression.arrays import Floats, Integers, batches, ranges
from algoprice.evidence.regression.design import Block
from algoprice.evidence.regression.run_block import Outcome, RunBlock, Runs

_RUNS_IN_BLOCK = 80_000  # enough to outweigh a block's sums over all periods, and few enough for the cache
_PERIODS_FOR_A_RUN = 20  # a run costs about as much time as this many periods of the compiled kernel
WORTH_COMPILING = 300_000  # spells in a partition; with fewer, loading the kernel takes longer than it saves


@dataclass(frozen=True, eq=False)
class Signal:
    """Regressor k is the weight of the ``events`` that lie from ``edges[k]`` up to ``edges[k + 1]`` periods back."""

    events: Events
    edges: Integers


class EventData:
    """A ``responder``'s pieces of some ``products``, with the signals of each variant as regressors."""

    def __init__(self, responder: Responder, products: NDArray[np.bool_], variants: Sequence[Sequence[Signal]]) -> None:
        self._responder, self._variants = responder, variants
        self._rows = np.flatnonzero(products[responder.pieces.product])
        self.pieces = responder.pieces.take(self._rows)
        self.origin = responder.origin[self._rows]
        self._opens, self._closes = (
            keys(self.pieces.product, edge + self.origin) for edge in (self.pieces.start, self.pieces.end)
        )

    def witnessed(self, events: Events) -> int:
        """How many of the events happen while the responder is observed in their product."""
        order = np.argsort(self._opens, kind="stable")
        return events.within(self._opens[order], self._closes[order])

    def changes(self, pieces: slice = slice(None)) -> tuple[Integers, Integers]:
        """The responder's changes in these pieces: each one's piece among them, and its period."""
        (period, of_piece), rows = self._responder.sorted_changes, self._rows[pieces]
        piece, change = ranges(of_piece[rows], of_piece[rows + 1] - of_piece[rows])
        return piece, period.take(change)

    def blocks(self, pooled: bool) -> Iterator[Sequence[Block]]:
        """The data in whichever form is quicker. The estimates are the same, but only runs give unclustered errors."""
        pieces, part = self.pieces, self._responder.activity.part
        signals = [signal for variant in self._variants for signal in variant]
        steps = sum(len(signal.edges) * np.diff(signal.events.bounds(len(part.products))) for signal in signals)
        steps_in_period = np.minimum(steps / (len(self._variants) * len(part.grid)), 1)
        runs = 1 + steps_in_period[pieces.product] * (pieces.end - pieces.start - 1)  # about so many, in each piece
        is_large = len(part.spells) >= WORTH_COMPILING
        is_busy = (pieces.end - pieces.start).sum() < _PERIODS_FOR_A_RUN * runs.sum()
        if pooled and is_large and is_busy and len(signals) == len(self._variants):
            return iter([self._lag_blocks(signals)])
        return self._run_blocks(runs)

    def _run_blocks(self, runs: Floats) -> Iterator[Sequence[Block]]:
        opens = np.append(np.flatnonzero(np.diff(self.pieces.product, prepend=-1)), len(self.pieces))
        for batch in batches(np.diff(np.append(0, np.cumsum(runs))[opens]), _RUNS_IN_BLOCK):
            rows = slice(opens[batch.start], opens[batch.stop])
            pieces, first_unit = self.pieces.take(rows), int(self.pieces.unit[rows.start])
            piece, period = self.changes(rows)
            changes, blocks = keys(piece, period), []
            for signals in self._variants:
                own = self._runs(rows, signals)
                run = np.searchsorted(keys(own.piece, own.start), changes, "right") - 1
                outcome = Outcome(run, period, period + 1, np.ones(len(run)))
                blocks.append(RunBlock(pieces, rows.start, first_unit, own, outcome))
            yield blocks

    def _runs(self, rows: slice, signals: Sequence[Signal]) -> Runs:
        """The pieces ``rows``, cut wherever a regressor changes."""
        steps, values = _step_function(signals, self.pieces.product[rows])
        opens, closes = self._opens[rows], self._closes[rows]
        first = np.searchsorted(steps, opens, "right") - 1
        piece, step = ranges(first, np.searchsorted(steps, closes) - first)
        zero = (opens - self.pieces.start[rows])[piece]
        start, end = np.maximum(steps[step], opens[piece]) - zero, np.minimum(steps[step + 1], closes[piece]) - zero
        return Runs(piece, start, end, values.take(step, axis=0))

    def _lag_blocks(self, signals: Sequence[Signal]) -> list[Block]:
        from algoprice.evidence.reactions.timing.lag_block import LagBlock, Lags, Units

        pieces, (period, of_piece) = self.pieces, self._responder.sorted_changes
        first, last = pieces.of_unit[:-1], pieces.of_unit[1:] - 1
        opens, changes = self._opens[first], (of_piece[self._rows[first]], of_piece[self._rows[last] + 1])
        zero_key = opens - pieces.start[first]
        units = Units(pieces.of_unit, pieces.start, pieces.end, pieces.copies[first], zero_key, *changes, period)
        blocks: list[Block] = []
        for signal in signals:
            key, weight, edges = signal.events.key, signal.events.weight, signal.edges
            blocks.append(LagBlock(units, Lags(key, weight, edges, np.searchsorted(key, opens - edges[-1]))))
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
