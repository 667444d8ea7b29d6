"""The calibrations that fit about as well as the best, and how far a result can move among them.

An "estimate" is the one figure that fits best, and may be quoted with its range. Of a "range" only the ends may be,
since no figure fits better than another. An "illustration" comes from a model that fits poorly, or from prices that are
no sound equilibrium of it. With "none" there is no number.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np

from algoprice.market.calibration.moments import LinearOutcome, MomentModel
from algoprice.market.calibration.search import Fit, Statistic, extreme, fit_from, whitening_at
from algoprice.market.market import Market
from algoprice.market.solvers.game import Game

HEADLINE = ("price", "profit", "consumer_surplus")

_PRICE_LEEWAY = 0.01  # of the gap between the dearest and the cheapest seller
_LEAST_PRICE_LEEWAY = 1e-5
_SHARE_LEEWAY = 0.001
_MARGIN_LEEWAY = 0.01  # of the margin
_RECAPTURE_LEEWAY = 0.005

Trust = Literal["estimate", "range", "illustration", "none"]

_NARROW = 1 / 3  # of the middle of the range
_NEGLIGIBLE = 0.05  # percentage points


@dataclass(frozen=True, eq=False)
class GoodFits:
    """The parameters that miss no target by more than the best fit does, plus a small leeway."""

    model: MomentModel
    fits: Sequence[Fit]

    @property
    def allowed(self) -> np.ndarray:
        """The largest residual that each moment may have."""
        index = self.model.wanted[self.model.kinds == "price_index"]
        price = max(_PRICE_LEEWAY * np.ptp(index), _LEAST_PRICE_LEEWAY)
        leeway = {"price_index": price, "share": _SHARE_LEEWAY, "recapture": _RECAPTURE_LEEWAY}
        return np.abs(self.fits[0].residuals) + [leeway.get(kind, _MARGIN_LEEWAY) for kind in self.model.kinds]

    @cached_property
    def whitening(self) -> np.ndarray:
        """The basis in which to search for fits near the best."""
        return whitening_at(self.model, self.fits[0].parameters)

    def extremes(self, statistics: Iterable[Statistic]) -> list[Market]:
        """The markets at which each statistic is least and greatest."""
        return [self.model.market(point) for point in self._extreme_points(statistics)]

    def spread_of_ties(self, statistic: Statistic) -> float:
        """How far ``statistic`` differs among fits that are just as good as the best, with no leeway.

        As many targets as parameters can have two exact solutions. The starts may all find the same one, so after an
        exact fit the search also starts from each end of the statistic's range.
        """
        best, fits = self.fits[0], list(self.fits)
        if best.is_exact:
            fits += filter(None, (fit_from(self.model, point) for point in self._extreme_points([statistic])))
        tied = np.array([fit.parameters for fit in fits if fit.is_as_good_as(best)])
        return float(np.ptp(statistic(self.model.outcome(tied))))

    def _extreme_points(self, statistics: Iterable[Statistic]) -> list[np.ndarray]:
        """Each search opens at the likeliest of the points found so far."""
        allowed = self.allowed
        points = [fit.parameters for fit in self.fits if (np.abs(fit.residuals) <= allowed).all()]
        found = []
        for statistic in statistics:
            for signed in (statistic, partial(_negated, statistic)):
                start = points[int(signed(self.model.outcome(np.array(points))).argmin())]
                point = extreme(self.model, signed, start, allowed)
                found.append(start if point is None else point)
                points.append(found[-1])
        return found


def change(measure: str, before: Game | None, after: Game | None, among: np.ndarray | float = 1.0) -> Statistic:
    """The fractional change in a ``HEADLINE`` measure between two games, where None is the calibrated one.

    It is taken on the plain linear solution, which is smooth. ``among`` picks the sellers whose price counts.
    """

    def statistic(calibrated: LinearOutcome) -> np.ndarray:
        old = calibrated if before is None else LinearOutcome.of(calibrated.segments, before)
        new = calibrated if after is None else LinearOutcome.of(calibrated.segments, after, old.prices)
        return _level(measure, new, among) / _level(measure, old, among) - 1

    return statistic


def _negated(statistic: Statistic, outcome: LinearOutcome) -> np.ndarray:
    return -statistic(outcome)


def _level(measure: str, outcome: LinearOutcome, among: np.ndarray | float) -> np.ndarray:
    if measure == "consumer_surplus":
        return outcome.segments.linear_surplus(outcome.prices)
    if measure == "profit":
        return ((outcome.prices - outcome.cost) * outcome.quantities).sum(axis=-1)
    return (outcome.prices * outcome.quantities * among).sum(axis=-1) / (outcome.quantities * among).sum(axis=-1)


def is_narrow(low: float, high: float) -> bool:
    """Whether a range of percentages is small enough for one number to stand for it."""
    return bool(high - low <= max(_NARROW * abs(low + high) / 2, _NEGLIGIBLE))


def trust_in(*, sound: bool, pinned_down: bool = True) -> Trust:
    """The word for a result that exists."""
    if not sound:
        return "illustration"
    return "estimate" if pinned_down else "range"
