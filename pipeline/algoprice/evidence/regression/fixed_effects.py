"""Take the unit and period effects out of a design, at a cost that grows with its runs and not its observations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from algoprice.errors import NotEstimableError, SolverError
from algoprice.evidence.regression.design import (
    Block,
    Design,
    Floats,
    Integers,
    Intervals,
    Pieces,
    depth,
    prefix,
    sums_by,
)

_TOLERANCE = 1e-12  # of the normal equations, relative to each variable's norm
_MOST_STEPS = 10_000
_BYTES_KEPT = 300e6  # blocks beyond this are built again at each pass


class Sample:
    """A design without its singletons: units and periods with one observation, removed until none is left.

    The periods that remain ``live`` are renumbered, so no run is split. A removed unit's pieces have no copies.
    """

    def __init__(self, design: Design) -> None:
        pieces = design.pieces
        self.units = int(pieces.unit.max(initial=-1)) + 1
        copies, live = pieces.copies, np.ones(design.periods, dtype=bool)
        while True:
            self._clock = np.concatenate([[0], np.cumsum(live)]).astype(np.int32)
            start, end = self._clock[pieces.start], self._clock[pieces.end]
            copies = copies * (np.bincount(pieces.unit, end - start, self.units) > 1)[pieces.unit] * (end > start)
            count = depth(pieces.start, pieces.end, copies.astype(float), design.periods)
            if (count[live] > 1).all():
                break
            live &= count > 1
        if not live.any():
            raise NotEstimableError("no two series are observed in the same periods.")
        self.pieces = replace(pieces, start=start, end=end, copies=copies)
        self.live, self.per_period, self.periods = live, count[live], int(live.sum())
        self.per_unit = np.bincount(pieces.unit, (end - start) * copies.astype(float), self.units)
        self.n = round(self.per_period.sum())
        self._builders = design.blocks
        self._kept: dict[int, Block] = {}

    def blocks(self) -> Iterator[Block]:
        """The design's blocks, on the renumbered periods."""
        for number, build in enumerate(self._builders):
            block = self._kept.get(number) or self._renumbered(build())
            if sum(map(_bytes, self._kept.values())) < _BYTES_KEPT:
                self._kept[number] = block
            yield block

    def _renumbered(self, block: Block) -> Block:
        runs, outcome, clock = block.runs, block.outcome, self._clock
        value = outcome.value * (self.pieces.copies[block.pieces] > 0)[runs.piece[outcome.run]]
        return Block(
            block.pieces,
            replace(runs, start=clock[runs.start], end=clock[runs.end]),
            replace(outcome, start=clock[outcome.start], end=clock[outcome.end], value=value),
        )


@dataclass(frozen=True)
class FixedEffects:
    """Each variable's fixed effects. Columns are the K regressors, then the outcome.

    Attributes:
        unit, period: The effects, units x (K + 1) and periods x (K + 1).
        within: The cross-products of the variables net of their effects.
        squares: Each variable's raw sum of squares.
        outcome_mean: The outcome's mean.
    """

    sample: Sample
    unit: Floats
    period: Floats
    within: Floats
    squares: Floats
    outcome_mean: float


def absorb(design: Design) -> FixedEffects:
    """Regress every variable of ``design`` on the unit and period effects."""
    sample = Sample(design)
    unit, by_period, raw = _sums(sample)
    pieces, size = sample.pieces, np.maximum(sample.per_unit, 1)[:, None]
    mean = unit[:, -1].sum() / sample.n
    unit /= np.sqrt(size)
    within = raw - unit.T @ unit
    unit /= np.sqrt(size)
    cover = Intervals(
        pieces.unit, pieces.start, pieces.end, pieces.copies.astype(float), (sample.units, sample.periods)
    )
    by_period -= cover.spread(unit)
    period = _period_effects(sample, by_period, np.sqrt(np.diag(raw)))
    within -= period.T @ by_period
    for column in range(unit.shape[1]):
        unit[:, column] -= cover.total(period[:, column]) / size[:, 0]
    return FixedEffects(sample, unit, period, (within + within.T) / 2, np.diag(raw), mean)


