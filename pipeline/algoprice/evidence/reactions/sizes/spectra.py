"""Series cut into windows of time, and their Fourier transforms, a few products at a time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from algoprice.caching import cached_property
from algoprice.compiled.kernel import kernel
from algoprice.evidence.reactions.sizes.lag_series import Channels, Precision, Series, copy_steps
from algoprice.evidence.regression.arrays import Floats, Integers, batches

Spectra = NDArray[np.complexfloating]

_VALUES_IN_BATCH = 400_000  # few enough for their transforms to stay in the processor's cache
_LAGS_IN_SPAN = 3  # a window then spends at most a quarter of its transform on the steps before its span


class Batch(NamedTuple):
    """The series of the products from ``first`` on. The pth has those from ``bounds[p]`` up to ``bounds[p + 1]``."""

    first: int
    bounds: Integers
    channel: Integers

    @property
    def products(self) -> slice:
        return slice(self.first, self.first + len(self.bounds) - 1)


def batches_of(series: Series) -> list[Batch]:
    count, channel = series.has.sum(axis=0), np.nonzero(series.has.T)[1]
    bounds = np.append(0, np.cumsum(count))
    return [
        Batch(
            own.start,
            bounds[own.start : own.stop + 1] - bounds[own.start],
            channel[bounds[own.start] : bounds[own.stop]],
        )
        for own in batches(count * series.observed.shape[1], _VALUES_IN_BATCH)
    ]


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

    def cut(self, series: Series, batch: Batch, precision: Precision) -> Floats:
        """A batch's series by spans by a window's steps."""
        windows = np.empty((len(batch.channel), series.observed.shape[1] // self.span, self.size), precision)
        _cut(series.z, batch, self.span, windows=windows)
        return windows

    def correlations(self, cross_spectrum: Spectra) -> Floats:
        """From U conj(V) by frequency on the last axis, the sums of u(t) v(t - l) by lag l on that axis."""
        return fft.irfft(cross_spectrum, self.size)[..., : self.lags + 1].copy()


@kernel
def _cut(z: Channels, batch: Batch, span: int, windows: Floats) -> None:
    _, spans, size = windows.shape
    for product in range(len(batch.bounds) - 1):
        for own in range(batch.bounds[product], batch.bounds[product + 1]):
            for at in range(spans):
                copy_steps(z, batch.channel[own], batch.first + product, (at + 1) * span - size, windows[own, at])


@kernel
def keep_sample(observed: NDArray[np.bool_], bounds: Integers, windows: Floats) -> None:
    """Zero all but a span's ``observed`` steps in the windows of some products, whose series lie within ``bounds``."""
    _, spans, size = windows.shape
    span = observed.shape[1] // spans
    for product in range(len(observed)):
        for own in range(bounds[product], bounds[product + 1]):
            for at in range(spans):
                window, in_span, kept = (
                    windows[own, at],
                    windows[own, at, size - span :],
                    observed[product, at * span :],
                )
                for t in range(size - span):
                    window[t] = 0
                for t in range(span):
                    in_span[t] = in_span[t] if kept[t] else 0
