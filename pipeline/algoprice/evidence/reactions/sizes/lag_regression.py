"""Least squares of one series on its own lags and on those of others, with a coefficient for every lag.

    y(t) = sum over l = 1..L of a_l y(t - l) + sum over c, and l = 0..L, of b_cl x_c(t - l) + e(t)

Binning the lags would be quicker, but where prices cycle a bin's changes cancel, and a coefficient fitted to what is
left is multiplied by the bin's width. With every lag free no such extrapolation is made.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from algoprice.caching import cached_property
from algoprice.evidence.reactions.sizes.cholesky import Cholesky
from algoprice.evidence.reactions.sizes.lag_moments import Moments
from algoprice.evidence.reactions.sizes.lag_scores import lag_scores
from algoprice.evidence.reactions.sizes.lag_series import Series, precision_for
from algoprice.evidence.reactions.sizes.spectra import Windows
from algoprice.evidence.regression.arrays import Floats, sums_by

_RIDGE = 1e-9  # of each regressor's sum of squares: enough to factorise, and far below sampling error
_UNIDENTIFIED = 0.05  # the share of an estimate's variance that may be the ridge's doing
_EXPLOSIVE = 100  # times an impulse, in one later step
_MOST_ROUNDING = 1e-5  # of the coefficients' size, as a bound on what single precision does to them


@dataclass(frozen=True, eq=False)
class Model:
    """A fit on some ``channels``, with the outcome's first. Arrays of coefficients are channels by lags.

    Attributes:
        filter: Turns the series into the residuals: it is 1 for y(t), and minus the coefficient elsewhere.
        factor, scale: The factorisation of S X'X S, and the diagonal of S, which gives X's columns a like size.
        dropped: The columns of X whose coefficients are held at zero.
    """

    channels: Sequence[int]
    filter: Floats
    factor: Cholesky
    scale: Floats
    dropped: Sequence[int] = ()

    def without(self, terms: Sequence[tuple[int, int]]) -> Model:
        """The fit without these terms, each a channel and a lag, from the same factorisation."""
        model = replace(self, dropped=[self._column(*term) for term in terms])
        coefficients = self.scale * model._restricted(self.filter.ravel()[None, 1:] / self.scale)[0]
        return replace(model, filter=np.append(1, coefficients).reshape(self.filter.shape))

    def coefficient(self, channel: int, lag: int) -> float:
        return -float(self.filter[self.channels.index(channel), lag])

    def unexplained(self, channel: int, lag: int) -> float:
        """The share of a regressor's sum of squares that the other regressors do not explain."""
        column = self._column(channel, lag)
        return float(1 / self._inverse_rows([column])[0, column])

    def response(self, impulse: Sequence[int]) -> Floats:
        """The outcome's path, lag by lag, after a unit impulse to some channels: b(L) / (1 - a(L))."""
        direct = -self.filter[[self.channels.index(channel) for channel in impulse]].sum(axis=0)
        return self._echo @ direct

    def gradients(self, impulse: Sequence[int], weights: Floats) -> Floats:
        """For each row w of ``weights``, the gradient of ``w @ response`` in the coefficients: rows, channels, lags."""
        gradient = np.zeros((len(weights), *self.filter.shape))
        gradient[:, [self.channels.index(channel) for channel in impulse]] = (weights @ self._echo)[:, None]
        gradient[:, 0] = weights @ _lower_toeplitz(self._echo @ self.response(impulse))
        return gradient

    def sensitivities(self, gradients: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """For each estimate's gradient g, q = inverse(X'X) g. Its error is then the sum of e(t) x(t)'q.

        With it comes whether each estimate is identified, which it is not if it rests on collinear regressors.
        """
        scaled = gradients.reshape(len(gradients), -1)[:, 1:] * self.scale
        solved = self._restricted(self._solved(scaled))
        variance, due_to_ridge = np.abs((solved * scaled).sum(axis=1)), _RIDGE * (solved**2).sum(axis=1)
        identified = due_to_ridge <= _UNIDENTIFIED * variance + _RIDGE
        return np.pad(solved * self.scale, ((0, 0), (1, 0))).reshape(gradients.shape), identified

    def _column(self, channel: int, lag: int) -> int:
        return self.channels.index(channel) * self.filter.shape[1] + lag - 1

    def _solved(self, rows: Floats) -> Floats:
        """Each row, times V = inverse(S X'X S)."""
        return self.factor.solve(rows)

    def _inverse_rows(self, columns: Sequence[int]) -> Floats:
        return self._solved((np.array(columns)[:, None] == np.arange(len(self.scale))).astype(float))

    def _restricted(self, solved: Floats) -> Floats:
        """Rows v = V g, as they are without the dropped columns J: v - V[:, J] inverse(V[J, J]) v[J]."""
        return solved - solved[:, list(self.dropped)] @ self._through_dropped if self.dropped else solved

    @cached_property
    def _through_dropped(self) -> Floats:
        """inverse(V[J, J]) V[J, :]."""
        rows = self._inverse_rows(self.dropped)
        return np.linalg.solve(rows[:, list(self.dropped)], rows)

    @cached_property
    def _echo(self) -> Floats:
        """The matrix of 1 / (1 - a(L)), which carries an impulse through the outcome's own lags.

        It is blank if that explodes, as it can in a fit to a few changes, so that no path is identified.
        """
        own = _lower_toeplitz(self.filter[0])
        first = linalg.solve_triangular(own, np.eye(len(own), 1)[:, 0], lower=True, check_finite=False)
        return _lower_toeplitz(first if np.abs(first).max() < _EXPLOSIVE else np.full(len(first), np.nan))


class LagRegression:
    """Regressions on some ``series``, whose time is cut into clusters of ``span`` steps.

    Attributes:
        observations: How many steps of products are in the sample.
        by_cluster, by_span: Each channel's sum of squares in the sample, as channels by clusters or spans.
    """

    def __init__(self, series: Series, lags: int, span: int) -> None:
        self._series, self._windows = series, Windows(lags, span)
        self.observations = int(np.count_nonzero(series.observed))
        self._moments = Moments.of(series, self._windows, precision_for(series.observed))
        by_product = self._moments.squares.sum(axis=2)
        self.by_cluster = np.array([np.bincount(series.cluster, own, series.clusters) for own in by_product])
        self.by_span = self._moments.squares.sum(axis=1)

    def fit(self, channels: Sequence[int]) -> Model:
        """The regression on the outcome's own lags and on ``channels``.

        A sample with many gaps is first summed and solved in single precision, which is twice as quick. That is done
        again in double precision if the regressors are so nearly collinear that it could matter.
        """
        channels = [0, *channels]
        gram, with_outcome, scale = self._scaled_moments(channels)
        if gram.dtype == np.float64:
            factor = Cholesky.of(gram)
        elif single := self._trusted(gram):
            factor = single
        else:
            self._moments = Moments.of(self._series, self._windows, np.float64)
            return self.fit(channels[1:])
        coefficients = scale * factor.solve(with_outcome[None])[0]
        return Model(channels, np.append(1, -coefficients).reshape(len(channels), -1), factor, scale)

    def errors(self, models: Sequence[Model], sensitivities: Sequence[Floats]) -> list[Floats]:
        """For each model, every cluster's part in the error of each estimate, and then every span's.

        A cluster's part is q'X'e over its observations, and X'e is the cross-correlation of residuals and channels.
        They are summed in the precision of the moments.
        """
        filters = np.zeros((len(models), len(self.by_span), self._windows.lags + 1), self._moments.precision)
        uses = np.zeros(filters.shape[:2], bool)
        for number, model in enumerate(models):
            filters[number, model.channels], uses[number, model.channels] = model.filter, True
        scores, parts = lag_scores(self._series, self._windows, self._moments.transforms, filters, uses), []
        for number, (model, rows) in enumerate(zip(models, sensitivities, strict=True)):
            weights = rows.reshape(len(rows), -1).T.astype(filters.dtype)
            products, spans = (own[:, number, model.channels].reshape(-1, len(weights)) for own in scores)
            clusters = sums_by(self._series.cluster, products @ weights, self._series.clusters)
            parts.append(np.vstack([clusters, spans @ weights]).T)
        return parts

    def _scaled_moments(self, channels: Sequence[int]) -> tuple[Floats, Floats, Floats]:
        """S X'X S with the ridge, S X'y, and the diagonal of S. All lags of a channel have the same scale."""
        cross, terms = self._moments.cross, self._windows.lags + 1
        squares = np.array([cross[channel, :, channel].diagonal().max() for channel in channels])
        scales = 1 / np.sqrt(np.where(squares > 0, squares, 1))
        scale = np.repeat(scales, terms)[1:]
        gram = np.empty((len(scale),) * 2, cross.dtype)
        blocks = np.split(gram, range(terms - 1, len(gram), terms))  # a channel's rows; the first lacks y(t) itself
        for channel, own_scale, block in zip(channels, scales, blocks, strict=True):
            moments = cross[channel].take(channels, axis=1).reshape(terms, -1)
            np.multiply(moments[terms - len(block) :, 1:], own_scale * scale, out=block)
        gram[np.diag_indices_from(gram)] += _RIDGE
        return gram, cross[channels, :, 0, 0].ravel()[1:] * scale, scale.astype(float)

    def _trusted(self, gram: Floats) -> Cholesky | None:
        """The factorisation in single precision, unless that could move the coefficients too far.

        They may move by the moments' error, times the norm of their inverse. The ends of runs add to that error by
        their share of the observations, and L of them enter each moment.
        """
        try:
            factor = Cholesky.of(gram)
        except np.linalg.LinAlgError:
            return None
        ends = np.count_nonzero(self._series.turns) / self.observations
        error = np.finfo(np.float32).eps * (1 + ends * np.sqrt(self._windows.lags))
        return factor if error * factor.inverse_norm() <= _MOST_ROUNDING else None


def _lower_toeplitz(first_column: Floats) -> Floats:
    """The matrix that convolves a path with ``first_column``."""
    return linalg.toeplitz(first_column, np.zeros(len(first_column)))
