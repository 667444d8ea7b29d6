"""The screens that a merger case starts from: concentration, pricing pressure, and the saving that would offset it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from algoprice.errors import SolverError
from algoprice.market.counterfactuals.effects import after_merger
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import MergerOptions

_MOST_SAVING = 1 - 1e-9  # costs of next to nothing
_NO_RISE = 1e-12  # as a fraction of the price: rounding
_AT_A_ROOT = 1e-7  # likewise. A search can also end at a jump between two pieces of demand, which is no root


def hhi(market: Market, shares: np.ndarray) -> float:
    """The HHI by owner, from 0 to 10,000. Stakes count, as in the modified HHI."""
    return float(10_000 * shares @ market.profit_weights @ shares)


def pricing_pressure(observed: Equilibrium, merged: Market, members: Sequence[str]) -> pd.DataFrame:
    """Each member's diversion to its new partners, and its GUPPI (the profit so regained over its price), in %.

    With diversion ratios D and profit weights w, GUPPI_j = sum over k of (w_jk after - w_jk) D_jk (p_k - c_k) / p_j.
    """
    market, diversions = observed.market, observed.diversions.fillna(0).to_numpy()
    partners = np.array([[k in members and k not in market.firm(j) for k in market.sellers] for j in market.sellers])
    recaptured = (merged.profit_weights - market.profit_weights) * diversions
    guppi = recaptured @ (observed.prices - market.cost) / observed.prices
    screens = pd.DataFrame({"diversion": (partners * diversions).sum(axis=1), "guppi": guppi}, index=market.index)
    return 100 * screens.loc[list(members)]


def offsetting_saving(before: Equilibrium, merger: MergerOptions) -> float:
    """The equal fall in the parties' costs, in percent, that leaves their old sales costing what they did.

    It replaces any saving among the merger's terms, and is NaN if even costs of zero would not do.
    """
    from scipy.optimize import brentq

    basket = before.quantities.to_numpy() * before.market.in_firm(*merger.parties)
    saturate = before.region == "saturated"  # the answer puts prices back near these, so on their piece of demand

    def rise(saving: float) -> float:
        after = after_merger(before, merger.model_copy(update={"savings": saving}), saturate)
        return float(basket @ after.prices.to_numpy() / (basket @ before.prices.to_numpy()) - 1)

    try:
        if rise(0.0) <= _NO_RISE:
            return 0.0
        if rise(_MOST_SAVING) > 0:
            return np.nan
        saving = float(brentq(rise, 0.0, _MOST_SAVING, xtol=1e-10))
        return 100 * saving if abs(rise(saving)) < _AT_A_ROOT else np.nan
    except SolverError:
        return np.nan
