"""The sample of a regression: when each unit is observed, and in which clusters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers, bounds_of, ranges
from algoprice.panel.intervals import keys


@dataclass(frozen=True)
class Shapes:
    """Stretches of periods ``start`` up to ``end``, called pieces, in which units are observed.

    A piece has one unit effect (``unit``, numbered from 0 and sorted). It may stand for several ``copies``: series that
    have the same periods and regressors, and each a unit effect of its own. Pooling them changes no coefficient and no
    clustered error.
    """

    unit: Integers
    start: Integers
    end: Integers
    copies: Floats

    def __len__(self) -> int:
        return len(self.unit)

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1 if len(self) else 0

    @cached_property
    def of_unit(self) -> Integers:
        """Unit u has the pieces ``of_unit[u]`` up to ``of_unit[u + 1]``."""
        return bounds_of(self.unit, self.units)

    @cached_property
    def per_unit(self) -> Floats:
        """Each unit's observations, with all its copies."""
        return np.bincount(self.unit, (self.end - self.start) * self.copies, self.units).astype(np.float64)

    def between(self, first: int, stop: int) -> Shapes:
        """The units ``first`` up to ``stop``, numbered afresh."""
        rows = slice(self.of_unit[first], self.of_unit[stop])
        return Shapes(self.unit[rows] - first, self.start[rows], self.end[rows], self.copies[rows])

    def like(self, units: Integers, copies: Floats) -> Shapes:
        """New units, each with the periods of one of these ``units`` and with so many ``copies``."""
        unit, piece = ranges(self.of_unit[units], np.diff(self.of_unit)[units])
        return Shapes(unit.astype(np.int32), self.start[piece], self.end[piece], copies[unit])

    def followed_by(self, other: Shapes) -> Shapes:
        start, end = np.append(self.start, other.start), np.append(self.end, other.end)
        return Shapes(np.append(self.unit, other.unit + self.units), start, end, np.append(self.copies, other.copies))

    def distinct(self) -> tuple[Shapes, Integers]:
        """One unit for each set of periods that any has, and each unit's number among those."""
        piece, first, count = pd.factorize(keys(self.start, self.end))[0], self.of_unit[:-1], np.diff(self.of_unit)
        number, longer, compared = piece[first], np.flatnonzero(count > 1), 1
        unused = len(piece)
        while len(longer):  # units that are alike so far get a new number for each different next piece
            new, pairs = pd.factorize(keys(number[longer], piece[first[longer] + compared]))
            number[longer], unused, compared = unused + new, unused + len(pairs), compared + 1
            longer = longer[count[longer] > compared]
        number, different = pd.factorize(number)
        example = np.empty(len(different), np.intp)
        example[number] = np.arange(len(number))
        return self.like(example, np.ones(len(example))), number


@dataclass(frozen=True)
class Pieces(Shapes):
    """Pieces that each lie in one ``product``, which are sorted, and one ``span`` of time: the two ways to cluster."""

    product: Integers
    span: Integers
