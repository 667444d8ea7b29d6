"""The headline effects in one market: of algorithmic pricing and of each merger, in percent."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import SolverError, require_known
from algoprice.market.equilibrium import Equilibrium
from algoprice.market.model import Market
from algoprice.market.options import BASELINE, MergerOptions

MERGER_CONDUCTS = ("bertrand", "algorithmic")
MEASURES = ("price", "profit", "consumer_surplus", "merged_price")
KEYS = ["scenario", "conduct"]

_REGIONS = ("interior", "saturated", "outside")


def merged_market(market: Market, merger: MergerOptions) -> Market:
    """``Market.merge`` on a merger's terms."""
    return market.merge(*merger.parties, savings=merger.savings, technology=merger.technology, stake=merger.stake)


def held_sellers(market: Market, merger: MergerOptions) -> tuple[str, ...]:
    """The sellers whose prices a remedy holds."""
    if isinstance(merger.remedy, bool):
        return market.firm(*merger.parties) if merger.remedy else ()
    require_known(merger.remedy, market.sellers, "seller", "remedy")
    return merger.remedy


def after_merger(before: Equilibrium, merger: MergerOptions, saturate: bool = True) -> Equilibrium:
    """The equilibrium that follows ``before`` under the same conduct."""
    fixed = {seller: before.prices[seller] for seller in held_sellers(before.market, merger)}
    return merged_market(before.market, merger).solve(before.conduct, fixed=fixed, saturate=saturate)


def worse_region(*equilibria: Equilibrium) -> str:
    """The region of whichever lies furthest from where the demand formula holds."""
    return max((equilibrium.region for equilibrium in equilibria), key=_REGIONS.index)


def headline_effects(
    market: Market, mergers: Iterable[MergerOptions], conducts: Sequence[str] = ("algorithmic",), saturate: bool = True
) -> pd.DataFrame:
    """The effect of each of ``conducts`` against Bertrand pricing, then that of each merger under both conducts.

    The index is scenario and conduct. A row that cannot be solved is blank, in the region "failed".
    """
    before = {conduct: market.solve(conduct, saturate=saturate) for conduct in MERGER_CONDUCTS}
    cases: list[tuple[MergerOptions | None, str]] = [(None, conduct) for conduct in conducts]
    cases += [(merger, conduct) for merger in mergers for conduct in MERGER_CONDUCTS]
    rows = []
    for merger, conduct in cases:
        row: dict[str, Any] = {"scenario": merger.label if merger else BASELINE, "conduct": conduct}
        try:
            if merger:
                old, new = before[conduct], after_merger(before[conduct], merger, saturate)
                row["merged_price"] = new.change_from(old, market.firm(*merger.parties)).price
            else:
                old, new = before["bertrand"], before.get(conduct) or market.solve(conduct)
        except SolverError:
            rows.append(row | {"region": "failed"})
            continue
        loss = -100 * new.surplus_change_from(old) / before["algorithmic"].revenue
        rows.append(row | vars(new.change_from(old)) | {"consumer_loss_share": loss, "region": worse_region(old, new)})
    columns = [*KEYS, *MEASURES, "consumer_loss_share", "region"]
    return pd.DataFrame([[row.get(column, np.nan) for column in columns] for row in rows], columns=columns).set_index(
        KEYS
    )
