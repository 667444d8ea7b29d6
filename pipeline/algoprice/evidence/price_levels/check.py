"""Whether the gaps in a comparison hold among prices that stand at the same time, and what they are there if not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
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

_MATERIAL = 0.0025  # log points, since a premium can be very precise


@dataclass(frozen=True, eq=False)
class Check:
    """The known gaps that simultaneous prices leave ``unlinked``, and those that they have ``moved`` off their band."""

    unlinked: Sequence[int]
    moved: Sequence[int]

    @classmethod
    def of(cls, levels: Levels) -> Check:
        """Its comparison must have been ``checked``."""
        assert levels.same_period is not None
        premia, unlinked, moved = levels.same_period.premia(levels.comparison.base), [], []
        for number in levels.known:
            (one, other), usual = levels.comparison.gaps[number], levels.gap(number)
            gap = premia[one] - premia[other]
            if np.isnan(gap):
                unlinked.append(number)
            elif (gap < usual["lower"] or gap > usual["upper"]) and abs(gap - usual["estimate"]) > _MATERIAL:
                moved.append(number)
        return cls(unlinked, moved)


@dataclass(frozen=True, eq=False)
class SamePeriod:
    """The ``gaps`` that are known and linked, by number, with their ``covariance`` and its kind of ``errors``."""

    gaps: Mapping[int, dict[str, float]]
    covariance: Floats
    errors: str
    observations: int
    products: int

    @classmethod
    def of(cls, panel: Panel, levels: Levels) -> SamePeriod:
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
