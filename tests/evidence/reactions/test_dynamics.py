"""Placebos, pass-through, response times and price matching, on followers whose rules are known."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.reactions import placebos, price_matching
from algoprice.evidence.reactions.sample import ProductCounts, within_spells
from algoprice.panel import partitions
from algoprice.panel.partitions import split
from tests.panels import panel_of
from tests.scrapes import seller

PRODUCTS, PERIODS, DELAY = 40, 12 * 168, 5


def market(rule):
    """A leader that moves at random, and a follower that applies ``rule`` to the leader's prices five hours late."""
    random = np.random.default_rng(0)
    spell = (random.random((PRODUCTS, PERIODS)) < 0.004).cumsum(axis=1)
    leader = np.take_along_axis(random.integers(800, 1200, (PRODUCTS, PERIODS)) / 100, spell, axis=1)
    follower = rule(np.pad(leader, ((0, 0), (DELAY, 0)), mode="edge")[:, :PERIODS])
    prices = {"Leader": leader, "Follower": follower}
    return panel_of({(name, f"p{row}"): prices[name][row] for name in prices for row in range(PRODUCTS)})


def following(table):
    return table[(table["mover"] == "Leader") & (table["responder"] == "Follower")]


def test_rises_and_cuts_are_passed_through_apart():
    def rockets_and_feathers(prices):
        steps = np.diff(np.log(prices), prepend=np.log(prices[:, :1]))
        return 10 * np.exp(np.where(steps > 0, 0.8 * steps, 0.2 * steps).cumsum(axis=1))

    table = following(ap.pass_through(market(rockets_and_feathers)).table).set_index(["horizon_hours", "direction"])
    assert table.loc[72, "estimate"].to_dict() == pytest.approx({"all": 0.5, "rises": 0.8, "cuts": 0.2}, abs=0.03)
    assert table.loc[0, "estimate"].tolist() == pytest.approx([0, 0, 0], abs=0.03)
    assert table.at[(72, "rises"), "asymmetry_p"] < 0.001


@pytest.mark.parametrize(("rule", "amount"), [("match", 0.0), ("undercut", 0.05)])
def test_a_fixed_gap_and_its_delay_are_found(rule, amount):
    found = ap.pass_through(market(lambda prices: (prices - amount).round(2)))
    row = following(found.price_matching).set_index("rule").loc[rule]
    assert row["amount"] == pytest.approx(amount)
    assert row["share"] > 0.95
    assert row["chance"] < 0.5  # a quarter of the leader's prices last two weeks, and so match when shifted too
    assert row["holm_p"] < 0.001
    assert following(found.response_times)["median_hours"].item() == pytest.approx(DELAY, abs=1)


def test_a_small_budget_takes_some_weeks_of_every_product_and_not_a_few_products(monkeypatch):
    matches = np.arange(PRODUCTS)[:, None] % 2 == 0
    panel = market(lambda prices: np.where(matches, prices, (3 * np.sqrt(prices)).round(2) + 5))
    counts = ProductCounts.of(panel)
    whole = following(price_matching.price_matching(panel, counts, 10, [-2, 2])[0]).iloc[0]
    monkeypatch.setattr(price_matching, "_MOST_COMPARISONS", counts.spells.sum() / 2.9)
    table, (note,) = price_matching.price_matching(panel, counts, 10, [-2, 2])
    assert "in all 40 shared products, each in one week of every 3" in note.text
    row = following(table).iloc[0]
    assert row["changes"] == pytest.approx(whole["changes"] / 3, rel=0.2)
    assert row["share"] == pytest.approx(0.5, abs=2 * np.sqrt(0.25 / row["changes"])) and row["holm_p"] < 0.001
    pd.testing.assert_frame_equal(price_matching.price_matching(split(panel, 3), counts, 10, [-2, 2])[0], table)


def test_a_proportional_rule_is_no_price_match():
    found = ap.pass_through(market(lambda prices: (3 * np.sqrt(prices)).round(2)))
    assert (following(found.price_matching)["holm_p"].dropna() > 0.05).all()
    assert following(found.table).query("horizon_hours == 24")["estimate"].tolist() == pytest.approx(
        [0.5] * 3, abs=0.02
    )


def test_a_reaction_vanishes_when_the_movers_changes_are_shifted():
    found = ap.placebos(market(np.sqrt))
    assert found.notes[0].text.endswith("would by chance.")
    table = following(found.table).set_index("shift_weeks")
    assert table["estimate"].to_dict() == pytest.approx({-3: 0, -2: 0, 0: 1, 2: 0, 3: 0}, abs=0.2)


def test_a_long_panels_placebos_are_the_same_fitted_in_turns(monkeypatch):
    together = ap.placebos(market(np.sqrt)).table
    monkeypatch.setattr(placebos, "_MOST_PERIODS", 3 * PERIODS)
    assert together["shift_weeks"].nunique() == 5
    pd.testing.assert_frame_equal(ap.placebos(market(np.sqrt)).table, together, rtol=1e-8, atol=1e-10)


def test_the_placebos_sample_is_the_same_held_in_several_partitions(monkeypatch):
    panel = market(np.sqrt)
    most = 0.8 * len(panel.spells)
    monkeypatch.setattr(placebos, "_MOST_SPELLS", most)
    whole, parts = ap.placebos(panel), split(panel, PRODUCTS)
    assert "The placebos use a random" in whole.notes[-1].text
    monkeypatch.setattr(partitions, "SPELLS_IN_PARTITION", 100)
    sample, products = within_spells(parts, ProductCounts.of(parts), most)
    sizes = [len(load().spells) for load in partitions.partitions(sample)]
    assert 3 < len(sizes) < products < PRODUCTS
    assert min(sizes[:-1]) >= 100
    kept = np.isin(panel.product_of, panel.product_of[sample.spells["series"]])[panel.spells["series"]]
    pd.testing.assert_frame_equal(sample.spells, panel.spells[kept].reset_index(drop=True))
    pd.testing.assert_frame_equal(ap.placebos(parts).table, whole.table, rtol=1e-8, atol=1e-10)


def test_a_placebo_that_finds_the_reaction_gets_a_warning():
    """Each product has its own hour of the fortnight for the leader, and the follower's comes five hours later."""
    random, hour = np.random.default_rng(0), np.arange(PERIODS)
    due = hour % 336 == random.integers(330, size=(PRODUCTS, 1))
    routine = seller("Leader", 0.9 * due, PRODUCTS, 1) | seller(
        "Follower", np.roll(0.9 * due, DELAY, 1) + 0.01, PRODUCTS, 2
    )
    notes = ap.placebos(panel_of(routine), placebo_weeks=[-4, -2, 2, 4]).notes
    warnings = [note.text for note in notes if note.level == "warning"]
    assert "only as far as it stands out from its own placebos" in notes[0].text
    assert "A placebo finds much of the reaction of Follower after Leader" in warnings[0]
