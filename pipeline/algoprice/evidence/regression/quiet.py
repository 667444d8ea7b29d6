"""Units in which every regressor is zero, such as the weeks in which a rival leaves a product's price alone.

They are often nearly all the units, and yet have few shapes, since a scraper's gaps hit many products at once. With
period effects g, whose mean over a shape's periods is m, such a unit has x~(t) = m_x - g_x(t) whatever its product. Its
score is then that of its shape with no outcome, plus x~(t) at each of its changes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.caching import cached_property
from algoprice.evidence.regression.arrays import Floats, Integers, over_groups, prefix, sums_by
from algoprice.evidence.regression.pieces import Shapes


@dataclass(frozen=True)
class Quiet:
    """The units, called members, and their outcome, which is 1 at a change and 0 elsewhere.

    Attributes:
        shapes: One unit for each shape, with the copies of all its members.
        shape, product, span, copies: Each member's. Products are sorted.
        member, period: Each change's, for any of the copies.
    """

    shapes: Shapes
    shape: Integers
    product: Integers
    span: Integers
    copies: Floats
    member: Integers
    period: Integers

    @classmethod
    def of(
        cls, shapes: Shapes, shape: Integers, product: Integers, span: Integers, copies: Floats, *changes: Integers
    ) -> Quiet:
        """The same, where some of the ``shapes`` may have no member."""
        total = np.bincount(shape, copies, shapes.units).astype(float)
        used = np.flatnonzero(total)
        return cls(shapes.like(used, total[used]), (np.cumsum(total > 0) - 1)[shape], product, span, copies, *changes)

    @cached_property
    def changes(self) -> Floats:
        """How many each member has."""
        return np.bincount(self.member, minlength=len(self.shape)).astype(float)

    def scores(self, period_effects: Floats, residuals: Floats, directions: Floats) -> QuietScores:
        """The answer to a ``Request``. A shape's sum of (m_a - g_a)(m_b - g_b) is that of g_a g_b, less n m_a m_b."""
        shapes, x, ones = self.shapes, period_effects[:, :-1], np.ones(len(self.shapes))
        e, weight = period_effects @ residuals.T, period_effects @ directions.T

        def summed(by_period: Floats) -> Floats:
            return over_groups(shapes.of_unit, shapes.start, shapes.end, ones, prefix(by_period))

        def products(e: Floats, x: Floats, weight: Floats) -> Floats:
            return np.hstack([(e[:, :, None] * x[:, None]).reshape(len(x), e.shape[1] * x.shape[1]), weight**2])

        count = np.bincount(shapes.unit, shapes.end - shapes.start)[:, None]
        mean = summed(period_effects) / count
        of_means = products(mean @ residuals.T, mean[:, :-1], mean @ directions.T)
        by_shape = summed(products(e, x, weight)) - count * of_means
        return QuietScores(self, by_shape, mean[:, :-1].copy(), x.copy(), len(residuals))


@dataclass(frozen=True)
class QuietScores:
    """What the scores of so many ``models`` are made of. A row of ``by_shape`` is as one of ``Scores.table``."""

    quiet: Quiet
    by_shape: Floats
    mean: Floats
    effects: Floats
    models: int

    def by(self, cluster: Integers, clusters: int) -> Floats:
        """The sums in each cluster, given each member's."""
        quiet = self.quiet
        total = sums_by(cluster, self.by_shape, clusters, quiet.copies, quiet.shape)
        at_changes = sums_by(cluster, self.mean, clusters, quiet.changes, quiet.shape)
        at_changes -= sums_by(cluster.take(quiet.member), self.effects, clusters, row=quiet.period)
        total[:, : self.models * self.mean.shape[1]] += np.tile(at_changes, self.models)
        return total
