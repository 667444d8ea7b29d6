"""The theories that need like sellers, solved on the symmetric duopoly that stands in for a market."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from algoprice.errors import InputError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import Demand, LinearDemand, LogitDemand
from algoprice.market.market import Equilibrium, Market
from algoprice.theory.comparison.prediction import Levels, Prediction, benchmark_faults
from algoprice.theory.options import TheoryOptions
from algoprice.theory.profits import Profits
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.search import revision_equilibria
from algoprice.theory.vendor.algorithm import VendorAlgorithm, VendorMarket, vendor_algorithm

_LEAST_DIVERSION = 1e-4
_ROUNDING = 1e-9  # in a diversion of 100%
_OUTSIDE = "Its prices lie outside the region where the demand formula holds."
_ENDINGS = {
    "monopoly": "both sellers charge the collusive price",
    "equal": "both sellers charge a price below the collusive one",
    "unequal": "one seller stays below the other",
    "alternating": "the sellers take turns to undercut",
}


@dataclass(frozen=True, eq=False)
class Reduction:
    """A market's averages at its Bertrand prices.

    ``price`` and ``markup`` are weighted by quantities, and ``sales`` is their total. ``diversion`` is the share of
    the sales that firms lose, when each in turn raises its prices, that go to rival firms.
    """

    original: Demand
    price: float
    markup: float
    sales: float
    diversion: float

    @classmethod
    def of(cls, market: Market) -> Reduction:
        bertrand, profits = market.solve("bertrand", saturate=False), Profits.smooth(market)
        sales, controls = float(bertrand.quantities.sum()), profits.controls.astype(float)
        by_firm = controls @ profits.demand.jacobian(bertrand.prices.to_numpy()) @ controls.T
        diversion = float(1 - by_firm.sum() / by_firm.trace()) if len(controls) > 1 else 0.0
        if not _LEAST_DIVERSION < diversion < 1 + _ROUNDING:
            raise InputError(
                "it assumes a diversion to rival firms that is above 0 and at most 100%, and in this market it is "
                f"{round(100 * diversion)}%."
            )
        markup = float(bertrand.profits.sum()) / sales
        price = bertrand.revenue / sales
        return cls(market.demand, price, markup, sales, min(diversion, 1.0))

    @cached_property
    def duopoly(self) -> Market:
        """Two like sellers with the market's kind of demand, whose Bertrand equilibrium has the same averages.

        Logit demand has too few parameters to keep the diversion as well.
        """
        each = self.sales / 2
        demand: Demand
        if isinstance(self.original, LogitDemand):
            sensitivity = 1 / (self.markup * (1 - each))
            demand = LogitDemand(np.full(2, np.log(each / (1 - self.sales)) + sensitivity * self.price), -sensitivity)
        elif isinstance(self.original, SpatialDemand):
            demand = self._spatial(self.original)
        else:
            slopes = each / self.markup * np.array([[-1, self.diversion], [self.diversion, -1]])
            demand = LinearDemand(each - slopes.sum(axis=1) * self.price, slopes)
        return Market(demand, self.price - self.markup, ["First half", "Second half"])

    @cached_property
    def bertrand(self) -> Equilibrium:
        """The duopoly's benchmark."""
        return self.duopoly.solve("bertrand", saturate=False)

    @property
    def inputs(self) -> dict[str, float]:
        """What the duopoly takes from the market, by name."""
        return {
            "Bertrand price": self.price,
            "marginal cost": self.price - self.markup,
            "total sales": self.sales,
            "diversion to rivals": float(self.bertrand.diversions.iloc[0, 1]),
        }

    def _spatial(self, original: SpatialDemand) -> SpatialDemand:
        """One segment with the mass of all the market's, so that as many consumers have a choice of seller."""
        mass, own_slope = original.masses.sum() / 2, self.sales / 2 / self.markup
        travel_cost = mass / (2 * self.diversion * own_slope)
        leaving = (1 - self.diversion) * own_slope if original.outside.any() and self.diversion < 1 - _ROUNDING else 0.0
        value = self.price + (self.sales - mass) / (2 * leaving) if leaving else original.value
        return SpatialDemand(value, travel_cost, mass * (1 - np.eye(2)), np.full(2, leaving * travel_cost))


def revision(market: Market, options: TheoryOptions) -> list[Prediction]:
    """The long-run outcome with the highest joint profit, and that with the lowest if there are several."""
    reduction = Reduction.of(market)
    duopoly = reduction.duopoly
    top = duopoly.solve("collusive").average_price
    grid = np.linspace(reduction.price, top, options.revision_prices)
    pairs = np.stack(np.meshgrid(grid, grid, indexing="ij"), axis=-1)
    game, clipped = _revision_game(duopoly, pairs, options.revision_discount)
    found = revision_equilibria(game)
    caveats = [] if found.exhaustive else ["A search found these equilibria, and there may be others."]
    if not clipped and not duopoly.demand.is_valid(pairs).all():
        caveats.append("What a seller gains by undercutting comes from the linear formula, beyond its region.")

    def prediction(model: str, label: str, outcome: pd.Series) -> Prediction:
        cycle = np.array(outcome["cycle"])
        within = clipped or duopoly.demand.is_valid(cycle).all()
        return Prediction(
            model=model,
            label=label,
            source="Lamba and Zhuk (2022)",
            scope="Symmetric duopoly",
            levels=_mean_over(duopoly, cycle, clipped),
            bertrand=Levels.of(reduction.bertrand),
            faults=benchmark_faults(reduction.bertrand) if within else (_OUTSIDE,),
            caveats=(f"In the long run {_ENDINGS[outcome['kind']]}.", *caveats),
            assumed={"discount factor": options.revision_discount, "number of prices": options.revision_prices},
            calibrated=reduction.inputs | {"collusive price": top},
        )

    rows = [prediction("revision", "Algorithm revision", found.outcomes.iloc[-1])]
    if len(found.outcomes) > 1:
        lowest = prediction("revision_lowest", "Algorithm revision, least profitable", found.outcomes.iloc[0])
        rows = [replace(rows[0], label="Algorithm revision, most profitable"), lowest]
    return rows


