"""Local markets, against each market calibrated and solved by itself."""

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

KNOWN = {"model": "exact", "recapture": 0.8, "mean_margin": 0.09}
PRICES, ORDER = {"A": 1.0, "B": 1.03, "C": 0.98, "D": 1.0}, [["B", "C"], ["A", "D"]]
TOWNS = {"one": "AB", "two": "AABC", "three": "ABBCD", "four": "AA", "five": "CD", "six": "AB", "seven": "AAABBC"}


def outlets_of(towns):
    rows = [(seller, town, f"{town} {number}") for town, shops in towns.items() for number, seller in enumerate(shops)]
    return pd.DataFrame(rows, columns=["seller", "product", "outlet"])


def local_markets(outlets, prices=PRICES, order=ORDER):
    return LocalMarkets.of(ap.calibrate(prices, outlets["seller"].value_counts(), order, **KNOWN).family, outlets)


def alone(shops, order=ORDER):
    present = sorted(set(shops))
    tiers = [[seller for seller in tier if seller in present] for tier in order]
    return ap.calibrate({s: PRICES[s] for s in present}, {s: shops.count(s) for s in present}, tiers, **KNOWN)


def merger_in(local, conduct, parties=("A", "B")):
    return LocalMerger(local, parties, merger_case(MergerOptions(parties=parties), conduct, local.pooled.market))


def test_the_effect_is_the_mean_over_markets_by_size_and_one_seller_alone_has_none():
    effects = [alone(shops).effects.markup if len(set(shops)) > 1 else 0 for shops in TOWNS.values()]
    revenues = [sum(PRICES[seller] for seller in shops) for shops in TOWNS.values()]
    family = local_markets(outlets_of(TOWNS)).family
    found = family.point(against_bertrand(family.market), [Measure("markup")])
    assert found.item() == pytest.approx(np.average(effects, weights=revenues))


@pytest.mark.parametrize("conduct", ["bertrand", "algorithmic"])
def test_each_overlap_is_that_markets_own_merger(conduct):
    table = merger_in(local_markets(outlets_of(TOWNS)), conduct).table().set_index("product")
    assert table["firms_before"].to_dict() == {"one": 2, "two": 3, "three": 4, "six": 2, "seven": 3}
    for town, rise in table["merged_price"].items():
        assert rise == pytest.approx(ap.simulate_merger(alone(TOWNS[town]), "A", "B").table.at[conduct, "merged_price"])


def test_a_merger_to_monopoly_has_the_textbook_rise():
    """Like sellers on linear demand: margin x diversion / (2 (1 - diversion)), as in Shapiro (1996)."""
    local = local_markets(outlets_of({"one": "AB"}), {"A": 1, "B": 1}, [["A", "B"]])
    assert merger_in(local, "bertrand").table()["merged_price"].item() == pytest.approx(100 * 0.09 * 0.8 / 0.4)


def test_selling_none_is_the_merger_and_selling_one_partys_all_undoes_it():
    merger = merger_in(local_markets(outlets_of(TOWNS)), "bertrand")
    side, rises = np.array([False, True, False, False]), merger.table().set_index("product")["merged_price"]
    assert merger.outlets_to_sell(side, 0.8, rises.max() + 1e-6).tolist() == [0] * 5
    assert (merger.outlets_to_sell(side, 0.8, rises.min() - 1e-6) > 0).all()
    needed = dict(zip(rises.index, merger.outlets_to_sell(side, 0.8, 1e-6), strict=True))
    assert needed == {"one": 1, "two": 1, "six": 1, "seven": 2, "three": 1}  # in the last, sizes 1 and 2 only swap


def test_no_smaller_sale_cures_every_market():
    """Stations sell several fuels, so that one sale can cure several markets."""
    stations = {"a1": "xyz", "a2": "w", "b1": "x", "b2": "yw", "b3": "zv", "a3": "v", "c1": "v", "c2": "v", "c3": "v"}
    rows = [(name[0].upper(), fuel, name) for name, fuels in stations.items() for fuel in fuels]
    outlets = pd.DataFrame(rows, columns=["seller", "product", "outlet"])
    merger = merger_in(local_markets(outlets, dict.fromkeys("ABC", 1), [list("ABC")]), "bertrand")

    def cures(sold):  # in x, y, z and w the parties have one station each and no rival
        return set("xyzw") <= {fuel for name in sold for fuel in stations[name]}

    found = fewest_outlets(merger, 0.8, 5.0)
    assert (found.markets_over, found.incurable, found.proved_fewest) == (4, 0, True)
    assert cures(found.outlets["outlet"])
    assert not any(map(cures, combinations(stations, len(found.outlets) - 1)))


def test_a_sample_of_many_markets_does_not_miss_a_small_chain(monkeypatch):
    """D is the only fast seller, and has 1 outlet in 500."""
    random = np.random.default_rng(0)
    towns = {
        f"town {town}": "".join(np.repeat(list("ABCD"), random.poisson([2, 2, 1.5, 0.012]))) for town in range(600)
    }

    def ends():
        family = local_markets(outlets_of(towns), order=[["A", "B", "C"], ["D"]]).family
        return family.ranges(against_bertrand, [Measure("markup"), Measure("profit", np.arange(4) == 3)])

    sampled = ends()
    monkeypatch.setattr("algoprice.market.exact.family._MOST_SAMPLED", len(towns))
    assert sampled == pytest.approx(ends(), rel=0.2)
