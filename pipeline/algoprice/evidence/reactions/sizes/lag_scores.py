"""X'e, the cross-correlations of a fit's residuals with each channel, for each product and for each span of time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from algoprice.compiled.kernel import kernel
from algoprice.evidence.reactions.sizes.lag_series import Series
from algoprice.evidence.reactions.sizes.spectra import Batch, Spectra, Windows, batches_of, keep_sample
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS


def lag_scores(
    series: Series, windows: Windows, transforms: Sequence[Spectra], filters: Floats, uses: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """By product and by span, each as those by models by channels by lags.

    A model's ``filters``, by channel and lag, turn the series into its residuals. It has scores only in the channels
    that it ``uses``. The batches' ``transforms`` are made again if there are none.
    """
    (products, steps), batches, gains = series.observed.shape, batches_of(series), fft.rfft(filters, windows.size)
    anew = (fft.rfft(windows.cut(series, batch, filters.dtype.type)) for batch in batches)
    by_product = np.zeros((products, *filters.shape), filters.dtype)
    by_span = np.zeros((steps // windows.span, *gains.shape), gains.dtype)
    for batch, right in zip(batches, transforms or anew, strict=True):
        observed, models = series.observed[batch.products], len(gains)
        filtered = np.zeros((len(observed) * models, *right.shape[1:]), right.dtype)
        _add_filtered(batch, right, gains, uses, total=filtered)
        residuals = fft.irfft(filtered, windows.size)
        keep_sample(observed, models * np.arange(len(observed) + 1), windows=residuals)
        own = np.zeros((len(observed), *gains.shape), gains.dtype)
        _add_scores(batch, fft.rfft(residuals), right, uses, by_product=own, by_span=by_span)
        if series.clusters >= FEWEST_CLUSTERS:  # or no test would use their parts
            by_product[batch.products] = windows.correlations(own)
    return by_product, np.array([windows.correlations(own) for own in by_span])


@kernel
def _add_filtered(batch: Batch, right: Spectra, gains: Spectra, uses: NDArray[np.bool_], total: Spectra) -> None:
    """For each product, a row for each model: the sum over its channels of gain x transform."""
    for product in range(len(batch.bounds) - 1):
        for span in range(right.shape[1]):
            for own in range(batch.bounds[product], batch.bounds[product + 1]):
                for model in range(len(gains)):
                    row, gain = total[product * len(gains) + model, span], gains[model, batch.channel[own]]
                    for frequency in range(len(row) if uses[model, batch.channel[own]] else 0):
                        row[frequency] += gain[frequency] * right[own, span, frequency]


@kernel
def _add_scores(
    batch: Batch, left: Spectra, right: Spectra, uses: NDArray[np.bool_], by_product: Spectra, by_span: Spectra
) -> None:
    """The cross-spectra of the residuals, which are ``left`` in rows as above, with the channels."""
    for span in range(right.shape[1]):
        for product in range(len(batch.bounds) - 1):
            for own in range(batch.bounds[product], batch.bounds[product + 1]):
                for model in range(len(uses)):
                    residuals, channel = left[product * len(uses) + model, span], batch.channel[own]
                    for frequency in range(len(residuals) if uses[model, channel] else 0):
                        term = residuals[frequency] * right[own, span, frequency].conjugate()
                        by_product[product, model, channel, frequency] += term
                        by_span[span, model, channel, frequency] += term
