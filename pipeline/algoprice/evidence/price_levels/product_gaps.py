"""Each product's own gap between a seller and the base, and the products whose gap is far from the others'.

A premium is a mean, so a few packs of two that are matched to single ones can be most of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from algoprice.evidence.regression.arrays import Floats, Integers

_FAR = np.log(1.5)  # from the median gap: a pack of two is further, and a sale seldom lasts long enough
_DEVIATIONS = 5  # median absolute ones, which is 3.4 standard deviations of a normal law
_FEWEST_PRODUCTS = 5  # to know the usual gap by


@dataclass(frozen=True, eq=False)
class ProductGaps:
    """Rows of a ``regressor``, a ``product`` and its mean ``gap`` in log price while the base has a price too."""

    regressor: Integers
    product: Integers
    gap: Floats

    def __add__(self, other: ProductGaps) -> ProductGaps:
        return ProductGaps(*map(np.append, vars(self).values(), vars(other).values()))

    def odd(self, regressor: int) -> tuple[Integers, Floats, float]:
        """The products that are far from the median gap, furthest first, with their gaps and that median."""
        product, gap = (column[self.regressor == regressor] for column in (self.product, self.gap))
        if len(gap) < _FEWEST_PRODUCTS:
            return product[:0], gap[:0], np.nan
        usual = float(np.median(gap))
        distance = np.abs(gap - usual)
        far = np.flatnonzero(distance > max(_FAR, _DEVIATIONS * float(np.median(distance))))
        far = far[np.lexsort((product[far], -distance[far].round(9)))]
        return product[far], gap[far], usual