def _sums(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The variables' sums by unit and by period, and their raw cross-products."""
    for number, block in enumerate(sample.blocks()):
        runs, outcome, x = block.runs, block.outcome, block.runs.regressors
        if number == 0:
            width = x.shape[1] + 1
            by_unit, by_period, raw = (np.zeros((rows, width)) for rows in (sample.units, sample.periods, width))
        copies = sample.pieces.copies[block.pieces][runs.piece].astype(float)
        weight = copies * (runs.end - runs.start)
        area = outcome.value * (outcome.end - outcome.start)
        y = np.bincount(outcome.run, area, len(x))
        unit = sample.pieces.unit[block.pieces][runs.piece]
        first, count = int(unit[0]), int(unit[-1] - unit[0]) + 1
        by_unit[first : first + count, :-1] += sums_by(unit - first, x, count, weight)
        by_unit[first : first + count, -1] += np.bincount(unit - first, y, count)
        steps = sums_by(runs.start, x, sample.periods + 1, copies) - sums_by(runs.end, x, sample.periods + 1, copies)
        by_period[:, :-1] += np.cumsum(steps[:-1], axis=0)
        by_period[:, -1] += depth(outcome.start, outcome.end, outcome.value, sample.periods)
        raw[:-1, :-1] += x.T @ (x * weight[:, None])
        raw[-1] += np.append(y @ x, area @ outcome.value)
    raw[:, -1] = raw[-1]
    return by_unit, by_period, raw


def _period_effects(sample: Sample, sums: Floats, norms: Floats) -> Floats:
    """Solve the normal equations of the period effects, given the sums by period net of unit means.

    Between two ends of pieces every period holds the same units, so the effects there differ by their plain means,
    and only one level for each such spell of time is left to find. Conjugate gradients find those of all the
    variables at once, on a system scaled to have its eigenvalues between 0 and 1.
    """
    pieces = sample.pieces
    is_edge = np.zeros(sample.periods + 1, dtype=bool)
    is_edge[pieces.start] = is_edge[pieces.end] = True
    edges, number = np.flatnonzero(is_edge), np.cumsum(is_edge) - 1
    length = np.diff(edges)[:, None]
    size = length * sample.per_period[edges[:-1], None]
    totals = np.add.reduceat(sums, edges[:-1], axis=0)
    through_units = _through_units(sample, replace(pieces, start=number[pieces.start], end=number[pieces.end]))
    scale, norms = length / np.sqrt(size), np.where(norms > 0, norms, 1)

    def apply(flat: Floats) -> Floats:
        levels = flat.reshape(totals.shape)
        return (levels + scale * np.cumsum(through_units(prefix(scale * levels))[:-1], axis=0)).ravel()

    operator = LinearOperator((totals.size, totals.size), matvec=apply, dtype=np.float64)
    target = (totals / np.sqrt(size) / norms).ravel()
    solution, failed = cg(operator, target, rtol=0, atol=_TOLERANCE, maxiter=_MOST_STEPS)
    if failed or not np.linalg.norm(apply(solution) - target) < 1000 * _TOLERANCE:
        raise SolverError(
            f"the fixed effects did not converge in {_MOST_STEPS:,} steps, because the series barely overlap in time. "
            "Analyse a stretch of dates in which they do."
        )
    levels = solution.reshape(totals.shape) * norms / np.sqrt(size)
    return sums / sample.per_period[:, None] + (levels - totals / size)[number[:-1]]


def _through_units(sample: Sample, pieces: Pieces) -> Callable[[Floats], Floats]:
    """The map from prefix sums to unit means and back to a difference array, by the cheaper of two routes."""
    weight = pieces.copies / np.sqrt(np.maximum(sample.per_unit, 1))[pieces.unit]
    shape = sample.units, int(pieces.end.max())
    edges = sparse.csr_array(Intervals(pieces.unit, pieces.start, pieces.end, weight, shape).edges)
    back = edges.T.tocsr()
    per_row: Integers = np.diff(edges.indptr).astype(np.int64)
    if per_row @ per_row > 8 * edges.nnz:
        return lambda sums: back @ (edges @ sums)
    both = back @ edges
    return lambda sums: both @ sums


def _bytes(block: Block) -> int:
    return block.runs.regressors.nbytes + 16 * len(block.runs.piece) + 24 * len(block.outcome.run)
