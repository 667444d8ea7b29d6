"""A comparison's gaps with their errors: from the usual regression, or among prices that stand at the same time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.partition_sums import added, sum_partitions
from algoprice.evidence.price_levels.fit import Comparison, Levels, unless_lone
from algoprice.evidence.price_levels.log_prices import LogPrices
from algoprice.evidence.price_levels.same_period import Stretches, stretches_of
from algoprice.evidence.regression.arrays import Floats, Integers, sums_by
from algoprice.evidence.regression.inference import statistics_of
from algoprice.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class Gaps:
    """Those that are ``found``, by number, with their ``covariance`` and its kind of ``errors``."""

    found: Mapping[int, Mapping[str, float]]
    covariance: Floats
    errors: str
    observations: int
    products: int

    @classmethod
    def usual(cls, levels: Levels) -> Gaps:
        inference, found = levels.inference, {number: levels.gap(number) for number in levels.known}
        covariance, fit = levels.weights @ inference.covariance @ levels.weights.T, inference.fit
        return cls(found, covariance, inference.describe(levels.span), fit.n, fit.sample.clusters["product"])

    @classmethod
    def in_same_period(cls, panel: Panel, levels: Levels) -> Gaps:
        """Errors are clustered in the way that suits the usual regression."""
        sums, comparison, way = levels.same_period, levels.comparison, levels.inference.way
        assert sums is not None
        inverse, linked = sums.inverse(comparison.base), sums.linked(comparison.base)
        known = [number for number in levels.known if linked[list(comparison.gaps[number])].all()]
        rows, edges = comparison.contrasts[known] @ inverse, levels.edges if way == "span" else None
        scores, leverage, compared = sum_partitions(
            _by_cluster, panel, comparison, rows, inverse @ sums.xy, edges, doing="price levels in the same period"
        )
        count, n, k = int(leverage.any(axis=1).sum()), round(compared.sum()), int(linked.sum())
        covariance = count / max(count - 1, 1) * (n - 1) / max(n - k, 1) * rows @ scores.T @ scores @ rows.T
        clusters = leverage.sum(axis=0) ** 2 / (leverage**2).sum(axis=0)
        gaps = {
            number: unless_lone(statistics_of(value, variance, max(effective - 1, 1)), effective)
            for number, value, variance, effective in zip(
                known, rows @ sums.xy, covariance.diagonal(), clusters, strict=True
            )
        }
        errors = levels.inference.clustered(way).describe(levels.span)
        return cls(gaps, covariance, errors, n, int(np.count_nonzero(compared)))


def _by_cluster(
    part: Panel, comparison: Comparison, rows: Floats, premia: Floats, edges: Integers | None
) -> list[NDArray]:
    """Scores and the gaps' leverage by product, or by the spans between ``edges``, and each product's observations."""

    def sums(own: Stretches) -> list[NDArray]:
        cluster = own.product if edges is None else np.searchsorted(edges[1:-1], own.start, "right")
        clusters = len(part.products) if edges is None else len(edges) - 1
        by_cluster = [sums_by(cluster, terms.T, clusters) for terms in (own.scores(premia), own.leverage(rows))]
        return [*by_cluster, np.bincount(own.product, own.observations(), len(part.products)).astype(float)]

    prices = LogPrices(part)
    covered = prices.covered(comparison.premia, comparison.products, np.empty(0, np.intp) if edges is None else edges)
    return reduce(added, map(sums, stretches_of(prices, covered, len(premia))))
