"""Sums of products of series with each other's lags, found without building the matrix of lags.

With z_a the series in channel a, the moments are

    M[a, k, b, l] = sum over the observed steps t of z_a(t - k) z_b(t - l),    for k and l in 0..L.

Those with k = 0 are cross-correlations, which come from Fourier transforms. Lagging both terms once more moves each run
of observations back a step, so that only its two ends differ:

    M[a, k + 1, b, l + 1] = M[a, k, b, l] + ends[a, k, b, l].
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

Floats = NDArray[np.float64]
Precision = type[np.floating]

_VALUES_AT_ONCE = 6_000_000  # of runs' ends: enough that adding up the products costs little beside forming them


@dataclass(frozen=True, eq=False)
class Batch:
    """Some products' series.

    Attributes:
        values: Channels by products by steps, with 0 where a value is unknown. Channel 0 is the outcome.
        observed: Products by steps: where the outcome is in the sample.
        cluster: Each product's cluster.
    """

    values: NDArray[np.floating]
    observed: NDArray[np.bool_]
    cluster: NDArray[np.integer]


Batches = Callable[[], Iterator[Batch]]


@dataclass(frozen=True)
class Windows:
    """Time in spans of ``span`` steps. Each is transformed in a window that also holds the ``lags`` steps before it."""

    lags: int
    span: int

    @property
    def size(self) -> int:
        return fft.next_fast_len(self.span + self.lags, real=True)

    def of(self, values: NDArray[Any], precision: Precision) -> NDArray[np.floating]:
        """Series as (..., products, steps), in windows: (size, ..., products, spans)."""
        padded = _after_zeros(values, self.size - self.span, precision)
        return np.moveaxis(sliding_window_view(padded, self.size, axis=-1)[..., :: self.span, :], -1, 0)

    def sample(self, observed: NDArray[np.bool_], precision: Precision) -> NDArray[np.floating]:
        """1 at the observed steps of each window's own span, and 0 elsewhere: (size, 1, products, spans)."""
        by_span = observed.reshape(1, len(observed), -1, self.span)
        return np.moveaxis(_after_zeros(by_span, self.size - self.span, precision), -1, 0)

    def correlations(self, cross_spectrum: NDArray[np.complexfloating]) -> NDArray[np.floating]:
        """From U conj(V) by frequency on the first axis, the sums of u(t) v(t - l) by lag l on that axis."""
        return fft.irfft(cross_spectrum, self.size, axis=0)[: self.lags + 1]


def cross_spectrum(batch: Batch, windows: Windows) -> NDArray[np.complex128]:
    """The transform of a batch's M[a, 0, b, l], as frequencies by a by b."""
    series = windows.of(batch.values, np.float64)
    in_sample = series * windows.sample(batch.observed, np.float64)
    left, right = (fft.rfft(own, axis=0).reshape(-1, len(batch.values), own[0, 0].size) for own in (in_sample, series))
    return left @ np.conjugate(right, out=right).transpose(0, 2, 1)


def run_ends(batches: Iterable[Batch], channels: int, lags: int, precision: Precision) -> Floats:
    """ends[a, k, b, l]: the sum of v v' over the steps at which a run of observations starts, less that over the steps
    at which one has ended. There v[a, k] is z_a(t - 1 - k).
    """
    ends = np.zeros((channels * lags,) * 2)
    waiting: dict[int, list[NDArray[np.floating]]] = {1: [], -1: []}

    def settle(sign: int) -> None:
        rows = np.concatenate(waiting[sign], dtype=precision)
        (np.add if sign > 0 else np.subtract)(ends, rows.T @ rows, out=ends)
        waiting[sign].clear()

    for batch in batches:
        for sign, rows in _histories(batch, lags):
            waiting[sign].append(rows)
            if sum(own.size for own in waiting[sign]) >= _VALUES_AT_ONCE:
                settle(sign)
    for sign in [sign for sign, rows in waiting.items() if rows]:
        settle(sign)
    return ends.reshape(channels, lags, channels, lags)[:, ::-1, :, ::-1]


def all_moments(correlations: NDArray[np.floating], ends: Floats) -> Floats:
    """M[a, k, b, l], from ``correlations[l, a, b]``, which is M[a, 0, b, l], and the runs' ``ends``."""
    channels, lags = ends.shape[:2]
    moments = np.empty((channels, lags + 1, channels, lags + 1))
    moments[:, 0] = correlations.transpose(1, 2, 0)
    moments[..., 0] = correlations.transpose(2, 0, 1)
    for lag in range(lags):
        np.add(moments[:, lag, :, :-1], ends[:, lag], out=moments[:, lag + 1, :, 1:])
    return moments


def turns(observed: NDArray[np.bool_]) -> NDArray[np.int8]:
    """Products by steps and one more: 1 where a run of observations starts, and -1 where one has ended."""
    return np.diff(observed.view(np.int8), axis=1, prepend=np.int8(0), append=np.int8(0))


def _histories(batch: Batch, lags: int) -> Iterator[tuple[int, NDArray[np.floating]]]:
    """The sign of some turns, and for each a row of every channel's ``lags`` steps before it, the oldest first."""
    padded = _after_zeros(batch.values, lags, batch.values.dtype.type)
    before = sliding_window_view(padded, lags, axis=-1).transpose(1, 2, 0, 3)  # products, steps, channels, lags
    turn, most = turns(batch.observed), max(_VALUES_AT_ONCE // before[0, 0].size, 1)
    for sign in (1, -1):
        product, step = np.divmod(np.flatnonzero(turn == sign), turn.shape[1])
        for first in range(0, len(step), most):
            rows = before[product[first : first + most], step[first : first + most]]
            yield sign, rows.reshape(len(rows), -1)


def _after_zeros(values: NDArray[Any], zeros: int, precision: Precision) -> NDArray[np.floating]:
    padded = np.empty((*values.shape[:-1], zeros + values.shape[-1]), precision)
    padded[..., :zeros], padded[..., zeros:] = 0, values
    return padded
