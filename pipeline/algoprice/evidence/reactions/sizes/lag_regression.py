"""Least squares of one series on its own lags and on those of others, with a coefficient for every lag.

    y(t) = sum over l = 1..L of a_l y(t - l) + sum over c, and l = 0..L, of b_cl x_c(t - l) + e(t)

Binning the lags would be quicker, but where prices cycle a bin's changes cancel, and a coefficient fitted to what is
left is multiplied by the bin's width. With every lag free no such extrapolation is made. The matrix of lags is never
built: its moments are cross-correlations, which come from Fourier transforms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg

from algoprice.evidence.regression.inference import FEWEST_CLUSTERS

Floats = NDArray[np.float64]

_RIDGE = 1e-9  # of each regressor's sum of squares: enough to factorise, and far below sampling error
_UNIDENTIFIED = 0.05  # the share of an estimate's variance that may be the ridge's doing
_EDGES_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Batch:
    """Some products' series.

    Attributes:
        values: Steps by channels by products, with 0 where a value is unknown. Channel 0 is the outcome.
        observed: Steps by products: where the outcome is in the sample.
        cluster: Each product's cluster.
    """

    values: Floats
    observed: NDArray[np.bool_]
    cluster: NDArray[np.integer]


@dataclass(frozen=True, eq=False)
class Model:
    """A fit on some ``channels``, with the outcome's first. Arrays of coefficients are lags by channels.

    ``filter`` turns the series into the residuals: it is 1 for y(t), and minus the coefficient elsewhere. The
    regressors at the positions ``dropped`` are held at zero.
    """

    channels: Sequence[int]
    filter: Floats
    factor: tuple[Floats, bool]
    scale: Floats
    dropped: Sequence[int] = ()

    def without(self, terms: Sequence[tuple[int, int]]) -> Model:
        """The fit without these lags of these channels, from the same factorisation."""
        dropped = [lag * len(self.channels) + self.channels.index(channel) - 1 for lag, channel in terms]
        model = replace(self, dropped=dropped)
        coefficients = self.scale * model._restricted(self.filter.ravel()[None, 1:] / self.scale)[0]
        return replace(model, filter=np.append(1, coefficients).reshape(self.filter.shape))

    def unexplained(self, lag: int, channel: int) -> float:
        """The share of a regressor's sum of squares that the other regressors do not explain."""
        unit = np.zeros(len(self.scale))
        unit[lag * len(self.channels) + self.channels.index(channel) - 1] = 1
        return float(1 / (unit @ linalg.cho_solve(self.factor, unit, check_finite=False)))

    def _restricted(self, solved: Floats) -> Floats:
        """Rows v = inverse(X'X) g, as they are without the dropped terms J: v - V[:, J] inverse(V[J, J]) v[J]."""
        if not self.dropped:
            return solved
        columns, dropped = np.zeros((len(self.scale), len(self.dropped))), list(self.dropped)
        columns[dropped, np.arange(len(dropped))] = 1
        columns = linalg.cho_solve(self.factor, columns, check_finite=False)
        return solved - (columns @ np.linalg.solve(columns[dropped], solved[:, dropped].T)).T

    def response(self, channels: Sequence[int]) -> Floats:
        """The outcome's path, lag by lag, after a unit impulse to ``channels``: b(L) / (1 - a(L))."""
        direct = -self.filter[:, [self.channels.index(channel) for channel in channels]].sum(axis=1)
        return self._echo @ direct

    def sensitivities(self, channels: Sequence[int], weights: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """For each row w of ``weights``, q = inverse(X'X) g, where g is the gradient of ``w @ response``.

        An estimate's error is then the sum over observations of e(t) x(t)'q. The shape is rows by lags by channels.
        With it comes whether each row is identified, which it is not if the channels' lags are collinear with others.
        """
        gradient = np.zeros((len(weights), *self.filter.shape))
        gradient[:, :, [self.channels.index(channel) for channel in channels]] = (weights @ self._echo)[:, :, None]
        gradient[:, :, 0] = weights @ _lower_toeplitz(self._echo @ self.response(channels))
        scaled = gradient.reshape(len(weights), -1)[:, 1:] * self.scale
        solved = self._restricted(linalg.cho_solve(self.factor, scaled.T, check_finite=False).T)
        identified = _RIDGE * (solved**2).sum(axis=1) <= _UNIDENTIFIED * np.abs((solved * scaled).sum(axis=1)) + _RIDGE
        return np.pad(solved * self.scale, ((0, 0), (1, 0))).reshape(gradient.shape), identified

    @cached_property
    def _echo(self) -> Floats:
        """The matrix of 1 / (1 - a(L)), which carries an impulse through the outcome's own lags."""
        own = _lower_toeplitz(self.filter[:, 0])
        first = linalg.solve_triangular(own, np.eye(len(own), 1)[:, 0], lower=True, check_finite=False)
        return _lower_toeplitz(first)


class LagRegression:
    """The moments of ``batches``, which are gone through once here and once more for the errors.

    Time is cut into spans of ``span`` steps, which are its clusters.

    Attributes:
        observations: How many steps of products are in the sample.
        by_cluster, by_span: Each channel's sum of squares in the sample, as channels by clusters or spans.
    """

    def __init__(self, batches: Callable[[], Iterator[Batch]], lags: int, span: int, clusters: int) -> None:
        self._batches, self._lags, self._span, self._clusters = batches, lags, span, clusters
        self.observations = 0
        for number, batch in enumerate(batches()):
            steps, channels, _ = batch.values.shape
            if not number:
                self.by_cluster, self.by_span = np.zeros((channels, clusters)), np.zeros((channels, steps // span))
                size = fft.next_fast_len(steps + lags, real=True)
                spectrum = np.zeros((size // 2 + 1, channels, channels), complex)
                edges = np.zeros((lags * channels,) * 2)
            inside = batch.values * batch.observed[:, None]
            left, right = (fft.rfft(values, size, axis=0) for values in (inside, batch.values))
            spectrum += left @ np.conjugate(right, out=right).transpose(0, 2, 1)
            spans = inside.reshape(-1, span, *inside.shape[1:])
            squares = np.einsum("stcp,stcp->csp", spans, spans)
            self.by_span += squares.sum(axis=2)
            np.add.at(self.by_cluster.T, batch.cluster, squares.sum(axis=1).T)
            self._add_edges(edges, self._padded(batch.values), batch.observed)
            self.observations += int(batch.observed.sum())
        self._moments = self._all_moments(fft.irfft(spectrum, size, axis=0)[: lags + 1], edges)

    def fit(self, channels: Sequence[int]) -> Model:
        """The regression on the outcome's own lags and on ``channels``."""
        channels = [0, *channels]
        index = (np.arange(self._lags + 1)[:, None] * len(self.by_span) + channels).ravel()
        moments = self._moments.take(index, axis=0).take(index, axis=1)
        squares = np.tile(moments.diagonal().reshape(-1, len(channels)).max(axis=0), self._lags + 1)[1:]
        scale = 1 / np.sqrt(np.where(squares > 0, squares, 1))
        scaled = moments[1:, 1:] * scale
        scaled *= scale[:, None]
        scaled[np.diag_indices_from(scaled)] += _RIDGE
        factor = linalg.cho_factor(scaled.T, overwrite_a=True, check_finite=False)
        coefficients = scale * linalg.cho_solve(factor, scale * moments[1:, 0], check_finite=False)
        return Model(channels, np.append(1, -coefficients).reshape(-1, len(channels)), factor, scale)

    def errors(self, models: Sequence[Model], sensitivities: Sequence[Floats]) -> list[Floats]:
        """For each model, every cluster's part in the error of each estimate, and then every span's.

        A cluster's part is q'X'e over its observations, and X'e is the cross-correlation of residuals and channels.
        """
        (channels, spans), lags, span = self.by_span.shape, self._lags, self._span
        size = fft.next_fast_len(spans * span + lags, real=True)
        filters = np.zeros((lags + 1, len(models), channels))
        for number, model in enumerate(models):
            filters[:, number, model.channels] = model.filter
        gains = fft.rfft(filters, size, axis=0)
        parts = [np.zeros((len(rows), self._clusters + spans)) for rows in sensitivities]
        by_span = np.zeros((lags + 1, len(models), channels, spans), np.float32)
        for batch in self._batches():
            series = fft.rfft(batch.values, size, axis=0)
            residuals = fft.irfft(gains @ series, size, axis=0)[: spans * span] * batch.observed[:, None]
            # Single precision is ample for a sum that only gives a standard error, and is twice as quick.
            residuals, padded = residuals.astype(np.float32), self._padded(batch.values.astype(np.float32))
            if self._clusters >= FEWEST_CLUSTERS:  # or no test would use their parts
                left, right = fft.rfft(residuals, size, axis=0), series.astype(np.complex64).conj()
                for number, (model, rows, part) in enumerate(zip(models, sensitivities, parts, strict=True)):
                    scores = fft.irfft(left[:, number, None] * right[:, model.channels], size, axis=0)[: lags + 1]
                    np.add.at(part.T, batch.cluster, np.tensordot(rows, scores, 2).T)
            for at in range(spans):
                first, window = at * span, fft.next_fast_len(span + lags, real=True)
                left = fft.rfft(np.pad(residuals[first : first + span], ((lags, 0), (0, 0), (0, 0))), window, axis=0)
                right = fft.rfft(padded[first : first + lags + span], window, axis=0).conj()
                by_span[..., at] += fft.irfft(left @ right.transpose(0, 2, 1), window, axis=0)[: lags + 1]
        for number, (model, rows, part) in enumerate(zip(models, sensitivities, parts, strict=True)):
            part[:, self._clusters :] = np.tensordot(rows, by_span[:, number, model.channels], 2)
        return parts

    def _padded(self, values: Floats) -> Floats:
        return np.pad(values, ((self._lags, 0), (0, 0), (0, 0)))

    def _add_edges(self, edges: Floats, padded: Floats, observed: NDArray[np.bool_]) -> None:
        """Add vv' for each step at which a run of observations starts, and subtract it where one has ended.

        v holds all channels in the L steps before.
        """
        turns = np.diff(observed.astype(np.int8), axis=0, prepend=0, append=0)
        for sign in (1, -1):
            step, product = np.nonzero(turns == sign)
            for first in range(0, len(step), _EDGES_AT_ONCE):
                some = slice(first, first + _EDGES_AT_ONCE)
                before = step[some, None] + self._lags - 1 - np.arange(self._lags)
                history = padded[before, :, product[some, None]].reshape(len(before), -1)
                history = history[history.any(axis=1)]
                if len(history):
                    (np.add if sign > 0 else np.subtract)(edges, history.T @ history, out=edges)

    def _all_moments(self, correlations: Floats, edges: Floats) -> Floats:
        """M[k, a, l, b], the sample's sum of z_a(t - k) z_b(t - l), from ``correlations``, which is M[0, a, l, b].

        Lagging both terms once more moves each run of observations back a step, so only its two ends differ:
        M[k + 1, a, l + 1, b] = M[k, a, l, b] + edges[k, a, l, b].
        """
        lags, channels = self._lags, correlations.shape[1]
        moments = np.empty((lags + 1, channels, lags + 1, channels))
        moments[0], moments[:, :, 0] = correlations.transpose(1, 0, 2), correlations.transpose(0, 2, 1)
        for lag, edge in enumerate(edges.reshape(lags, channels, lags, channels)):
            moments[lag + 1, :, 1:] = moments[lag, :, :-1] + edge
        return moments.reshape((lags + 1) * channels, -1)


def _lower_toeplitz(first_column: Floats) -> Floats:
    """The matrix that convolves a path with ``first_column``."""
    return linalg.toeplitz(first_column, np.zeros(len(first_column)))
