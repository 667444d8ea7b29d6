"""Counting the sample without its singletons: units and periods with one observation, removed until none is left.

A singleton's own effect fits it exactly, so it adds nothing to any sum. Only the counts behind the small-sample
corrections have to leave it out.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.regression.arrays import Floats, Integers, over, prefix
from algoprice.evidence.regression.design import Design
from algoprice.evidence.regression.pieces import Shapes
from algoprice.evidence.spell_arrays import same_as_last
from algoprice.panel.intervals import covering

Clustering = Literal["product", "span"]
WAYS: tuple[Clustering, ...] = ("product", "span")


@dataclass(frozen=True)
class Census:
    """The observations in some periods, without the units that have only one there. Those of partitions add up.

    Attributes:
        per_period, per_span: The observations in each period, and a count that is zero for a span with none.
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
    def of(cls, design: Design, live: NDArray[np.bool_], spans: int) -> Census:
        pieces, quiet = design.pieces, design.quiet
        kept = np.flatnonzero(_counted(pieces, live))
        unit, product, span, copies = pieces.unit[kept], pieces.product[kept], pieces.span[kept], pieces.copies[kept]
        units, straddling = copies[~same_as_last(unit)].sum(), (np.diff(unit) == 0) & (np.diff(span) != 0)
        start, end = pieces.start[kept], pieces.end[kept]
        sums = np.array([covering(start, end, len(live), weight) for weight in _powers(copies, product, span)])
        products, per_span = product[~same_as_last(product)], np.bincount(span, minlength=spans)
        if quiet:
            shapes = quiet.shapes
            is_counted = np.bincount(shapes.unit, _counted(shapes, live)) > 0
            for own, weight in zip(sums, _powers(quiet.copies, quiet.product, quiet.span), strict=True):
                by_shape = np.where(is_counted, np.bincount(quiet.shape, weight), 0.0)
                own += covering(shapes.start, shapes.end, len(live), by_shape[shapes.unit])
            members = slice(None) if is_counted.all() else is_counted[quiet.shape]
            units += quiet.copies[members].sum()
            products = np.union1d(products, quiet.product[members][~same_as_last(quiet.product[members])])
            per_span += np.bincount(quiet.span[members], minlength=spans)
        sums *= live
        return cls(sums[0], per_span, int(units), len(products), int(straddling.sum()), sums[1:].reshape(2, 2, -1))

    @property
    def has_singletons(self) -> bool:
        return bool((self.per_period == 1).any())


def _counted(pieces: Shapes, live: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The pieces that have a ``live`` period, in the units that have more than one."""
    length = over(pieces.start, pieces.end, prefix(live.astype(float)))
    return (np.bincount(pieces.unit, length) > 1)[pieces.unit] & (length > 0)


def _powers(copies: Floats, *labels: Integers) -> Iterator[Floats]:
    """The copies, and their products with each label and with its square."""
    yield copies
    for label in labels:
        yield (weighted := copies * label)
        yield weighted * label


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
