"""One market of each kind in which timing misleads. benchmarks/reactions.py has the rates over many."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.margins.cost_checks import CostCheck, Misdating
from algoprice.evidence.reactions import placebos
from algoprice.evidence.reactions.sizes import chosen_products
from algoprice.evidence.reactions.sizes.rounds import Rounds
from algoprice.evidence.reactions.tables import GRAVE
from algoprice.panel.partitions import split
from algoprice.report.findings.reactions import reactions as finding
from algoprice.report.stored import Study
from benchmarks import hard_markets
from benchmarks.hard_markets import KINDS
from tests.panels import panel_of
from tests.projects import succeed, write_params


@cache
def studied(name):
    market = KINDS[name].make(0)
    return market.slopes, ap.reactions(market.read())


def by_pair(table):
    return table.set_index(["mover", "responder"])


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.identified])
def test_only_true_followers_react_and_their_slopes_come_back(name):
    truth, found = studied(name)
    verdicts = by_pair(found.verdicts)["verdict"]
    assert set(verdicts[verdicts == "reacts"].index) == (set(truth) if KINDS[name].seen else set())
    assert set(by_pair(found.table[found.table["verdict"] == "reacts"]).index) <= set(truth)
    for pair, slope in truth.items():
        if pd.notna(slope):
            row = by_pair(found.slopes).loc[pair]
            assert abs(row["slope"] - slope) < 3 * row["std_error"] < 0.4


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("A crawl that reaches the follower late", "scraped at different times"),
        ("Feeds published at different hours", "that of publication"),
        ("Scrapes that a rival's change prompts", "prompt a scrape"),
        ("A follower", "On timing alone"),
    ],
)
def test_the_finding_carries_the_doubt(name, words):
    found = studied(name)[1]
    (warning,) = finding(Study.of(found.to_record())).warnings
    assert words in warning
    assert warning in [note.text for note in found.notes if note.code == GRAVE]


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("A follower", "F changes prices after L, with"),
        ("A follower of chain-wide rounds", "F changes prices after L, following"),
        ("Local markets, a follower", "Net of cost (inferred from other local markets), F reacts to L, following"),
        ("A cost taken up late, with costs", "No seller is shown to react"),
        ("A weekly list of costs, a follower", "Net of cost, F reacts to L, following"),
        ("A cost taken up late, read once a week", "F changes prices after L, with"),
    ],
)
def test_only_a_verdict_net_of_cost_is_called_a_reaction(name, opening):
    assert finding(Study.of(studied(name)[1].to_record())).text.startswith(opening)


def test_costs_take_the_shared_part_out_of_pass_through():
    market = hard_markets.shared_cost(0, slope=0.3)
    panel = ap.read_panel(market.prices)
    raw, net = (
        ap.pass_through(panel, costs=costs).table.query("mover == 'L' and direction == 'all' and horizon_hours == 72")
        for costs in (None, market.costs)
    )
    assert (raw["basis"].item(), net["basis"].item()) == ("timing", "net of cost")
    assert abs(net["estimate"].item() - 0.3) < 3 * net["std_error"].item()
    assert raw["lower"].item() > max(0.3, net["upper"].item())


def test_costs_that_cover_little_are_not_used_and_a_warning_says_so():
    market = hard_markets.shared_cost(1, slope=0)
    found = ap.reactions(ap.read_panel(market.prices), costs=market.costs.query("product < '005'"))
    assert set(found.verdicts["basis"]) == {"timing"}
    assert any("cover less than half" in note.text for note in found.notes)


def test_weekly_readings_of_a_moving_cost_make_nothing_net_of_cost_and_the_finding_says_why():
    found = studied("A cost taken up late, read once a week")[1]
    assert {*found.verdicts["basis"], *found.slopes["basis"]} == {"timing"}
    assert "The costs change only every 7 days" in finding(Study.of(found.to_record())).warnings[0]


@pytest.mark.parametrize(("days", "basis"), [(2, "net of cost"), (8, "timing")])
def test_costs_may_be_dated_only_as_late_as_the_equation_looks_ahead(days, basis):
    market = hard_markets.shared_cost(0, slope=0)
    late = market.costs.assign(time=market.costs["time"] + pd.Timedelta(days=days))
    assert set(ap.reactions(ap.read_panel(market.prices), costs=late).verdicts["basis"]) == {basis}


def test_costs_that_cannot_be_checked_still_clear_a_seller_that_only_follows_them(monkeypatch):
    monkeypatch.setattr(CostCheck, "of", lambda *_: CostCheck(Misdating((), days_apart=7)))
    found = by_pair(ap.reactions(hard_markets.shared_cost(0, slope=0).read()).verdicts).loc["L", "F"]
    assert (found["verdict"], found["basis"]) == ("moves together", "timing")
    assert "than the costs explain" in found["reason"]


def test_a_reaction_net_of_costs_that_no_price_follows_gets_a_warning():
    panel = ap.read_panel(hard_markets.shared_cost(0, slope=0).prices)
    found = ap.reactions(panel, costs=hard_markets.shared_cost(1, slope=0).costs)
    assert "No seller's prices are shown to follow the costs" in finding(Study.of(found.to_record())).warnings[0]
    assert not finding(Study.of(studied("A follower that shares a cost, with costs")[1].to_record())).warnings


@pytest.mark.parametrize(("spread", "warned"), [(1, True), (0.05, False)], ids=["groceries", "one fuel"])
def test_a_reaction_net_of_one_cost_for_different_goods_gets_a_warning(spread, warned):
    prices, index = hard_markets.shared_cost(0, slope=0).prices, hard_markets.Draws(1).jumps(7, 0.01)
    level = np.random.default_rng(0).normal(0, spread, hard_markets.PRODUCTS)[prices["product"].cat.codes]
    prices["price"] *= np.exp(level + np.tile(index.level(), 2 * hard_markets.PRODUCTS))
    found = ap.reactions(ap.read_panel(prices), costs=hard_markets._costs([index]).drop(columns="product"))
    warnings = finding(Study.of(found.to_record())).warnings
    assert any("misses each product's own cost" in text for text in warnings) == warned


def test_other_local_markets_take_the_place_of_misdated_costs():
    market = hard_markets.slow_towns(0, slope=0, given=True)
    panel = replace(market, costs=None).read()
    late = market.costs.assign(time=market.costs["time"] + pd.Timedelta(days=10))
    found, without = ap.reactions(panel, costs=late), ap.reactions(panel)
    pd.testing.assert_frame_equal(found.slopes, without.slopes)
    assert [note.code for note in found.notes if "Prices move before the costs" in note.text] == [""]


def test_in_four_towns_those_that_pass_on_more_of_the_cost_feign_no_answer():
    markets = (KINDS["Four towns, no follower"].make(seed) for seed in range(8))
    slopes = [by_pair(ap.reactions(market.read()).slopes).at[("L", "F"), "slope"] for market in markets]
    assert abs(np.mean(slopes)) < 0.08


@pytest.mark.parametrize(
    "market", [hard_markets.slow_towns(0, 0.4, given=True), hard_markets.busy_cost(0, 0.4, towns=40, given=True)]
)
def test_one_daily_cost_for_all_towns_leaves_the_slope_that_the_other_towns_give(market):
    given, without = (
        by_pair(ap.reactions(own.read()).slopes).loc["L", "F"] for own in (market, replace(market, costs=None))
    )
    assert given["design"] == "by_product"
    assert given["slope"] == pytest.approx(without["slope"], abs=without["std_error"])


def test_a_follower_of_rounds_that_a_short_panel_cannot_clear_of_daily_costs_does_not_contradict_the_model(tmp_path):
    """F follows 0.6 of L's chain-wide moves, and none of the few that L makes in single products."""
    draw = hard_markets.Draws(0)
    cost = draw.at(np.arange(24.0, hard_markets.HOURS, 24), 0.008)
    leader = draw.later(cost, 8, 10) + draw.jumps(3, 0.02)
    rival = draw.later(leader) * 0.6 + draw.later(cost, 14, 40) * 0.4 + draw.jumps(1, 0.01)
    products = [{"L": leader + draw.jumps(0.3, 0.01), "F": rival + draw.jumps(0.3, 0.01)} for _ in range(12)]
    hard_markets._prices(products).to_parquet(tmp_path / "prices.parquet")
    hard_markets._costs([cost]).drop(columns="product").to_csv(tmp_path / "costs.csv", index=False)
    market = {"panel": {"path": "prices.parquet", "timezone": "UTC"}, "costs": {"path": "costs.csv"}}
    write_params(tmp_path, markets={"shop": market | {"timing": {"order": [["L"], ["F"]]}}})
    succeed(tmp_path, "run", "--until", "counterfactuals")

    row = by_pair(pd.read_csv(tmp_path / "models/shop/regressions/slopes.csv")).loc["L", "F"]
    assert row["verdict"] == "moves together"
    assert [row["slope"], row["slope_in_rounds"]] == pytest.approx([0, 0.6], abs=0.15)
    tests = by_pair(pd.read_csv(tmp_path / "models/shop/counterfactuals/slope_tests.csv"))
    assert tests.at[("L", "F"), "test"] == "not measured"


