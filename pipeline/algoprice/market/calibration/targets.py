"""What a calibration is fitted to, checked and laid out by seller.

What was measured about a market, and the targets that follow once the user's own figures are laid over it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from algoprice.errors import InputError, NotEstimableError, require_known
from algoprice.market.calibration.calibrate import Calibration, calibrate_with
from algoprice.market.demand.systems import Demand
from algoprice.market.market import Market, by_seller
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.structure import GivenOrder, Groups, Stakes, checked_order, restricted, tier_of
from algoprice.results import Note
from algoprice.text import listed

_TOPIC = "targets"


@dataclass(frozen=True, eq=False)
class Targets:
    """Prices on any scale, shares that add up to one, and margins (NaN where unknown), with what is taken as given."""

    sellers: tuple[str, ...]
    prices: np.ndarray
    shares: np.ndarray
    margins: np.ndarray
    cost: np.ndarray
    order: Order
    owners: Groups
    stakes: Stakes
    segment_bound: float

    @classmethod
    def of(cls, options: CalibrationOptions, order: GivenOrder) -> Self:
        """The targets for the sellers in ``options.price_index``."""
        if options.price_index is None or options.shares is None:
            raise InputError("calibration: a market with no panel needs both `price_index` and `shares`. Add them.")
        sellers = tuple(options.price_index)
        require_known(options.named_sellers(), sellers, "seller", "calibration")
        shares = by_seller(options.shares, sellers, "shares")
        tiers = checked_order(order, sellers)
        if len(sellers) < 2:
            raise NotEstimableError("Calibration needs two or more sellers with comparable prices.")
        return cls(
            sellers=sellers,
            prices=by_seller(options.price_index, sellers, "price_index"),
            shares=shares / shares.sum(),
            margins=np.array([options.margin.get(seller, np.nan) for seller in sellers]),
            cost=np.array([options.cost.get(seller, 1.0) for seller in sellers]),
            order=tiers,
            owners=options.owners,
            stakes=options.stakes,
            segment_bound=options.segment_bound,
        )

    @property
    def tiers(self) -> np.ndarray:
        """Each seller's tier; 0 is the slowest."""
        return np.array([tier_of(self.order, seller) for seller in self.sellers])

    @property
    def ranking(self) -> np.ndarray:
        """Positions from fastest to slowest, and within a tier from cheapest to dearest. Names play no part in it."""
        return np.lexsort((self.shares, self.prices, -self.tiers))

    @property
    def has_margin(self) -> np.ndarray:
        """Whose margin is known."""
        return ~np.isnan(self.margins)

    def market(self, demand: Demand, cost: np.ndarray | None = None) -> Market:
        """These sellers facing ``demand``."""
        costs = self.cost if cost is None else cost
        return Market(demand, costs, self.sellers, self.order, self.owners, self.stakes)


def calibration_options(where: str, **given: Any) -> CalibrationOptions:
    """Options from keyword arguments, where a Series may stand for a mapping by seller."""
    plain = {key: dict(value) if isinstance(value, Mapping) else value for key, value in given.items()}
    plain |= {key: value.to_dict() for key, value in given.items() if hasattr(value, "to_dict")}
    return CalibrationOptions.parse(plain, where)


@dataclass(frozen=True)
class Measurements:
    """Plain values by seller, so that they pass unchanged through JSON. A market with no panel has only an ``order``.

    ``covariance`` is that of ``log_prices``, or empty if it is not known. ``listings`` is on any scale.
    """

    order: Sequence[Sequence[str]]
    log_prices: Mapping[str, float] = field(default_factory=dict)
    covariance: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    listings: Mapping[str, float] = field(default_factory=dict)
    hours_between_updates: Mapping[str, float] = field(default_factory=dict)

    def calibrate(self, options: CalibrationOptions) -> Calibration:
        """Calibrate to ``options``, filled in from the measurements, among the sellers that have a price."""
        prices = options.price_index or {seller: math.exp(level) for seller, level in self.log_prices.items()}
        if len(prices) < 2:
            raise NotEstimableError(
                "Calibration needs two or more sellers with comparable prices. Give calibration.price_index."
            )
        if missing := [seller for seller in prices if options.shares and seller not in options.shares]:
            raise InputError(
                f"calibration.shares leaves out {listed(map(repr, missing))}. Give every seller a share, or take "
                "out of the market those that have none."
            )
        filled = {
            "price_index": prices,
            "shares": options.shares or dict(self.listings),
            "hours_between_updates": {**self.hours_between_updates, **options.hours_between_updates},
        }
        order: Order = tuple(map(tuple, self.order))
        among = options.model_copy(update=filled).among(prices)
        return calibrate_with(among, restricted(order, prices) if self.listings else order)

    def price_covariance(self, options: CalibrationOptions) -> pd.DataFrame | None:
        """The measured covariance, unless the user's own prices or errors replace it."""
        replaced = options.price_index or options.price_index_error
        return None if replaced or not self.covariance else pd.DataFrame(self.covariance)

    def left_out(self, calibration: Calibration) -> list[str]:
        """The sellers that the calibrated market lacks."""
        return [seller for tier in self.order for seller in tier if seller not in calibration.market.sellers]

    def notes(self, options: CalibrationOptions, calibration: Calibration) -> Iterator[Note]:
        """Where the targets are weaker than they look."""
        if not options.shares:
            text = (
                "Shares are those of listings, a proxy that may be far from the shares of sales. Every counterfactual "
                "rests on them, so give real ones in calibration.shares."
            )
            yield Note(_TOPIC, "warning", text)
        if absent := self.left_out(calibration):
            text = (
                f"There is no comparable price for {listed(absent)}, so the market is calibrated without "
                f"{'them' if len(absent) > 1 else 'it'}, and the other sellers' shares add up to one."
            )
            yield Note(_TOPIC, "warning", text)
