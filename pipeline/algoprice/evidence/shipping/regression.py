"""Least squares on a row for each pack, with an effect for each family of packs.

With X (packs x K) and y net of their family means, and B the pseudo-inverse of X'X, the coefficients are B X'y and
the residuals are e. For N packs, G families and X of rank r, the covariance is

    conventional    B e'e / (N - r - G)
    robust          B (sum over packs of e^2 x x') B  N / (N - r - G)
    clustered       B (sum over families of s s') B  G / (G - 1) (N - 1) / (N - r - 1), with s a family's sum of e x.

These are pyfixest's corrections. The panel's own estimator does not serve, since these rows have no periods.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.regression.arrays import Floats, Integers, sums_by
from algoprice.evidence.regression.inference import hotelling_p

Errors = Literal["conventional", "robust", "clustered by family"]

_TOLERANCE = 1e-8  # regressors are of the order of one, so anything smaller is rounding error


class Term(NamedTuple):
    """``seller`` is "" for a term common to all."""

    term: Literal["premium", "shipping"]
    seller: str


@dataclass(frozen=True, eq=False)
class PackFit:
    """The terms that the data identify, with their covariance and the degrees of freedom for tests."""

    terms: list[Term]
    estimates: Floats
    covariance: Floats
    freedom: int

    def p_value(self, weights: Floats) -> float:
        """Hotelling's test that every row of ``weights`` gives zero. For one row it is the t test."""
        count, values = len(weights), weights @ self.estimates
        if not 0 < count <= self.freedom:
            return np.nan
        spread = weights @ self.covariance @ weights.T + _TOLERANCE**2 * np.eye(count)  # rounding error is no finding
        return hotelling_p(values @ np.linalg.solve(spread, values), count, self.freedom)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.terms, columns=["term", "seller"]).assign(
            estimate=self.estimates,
            std_error=np.sqrt(np.abs(self.covariance.diagonal())),
            p_value=[self.p_value(row[None]) for row in np.eye(len(self.terms))],
        )


def fit_packs(
    unit_price: Floats, columns: Mapping[Term, Floats], family: Integers, errors: Errors, thin: Collection[str]
) -> PackFit:
    """Terms that are collinear cannot be told apart, so none of such a set is reported.

    ``family`` numbers the families from zero. A ``thin`` seller's few packs can be fitted exactly, which would make
    its robust errors vanish. So its terms are given at least their conventional variance.
    """
    packs, families = len(family), int(family.max()) + 1
    variables = np.column_stack([*columns.values(), unit_price])
    within = variables - (sums_by(family, variables, families) / np.bincount(family)[:, None])[family]
    x, y = within[:, :-1], within[:, -1]

    _, singular, directions = np.linalg.svd(x, full_matrices=packs < len(columns))
    rank = int(np.count_nonzero(singular > _TOLERANCE))
    identified = np.abs(directions[rank:]).sum(axis=0) < _TOLERANCE  # no direction that X maps to zero involves it
    freedom = packs - rank - families
    if freedom < 1:
        raise NotEstimableError("The shipping-cost test has too few packs to estimate its errors.")

    bread = (directions[:rank].T / singular[:rank] ** 2) @ directions[:rank]
    estimates = bread @ (x.T @ y)
    residuals = y - x @ estimates
    influence = (residuals[:, None] * x) @ bread  # packs x K
    covariance = conventional = bread * (residuals @ residuals) / freedom
    if errors == "robust":
        covariance = influence.T @ influence * packs / freedom
    elif errors == "clustered by family":
        by_family = sums_by(family, influence, families)
        covariance = by_family.T @ by_family * families / (families - 1) * (packs - 1) / (packs - rank - 1)
        freedom = families - 1

    shortfall = (conventional - covariance).diagonal().clip(0)
    covariance = covariance + np.diag(shortfall * [term.seller in thin for term in columns])
    terms = [term for term, known in zip(columns, identified, strict=True) if known]
    return PackFit(terms, estimates[identified], covariance[np.ix_(identified, identified)], freedom)
