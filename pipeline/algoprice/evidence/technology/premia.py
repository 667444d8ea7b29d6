"""A seller's price premium over one rival, before and after a date, on the same products."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.price_levels.check import Check
from algoprice.evidence.price_levels.fit import Comparison, Levels, fit_levels
from algoprice.evidence.price_levels.log_prices import Premium
from algoprice.evidence.spell_arrays import unbroken_runs
from algoprice.panel.intervals import columns_of
from algoprice.panel.panel import Panel

_BEFORE, _AFTER, _RIVAL = range(3)
_GAPS = ((_BEFORE, _RIVAL), (_AFTER, _RIVAL), (_AFTER, _BEFORE))


class Shift(NamedTuple):
    """A ``seller`` changes its technology in ``period``. The stretches either side run from ``start`` up to ``end``."""

    seller: str
    start: int
    period: int
    end: int


@dataclass(frozen=True)
class Premia:
    """The columns on premia in the table of shifts, and whether they are of prices in the ``same_period`` alone."""

    premium_before: float
    premium_before_std_error: float
    premium_after: float
    premium_after_std_error: float
    premium_change: float
    premium_change_std_error: float
    relative_to: str
    same_period: bool

    @classmethod
    def of(cls, panel: Panel, levels: Levels, rival: str) -> Premia | None:
        """None unless the seller's prices stand beside the ``rival``'s on both sides of the shift."""
        if len(levels.known) < len(_GAPS) or (check := Check.of(levels)).unlinked:
            return None
        before, after, change = ((gap["estimate"], gap["std_error"]) for gap in check.gaps(panel).found.values())
        return cls(*before, *after, *change, rival, bool(check.moved))


def premia_around(
    panel: Panel, shifts: Sequence[Shift], rivals: Sequence[str], options: RegressionOptions
) -> dict[Shift, Premia]:
    """Each shift's premia, against the first of ``rivals`` that can be compared on both sides, if any can.

    The regression is that of the price levels, with the seller entered as one seller before the shift and another
    after it. So the change has a standard error of its own, which lasting differences between products do not inflate.
    All shifts share their passes over the panel.
    """
    if not shifts:
        return {}
    priced = sum_partitions(_priced_throughout, panel, shifts, doing="premia around shifts")
    untried = {shift: _comparisons(panel, shift, rivals, own) for shift, own in zip(shifts, priced, strict=True)}
    found: dict[Shift, Premia] = {}
    while tried := {shift: each for shift in shifts if shift not in found and (each := next(untried[shift], None))}:
        fits = fit_levels(panel, [comparison for _, comparison in tried.values()], options)
        for (shift, (rival, _)), levels in zip(tried.items(), fits, strict=True):
            if isinstance(levels, Levels) and (premia := Premia.of(panel, levels, rival)):
                found[shift] = premia
    return found


def _comparisons(
    panel: Panel, shift: Shift, rivals: Sequence[str], priced: NDArray[np.bool_]
) -> Iterator[tuple[str, Comparison]]:
    """Each rival that shares a product on both sides of the shift, with the regression against it."""
    seller, start, period, end = shift
    own = panel.sellers.index(seller)
    for rival in rivals:
        other = panel.sellers.index(rival)
        products = priced[own] & priced[other]
        if rival != seller and products.any():
            premia = Premium(own, start, period), Premium(own, period, end), Premium(other, start, end)
            yield rival, Comparison(premia, _GAPS, products, range(start, end), checked=True)


def _priced_throughout(part: Panel, shifts: Sequence[Shift]) -> NDArray[np.bool_]:
    """(shifts, sellers, products): whether there is a price both before the shift and after it."""
    series, start, end = columns_of(unbroken_runs(part))
    priced = np.zeros((2, len(shifts), len(part.sellers), len(part.products)), dtype=bool)
    for number, shift in enumerate(shifts):
        for side, (first, stop) in enumerate(pairwise((shift.start, shift.period, shift.end))):
            seen = series[(start < stop) & (end > first)]
            priced[side, number, part.seller_of[seen], part.product_of[seen]] = True
    return priced[_BEFORE] & priced[_AFTER]
