"""A regression from its sums by block of time, with errors that allow for dependence among series and over time.

With one cost for all, a thousand outlets are no more evidence than one path of prices. So the scores are summed over
all series, as in Driscoll and Kraay (1998), and their long-run variance is the equal-weighted cosine estimate of
Lazarus, Lewis, Stock and Watson (2018). With many lags and few days, residuals are much smaller than errors: that
bias, and the degrees of freedom, are worked out for uncorrelated errors, as in Bell and McCaffrey (2002).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

LEAST_ERROR = 1e-6  # so that rounding is not significant where prices follow costs exactly
_RANK_TOLERANCE = 1e-10  # of the largest singular value, once every term has unit length


@dataclass(frozen=True, eq=False)
class Combinations:
    """Weighted sums of coefficients: their ``values``, each with its standard error and its degrees of ``freedom``."""

    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    freedom: NDArray[np.float64]

    @property
    def reach(self) -> NDArray[np.float64]:
        """Half the width of each 95% interval."""
        return np.asarray(stdtrit(self.freedom, 0.975) * self.errors)

    @property
    def p_values(self) -> NDArray[np.float64]:
        return np.asarray(2 * stdtr(self.freedom, -np.abs(self.values) / self.errors))


@dataclass(frozen=True, eq=False)
class BlockFit:
    """Least squares, with every term scaled by its ``length``.

    Attributes:
        xx: (blocks, terms, terms): X'X in each block.
        inverse: Of the whole X'X.
        scores: (blocks, terms): X'e in each block.
        cosines: (frequencies, blocks): the weights c_jg = sqrt(2) cos(pi j (g + 1/2) / G).
    """

    coefficients: NDArray[np.float64]
    length: NDArray[np.float64]
    xx: NDArray[np.float64]
    inverse: NDArray[np.float64]
    scores: NDArray[np.float64]
    cosines: NDArray[np.float64]

    @classmethod
    def of(cls, xx: NDArray, xy: NDArray, days: int, slopes: int) -> BlockFit | None:
        """The fit from X'X and X'y by block, over so many ``days``. None if its first ``slopes`` are not identified."""
        length = np.sqrt(np.abs(np.diag(xx.sum(axis=0))))
        length[length == 0] = 1
        xx, xy = xx / np.outer(length, length), xy / length
        whole = xx.sum(axis=0)
        full, rest = (np.linalg.matrix_rank(part, rtol=_RANK_TOLERANCE) for part in (whole, whole[slopes:, slopes:]))
        frequencies = min(int(0.4 * days ** (2 / 3)), len(xx) // 2)  # the rule of Lazarus and others
        if full - rest < slopes or not frequencies:
            return None
        inverse = np.linalg.pinv(whole, rtol=_RANK_TOLERANCE)
        coefficients = inverse @ xy.sum(axis=0)
        angles = np.pi * np.outer(np.arange(1, frequencies + 1), np.arange(len(xx)) + 0.5) / len(xx)
        return cls(coefficients, length, xx, inverse, xy - xx @ coefficients, np.sqrt(2) * np.cos(angles))

    def combined(self, weights: NDArray) -> Combinations:
        """``weights @ coefficients``, for (sums, slopes) weights on the first terms.

        With h = (X'X)^-1 w, the variance is h'X'Xh times sum(L_j^2) / trace(C). Here L_j = sum over g of c_jg h's_g,
        and C is the covariance of the L_j if errors are uncorrelated with variance 1.
        """
        weights = np.pad(weights, ((0, 0), (0, len(self.length) - weights.shape[1]))) / self.length
        influence = weights @ self.inverse  # (sums, terms)
        waves = influence @ self.scores.T @ self.cosines.T  # (sums, frequencies)
        xx, inverse = (self.xx + self.xx.mT) / 2, (self.inverse + self.inverse.T) / 2
        pull = (xx @ influence.T).transpose(2, 0, 1)  # (sums, blocks, terms)
        by_block = (pull * influence[:, None]).sum(axis=-1).clip(min=0)  # (sums, blocks)
        fitted = self.cosines @ pull  # (sums, frequencies, terms)
        covariance = (self.cosines * by_block[:, None]) @ self.cosines.T - fitted @ inverse @ fitted.mT
        expected = np.trace(covariance, axis1=1, axis2=2)
        with np.errstate(divide="ignore", invalid="ignore"):  # with no residual left to go by, there is no error
            errors = np.sqrt(by_block.sum(axis=1) * (waves**2).sum(axis=1) / expected)
            freedom = expected**2 / (covariance**2).sum(axis=(1, 2))
        return Combinations(weights @ self.coefficients, np.maximum(errors, LEAST_ERROR), np.maximum(freedom, 1))
