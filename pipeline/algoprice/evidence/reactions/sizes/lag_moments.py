"""Sums of products of series with each other's lags, found without building the matrix of lags.

With z_a the series in channel a, the moments are

    M[a, k, b, l] = sum over the observed steps t of z_a(t - k) z_b(t - l),    for k and l in 0..L.

Those with k = 0 are cross-correlations, which come from Fourier transforms. Lagging both terms once more moves each run
of observations back a step, so that only its two ends differ:

    M[a, k + 1, b, l + 1] = M[a, k, b, l] + ends[a, k + 1, b, l + 1].
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from algoprice.caching import cached_property
from algoprice.evidence.reactions.sizes.lag_series import Precision, Series
from algoprice.evidence.reactions.sizes.run_ends import run_ends
from algoprice.evidence.regression.arrays import Floats

Spectra = NDArray[np.complexfloating]

_MOST_KEPT = 120e6  # bytes of values whose transforms, which take a third more, wait for the errors
_LAGS_IN_SPAN = 3  # a window then spends at most a quarter of its transform on the steps before its span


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

    @property
    def lead(self) -> int:
        """A window's steps before its span."""
        return self.size - self.span

    def transform(self, values: Floats) -> Spectra:
        """Of channels by products by steps after ``lead`` zeros, as frequencies by spans by products by channels."""
        return fft.rfft(sliding_window_view(values, self.size, axis=-1)[..., :: self.span, :].T, axis=0)

    def in_sample(self, values: Floats, observed: NDArray[np.bool_]) -> Floats:
        """Such values as channels by products by spans by a window's steps. All is zero but a span's observed steps."""
        by_span = values[..., self.lead :].reshape(*values.shape[:2], -1, self.span)
        found = np.empty((*by_span.shape[:-1], self.size), values.dtype)
        found[..., : self.lead] = 0
        np.multiply(by_span, observed.reshape(by_span.shape[1:]).astype(values.dtype), out=found[..., self.lead :])
        return found

    def correlations(self, cross_spectrum: Spectra) -> Floats:
        """From U conj(V) by frequency on the first axis, the sums of u(t) v(t - l) by lag l on that axis."""
        return fft.irfft(cross_spectrum, self.size, axis=0)[: self.lags + 1]


@dataclass(frozen=True, eq=False)
class Moments:
    """M[a, k, b, l] in ``cross``, and the sums of ``squares`` in the sample as channels by products by spans.

    Products are formed and M is kept in the ``precision`` that is given. Spectra and lags are added up in double.
    ``conjugates`` are those of each batch's transform, which the errors need too. There are none if they would be
    large, or if they were made in longer windows.
    """

    cross: Floats
    squares: Floats
    conjugates: Sequence[Spectra]

    @property
    def precision(self) -> Precision:
        return self.cross.dtype.type

    @classmethod
    def of(cls, series: Series, windows: Windows, precision: Precision) -> Moments:
        channels, lags, (products, steps) = len(series.channels), windows.lags, series.observed.shape
        cross, longer = run_ends(series, lags, precision), windows.longer(steps)
        spectrum = np.zeros((longer.size // 2 + 1, channels, channels), complex)
        squares, conjugates = np.zeros((channels, products, steps // windows.span)), []
        are_kept = longer == windows and steps * series.has.sum() * np.dtype(precision).itemsize <= _MOST_KEPT
        for batch in series.batches:
            values = series.values(batch, longer.lead, precision)
            in_sample = longer.in_sample(values, series.observed[batch.products])
            by_span = in_sample[..., longer.lead :].reshape(*in_sample.shape[:3], -1, windows.span)
            squares[np.ix_(batch.channels, batch.products)] = np.vecdot(by_span, by_span).reshape(*values.shape[:2], -1)
            left, right = fft.rfft(in_sample.T, axis=0), longer.transform(values)
            np.conjugate(right, out=right)
            shape = len(spectrum), -1, len(batch.channels)
            spectrum[:, batch.channels[:, None], batch.channels] += left.reshape(shape).mT @ right.reshape(shape)
            if are_kept:
                conjugates.append(right)
        _add_diagonals(cross, longer.correlations(spectrum))
        return cls(cross, squares, conjugates)


def _add_diagonals(cross: Floats, correlations: Floats) -> None:
    """Turn the ends in ``cross`` into M, given M[a, 0, b, l] as [l, a, b]. A diagonal keeps one running sum."""
    terms = len(correlations)
    diagonals = np.concatenate([correlations[:0:-1].transpose(2, 1, 0), correlations.transpose(1, 2, 0)], axis=2)
    for lag in range(terms):
        row = diagonals[..., terms - 1 - lag :][..., :terms]
        cross[:, lag] = np.add(row, cross[:, lag], out=row)
