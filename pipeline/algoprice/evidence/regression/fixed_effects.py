"""The first pass: sums net of unit effects, and the period effects that follow from them.

Let n[u, t] count the observations of unit u in period t, with totals n[u] and n[t]. With the unit effects taken out,
the period effects g of a variable solve

    n[t] g[t] - sum over u of n[u, t] / n[u] * (sum over s of n[u, s] g[s]) = b[t],

where b[t] is the variable's sum in period t, net of unit means.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from algoprice.errors import SolverError
from algoprice.evidence.regression.arrays import Floats, Integers, prefix, spread
from algoprice.evidence.regression.coupling import Coupling
from algoprice.evidence.regression.design import Block, Design, Problem, RawSums
from algoprice.evidence.regression.quiet import Quiet
from algoprice.panel.intervals import covering

_TOLERANCE = 1e-12  # of the normal equations, relative to each variable's norm
_MOST_STEPS = 10_000


@dataclass(frozen=True)
class UnitSums:
    """What the first pass takes from a problem with V variants. Those of several partitions add up.

    Attributes:
        observed, edges: For each period, n[t] and the pieces that start or end at its opening.
        by_period: b[t], periods x V x K+1.
        cross: The sum of z z' net of unit means, V x K+1 x K+1.
        squares: Each variable's raw sum of squares, V x K+1.
        repeated, outcome: For each period, the observations of units that have more than one, and their outcomes' sum.
    """

    observed: Floats
    edges: Integers
    coupling: Coupling
    by_period: Floats
    cross: Floats
    squares: Floats
    repeated: Floats
    outcome: Floats


@dataclass(frozen=True)
class Within:
    """One variant net of both sets of effects: the sum of z~ z~' in ``cross``, and the raw ``squares`` of z."""

    cross: Floats
    squares: Floats


def unit_sums(problem: Problem, design: Design, blocks: Iterable[Sequence[Block]]) -> UnitSums:
    periods, width = problem.periods, len(problem.models[0].terms) + 1
    pieces = design.pieces.followed_by(design.quiet.shapes) if design.quiet else design.pieces
    by_unit = np.zeros((pieces.units, problem.variants, width))
    by_period = np.zeros((problem.variants, width, periods)).transpose(2, 0, 1)
    cross = np.zeros((problem.variants, width, width))
    of_pieces, of_quiet = np.split(by_unit, [design.pieces.units])
    for variants in blocks:
        for at, block in enumerate(variants):
            block.add_to(RawSums(of_pieces[:, at], by_period[:, at], cross[at]))
    if design.quiet:
        _add_outcome(design.quiet, RawSums(of_quiet, by_period, cross))
    squares, outcome = np.diagonal(cross, axis1=1, axis2=2).copy(), by_period[:, 0, -1].copy()
    means = by_unit / pieces.per_unit[:, None, None]
    cross -= by_unit.transpose(1, 2, 0) @ means.transpose(1, 0, 2)
    for at in range(problem.variants):  # all at once would take as much memory again
        by_period[:, at] -= spread(pieces.start, pieces.end, means[pieces.unit, at], periods, pieces.copies)
    observed = covering(pieces.start, pieces.end, periods, pieces.copies)
    edges = np.bincount(np.concatenate([pieces.start, pieces.end]), minlength=periods + 1)
    lone = pieces.per_unit[pieces.unit] == pieces.copies
    repeated = observed - np.bincount(pieces.start[lone], pieces.copies[lone], periods)
    outcome -= np.bincount(pieces.start[lone], by_unit[pieces.unit[lone], 0, -1], periods)
    coupling = Coupling.of(pieces, periods)
    return UnitSums(observed, edges, coupling, by_period, cross, squares, repeated, outcome)


def _add_outcome(quiet: Quiet, sums: RawSums) -> None:
    """To the sums of all variants at once, whose units are the shapes."""
    sums.by_unit[..., -1] = np.bincount(quiet.shape, quiet.changes, len(sums.by_unit))[:, None]
    sums.by_period[..., -1] += np.bincount(quiet.period, minlength=len(sums.by_period))[:, None]
    sums.cross[..., -1, -1] += len(quiet.period)


def absorb(sums: UnitSums) -> tuple[list[Within], Floats]:
    """Each variant's cross-products net of all effects, and the period effects (periods x V x K+1)."""
    shape = sums.by_period.shape
    effects = _period_effects(sums, sums.by_period.reshape(shape[0], -1), np.sqrt(sums.squares.ravel())).reshape(shape)
    cross = sums.cross - effects.transpose(1, 2, 0) @ sums.by_period.transpose(1, 0, 2)
    return [Within((own + own.T) / 2, squares) for own, squares in zip(cross, sums.squares, strict=True)], effects


def _period_effects(sums: UnitSums, b: Floats, norms: Floats) -> Floats:
    """Solve the normal equations for each column of ``b``.

    Between two ends of pieces every period holds the same units, so the effects there differ by their plain means,
    and only one level for each such stretch is left to find. Conjugate gradients find those of all the variables at
    once, on a system scaled to have its eigenvalues between 0 and 1.
    """
    is_edge = sums.edges > 0
    is_edge[[0, -1]] = True
    edges, stretch_of = np.flatnonzero(is_edge), np.cumsum(is_edge)[:-1] - 1
    length = np.diff(edges)[:, None]
    size = length * sums.observed[edges[:-1], None]  # observations in each stretch
    inverse_root = (size > 0) / np.sqrt(np.maximum(size, 1))
    totals = np.add.reduceat(b, edges[:-1], axis=0)
    through_units, scale, norms = sums.coupling.among(edges), length * inverse_root, np.where(norms > 0, norms, 1)

    def apply(flat: Floats) -> Floats:
        levels = flat.reshape(totals.shape)
        unit_means = -np.cumsum(through_units(prefix(scale * levels))[:-1], axis=0)
        return (levels - scale * unit_means).ravel()

    operator = LinearOperator((totals.size, totals.size), matvec=apply, dtype=np.float64)
    target = (totals * inverse_root / norms).ravel()
    solution, failed = cg(operator, target, rtol=0, atol=_TOLERANCE, maxiter=_MOST_STEPS)
    if failed or not np.linalg.norm(apply(solution) - target) < 1000 * _TOLERANCE:
        raise SolverError(
            f"the fixed effects did not converge in {_MOST_STEPS:,} steps, because the series barely overlap in time. "
            "Analyse a stretch of dates in which they do."
        )
    levels = solution.reshape(totals.shape) * norms * inverse_root
    effects = b / np.maximum(sums.observed, 1)[:, None]
    effects += (levels - totals * inverse_root**2)[stretch_of]
    return effects
