"""Least squares on variables net of their effects, with the covariances and corrections that pyfixest has.

With B = (X~'X~)^-1, the coefficients are B X~'y~ and their covariance is c B M B, where c is a small-sample factor.
Clustered, M is the sum over clusters of s s', and a cluster's score s is its sum of e x~. Two ways, it is that for
products, plus that for spans of time, less that for products within spans.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.regression.arrays import Floats, Integers, sums_by
from algoprice.evidence.regression.design import Design, Model, Request, Scores
from algoprice.evidence.regression.fixed_effects import Within
from algoprice.evidence.regression.sample import WAYS, Clustering, Sample
from algoprice.panel.intervals import keys

Covariance = Clustering | Literal["two_way", "robust", "conventional"]

NOISE = 1e-9  # an estimate this small is rounding error, however small its standard error
_COLLINEAR = 1e-10  # the share of a regressor's sum of squares that must be left after all else is taken out
_IDENTIFIED = 1e-5  # how far, relatively, weights may lie outside the span of the data and count as within it


class LeastSquares:
    """A model's coefficients.

    A term that the effects and the earlier terms explain is not ``kept``, and has coefficient and variance zero.
    Ask ``identifies`` before reading any combination of coefficients.
    """

    def __init__(self, within: Within, model: Model) -> None:
        self.within, self.model = within, model
        self._gram = model.terms.T @ within.cross[:-1, :-1] @ model.terms
        self.kept = _independent(self._gram, within.squares[:-1] @ model.terms**2)
        self._bread = np.zeros_like(self._gram)
        self._bread[np.ix_(self.kept, self.kept)] = np.linalg.inv(self._gram[np.ix_(self.kept, self.kept)])
        self.coefficients = self._bread @ model.terms.T @ within.cross[:-1, -1]

    def value(self, weights: Floats) -> Floats:
        """``weights @ coefficients``, with 0 for rounding error, whose size and sign differ between processors."""
        values = weights @ self.coefficients
        return np.where(np.abs(values) < NOISE, 0.0, values)

    def identifies(self, weights: Floats) -> bool:
        """Whether the data pin down ``weights @ coefficients``, whichever collinear terms are left out."""
        return bool(np.abs(weights @ self._bread @ self._gram - weights).max() <= _IDENTIFIED * np.abs(weights).max())

    @property
    def residual(self) -> Floats:
        """The weights on z~ that give the residual."""
        return np.append(-self.model.terms @ self.coefficients, 1)

    @property
    def directions(self) -> Floats:
        """For each estimate of interest, the weights on z~ that give an observation's weight in it."""
        on_x = self.model.interest @ self._bread @ self.model.terms.T
        return np.column_stack([on_x, np.zeros(len(on_x))])


@dataclass(frozen=True)
class ClusterSums:
    """All that the second pass takes, for R models and J estimates. Those of several partitions add up.

    Attributes:
        by_product, by_cell: The sums of s s' over products, and over products within spans. Each is R x K x K. Only
            two-way errors need the second.
        span_scores: Each span's s, spans x R x K. It is squared only once all partitions are in.
        robust: The sum of e^2 x~ x~', R x K x K.
        span_leverage: Each span's h, the sum of its observations' squared weights. Spans x J.
        squared_leverage: The sum over products of h^2.
    """

    by_product: Floats
    by_cell: Floats | None
    span_scores: Floats
    robust: Floats
    span_leverage: Floats
    squared_leverage: Floats

    @classmethod
    def of(cls, design: Design, spans: int, request: Request, blocks: Sequence[Scores]) -> ClusterSums:
        (models, width), quiet = request.residuals[:, :-1].shape, design.quiet
        piece = np.concatenate([np.empty(0, np.intp), *(block.piece for block in blocks)])
        table = np.vstack([np.empty((0, models * width + len(request.directions))), *(own.table for own in blocks)])
        product, span = design.pieces.product[piece], design.pieces.span[piece]
        if quiet:
            product, span = np.append(product, quiet.product), np.append(span, quiet.span)
        of_quiet = quiet and quiet.scores(request.period_effects, request.residuals, request.directions)

        def summed(cluster: Integers, clusters: int) -> tuple[Floats, Floats]:
            """Each cluster's scores and leverage, given that of each row of the table and then of each quiet unit."""
            sums = sums_by(cluster[: len(table)], table, clusters)
            if of_quiet:
                sums += of_quiet.by(cluster[len(table) :], clusters)
            return sums[:, : models * width].reshape(clusters, models, width), sums[:, models * width :]

        def squared(scores: Floats) -> Floats:
            return scores.transpose(1, 2, 0) @ scores.transpose(1, 0, 2)

        product = product - product.min()
        product_scores, product_leverage = summed(product, int(product.max()) + 1)
        span_scores, span_leverage = summed(span, spans)
        by_cell = None
        if request.two_way:
            cells, cell = np.unique(keys(product, span), return_inverse=True)
            by_cell = squared(summed(cell, len(cells))[0])
        robust = sum((block.robust for block in blocks), np.zeros((models, width, width)))
        return cls(
            squared(product_scores), by_cell, span_scores, robust, span_leverage, (product_leverage**2).sum(axis=0)
        )