def test_wild_changes_are_counted_and_make_no_upheaval():
    notes = " ".join(note.text for note in studied("A follower, and a few wrong prices")[1].notes)
    assert "by a factor of over 1.5: 10 at L." in notes and "dwarf" not in notes


def test_who_answers_whom_more():
    found = studied("Answers both ways, no costs")[1]
    assert set(found.verdicts["verdict"]) == {"moves together"}
    row = found.answers.set_index("direction").loc["all"]
    assert (row["mover"], row["responder"]) == ("L", "F")
    assert row["difference_p"] < 0.05
    assert row[["estimate", "reverse"]].tolist() == pytest.approx([0.6, 0.3], abs=0.15)


def test_rounds_are_counted_and_timed():
    rounds = studied("A follower of chain-wide rounds")[1].rounds.query("mover == 'L'")
    assert len(rounds)
    assert (rounds["followed"] > 0.8).all()
    assert rounds["median_hours"].between(4, 10).all()


def test_partitions_change_nothing():
    panel = hard_markets.local_markets(0, slope=0.4).read()
    whole, parts = ap.pass_through(panel), ap.pass_through(split(panel, 3))
    for name in ("table", "response_times", "price_matching"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(parts, name), rtol=1e-8, atol=1e-8)


def test_a_large_panels_placebos_take_a_sample_and_say_so(monkeypatch):
    monkeypatch.setattr(placebos, "_MOST_SPELLS", 240)
    found = ap.placebos(split(hard_markets.follower(0, slope=0.6).read(), 2), placebo_weeks=[2])
    sizes = found.table.query("mover == 'L'").set_index("shift_weeks")["n"]
    assert 0 < sizes[2] < 0.8 * sizes[0]
    assert "of the 30 products" in found.notes[-1].text
    assert found.notes[-1].level == "warning"


