"""What a calibration is fitted to, checked and laid out by seller."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from algoprice.errors import InputError, NotEstimableError, require_known
from algoprice.market.demand.systems import Demand, LinearDemand
from algoprice.market.exact.family import Family, Unknowns
from algoprice.market.market import Market, by_seller
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.structure import GivenOrder, Groups, Stakes, checked_order, seller_matrix, tier_of

_MOST_SELLERS = 60  # the work grows with the cube of their number, and ranking every pair with its fifth power
_MOST_RECAPTURE = 0.99  # that given diversions carry over to local markets: at 1 a local monopoly has no best price


@dataclass(frozen=True, eq=False)
class Targets:
    """Prices on any scale, shares that add up to one, and margins (NaN where unknown), with what is taken as given.

    ``other_orders`` cannot be ruled out, and ``proxy_shares`` says that the shares only stand in for those of sales.
    """

    sellers: tuple[str, ...]
    prices: np.ndarray
    shares: np.ndarray
    margins: np.ndarray
    cost: np.ndarray
    order: Order
    owners: Groups
    stakes: Stakes
    segment_bound: float
    mean_margin: float | None
    recapture: float | None
    diversions: Stakes
    other_orders: tuple[Order, ...] = ()
    proxy_shares: bool = False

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
        if len(sellers) > _MOST_SELLERS:
            raise NotEstimableError(f"Calibration takes up to {_MOST_SELLERS} sellers. Keep the largest, or join some.")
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
            mean_margin=options.mean_margin,
            recapture=options.recapture,
            diversions=options.diversions,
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

    @property
    def any_margin(self) -> bool:
        """Whether some margin sets the level of markups."""
        return self.mean_margin is not None or bool(self.has_margin.any())

    def moments(self) -> pd.DataFrame:
        """The ``moment``, ``seller`` and ``target`` of each thing to fit. Prices are over the first in ``ranking``."""
        each = {"price_index": self.prices / self.prices[self.ranking[0]], "share": self.shares}
        rows = [
            (moment, seller, target)
            for moment, values in (each | {"margin": self.margins}).items()
            for seller, target in zip(self.sellers, values, strict=True)
        ]
        rows += [("mean_margin", "", self.mean_margin), ("recapture", "", self.recapture)]
        return pd.DataFrame(rows, columns=["moment", "seller", "target"]).dropna().reset_index(drop=True)

    def unknowns(self) -> Unknowns:
        """What these targets leave open in the exact calibration."""
        unknowns = Unknowns(other_orders=self.other_orders, proxy_shares=self.proxy_shares)
        recapture = self.recapture
        if self.diversions:
            ratios = seller_matrix(self.diversions, self.sellers, "diversions")
            ratios[~np.isin(self.sellers, list(self.diversions))] = np.nan
            complete = len(self.diversions) == len(self.sellers)
            unknowns = replace(unknowns, diversions=ratios, uneven_substitution=not complete)
            if complete:
                recapture = float(np.clip(self.shares @ ratios.sum(axis=1), 1 - _MOST_RECAPTURE, _MOST_RECAPTURE))
        if recapture is not None:
            unknowns = replace(unknowns, recapture=(recapture, recapture))
        margin = self.mean_margin
        if margin is None and self.any_margin:  # the mean that misses the known ones least, in proportion to each
            implied = (self.family(self.structure, unknowns).relative_margins[0] / self.margins)[self.has_margin]
            margin = float(implied.sum() / (implied @ implied))
        return unknowns if margin is None else replace(unknowns, margin=(margin, margin))

    def family(self, market: Market, unknowns: Unknowns) -> Family:
        """The exact calibrations to these prices and shares, with the owners and the order of ``market``."""
        return Family(market, self.prices, self.shares[None], np.ones(1), unknowns, self.ranking)

    @cached_property
    def structure(self) -> Market:
        """These sellers with their owners and order, on a demand that is only a placeholder."""
        return self.market(LinearDemand(self.shares, -np.eye(len(self.sellers))))

    def market(self, demand: Demand, cost: np.ndarray | None = None) -> Market:
        """These sellers facing ``demand``."""
        costs = self.cost if cost is None else cost
        return Market(demand, costs, self.sellers, self.order, self.owners, self.stakes)


def calibration_options(where: str, **given: Any) -> CalibrationOptions:
    """Options from keyword arguments, where a Series may stand for a mapping by seller."""
    plain = {key: dict(value) if isinstance(value, Mapping) else value for key, value in given.items()}
    plain |= {key: value.to_dict() for key, value in given.items() if hasattr(value, "to_dict")}
    return CalibrationOptions.parse({key: value for key, value in plain.items() if value is not None}, where)
