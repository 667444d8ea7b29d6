from dataclasses import replace

import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import LinearDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from tests.markets import paper_market, random_market

MODELS = ["bertrand", "algorithmic", "coercion", "revision", "vendor", "collusion"]
CHANGES = ["price_change", "profit_change", "consumer_surplus_change"]


def compared(market, **options):
    comparison = theory.compare(market, **{"map_points": 5} | options)
    skipped = {note.topic: note.text for note in comparison.notes if note.level == "skipped"}
    return comparison.table.set_index("model"), skipped


@pytest.fixture(scope="module")
def paper():
    return theory.compare(paper_market())


def test_each_row_of_a_duopoly_that_is_solved_by_hand():
    table, skipped = compared(singh_vives())
    assert (list(table.index), skipped) == (MODELS, {})
    assert table["valid"].all()
    assert table.loc["bertrand", ["price", "profit", "consumer_surplus"]].tolist() == pytest.approx([1, 1.5, 2.25])
    assert table["profit"][["algorithmic", "coercion"]].tolist() == pytest.approx([1.585, 1.9699], abs=1e-4)
    for model in ("revision", "collusion"):
        assert table.loc[model, CHANGES].tolist() == pytest.approx([100, 100 / 3, -500 / 9])


@pytest.mark.parametrize("rate", [1.0, 0.5])
def test_the_vendor_row_against_a_market_with_two_states_of_demand(rate):
    """Two like sellers, each facing the mean of both prices, stand for adopters and others in equal numbers."""
    row = compared(singh_vives(), adoption_rate=rate, demand_variation=0.2)[0].loc["vendor"]
    like = theory.VendorMarket(mean_demand=1, demand_variance=0.15**2, own_slope=0.75, cross_slope=0.5)
    rule, slopes = theory.vendor_algorithm(like, adoption_rate=rate, discount=0.9), 0.25 - 0.75 * np.eye(2)

    def means(adopters):
        totals = []
        for state in (0.85, 1.15):
            demand, prices = LinearDemand([state, state], slopes), np.where(adopters, rule.price(state), 1.0)
            sold = demand.quantities(prices)
            totals.append([sold.sum(), prices @ sold, demand.consumer_surplus(prices)])
        return np.mean(totals, axis=0)

    before, (sold, profit, surplus) = means([False, False]), means([True, rate == 1])
    assert [row["price"], row["profit"]] == pytest.approx([profit / sold, profit])
    assert row["consumer_surplus"] - row["bertrand_consumer_surplus"] == pytest.approx(surplus - before[2])
    assert row["bertrand_profit"] == pytest.approx(before[1])


def test_the_papers_market(paper):
    table = paper.table.set_index("model")
    assert table.loc["algorithmic", CHANGES].tolist() == pytest.approx([5.2, 9.6, -4.1], abs=0.05)
    assert table.loc["bertrand", "consumer_surplus"] == pytest.approx(75.153, abs=1e-3)
    assert "local equilibrium only" in table.loc["bertrand", "flag"]
    assert table["bertrand_price"].to_numpy() == pytest.approx(table.loc["bertrand", "price"])
    assert list(table.index[~table["valid"]]) == ["coercion"]
    assert "E would take" in table.loc["coercion", "flag"]
    assert "E would take" in repr(paper)


def test_the_weaker_coercion_is_the_best_valid_cell_of_the_map(paper):
    row, cells = paper.table.set_index("model").loc["coercion_valid"], paper.coercion_map
    best = cells.loc[cells["coercer_profit_change"].where(cells["valid"]).idxmax()]
    assert row[CHANGES].tolist() == pytest.approx(best[CHANGES].tolist())
    assert row["assumed"] == f"speed {best['speed']:g}, commitment {best['commitment']:g}"
    assert cells.loc[0, CHANGES].tolist() == [0, 0, 0]
    assert any(note.topic == "coercion_map" and note.level == "warning" for note in paper.notes)


def test_the_three_tables_agree(paper):
    table, assumed = paper.table.set_index("model"), paper.inputs.query("basis == 'assumed'")
    totals = paper.sellers.groupby("model", sort=False)[["profit", "bertrand_profit"]].sum()
    assert totals.to_numpy() == pytest.approx(table[["profit", "bertrand_profit"]].to_numpy())
    assert {"commitment", "demand variation", "discount factor"} <= set(assumed["input"])
    assert all(f"{line.input} {line.value:g}" in table.loc[line.model, "assumed"] for line in assumed.itertuples())


def test_options_reach_the_solvers():
    market = random_market(0, "logit", 3)
    table, _ = compared(market, seller="B", speed=0.4, commitment=0.7, punishment="marginal_cost")
    expected = theory.coercion(market, "B", 0.4, 0.7, "marginal_cost")
    assert table.loc["coercion", "price"] == pytest.approx(expected.average_price)
    assert "supposes that B is faster than A" in table.loc["coercion", "flag"]


def test_several_outcomes_of_revision_give_two_rows():
    table, _ = compared(random_market(0, "logit"), revision_prices=4, revision_discount=0.3)
    assert table.loc["revision_lowest", "profit"] < table.loc["revision", "profit"]
    assert "there may be others" in table.loc["revision", "flag"]


def test_one_tier_is_bertrand_and_the_largest_seller_coerces():
    market = replace(singh_vives(rivals=2), cost=[0.1, 0, 0.1], order=None)
    table, _ = compared(market)
    assert table.loc["algorithmic", CHANGES].tolist() == [0, 0, 0]
    assert "No seller is faster" in table.loc["algorithmic", "flag"]
    assert table.loc["coercion", "label"] == "Coercion by b"


def test_twelve_sellers_with_common_owners_and_some_out_of_reach():
    masses = np.ones((12, 12)) - np.eye(12)
    masses[:2, 9:] = masses[9:, :2] = 0
    market = Market(SpatialDemand(5, 1, masses, np.full(12, 0.5)), 1.0, owners=[["A", "B"], ["C", "D"]])
    table, skipped = compared(market.reorder([list("CDEFGHIJKL"), ["A", "B"]]), speed=0.5, commitment=0.5)
    assert (list(table.index), skipped) == (MODELS, {})
    assert table.loc["coercion", "label"] == "Coercion by A and B"
    assert "shares no customers with J, K, L" in table.loc["coercion", "flag"]
    assert 0 < table.loc["coercion", "profit_change"] < table.loc["collusion", "profit_change"]


def test_what_cannot_be_solved_is_left_out_with_a_reason():
    table, skipped = compared(hotelling())
    assert "no coercive equilibrium" in skipped["coercion"]
    assert "total sales fall when all prices rise" in skipped["vendor"]
    assert "Try a higher `revision_prices`" in skipped["revision"]
    assert table.loc["collusion", "price"] == pytest.approx(1.5)
    assert compared(hotelling(), revision_prices=3)[0].loc["revision", "price"] == pytest.approx(1.5)


def test_a_monopoly_has_only_the_conducts():
    table, skipped = compared(singh_vives().merge("a", "b"))
    assert list(table.index) == ["bertrand", "algorithmic", "collusion"]
    assert (table[CHANGES] == 0).all(axis=None)
    assert set(skipped) == {"coercion", "coercion_map", "revision", "vendor"}


def test_large_demand_shocks_are_flagged():
    row = compared(singh_vives(), demand_variation=1)[0].loc["vendor"]
    assert not row["valid"]
    assert "would be negative" in row["flag"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"seller": "c"}, "unknown seller 'c'"), ({"comitment": 1}, "Did you mean 'commitment'"), ({"speed": 2}, "speed")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        theory.compare(singh_vives(), **options)
