"""What a calibration is fitted to, checked and laid out by seller."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from algoprice.errors import InputError, NotEstimableError, require_known
from algoprice.market.demand.systems import Demand
from algoprice.market.market import Market, by_seller
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.structure import GivenOrder, Groups, Stakes, checked_order, tier_of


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
