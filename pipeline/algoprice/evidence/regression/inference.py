"""From a fit to standard errors, bands and tests that hold up when clusters are few or unequal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.ols import NOISE, Covariance, Fit
from algoprice.evidence.regression.sample import Clustering

STATISTICS = ("estimate", "std_error", "p_value", "lower", "upper")
FEWEST_CLUSTERS = 5  # effective ones, for a test to be trusted
_DEPENDENCE_LEVEL = 0.05  # of the test that products move as one


@dataclass(frozen=True)
class Inference:
    """A fit with the covariance chosen for it.

    Attributes:
        kind: The covariance used, which is not the one asked for if ``fell_back``.
        way: The better way to cluster, whether or not ``kind`` does.
        effective: Each way's effective number of clusters, for each combination of interest.
    """

    fit: Fit
    kind: Covariance
    way: Clustering
    effective: dict[Clustering, Floats]
    fell_back: bool

    @classmethod
    def of(cls, fit: Fit, options: RegressionOptions, interest: Sequence[int] = (0,)) -> Inference:
        """Choose the errors for these rows of the model's estimates of ``interest``.

        Clustering by product gives way to time when it has too few effective clusters and time has more.
        """
        effective = {way: counts[list(interest)] for way, counts in fit.effective_clusters().items()}
        products, spans = effective["product"].max(), effective["span"].max()
        way: Clustering = "product" if products >= min(options.min_clusters, spans) else "span"
        kind: Covariance = way
        if options.errors == "robust" or options.errors == "conventional":
            kind = options.errors
        elif options.errors == "two_way" and min(products, spans) >= options.min_clusters:
            kind = "two_way"
        fit.freedom(kind)  # raises if there can be no standard error
        return cls(fit, kind, way, effective, kind != ("product" if options.errors == "clustered" else options.errors))

    @property
    def clusters(self) -> Floats:
        """The effective number of clusters behind each combination of interest."""
        if self.kind == "two_way":
            return np.minimum(self.effective["product"], self.effective["span"])
        return self.effective[self.way]

    @cached_property
    def covariance(self) -> Floats:
        """Two-way clustering can give a negative variance. Cameron, Gelbach and Miller (2011) zero such eigenvalues."""
        covariance = self.fit.covariance(self.kind)
        if self.kind != "two_way":
            return covariance
        values, vectors = np.linalg.eigh(covariance)
        return (vectors * np.maximum(values, 0)) @ vectors.T

    def freedom(self, interest: int = 0) -> float:
        """Clustered tests have one degree of freedom less than the effective number of clusters."""
        if self.kind in ("robust", "conventional"):
            return self.fit.freedom(self.kind)
        return max(float(self.clusters[interest]) - 1, 1)

    def alike(self, fit: Fit) -> Inference:
        """The same choice, for another model of the same data."""
        return replace(self, fit=fit)

    def clustered(self, way: Clustering) -> Inference:
        """The same fit, with its errors clustered one way."""
        return replace(self, kind=way, way=way)

    def describe(self, span: str) -> str:
        """The errors in words, given the name of a span of time."""
        by = {"product": "product", "span": span, "two_way": f"product and {span}"}
        return f"clustered by {by[self.kind]}" if self.kind in by else self.kind

    def estimate(self, weights: Floats, interest: int = 0) -> dict[str, float]:
        """The ``STATISTICS`` of ``weights @ coefficients``, with a 95% band; blanks if it is not identified."""
        if not self.fit.identifies(weights):
            return dict.fromkeys(STATISTICS, np.nan)
        return statistics_of(
            float(self.fit.value(weights)), weights @ self.covariance @ weights, self.freedom(interest)
        )

    def margins(self, weights: Floats) -> Floats:
        """Half the width of the 95% band of each row of ``weights @ coefficients``."""
        variances = np.maximum((weights @ self.covariance * weights).sum(axis=1), 0)
        return special.stdtrit(self.freedom(), 0.975) * np.sqrt(variances)

    def counts_p(self, weights: Floats, events: int) -> float:
        """The p-value of Hotelling's test that the rows of ``weights`` all give zero extra changes for each event.

        Where changes are rare a bin may hold none, and its clustered variance then vanishes although the shortfall
        means nothing. So each row also gets the Poisson variance of the changes that it finds too many or too few.
        """
        weights = weights[[self.fit.identifies(row) for row in weights]]
        count, freedom = len(weights), self.freedom()
        if not count or freedom < count:
            return np.nan
        values = self.fit.value(weights)
        covariance = weights @ self.covariance @ weights.T + np.diag(np.abs(values) / max(events, 1) + NOISE**2)
        wald = values @ np.linalg.pinv(covariance, hermitian=True) @ values
        return hotelling_p(wald, count, freedom)

    def products_move_as_one(self, weights: Floats) -> bool:
        """Whether the rows of ``weights`` vary more between spans of time than independent products would make them."""
        freedom = self.effective["span"][0] - 1
        if self.way != "product" or freedom < 1:
            return False
        by_span, by_product = (np.diag(weights @ self.fit.covariance(way) @ weights.T) for way in ("span", "product"))
        ratios = by_span[by_product > NOISE**2] / by_product[by_product > NOISE**2]
        return bool(len(ratios) and special.chdtrc(freedom * len(ratios), freedom * ratios.sum()) < _DEPENDENCE_LEVEL)


def statistics_of(value: float, variance: float | Floats, freedom: float) -> dict[str, float]:
    """The ``STATISTICS`` of an estimate whose variance has so many degrees of ``freedom``, with a 95% band."""
    error = float(np.sqrt(max(float(variance), 0)))
    p_value = float(2 * special.stdtr(freedom, -abs(value) / max(error, NOISE)))
    margin = float(special.stdtrit(freedom, 0.975)) * error
    return dict(zip(STATISTICS, (value, error, p_value, value - margin, value + margin), strict=True))


def hotelling_p(wald: float | Floats, count: int, freedom: float) -> float:
    """The p-value of a Wald statistic for ``count`` restrictions, whose covariance has so many degrees of freedom."""
    rest = freedom - count + 1
    return float(special.fdtrc(count, rest, wald * rest / (count * freedom)))


def holm(p_values: Floats) -> Floats:
    """Holm's adjustment over the values that are not blank. It is here because statsmodels is slow to import."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