class Fit(LeastSquares):
    """A model's coefficients and covariances. In ``sums`` it is model ``number``, and has the ``estimates``."""

    def __init__(
        self, within: Within, model: Model, sample: Sample, sums: ClusterSums, number: int, estimates: slice
    ) -> None:
        super().__init__(within, model)
        self.sample, self.n = sample, sample.n
        by_span = sums.span_scores[:, number].T @ sums.span_scores[:, number]
        self._meats: dict[Covariance, Floats] = {
            "product": sums.by_product[number],
            "span": by_span,
            "robust": sums.robust[number],
        }
        if sums.by_cell is not None:
            self._meats["two_way"] = sums.by_product[number] + by_span - sums.by_cell[number]
        self._span_leverage, self._squared_leverage = sums.span_leverage[:, estimates], sums.squared_leverage[estimates]

    def covariance(self, kind: Covariance) -> Floats:
        """The coefficients' covariance. ``robust`` and ``conventional`` need a design without copies."""
        return self._uncorrected(kind) * self.correction(kind)

    def correction(self, kind: Covariance) -> float:
        """The small-sample factor that ``covariance`` includes: G / (G - 1) x (N - 1) / (N - k) for G clusters."""
        freedom = self.freedom(kind)
        if kind in ("conventional", "robust"):
            return self.n / freedom
        return (freedom + 1) / freedom * (self.n - 1) / self._residual_freedom(_ways(kind))

    def freedom(self, kind: Covariance) -> int:
        """The degrees of freedom of the usual t test."""
        if kind in ("conventional", "robust"):
            return self._residual_freedom(())
        groups = min(self.sample.clusters[way] for way in _ways(kind))
        if groups < 2:
            raise NotEstimableError("there is only one cluster, so there is no standard error.")
        return groups - 1

    def effective_clusters(self) -> dict[Clustering, Floats]:
        """For each estimate of interest, how many equal clusters would inform it as these do.

        It is (sum h)^2 / sum h^2, where h is a cluster's part of the variance under independent errors. Where few
        clusters are treated it is close to their number, however many controls there are.
        """
        total = self._span_leverage.sum(axis=0)
        squares = (self._squared_leverage, (self._span_leverage**2).sum(axis=0))
        counts = [np.divide(total**2, own, out=np.zeros_like(own), where=own > 0) for own in squares]
        return dict(zip(WAYS, np.round(counts, 6), strict=True))

    def _uncorrected(self, kind: Covariance) -> Floats:
        if kind == "conventional":
            return self._bread * max(float(self.residual @ self.within.cross @ self.residual), 0) / self.n
        return self._bread @ self.model.terms.T @ self._meats[kind] @ self.model.terms @ self._bread

    def _residual_freedom(self, ways: tuple[Clustering, ...]) -> int:
        """N less the coefficients and the effects, where a set of effects nested in the clusters counts as one."""
        sample = self.sample
        units = 1 if sample.nested_units.intersection(ways) else sample.units
        periods = 1 if sample.nested_periods.intersection(ways) else sample.periods
        freedom = self.n - int(self.kept.sum() + units + periods - 1)
        if freedom < 1:
            raise NotEstimableError("there are no more observations than coefficients and fixed effects.")
        return freedom


def _ways(kind: Covariance) -> tuple[Clustering, ...]:
    if kind == "conventional" or kind == "robust":
        return ()
    return WAYS if kind == "two_way" else (kind,)


def _independent(gram: Floats, squares: Floats) -> NDArray[np.bool_]:
    """Which terms are not collinear with earlier ones, by Gaussian elimination in their order."""
    left, kept = gram.copy(), np.zeros(len(gram), dtype=bool)
    for term in range(len(gram)):
        kept[term] = squares[term] > 0 and left[term, term] > _COLLINEAR * squares[term]
        if kept[term]:
            left -= np.outer(left[term], left[term]) / left[term, term]
    return kept
