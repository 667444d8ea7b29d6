"""Estimates that carry each cluster's part in their error, so that sums and differences of them have errors too."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from algoprice.evidence.regression.inference import FEWEST_CLUSTERS

# The value, then each product's (or place's) part in its error, then each span of time's. All NaN if unidentified.
Linear = NDArray[np.float64]

_KURTOSIS = 3  # of normal parts, whose squares so have an effective count of a third of the clusters
_NOISE = 1e-6  # an error this small is rounding, as when one seller copies another exactly


@dataclass(frozen=True)
class Estimate:
    """A number with its error and 95% band."""

    estimate: float = nan
    std_error: float = nan
    p_value: float = nan
    lower: float = nan
    upper: float = nan


class VarianceLeft(NamedTuple):
    """The shares of an estimate's variance that clusters still show, once means across them have been taken out.

    The mean of m values leaves m - 1 of their sum of squares in the regressor, and (m - 1) / m of each squared
    residual. So the clusters' squared parts sum to this share of the variance, over all the means:

        sum((m - 1)^2 / m) / sum(m - 1)

    A mean that lies within one cluster costs nothing.
    """

    by_product: float = 1.0
    by_time: float = 1.0

    def after_means_of_products(self, count: NDArray) -> VarianceLeft:
        """Each is of a ``count`` of products in one step."""
        return self._replace(by_product=self.by_product * _share_left(count, 1))

    def after_means_over_time(self, count: NDArray, fewest: int = 1) -> VarianceLeft:
        """Each is of a ``count`` of steps, and is taken out if they are the ``fewest`` or more."""
        return self._replace(by_time=self.by_time * _share_left(count, fewest))


def _share_left(count: NDArray, fewest: int) -> float:
    often = np.bincount(count.ravel().astype(np.intp), minlength=1)
    size = np.arange(len(often))
    left = size - (size >= fewest)
    return float(often @ (left**2 / size.clip(1)) / total) if (total := often @ left) else 1.0


@dataclass(frozen=True)
class Clusters:
    """How many ``products`` there are, and the effective numbers of products and of spans behind an estimate."""

    products: int
    effective_products: float
    effective_spans: float

    @property
    def ways(self) -> list[tuple[str, slice, float]]:
        """The ways of clustering that have enough clusters."""
        by_product = "product", slice(1, 1 + self.products), self.effective_products
        by_time = "time", slice(1 + self.products, None), self.effective_spans
        return [way for way in (by_product, by_time) if way[2] >= FEWEST_CLUSTERS]

    def shared_with(self, other: Clusters) -> Clusters:
        """The clusters behind a difference between an estimate on these and one on the ``other``."""
        products = min(self.effective_products, other.effective_products)
        return Clusters(self.products, products, min(self.effective_spans, other.effective_spans))

    def describe(self) -> str:
        names = [name for name, _, _ in self.ways]
        return "the larger of those clustered by product and by time" if len(names) > 1 else f"clustered by {names[0]}"

    def summary(self, linear: Linear) -> Estimate:
        """The estimate under the way of clustering that gives it the wider band.

        With G effective clusters the variance is G / (G - 1) times the sum of their squared parts, and the test has
        G - 1 degrees of freedom. G is lowered where the parts show that a few clusters carry the estimate, as they do
        if costs explain most of the mover's changes.
        """
        value, found = float(linear[0]), []
        if not np.isfinite(linear).all():
            return Estimate()
        for _, parts, expected in self.ways:
            squares = linear[parts] ** 2
            count = min(expected, _KURTOSIS * effective_count(squares) or expected)
            error = max(float(np.sqrt(squares.sum() * count / (count - 1))), _NOISE)
            margin = float(special.stdtrit(count - 1, 0.975)) * error
            p_value = float(2 * special.stdtr(count - 1, -abs(value) / error))
            found.append(Estimate(value, error, p_value, value - margin, value + margin))
        return max(found, key=lambda estimate: estimate.upper, default=Estimate())


def effective_count(weights: NDArray[np.float64]) -> float:
    """The number of equal clusters that would be as informative as these unequal ones (Kish 1965)."""
    weights = np.maximum(weights, 0)
    return float(weights.sum() ** 2 / squares) if (squares := weights @ weights) else 0.0
