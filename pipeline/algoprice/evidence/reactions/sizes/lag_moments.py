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
from scipy import fft

from algoprice.compiled.kernel import kernel
from algoprice.evidence.reactions.sizes.lag_series import Precision, Series
from algoprice.evidence.reactions.sizes.run_ends import run_ends
from algoprice.evidence.reactions.sizes.spectra import Batch, Spectra, Windows, batches_of, keep_sample
from algoprice.evidence.regression.arrays import Floats

_MOST_KEPT = 120e6  # bytes of values whose transforms, which take a third more, wait for the errors
_WINDOWS_IN_SUM = 400  # whose products are added up before they join the sum in double precision


@dataclass(frozen=True, eq=False)
class Moments:
    """M[a, k, b, l] in ``cross``, and the sums of ``squares`` in the sample as channels by products by spans.

    Products are formed and M is kept in the ``precision`` that is given. Spectra and lags are added up in double.
    The errors need each batch's ``transforms`` too. There are none if they would be large, or if they were made in
    longer windows.
    """

    cross: Floats
    squares: Floats
    transforms: Sequence[Spectra]

    @property
    def precision(self) -> Precision:
        return self.cross.dtype.type

    @classmethod
    def of(cls, series: Series, windows: Windows, precision: Precision) -> Moments:
        channels, (products, steps) = len(series.channels), series.observed.shape
        longer, cross = windows.longer(steps), np.empty((channels, windows.lags + 1) * 2, precision)
        spectrum = np.zeros((channels, channels, longer.size // 2 + 1), complex)
        latest, in_latest = np.zeros_like(spectrum, np.result_type(precision, 1j)), 0
        squares, transforms = np.zeros((channels, products, steps // windows.span)), []
        are_kept = longer == windows and steps * series.has.sum() * np.dtype(precision).itemsize <= _MOST_KEPT
        for batch in batches_of(series):
            values, observed = longer.cut(series, batch, precision), series.observed[batch.products]
            right = fft.rfft(values)
            keep_sample(observed, batch.bounds, windows=values)
            _sum_squares(batch, values, longer.span, squares=squares)
            _add_cross_spectra(batch, fft.rfft(values), right, total=latest)
            transforms += [right] if are_kept else []
            in_latest += len(observed) * values.shape[1]
            if in_latest >= _WINDOWS_IN_SUM:
                spectrum += latest
                latest[:], in_latest = 0, 0
        correlations = longer.correlations(spectrum + latest)
        diagonals = np.concatenate([correlations[..., :0:-1].swapaxes(0, 1), correlations], axis=2)
        _add_diagonals(
            run_ends(series, windows.lags, precision), diagonals=np.ascontiguousarray(diagonals), cross=cross
        )
        return cls(cross, squares, transforms)


@kernel
def _sum_squares(batch: Batch, windows: Floats, window_span: int, squares: Floats) -> None:
    """Over each of the spans that lie at the end of a window."""
    _, count, size = windows.shape
    in_window = squares.shape[2] // count
    span = window_span // in_window
    for product in range(len(batch.bounds) - 1):
        for own in range(batch.bounds[product], batch.bounds[product + 1]):
            for at in range(count * in_window):
                values, total = windows[own, at // in_window, size - window_span + at % in_window * span :], 0.0
                for t in range(span):
                    total += values[t] * values[t]
                squares[batch.channel[own], batch.first + product, at] = total


@kernel
def _add_cross_spectra(batch: Batch, left: Spectra, right: Spectra, total: Spectra) -> None:
    """total[a, b] += the sum over products and windows of left_a conj(right_b)."""
    for product in range(len(batch.bounds) - 1):
        first, stop = batch.bounds[product], batch.bounds[product + 1]
        for a in range(first, stop):
            for window in range(left.shape[1]):
                for b in range(first, stop):
                    own = total[batch.channel[a], batch.channel[b]]
                    for frequency in range(len(own)):
                        own[frequency] += left[a, window, frequency] * right[b, window, frequency].conjugate()


@kernel
def _add_diagonals(ends: Floats, diagonals: Floats, cross: Floats) -> None:
    """M, from the ``ends``. Entry [a, b, L + l - k] of the ``diagonals`` keeps one's running sum."""
    channels, lags = ends.shape[:2]
    for a in range(channels):
        for k in range(lags + 1):
            for b in range(channels):
                running = diagonals[a, b, lags - k :]
                for lag in range(1, lags + 1 if k else 0):
                    running[lag] += ends[a, lags - k, b, np.uint64(lags - lag)]
                for lag in range(lags + 1):
                    cross[a, k, b, lag] = running[lag]