def vendor(market: Market, options: TheoryOptions) -> list[Prediction]:
    """The vendor's dynamic design, against the same demand shocks when no seller sees them."""
    reduction = Reduction.of(market)
    if reduction.diversion > 1 - _ROUNDING:
        raise InputError("it assumes that total sales fall when all prices rise, and in this market they do not.")
    own_slope = reduction.sales / reduction.markup
    shocked = VendorMarket(
        mean_demand=reduction.sales + own_slope * (1 - reduction.diversion) * reduction.price,
        demand_variance=(options.demand_variation * reduction.sales) ** 2,
        own_slope=own_slope,
        cross_slope=own_slope * reduction.diversion,
        cost=reduction.price - reduction.markup,
    )
    without = vendor_algorithm(shocked, "none")
    sold = vendor_algorithm(shocked, adoption_rate=options.adoption_rate, discount=options.vendor_discount)
    # The vendor model's surplus is that of a demand linear all the way up. Only its change carries over.
    inframarginal = reduction.bertrand.consumer_surplus - without.consumer_surplus
    gain = sold.adoption_rate * sold.willingness_to_pay
    caveats = (
        "The algorithm leaves the price unchanged on average over time, but raises it when most is bought.",
        f"Profit is before the vendor's fee, which takes {sold.vendor_revenue / gain:.0%} of the gain.",
    )
    prediction = Prediction(
        model="vendor",
        label="Third-party vendor",
        source="Harrington and Ortner (2025)",
        scope="Many like sellers, linear demand",
        levels=_vendor_levels(shocked, sold, inframarginal, sold.adoption_rate),
        bertrand=_vendor_levels(shocked, without, inframarginal, sold.adoption_rate),
        faults=benchmark_faults(reduction.bertrand) or _vendor_faults(reduction, shocked, sold),
        caveats=caveats,
        assumed={
            "adoption rate": options.adoption_rate,
            "demand variation": options.demand_variation,
            "discount factor": options.vendor_discount,
        },
        calibrated=reduction.inputs | {"diversion to rivals": reduction.diversion},
    )
    return [prediction]


def _revision_game(duopoly: Market, pairs: np.ndarray, discount: float) -> tuple[RevisionGame, bool]:
    """The game, and whether it is on clipped demand.

    Where one seller can win a whole segment, clipped profits are flat or undercutting does not pay, and the paper's
    assumptions fail. The linear formula meets them.
    """
    grid, markups = pairs[:, 0, 0], pairs[..., 0] - duopoly.cost[0]
    formula = duopoly.demand.formula.quantities(pairs)
    if not np.allclose(formula, duopoly.demand.quantities(pairs)):
        with suppress(InputError):
            return RevisionGame(grid, duopoly.profits(pairs)[..., 0], discount), True
    try:
        return RevisionGame(grid, markups * formula[..., 0], discount), False
    except InputError:
        raise InputError(
            f"on {len(grid)} prices, the symmetric duopoly breaks Lamba and Zhuk's Assumption 0, which asks among "
            "other things that it pay to undercut the collusive price. Try a higher `revision_prices`."
        ) from None


def _mean_over(duopoly: Market, cycle: np.ndarray, clipped: bool) -> Levels:
    """Levels over pairs of prices (steps, 2) that last equally long."""
    demand = duopoly.demand if clipped else duopoly.demand.formula
    quantities, surplus = demand.quantities(cycle), demand.consumer_surplus(cycle)
    profits = ((cycle - duopoly.cost) * quantities).mean(axis=0)
    sellers = pd.DataFrame({"price": cycle.mean(axis=0), "profit": profits}, duopoly.index)
    return Levels(float((cycle * quantities).sum() / quantities.sum()), profits.sum(), surplus.mean(), sellers)


def _vendor_levels(market: VendorMarket, algorithm: VendorAlgorithm, inframarginal: float, rate: float) -> Levels:
    """Levels for the share ``rate`` of sellers that the vendor serves, and for the rest, who sell as much."""
    each = pd.Series({"Adopters": algorithm.adopter_profit, "Others": algorithm.non_adopter_profit})
    shares = pd.Series({"Adopters": rate, "Others": 1 - rate})
    sellers = pd.DataFrame({"price": market.cost + each / algorithm.quantity, "profit": shares * each})[shares > 0]
    profit = float(sellers["profit"].sum())
    surplus = algorithm.consumer_surplus + inframarginal
    return Levels(market.cost + profit / algorithm.quantity, profit, surplus, sellers)


def _vendor_faults(reduction: Reduction, market: VendorMarket, algorithm: VendorAlgorithm) -> tuple[str, ...]:
    """Whether the formula holds at the weakest and the strongest demand, if its shocks are uniform."""
    if not algorithm.within_model:
        return ("When demand is at its weakest, some price or quantity would be negative.",)
    extremes = algorithm.price([market.weakest_state, 2 * market.mean_demand - market.weakest_state])
    rivals = extremes if algorithm.adoption_rate == 1 else np.full(2, market.bertrand_price)
    within = reduction.duopoly.demand.is_valid(np.column_stack([extremes, rivals])).all()
    return () if within else ("At the extremes of demand, its prices leave the region where the demand formula holds.",)
