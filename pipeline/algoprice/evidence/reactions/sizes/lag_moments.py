"""Sums of products of series with each other's lags, found without building the matrix of lags.

With z_a the series in channel a, the moments are

    M[a, k, b, l] = sum over the observed steps t of z_a(t - k) z_b(t - l),    for k and l in 0..L.

Those with k = 0 are cross-correlations, which come from Fourier transforms. Lagging both terms once more moves each run
of observations back a step, so that only its two ends differ:

    M[a, k + 1, b, l + 1] = M[a, k, b, l] + ends[a, k, b, l].
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers

Precision = type[np.floating]

_VALUES_IN_BATCH = 500_000  # few enough for their transforms to stay in the processor's cache
_LAGS_IN_SPAN = 3  # a window then spends at most a quarter of its transform on the steps before its span
_VALUES_IN_PRODUCT = 6_000_000  # of runs' ends: enough that adding up the products costs little beside forming them


@dataclass(frozen=True, eq=False)
class Series:
    """The data of a regression.

    Attributes:
        values: Gives some products' series as channels by products by steps, with 0 where a value is unknown. Channel
            0 is the outcome.
        observed: Products by steps: where the outcome is in the sample.
        cluster: Each product's cluster, out of ``clusters``.
    """

    values: Callable[[slice], Floats]
    channels: int
    observed: NDArray[np.bool_]
    cluster: Integers
    clusters: int

    @cached_property
    def turns(self) -> NDArray[np.int8]:
        """Products by steps and one more: 1 where a run of observations starts, and -1 where one has ended."""
        padded = np.pad(self.observed, ((0, 0), (1, 1))).astype(np.int8)
        return padded[:, 1:] - padded[:, :-1]

    @property
    def gaps(self) -> int:
        """How many times a product's observations stop and start again."""
        return int(np.count_nonzero(self.turns > 0) - self.observed.any(axis=1).sum())

    def batches(self) -> Iterator[tuple[slice, Floats]]:
        """A few products at a time, and their values."""
        products, steps = self.observed.shape
        size = max(_VALUES_IN_BATCH // (steps * self.channels), 1)
        for first in range(0, products, size):
            yield slice(first, first + size), self.values(slice(first, first + size))


@dataclass(frozen=True)
class Windows:
    """Time in spans of ``span`` steps. Each is transformed in a window that also holds the ``lags`` steps before it."""

    lags: int
    span: int

    def longer(self, steps: int) -> Windows:
        """Windows of several whole spans, out of so many ``steps``, in which the lags take up little room."""
        fitting = (span for span in range(self.span, steps, self.span) if steps % span == 0)
        return Windows(self.lags, next((span for span in fitting if span >= _LAGS_IN_SPAN * self.lags), steps))

    @cached_property
    def size(self) -> int:
        return fft.next_fast_len(self.span + self.lags, real=True)

    def transform(self, values: Floats, precision: Precision) -> NDArray[np.complexfloating]:
        """Of channels by products by steps, as frequencies by channels by products by spans."""
        padded = _after_zeros(values, self.size - self.span, precision)
        windows = sliding_window_view(padded, self.size, axis=-1)[..., :: self.span, :]
        return fft.rfft(np.moveaxis(windows, -1, 0), axis=0)

    def spans_alone(self, values: NDArray[Any], precision: Precision) -> Floats:
        """Each span with zeros in place of the steps before it, as a window's steps by ... by products by spans."""
        by_span = values.reshape(*values.shape[:-1], -1, self.span)
        return np.moveaxis(_after_zeros(by_span, self.size - self.span, precision), -1, 0)

    def correlations(self, cross_spectrum: NDArray[np.complexfloating]) -> Floats:
        """From U conj(V) by frequency on the first axis, the sums of u(t) v(t - l) by lag l on that axis."""
        return fft.irfft(cross_spectrum, self.size, axis=0)[: self.lags + 1]


@dataclass(frozen=True, eq=False)
class Moments:
    """M[a, k, b, l] in ``cross``, and the sums of ``squares`` in the sample as channels by products by spans.

    Each batch's products are formed in the given ``precision``, and added up in double precision.
    """

    cross: Floats
    squares: Floats
    precision: Precision

    @classmethod
    def of(cls, series: Series, windows: Windows, precision: Precision) -> Moments:
        channels, lags, span = series.channels, windows.lags, windows.span
        windows = windows.longer(series.observed.shape[1])
        spectrum, squares = np.zeros((windows.size // 2 + 1, channels, channels), complex), []
        ends = _RunEnds(channels, lags, precision)
        for products, values in series.batches():
            in_sample = values * series.observed[products]
            left = fft.rfft(windows.spans_alone(in_sample, precision), axis=0).reshape(len(spectrum), channels, -1)
            right = windows.transform(values, precision).reshape(left.shape)
            spectrum += left @ np.conjugate(right, out=right).transpose(0, 2, 1)
            by_span = in_sample.reshape(*in_sample.shape[:2], -1, span)
            squares.append(np.einsum("cpst,cpst->cps", by_span, by_span))
            ends.add(values, series.turns[products])
        correlations, at_ends = windows.correlations(spectrum), ends.total()
        cross = np.empty((channels, lags + 1, channels, lags + 1))
        cross[:, 0], cross[..., 0] = correlations.transpose(1, 2, 0), correlations.transpose(2, 0, 1)
        for lag in range(lags):
            np.add(cross[:, lag, :, :-1], at_ends[:, lag], out=cross[:, lag + 1, :, 1:])
        return cls(cross, np.concatenate(squares, axis=1, dtype=float), precision)


class _RunEnds:
    """The sum of v v' over the steps t at which a run starts, less that over those at which one has ended.

    v[a, k] is z_a(t - 1 - k). The rows v wait until there are enough for one large product of matrices.
    """

    def __init__(self, channels: int, lags: int, precision: Precision) -> None:
        self._shape, self._precision = (channels, lags), precision
        self._sum = np.zeros((channels * lags,) * 2)
        self._most_rows = max(_VALUES_IN_PRODUCT // len(self._sum), 1)
        self._waiting: dict[int, list[Floats]] = {1: [], -1: []}

    def add(self, values: Floats, turns: NDArray[np.int8]) -> None:
        lags = self._shape[1]
        before = sliding_window_view(_after_zeros(values, lags, self._precision), lags, axis=-1).transpose(1, 2, 0, 3)
        for sign, waiting in self._waiting.items():
            product, step = np.divmod(np.flatnonzero(turns == sign), turns.shape[1])
            for first in range(0, len(step), self._most_rows):
                some = slice(first, first + self._most_rows)
                waiting.append(before[product[some], step[some]])  # rows by channels by steps, the oldest first
                if sum(map(len, waiting)) >= self._most_rows:
                    self._multiply(sign)

    def total(self) -> Floats:
        """ends[a, k, b, l]."""
        for sign in self._waiting:
            self._multiply(sign)
        return self._sum.reshape(self._shape * 2)[:, ::-1, :, ::-1]

    def _multiply(self, sign: int) -> None:
        if waiting := self._waiting[sign]:
            rows = np.concatenate(waiting).reshape(-1, len(self._sum))
            (np.add if sign > 0 else np.subtract)(self._sum, rows.T @ rows, out=self._sum)
            waiting.clear()


def _after_zeros(values: NDArray[Any], zeros: int, precision: Precision) -> Floats:
    padded = np.empty((*values.shape[:-1], zeros + values.shape[-1]), precision)
    padded[..., :zeros], padded[..., zeros:] = 0, values
    return padded
