"""A market in equilibrium on a known linear demand: where its prices rest, and each seller's rule for a shock.

Prices and costs are multiples of a product's list price, so one solution serves every product. Demand is q = a + B p.
Seller j sets

    q_j + D_j (p_j - c_j) = 0,   D_j = B_jj + sum over faster k of B_jk R_kj,

where R_kj is the reply of k that j anticipates. With M = B + diag(D), the faster sellers F keep their own conditions
at zero, so R_Fj = -(M_FF)^-1 B_Fj. Under Bertrand conduct nobody replies, and D is the diagonal of B.

A seller sees its own cost, the shock that all share and, unless conduct is Bertrand, the prices that slower sellers
have posted. It does not see its rivals' own shocks, and since the game is linear it takes them at their mean of zero.

Nothing here is shared with ``algoprice.market``, so that each can test the other.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import InputError
from algoprice.panel.simulation.options import EquilibriumOptions, SimulationOptions

Floats = NDArray[np.float64]
OWN_PASS_THROUGH = 0.5  # of a shock that rivals do not see: the condition moves by 2 D_j dp - D_j dc


class Rule(NamedTuple):
    """How far a price moves from rest for each unit of the shared cost, and of each slower seller's posted price."""

    shared_cost: float
    rivals: dict[int, float]


@dataclass(frozen=True, eq=False)
class PlantedMarket:
    """``intercepts`` (n), ``slopes`` (n, n) and mean ``costs`` (n). Those in a later ``tier`` (n) reply to the rest."""

    sellers: tuple[str, ...]
    intercepts: Floats
    slopes: Floats
    costs: Floats
    tier: NDArray[np.intp]

    @cached_property
    def replies(self) -> Floats:
        """R: at [k, j], how far k's price ends up moving with j's. It is 0 unless k is the faster."""
        replies = np.zeros_like(self.slopes)
        for tier in np.unique(self.tier)[-2::-1]:
            leaders, faster = self.tier == tier, self.tier > tier
            conditions = self.slopes + np.diag(self._own_slopes(replies))
            pressure = self.slopes[np.ix_(faster, leaders)]
            replies[np.ix_(faster, leaders)] = -np.linalg.solve(conditions[np.ix_(faster, faster)], pressure)
        return replies

    @property
    def own_slopes(self) -> Floats:
        """D: the slope of each seller's demand, once faster sellers have replied."""
        return self._own_slopes(self.replies)

    @cached_property
    def prices(self) -> Floats:
        """The prices at mean costs, which are also the mean prices."""
        return np.asarray(np.linalg.solve(self._conditions, self.own_slopes * self.costs - self.intercepts), float)

    @property
    def quantities(self) -> Floats:
        return self.intercepts + self.slopes @ self.prices

    @property
    def shares(self) -> Floats:
        return self.quantities / self.quantities.sum()

    @property
    def under_bertrand(self) -> PlantedMarket:
        """The same demand and costs, with nobody replying."""
        return replace(self, tier=np.zeros_like(self.tier))

    def rule(self, seller: int) -> Rule:
        """The seller's row in the solution among all who are no slower, given the prices of those who are."""
        slower, rest = np.flatnonzero(self.tier < self.tier[seller]), np.flatnonzero(self.tier >= self.tier[seller])
        row = np.linalg.inv(self._conditions[np.ix_(rest, rest)])[np.searchsorted(rest, seller)]
        on_rivals = -row @ self.slopes[np.ix_(rest, slower)]
        return Rule(float(row @ self.own_slopes[rest]), dict(zip(slower.tolist(), on_rivals.tolist(), strict=True)))

    def truth(self) -> dict[str, Any]:
        """In JSON's types. Effects are percentages above Bertrand, at this market's shares.

        A ``slope`` is in logs, with the other rivals' prices held fixed. Its ``total`` lets them reply too.
        """
        shares, prices, bertrand = self.shares, self.prices, self.under_bertrand.prices
        markups, to_logs = prices - self.costs, prices / prices[:, None]
        return {
            "markup": _plain(100 * (shares @ markups / (shares @ (bertrand - self.costs)) - 1)),
            "price": _plain(100 * (shares @ prices / (shares @ bertrand) - 1)),
            "mean_margin": _plain(shares @ markups / (shares @ prices)),
            "shares": self._named(shares),
            "prices": self._named(prices),
            "bertrand_prices": self._named(bertrand),
            "costs": self._named(self.costs),
            "demand": {"intercepts": _plain(self.intercepts), "slopes": _plain(self.slopes)},
            "slopes": [
                {
                    "mover": self.sellers[j],
                    "responder": self.sellers[k],
                    "slope": _plain(self.rule(k).rivals[j] * to_logs[k, j]),
                    "total": _plain(self.replies[k, j] * to_logs[k, j]),
                }
                for j, k in np.argwhere(self.tier[:, None] < self.tier)
            ],
        }

    @property
    def _conditions(self) -> Floats:
        return self.slopes + np.diag(self.own_slopes)

    def _own_slopes(self, replies: Floats) -> Floats:
        return self.slopes.diagonal() + (self.slopes @ replies).diagonal()

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.sellers, _plain(values), strict=True))


def planted_market(options: SimulationOptions, wanted: EquilibriumOptions) -> PlantedMarket:
    """The demand and costs whose algorithmic equilibrium has the wanted shares, premia, recapture and margin.

    Lost sales go to rivals in proportion to their shares: B_jk = k s_j s_k and B_jj = -k s_j (1 - s_j) / r. Markups
    are then -s / D, and the margin sets k. The conduct of the result is the wanted one.
    """
    sellers = tuple(sorted(options.sellers))
    prices = np.exp([options.sellers[name].premium for name in sellers])
    shares = np.array([wanted.shares.get(name, 1.0) for name in sellers])
    shares /= shares.sum()
    tier_of = {name: number for number, tier in enumerate(options.order) for name in tier}
    tier = np.array([tier_of[name] for name in sellers])

    pattern = np.outer(shares, shares)
    np.fill_diagonal(pattern, -shares * (1 - shares) / wanted.recapture)
    unscaled = -shares / PlantedMarket(sellers, shares, pattern, prices, tier).own_slopes
    scale = (shares @ unscaled) / (wanted.mean_margin * shares @ prices)
    margins = unscaled / scale / prices
    if margins.max() >= 1:
        raise InputError(
            f"equilibrium.mean_margin: {wanted.mean_margin:g} would make {sellers[margins.argmax()]}'s cost negative. "
            f"With these shares it must be under {wanted.mean_margin / margins.max():.2f}."
        )
    market = PlantedMarket(sellers, shares - scale * pattern @ prices, scale * pattern, prices * (1 - margins), tier)
    return market if wanted.conduct == "algorithmic" else market.under_bertrand


def _plain(values: Any) -> Any:
    """Without the last digits, which differ between processors."""
    return (np.round(values, 10) + 0.0).tolist()
