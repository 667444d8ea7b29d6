"""Many small systems of equations at once, each solved along a path from a known start.

scipy solves one system a call, and the coercion map has ten thousand of them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from algoprice.market.solvers.linear import solved_or_nan

Array = NDArray[np.float64]
Equations = Callable[[Array, NDArray[np.intp]], Array]
"""From unknowns of shape (cases, trials, k), and the numbers of those cases, to residuals of the same shape."""

_DIFFERENCE = 1e-7
_CONVERGED = 1e-8  # the size of the last step; the error that it leaves is far smaller
_ITERATIONS = 30
SHORTEST_STRIDE = 1e-3


def track(equations: Equations, start: Array, scale: Array, shortest: float = SHORTEST_STRIDE) -> Array:
    """The root of each system that is connected to its ``start`` (cases, k), or NaN where none was reached.

    It solves ``F(z) = (1 - t) F(start)`` as ``t`` goes from 0 to 1, in one stride where Newton's steps keep
    shrinking, and where they do not in shorter ones, down to ``shortest``. ``scale`` is each unknown's typical size.
    """
    cases = np.arange(len(start))
    point, reached, stride = start.copy(), np.zeros(len(start)), np.ones(len(start))
    with np.errstate(all="ignore"):  # a trial point may be wild; its case is then tried again with a shorter stride
        offset = equations(start[:, None], cases)[:, 0]
        cases = cases[np.isfinite(offset).all(axis=1)]
        while len(cases):
            goal = np.minimum(reached[cases] + stride[cases], 1.0)
            found = _newton(equations, point[cases], cases, (1 - goal)[:, None] * offset[cases], scale)
            good = ~np.isnan(found[:, 0])
            point[cases[good]], reached[cases[good]] = found[good], goal[good]
            stride[cases] *= np.where(good, 2.0, 0.25)
            cases = cases[(reached[cases] < 1) & (stride[cases] >= shortest)]
    return np.where(reached[:, None] == 1, point, np.nan)


def _newton(equations: Equations, point: Array, cases: NDArray[np.intp], target: Array, scale: Array) -> Array:
    """Solve ``F(z) = target``. A case whose steps stop shrinking comes back as NaN."""
    roots = np.full_like(point, np.nan)
    nudges = _DIFFERENCE * np.vstack([np.zeros_like(scale), np.diag(scale)])
    rows, longest = np.arange(len(point)), np.full(len(point), np.inf)
    for _ in range(_ITERATIONS):
        values = equations(point[:, None] + nudges, cases[rows])
        jacobian = (values[:, 1:] - values[:, :1]).swapaxes(1, 2) / _DIFFERENCE
        step = solved_or_nan(jacobian, target[rows] - values[:, 0])
        point, length = point + step * scale, np.abs(step).max(axis=1)
        done = length < _CONVERGED
        roots[rows[done]] = point[done]
        going = ~done & (length < longest)
        point, rows, longest = point[going], rows[going], length[going]
        if not len(rows):
            break
    return roots
