"""The headline effects in one market: of algorithmic pricing and of each merger, in percent."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algoprice.errors import SolverError, require_known
from algoprice.market.calibration.result import Calibration, market_of
from algoprice.market.exact.family import Case
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import BASELINE, MergerOptions

MERGER_CONDUCTS = ("bertrand", "algorithmic")
MEASURES = ("price", "profit", "consumer_surplus", "merged_price")

_REGIONS = ("interior", "saturated", "outside")


def held_sellers(market: Market, merger: MergerOptions) -> tuple[str, ...]:
    """The sellers whose prices a remedy holds."""
    if isinstance(merger.remedy, bool):
        return market.firm(*merger.parties) if merger.remedy else ()
    require_known(merger.remedy, market.sellers, "seller", "remedy")
    return merger.remedy


def after_merger(before: Equilibrium, merger: MergerOptions, saturate: bool = True) -> Equilibrium:
    """The equilibrium that follows ``before`` under the same conduct."""
    fixed = {seller: before.prices[seller] for seller in held_sellers(before.market, merger)}
    return before.market.merged_on(merger).solve(before.conduct, fixed=fixed, saturate=saturate)


def merger_case(merger: MergerOptions, conduct: str, market: Market) -> Case:
    """The merger for the exact calibrations, in which today's prices come from ``conduct``."""
    at_unit_cost = replace(market, cost=np.ones_like(market.cost))
    merged = at_unit_cost.merged_on(merger)
    return Case(market.game(conduct), None, merged.game(conduct, fixed=held_sellers(market, merger)), 1 - merged.cost)


def worse_region(*equilibria: Equilibrium) -> str:
    """The region of whichever lies furthest from where the demand formula holds."""
    return max((equilibrium.region for equilibrium in equilibria), key=_REGIONS.index)


class HeadlineEffect(NamedTuple):
    """One effect. ``consumer_loss_share`` is in percent of today's revenue, and so compares across forms of demand."""

    scenario: str
    conduct: str
    price: float = np.nan
    profit: float = np.nan
    consumer_surplus: float = np.nan
    merged_price: float = np.nan
    consumer_loss_share: float = np.nan
    region: str = "failed"
    markup: float = np.nan


def headline_effects(
    source: Market | Calibration,
    mergers: Iterable[MergerOptions],
    conducts: Sequence[str] = ("algorithmic",),
    saturate: bool = True,
) -> list[HeadlineEffect]:
    """The effect of each of ``conducts`` against Bertrand pricing, then that of each merger under both conducts.

    One that cannot be solved is blank, and so is whatever would rest on a margin that is only nominal.
    """
    market, standard = (market_of(source, "effects", conduct) for conduct in ("algorithmic", "bertrand"))
    today = {conduct: market.solve(conduct, saturate=saturate) for conduct in MERGER_CONDUCTS}
    unmerged = today | {"bertrand": standard.solve("bertrand", saturate=saturate)}

    def compared(conduct: str, merger: MergerOptions | None = None) -> HeadlineEffect:
        name, before = (merger.label, unmerged[conduct]) if merger else (BASELINE, today["bertrand"])
        try:
            after = after_merger(before, merger, saturate) if merger else market.solve(conduct, saturate=saturate)
        except SolverError:
            return HeadlineEffect(name, conduct)
        effects = after.change_from(before)
        return HeadlineEffect(
            name,
            conduct,
            price=effects.price,
            profit=effects.profit,
            consumer_surplus=effects.consumer_surplus,
            merged_price=after.change_from(before, market.firm(*merger.parties)).price if merger else np.nan,
            consumer_loss_share=100 * before.surplus_change_from(after) / today["algorithmic"].revenue,
            region=worse_region(before, after),
            markup=effects.markup,
        )

    found = [*map(compared, conducts), *(compared(conduct, one) for one in mergers for conduct in MERGER_CONDUCTS)]
    if isinstance(source, Calibration) and not source.has_prices:
        return [effect._replace(price=np.nan, merged_price=np.nan, consumer_loss_share=np.nan) for effect in found]
    return found
