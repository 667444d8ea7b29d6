"""How much of an unexplained move in prices is soon undone, and the weighting that allows for it.

If prices stray from costs by a random walk plus passing noise, the error in their daily changes is

    e_t = u_t - theta u_(t-1),

with u uncorrelated. theta, the transience, is 0 where every move lasts and 1 where none does. Least squares on changes
is best at 0. Near 1 it measures each response from the one noisy day before the change in cost, and is several times
less precise than generalised least squares.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

# Short of 1, so that a slow drift in margins cannot pass for a response to costs.
_TRIED = (0.0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9)
_RANK_TOLERANCE = 1e-8  # of the largest singular value
_EXACT = 1e-18  # of the sum of squares: a smaller residual is rounding


def whitened(changes: NDArray[np.float64], transience: float) -> NDArray[np.float64]:
    """``changes``, with days on the first axis, filtered to leave such errors uncorrelated and of equal variance."""
    if not transience:
        return changes
    variances, news = _variances(transience, len(changes)), changes.copy()
    for day in range(1, len(news)):
        news[day] += transience / variances[day - 1] * news[day - 1]
    news /= np.sqrt(variances).reshape(-1, *[1] * (news.ndim - 1))
    return news


def likeliest_transience(rows: NDArray[np.float64]) -> float:
    """By restricted maximum likelihood, from (days, terms + 1) regressors with the change in price last."""
    basis, sizes, _ = np.linalg.svd(rows[:, :-1], full_matrices=False)
    basis = basis[:, sizes > _RANK_TOLERANCE * sizes.max(initial=0)]
    change, spare = rows[:, -1], len(rows) - basis.shape[1]
    residual = change - basis @ (basis.T @ change)
    if spare < 2 or residual @ residual <= _EXACT * (change @ change):
        return 0.0

    def deviance(transience: float) -> float:
        """log |Omega| + log |X' Omega^-1 X| + (days - terms) log RSS, from the diagonal of a QR decomposition."""
        both = whitened(np.column_stack([basis, residual]), transience)
        logs = 2 * np.log(np.abs(np.diag(np.linalg.qr(both, mode="r"))))
        return float(np.log(_variances(transience, len(rows))).sum() + logs[:-1].sum() + spare * logs[-1])

    return min(_TRIED, key=deviance)


def _variances(transience: float, days: int) -> NDArray[np.float64]:
    """Of each day's error given the earlier ones, over that of u: (1 - theta^(2t + 4)) / (1 - theta^(2t + 2))."""
    powers = 1 - transience ** (2 * np.arange(1, days + 2))
    return np.asarray(powers[1:] / powers[:-1])
