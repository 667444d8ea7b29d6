"""From a fit to standard errors, bands and tests that hold up when clusters are few or unequal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from algoprice.evidence.estimator import Clustering, Covariance, Fit
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.runs import Floats

STATISTICS = ("estimate", "std_error", "p_value", "lower", "upper")
_NOISE = 1e-9  # an estimate this small is rounding error, however small its standard error


@dataclass(frozen=True)
class Inference:
    """A fit with the covariance chosen for it.

    Attributes:
        kind: The covariance used, which is not the one asked for if ``fell_back``.
        clusters: The effective number of clusters behind each combination of interest.
        freedom: The degrees of freedom of each.
    """

    fit: Fit
    kind: Covariance
    covariance: Floats
    clusters: Floats
    freedom: Floats
    fell_back: bool

    @classmethod
    def of(cls, fit: Fit, interest: Floats, options: RegressionOptions) -> Inference:
        """Choose the errors for the combinations of coefficients in the rows of ``interest``.

        Clustering by product gives way to time, and then to products within spans of time, when it has too few
        effective clusters. Tests have one degree of freedom less than that number.
        """
        effective = fit.effective_clusters(interest)
        enough = [way for way, count in effective.items() if round(count.max(), 6) >= options.min_clusters]
        way: Clustering = enough[0] if enough else "cell"
        kind: Covariance = way
        clusters = effective[way]
        if options.errors == "robust" or options.errors == "conventional":
            kind, freedom = options.errors, np.full(len(interest), float(fit.freedom(options.errors)))
            return cls(fit, kind, _covariance(fit, kind), clusters, freedom, fell_back=False)
        if options.errors == "two_way" and enough[:2] == ["product", "span"]:
            kind, clusters = "two_way", np.minimum(effective["product"], effective["span"])
        fell_back = kind != ("product" if options.errors == "clustered" else "two_way")
        return cls(fit, kind, _covariance(fit, kind), clusters, np.maximum(clusters - 1, 1), fell_back)

    def alike(self, fit: Fit) -> Inference:
        """The same choice, for another model of the same data."""
        return replace(self, fit=fit, covariance=_covariance(fit, self.kind))

    def describe(self, span: str) -> str:
        """The errors in words, given the name of a span of time."""
        by = {"product": "product", "span": span, "cell": f"{span} within product", "two_way": f"product and {span}"}
        return f"clustered by {by[self.kind]}" if self.kind in by else self.kind

    def estimate(self, weights: Floats, interest: int = 0) -> dict[str, float]:
        """The ``STATISTICS`` of ``weights @ coefficients``, with a 95% band; blanks if it is not identified."""
        if not self.fit.identifies(weights):
            return dict.fromkeys(STATISTICS, np.nan)
        value = float(weights @ self.fit.coefficients)
        error = float(np.sqrt(max(weights @ self.covariance @ weights, 0)))
        freedom = self.freedom[interest]
        p_value = float(2 * special.stdtr(freedom, -abs(value) / max(error, _NOISE)))
        margin = float(special.stdtrit(freedom, 0.975)) * error
        return dict(zip(STATISTICS, (value, error, p_value, value - margin, value + margin), strict=True))

    def joint_p(self, weights: Floats) -> float:
        """The p-value of Hotelling's test that the rows of ``weights`` all give zero extra changes.

        Where changes are rare a bin may hold none, and its clustered variance then vanishes although the shortfall
        means nothing. So a shortfall is given at least its conventional variance.
        """
        weights = weights[[self.fit.identifies(row) for row in weights]]
        count, freedom = len(weights), float(self.freedom[0])
        if not count or freedom < count:
            return np.nan
        values, covariance = weights @ self.fit.coefficients, weights @ self.covariance @ weights.T
        missing = np.diag(weights @ self.fit.covariance("conventional") @ weights.T - covariance)
        covariance = covariance + np.diag(np.where(values < 0, np.maximum(missing, 0), 0) + _NOISE**2)
        wald = values @ np.linalg.pinv(covariance, hermitian=True) @ values
        return float(special.fdtrc(count, freedom - count + 1, wald * (freedom - count + 1) / (count * freedom)))


def holm(p_values: Floats) -> Floats:
    """Holm's adjustment over the values that are not blank. It is here because statsmodels is slow to import."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _covariance(fit: Fit, kind: Covariance) -> Floats:
    """Two-way clustering can give a negative variance. Cameron, Gelbach and Miller (2011) zero such eigenvalues."""
    covariance = fit.covariance(kind)
    if kind != "two_way":
        return covariance
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.maximum(values, 0)) @ vectors.T
