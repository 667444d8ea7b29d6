"""Demand from consumers on line segments: equation 25 of Brown and MacKay (2023), and what lies beyond it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from algoprice.errors import InputError
from algoprice.market.demand.systems import ROUNDING, Demand, LinearDemand, frozen_array, set_fields


class Segments(NamedTuple):
    """The spatial model's parameters, unchecked and with any leading axes, and its formulae before clipping.

    ``value`` and ``travel_cost`` have shape (..., 1), ``masses`` (..., n, n) and ``outside`` (..., n).
    """

    value: np.ndarray
    travel_cost: np.ndarray
    masses: np.ndarray
    outside: np.ndarray

    def coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        """The intercept and slopes of equation 25."""
        contested = self.masses.sum(axis=-1) / 2
        own = (self.outside + contested)[..., None] * np.eye(self.outside.shape[-1])
        intercept = self.outside * self.value / self.travel_cost + contested
        return intercept, (self.masses / 2 - own) / self.travel_cost[..., None]

    def split(self, prices: np.ndarray) -> np.ndarray:
        """At [..., j, k], how far from j the consumer stands who is indifferent between j and k."""
        return 0.5 + (prices[..., None, :] - prices[..., :, None]) / (2 * self.travel_cost[..., None])

    def radius(self, prices: np.ndarray) -> np.ndarray:
        """How far from each seller the consumer stands who is indifferent between it and buying nothing."""
        return (self.value - prices) / self.travel_cost

    def surplus(self, prices: np.ndarray, reach: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """Consumer surplus when sellers serve ``reach`` of each shared segment and ``radius`` of their own."""
        net = self.radius(prices)
        shared = (self.masses * reach * (net[..., None] - reach / 2)).sum(axis=-1)
        return (self.travel_cost * (shared + self.outside * radius * (net - radius / 2))).sum(axis=-1)

    def linear_surplus(self, prices: np.ndarray) -> np.ndarray:
        """Consumer surplus with nothing clipped."""
        return self.surplus(prices, self.split(prices), self.radius(prices))


class _Unclipped(LinearDemand):
    """Equation 25, with the surplus of the consumers on the segments, which its slopes alone do not give."""

    _segments: Segments

    def __init__(self, segments: Segments) -> None:
        super().__init__(*segments.coefficients())
        set_fields(self, _segments=segments)

    def consumer_surplus(self, prices: ArrayLike) -> np.ndarray:
        return self._segments.linear_surplus(np.asarray(prices))


@dataclass(frozen=True, eq=False, init=False)
class SpatialDemand(Demand):
    """Consumers who value the product at ``value`` (v) and pay ``travel_cost`` (tau) for each unit of distance.

    A mass ``masses[j, k]`` (mu_jk) lies on the unit segment between sellers j and k, and j sells to the share
    1/2 + (p_k - p_j) / (2 tau) of it. Consumers with density ``outside[j]`` (mu_j0) consider only j, and those within
    (v - p_j) / tau buy. Shares are clipped to [0, 1], and nobody buys at a loss. Where neither rule bites, demand is
    ``linear``, and ``is_valid`` is true.
    """

    value: float
    travel_cost: float
    masses: np.ndarray
    outside: np.ndarray

    def __init__(self, value: float, travel_cost: float, masses: ArrayLike, outside: ArrayLike) -> None:
        set_fields(self, outside=frozen_array(outside, "outside"))
        set_fields(
            self,
            value=float(frozen_array(value, "value", ())),
            travel_cost=float(frozen_array(travel_cost, "travel_cost", ())),
            masses=frozen_array(masses, "masses", (self.size, self.size)),
        )
        if self.travel_cost <= 0:
            raise InputError(f"travel_cost should be positive, not {self.travel_cost:g}.")
        if self.masses.diagonal().any() or (np.abs(self.masses - self.masses.T) > 1e-12 * self.masses.max()).any():
            raise InputError("masses should be symmetric, with zeros on the diagonal: each pair shares one segment.")
        if min(self.masses.min(), self.outside.min()) < 0 or not (self.masses.sum(axis=1) + self.outside).all():
            raise InputError("masses and outside cannot be negative, and every seller needs some consumers.")

    @property
    def size(self) -> int:
        return len(self.outside)

    @cached_property
    def segments(self) -> Segments:
        """The parameters with the formulae that ignore clipping."""
        return Segments(np.array([self.value]), np.array([self.travel_cost]), self.masses, self.outside)

    @cached_property
    def linear(self) -> LinearDemand:
        """Equation 25: the same demand wherever every segment is covered and split."""
        return LinearDemand(self.formula.intercept, self.formula.slopes)

    @cached_property
    def formula(self) -> LinearDemand:
        return _Unclipped(self.segments)

    def reach(self, prices: ArrayLike) -> np.ndarray:
        """At [..., j, k], the share of the segment between j and k that buys from j."""
        return self._served(prices)[0]

    def quantities(self, prices: ArrayLike) -> np.ndarray:
        reach, radius = self._served(prices)
        return (self.masses * reach).sum(axis=-1) + self.outside * radius

    def jacobian(self, prices: ArrayLike) -> np.ndarray:
        at = np.asarray(prices)
        split, radius = self.segments.split(at), self.segments.radius(at)
        covered = split <= radius[..., None] + ROUNDING
        moving = self.masses * (np.abs(np.minimum(split, radius[..., None]) - 0.5) <= 0.5 + ROUNDING)
        contested = moving * covered / 2
        own = (contested + moving * ~covered).sum(axis=-1) + self.outside * (radius >= -ROUNDING)
        return (contested - own[..., None] * np.eye(self.size)) / self.travel_cost

    def consumer_surplus(self, prices: ArrayLike) -> np.ndarray:
        return self.segments.surplus(np.asarray(prices), *self._served(prices))

    def is_valid(self, prices: ArrayLike) -> np.ndarray:
        at = np.asarray(prices)
        split, radius = self.segments.split(at), self.segments.radius(at)
        clipped = (split > np.minimum(radius, 1)[..., None] + ROUNDING) & (self.masses > 0)
        return np.asarray(~clipped.any(axis=(-2, -1)) & (radius >= -ROUNDING).all(axis=-1))

    def _served(self, prices: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """``reach``, and how far each seller serves its own segment (..., n)."""
        at = np.asarray(prices)
        radius = np.maximum(self.segments.radius(at), 0)
        return np.minimum(self.segments.split(at), radius[..., None]).clip(0, 1), radius
