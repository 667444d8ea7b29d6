"""Counting the sample without its singletons: units and periods with one observation, removed until none is left.

A singleton's own effect fits it exactly, so it adds nothing to any sum. Only the counts behind the small-sample
corrections have to leave it out.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.regression.arrays import Floats, Integers, depth, over, prefix
from algoprice.evidence.regression.design import Pieces

Clustering = Literal["product", "span"]
WAYS: tuple[Clustering, ...] = ("product", "span")


@dataclass(frozen=True)
class Census:
    """The observations in some periods, without the units that have only one there. Those of partitions add up.

    Attributes:
        per_period, per_span: The observations in each period, and the pieces in each span.
        units, products: How many there are, counting each copy of a unit.
        straddling: The units that lie in more than one span.
        labels: For each way to cluster, the sum and the sum of squares of the clusters' numbers in each period.
    """

    per_period: Floats
    per_span: Integers
    units: int
    products: int
    straddling: int
    labels: Floats

    @classmethod
    def of(cls, pieces: Pieces, live: NDArray[np.bool_], spans: int) -> Census:
        length = over(pieces.start, pieces.end, prefix(live.astype(float)))
        kept = pieces.take(np.flatnonzero((np.bincount(pieces.unit, length) > 1)[pieces.unit] & (length > 0)))

        def by_period(weight: Floats | int) -> Floats:
            return depth(kept.start, kept.end, kept.copies * weight, len(live)) * live

        labels = [[by_period(label.astype(float) ** power) for power in (1, 2)] for label in (kept.product, kept.span)]
        return cls(
            per_period=by_period(1),
            per_span=np.bincount(kept.span, minlength=spans),
            units=int(kept.copies[kept.of_unit[:-1]].sum()),
            products=int(np.count_nonzero(np.diff(kept.product, prepend=-1))),
            straddling=int(np.count_nonzero((np.diff(kept.unit) == 0) & (np.diff(kept.span) != 0))),
            labels=np.array(labels),
        )

    @property
    def has_singletons(self) -> bool:
        return bool((self.per_period == 1).any())


@dataclass(frozen=True)
class Sample:
    """The size of a regression. ``nested_units`` and ``nested_periods`` are the clusterings that hold those whole."""

    n: int
    units: int
    periods: int
    clusters: dict[Clustering, int]
    nested_units: frozenset[Clustering]
    nested_periods: frozenset[Clustering]

    @classmethod
    def of(cls, census: Census) -> Sample:
        count, sums, squares = census.per_period, census.labels[:, 0], census.labels[:, 1]
        scatter = squares - sums**2 / np.maximum(count, 1)  # at least a half in a period with two clusters
        return cls(
            n=round(count.sum()),
            units=census.units,
            periods=int(np.count_nonzero(count)),
            clusters={"product": census.products, "span": int(np.count_nonzero(census.per_span))},
            nested_units=frozenset(WAYS[:1] if census.straddling else WAYS),
            nested_periods=frozenset(way for way, own in zip(WAYS, scatter, strict=True) if own.max() < 0.25),
        )
