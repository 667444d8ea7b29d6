"""Local markets, their mergers and the fewest outlets to sell, against a solution of each market and brute force."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.market.counterfactuals.effects import merger_case
from algoprice.market.exact.divestitures import fewest_outlets
from algoprice.market.exact.family import Measure, against_bertrand
from algoprice.market.exact.local_markets import LocalMarkets
from algoprice.market.exact.local_mergers import LocalMerger
from algoprice.market.options import MergerOptions
from benchmarks.backward_induction import percent_above
from tests.market.independent import calibrated, linear_game, proportional, tiers_among

PRICES = {"A": 1.04, "B": 1.0, "C": 0.97, "D": 1.02}
SHARES = {"A": 0.3, "B": 0.25, "C": 0.3, "D": 0.15}
ORDERS = {"algorithmic": [["B", "D"], ["A", "C"]], "bertrand": [list(PRICES)]}
RECAPTURE, MARGIN, PARTIES = 0.8, 0.1, ("A", "B")


def draw_outlets(seed, outlets=16, towns=3):
    """Each outlet stands in a town and sells most of three fuels. A fuel in a town is a market."""
    random = np.random.default_rng(seed)
    rows = [
        (list(PRICES)[number % 4], f"town {town}, fuel {fuel}", f"site {number:02}")
        for number, town in enumerate(random.integers(towns, size=outlets))
        for fuel in range(3)
        if fuel == 0 or random.random() < 0.6
    ]
    return pd.DataFrame(rows, columns=["seller", "product", "outlet"])


def local_markets(outlets):
    known = {"model": "exact", "recapture": RECAPTURE, "mean_margin": MARGIN}
    return LocalMarkets.of(ap.calibrate(PRICES, SHARES, ORDERS["algorithmic"], **known).family, outlets)


def local_merger(outlets, conduct):
    local = local_markets(outlets)
    return LocalMerger(local, PARTIES, merger_case(MergerOptions.parse(PARTIES), conduct, local.pooled.market))


@dataclass(frozen=True, eq=False)
class Town:
    """One market, with a row of ``outlets`` (``seller``, ``outlet``, ``sales``) for each outlet in it."""

    outlets: pd.DataFrame
    conduct: str
    rises: dict = field(default_factory=dict)

    def by_seller(self):
        """The sellers, their prices and shares, and the game among them."""
        sales = self.outlets.groupby("seller")["sales"].sum()
        prices, shares = sales.index.map(PRICES).to_numpy(), (sales / sales.sum()).to_numpy()
        tiers = tiers_among(ORDERS[self.conduct], sales.index)
        game = calibrated(prices, shares, proportional(shares, RECAPTURE), MARGIN, tiers, sales.index)
        return sales.index, prices, shares, game

    def rise(self, sold=()):
        """Solved once for each set of its own outlets."""
        here = frozenset(sold) & frozenset(self.outlets["outlet"])
        if here not in self.rises:
            self.rises[here] = self._solved_by_outlet(here)
        return self.rises[here]

    def _solved_by_outlet(self, sold):
        """The rise at the parties' old outlets once they merge and sell ``sold``, each party's to its own buyer."""
        sellers, prices, shares, game = self.by_seller()
        of, own = sellers.get_indexer(self.outlets["seller"]), self.outlets["sales"].to_numpy()
        own = own / own.sum()
        scale = (game.demand(prices + np.eye(len(prices))[0]) - shares)[1] / (shares[0] * shares[1])
        segments = np.outer(own, own) * (1 - np.eye(len(own)))
        outside = own * (1 - shares[of]) * (1 / RECAPTURE - 1)
        slopes = scale * (segments - np.diag(segments.sum(axis=1) + outside))

        parties, bought = self.outlets["seller"].isin(PARTIES).to_numpy(), self.outlets["outlet"].isin(sold).to_numpy()
        owners = np.where(
            bought, "buyer of " + self.outlets["seller"], np.where(parties, PARTIES[0], self.outlets["seller"])
        )
        tiers = tiers_among(ORDERS[self.conduct], np.where(bought, self.outlets["seller"], owners))  # A is the faster
        after = linear_game(prices[of], own, slopes, game.costs[of], tiers, owners).solve(prices[of])
        return percent_above(after, prices[of], own * parties)


def towns(outlets, conduct="algorithmic"):
    sales = outlets["seller"].map(SHARES) / outlets.groupby("seller")["seller"].transform("size")
    return {name: Town(rows, conduct) for name, rows in outlets.assign(sales=sales).groupby("product")}


def overlaps(outlets, conduct):
    return {name: town for name, town in towns(outlets, conduct).items() if set(PARTIES) <= set(town.outlets["seller"])}


def test_the_local_effect_is_the_weighted_mean_over_markets_solved_one_by_one():
    outlets, effects, revenues = draw_outlets(0, outlets=24, towns=8), [], []
    for town in towns(outlets).values():
        revenues.append(town.outlets["sales"] @ town.outlets["seller"].map(PRICES))
        if town.outlets["seller"].nunique() == 1:
            effects.append([0, 0])
            continue
        _, prices, shares, game = town.by_seller()
        bertrand = game.simultaneous().solve(prices)
        effects.append([percent_above(prices - floor, bertrand - floor, shares) for floor in (game.costs, 0)])
    family = local_markets(outlets).family

    found = family.point(against_bertrand(family.market), [Measure("markup"), Measure("price")])

    assert [0, 0] in effects
    assert found == pytest.approx(np.average(effects, axis=0, weights=revenues), abs=1e-5)


@pytest.mark.parametrize("conduct", ORDERS)
def test_each_overlap_has_the_price_rise_of_its_own_market(conduct):
    outlets = draw_outlets(1, outlets=24, towns=5)
    table, expected = local_merger(outlets, conduct).table().set_index("product"), overlaps(outlets, conduct)
    assert table["merged_price"].to_dict() == pytest.approx({name: town.rise() for name, town in expected.items()})
    assert list(table["firms_before"]) == [town.outlets["seller"].nunique() for town in expected.values()]
    assert set(table["firms_before"]) == {2, 3, 4}


@pytest.mark.parametrize("conduct", ORDERS)
@pytest.mark.parametrize("seed", range(4))
def test_the_sale_cures_every_market_and_no_smaller_one_does(seed, conduct):
    outlets = draw_outlets(seed)
    markets, merger = overlaps(outlets, conduct).values(), local_merger(outlets, conduct)
    for_sale = outlets.loc[outlets["seller"].isin(PARTIES), "outlet"].unique()

    def worst(sold):
        return max(town.rise(sold) for town in markets)

    for threshold in (0.5, 1, 2, 5):
        sale = fewest_outlets(merger, RECAPTURE, threshold)
        sales = (sold for count in range(len(for_sale) + 1) for sold in combinations(for_sale, count))
        assert (sale.incurable, sale.proved_fewest) == (0, True)
        assert sale.markets_over == sum(town.rise() > threshold for town in markets)
        assert worst(sale.outlets["outlet"]) <= threshold
        assert len(sale.outlets) == len(next(sold for sold in sales if worst(sold) <= threshold))