@pytest.mark.parametrize(
    ("most", "level", "ending"),
    [(2000, "info", "25 of the 30 shared products: those with a cost."), (12, "warning", "among those with a cost.")],
)
def test_products_without_a_cost_are_not_said_to_be_left_out_at_random(most, level, ending, monkeypatch):
    monkeypatch.setattr(chosen_products, "_MOST_PRODUCTS", most)
    market = hard_markets.shared_cost(1, slope=0)
    found = ap.reactions(ap.read_panel(market.prices), costs=market.costs.query("product < '025'"))
    (note,) = (note for note in found.notes if note.text.startswith("The sizes of changes are analysed"))
    assert note.level == level and ending in note.text


def test_a_timetable_is_no_reaction_but_its_order_is_told():
    """Both restore prices at fixed hours of each day, F two hours after L, and each product has its own noise."""
    random, hour = np.random.default_rng(0), np.arange(28 * 24)
    paths = {
        (seller, f"p{product}"): 100 + 5 * ((hour - opens) % 24 < 8) + (random.random(len(hour)) < 0.02).cumsum() % 2
        for seller, opens in (("L", 6), ("F", 8))
        for product in range(20)
    }
    found = ap.reactions(panel_of(paths))
    assert "reacts" not in set(found.verdicts["verdict"])
    assert found.rounds.query("leads")[["mover", "median_hours"]].to_numpy().tolist() == [["L", 2]] * 2
    assert "rises by L are followed by F after 2 hours" in finding(Study.of(found.to_record())).text


def test_one_change_of_tax_does_not_drown_the_rounds():
    prices = hard_markets.rounds(0, slope=0.8).prices
    prices["price"] *= np.where(prices["timestamp"] >= "2025-05-01", 0.6, 1)
    found = ap.reactions(ap.read_panel(prices))
    row = by_pair(found.slopes).loc["L", "F"]
    assert (row["verdict"], row["slope"]) == ("reacts", pytest.approx(0.8, abs=0.1))
    assert any("1 May 2025" in note.text for note in found.notes)


@pytest.mark.parametrize(("between", "leads"), [(2, False), (100, True)])
def test_a_rival_that_is_always_in_a_round_follows_nobody(between, leads):
    """Either way the rival has a round an hour after each of the mover's. One has them every other hour."""
    grid, watched = panel_of({("A", "p"): np.ones(700)}).grid, np.arange(700) >= 50
    periods = 50 + 100 * np.arange(7), np.arange(51, 700, between)
    mover, rival = (Rounds({"rises": own}, watched, 1.0, True) for own in periods)
    found = mover.succession(rival, "rises", grid)
    assert (found.followed, found.median_hours, found.leads) == (1, 1, leads)
