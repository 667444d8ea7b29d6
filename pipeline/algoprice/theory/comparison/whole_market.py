"""The theories that can be solved on the market as it is."""

from __future__ import annotations

import pandas as pd

from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Equilibrium
from algoprice.theory.coercive.equilibrium import coercion
from algoprice.theory.coercive.jumps import gains_from_jumps
from algoprice.theory.coercive.maps import coercion_map
from algoprice.theory.comparison.prediction import Levels, Prediction, benchmark_faults, percent_change
from algoprice.theory.options import TheoryOptions
from algoprice.theory.solution import region_warnings

_SCOPE = "All sellers"
_CONDUCTS = {
    "bertrand": ("bertrand", "Bertrand", "Simultaneous pricing"),
    "algorithmic": ("algorithmic", "Algorithmic", "Brown and MacKay (2023)"),
    "collusion": ("collusive", "Collusion", "Joint profit maximisation"),
}


def conduct(model: str, bertrand: Equilibrium) -> list[Prediction]:
    """The row for "bertrand", "algorithmic" or "collusion"."""
    market, (name, label, source) = bertrand.market, _CONDUCTS[model]
    solved = market.solve(name)
    faults = benchmark_faults(bertrand)
    caveats: list[str] = []
    if solved.region == "outside":
        faults = region_warnings(market, solved.prices.to_numpy())
    elif model != "collusion":  # a cartel's prices are usually at a kink of spatial demand, which is no fault
        caveats += solved.check().warnings
    if model == "algorithmic" and len(market.order) == 1:
        caveats.insert(0, "No seller is faster than another, so this is Bertrand pricing.")
    assumed = {"speed": 1.0} if model == "algorithmic" else {}
    levels = Levels.of(solved), Levels.of(bertrand)
    return [Prediction(model, label, source, _SCOPE, *levels, faults, tuple(caveats), assumed)]


def coercing_seller(bertrand: Equilibrium, options: TheoryOptions) -> str:
    """The seller that the options name, or else the fastest, and among those tied the one whose firm sells most."""
    market = bertrand.market
    if options.seller is not None:
        market.position(options.seller, "theory.seller")
        return options.seller
    sales = {seller: bertrand.shares[list(market.firm(seller))].sum().round(9) for seller in market.order[-1]}
    return max(sales, key=lambda seller: sales[seller])


def coercive(bertrand: Equilibrium, seller: str, options: TheoryOptions) -> list[Prediction]:
    """The row for coercion at the speed and commitment of ``options``."""
    return [_coercion("coercion", "Coercion by {}", bertrand, seller, options, options.speed, options.commitment)]


def strongest_valid(
    bertrand: Equilibrium, seller: str, options: TheoryOptions, cells: pd.DataFrame
) -> list[Prediction]:
    """The row for the valid cell of the map that pays the firm most, with no more speed or commitment than assumed."""
    within = cells[cells["valid"] & (cells["speed"] <= options.speed) & (cells["commitment"] <= options.commitment)]
    if not (within["coercer_profit_change"] > 0).any():
        return []
    speed, commitment = within.loc[within["coercer_profit_change"].idxmax(), ["speed", "commitment"]]
    caveat = "Of the cells of the map in which the demand formula holds, this one pays the coercing firm most."
    return [_coercion("coercion_valid", "Weaker coercion by {}", bertrand, seller, options, speed, commitment, caveat)]


def map_of_changes(bertrand: Equilibrium, seller: str, options: TheoryOptions) -> pd.DataFrame:
    """Percentage changes from Bertrand pricing at each speed and commitment."""
    market, points = bertrand.market, options.map_points
    cells = coercion_map(market, seller, points, points, options.punishment).table
    cells["profit"] = cells["coercer_profit"] + cells["rival_profit"]
    coercing = market.in_firm(seller)
    before = {
        "price": bertrand.average_price,
        "profit": bertrand.profits.sum(),
        "coercer_profit": bertrand.profits[coercing].sum(),
        "rival_profit": bertrand.profits[~coercing].sum(),
        "consumer_surplus": bertrand.consumer_surplus,
    }
    changes = {f"{measure}_change": percent_change(cells[measure], level) for measure, level in before.items()}
    valid = cells["valid"] & (bertrand.region != "outside")
    return cells[["speed", "commitment"]].assign(**changes, valid=valid, prices_valid=cells["prices_valid"])


def _coercion(
    model: str,
    label: str,
    bertrand: Equilibrium,
    seller: str,
    options: TheoryOptions,
    speed: float,
    commitment: float,
    *caveats: str,
) -> Prediction:
    market = bertrand.market
    firm = market.firm(seller)
    solved = coercion(market, seller, speed, commitment, options.punishment)
    if as_fast := [other for other in market.order[-1] if other not in firm]:
        caveats += (
            f"It supposes that {seller} is faster than {', '.join(as_fast)}, which the order of moves does not show.",
        )
    if solved.bystanders:
        caveats += (f"{seller} shares no customers with {', '.join(solved.bystanders)}, and cannot coerce them.",)
    if isinstance(market.demand, SpatialDemand) and not solved.warnings:
        gains = [f"{rival} by {gain:.1f}%" for rival, gain in gains_from_jumps(solved, market.demand).items()]
        if gains:
            caveats += (f"It is a local equilibrium only: a large price change would profit {', '.join(gains)}.",)
    threat = options.punishment.replace("_", "-")
    return Prediction(
        model=model,
        label=label.format(" and ".join(firm)),
        source=f"Brown and MacKay (2025), {threat} punishment",
        scope="All sellers, with every rival equally slow" if len(market.sellers) - len(firm) > 1 else _SCOPE,
        levels=Levels.of(solved),
        bertrand=Levels.of(bertrand),
        faults=solved.warnings or benchmark_faults(bertrand),
        caveats=caveats,
        assumed={"speed": speed, "commitment": commitment},
    )
