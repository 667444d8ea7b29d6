from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import NotEstimableError
from algoprice.evidence.crosscheck.libraries import load_feols
from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.shipping.shipping_costs import shipping_costs, shipping_record
from algoprice.panel.simulation.simulate import simulate
from tests.panels import expanded, panel_of

SIZES = (10, 30, 90)


def packs(sellers, families=12, scale=1):
    """Prices of shipping + size x (the family's price + premium), from {seller: (shipping, premium, sizes)}."""
    random = np.random.default_rng(0)
    paths = {
        (name, f"{family} {size}"): [shipping + size * (0.5 + family / 10 + premium + random.normal(0, 1e-4))] * 2
        for name, (shipping, premium, sizes) in sellers.items()
        for family in range(families)
        for size in sizes
    }
    panel = panel_of(paths)
    words = panel.series["product"].str.split()
    return replace(panel, series=panel.series.assign(size=words.str[1].astype(float) * scale, family=words.str[0]))


def estimates(found, model):
    return found.table[found.table["model"] == model].set_index(["term", "seller"])["estimate"].to_dict()


@pytest.fixture(scope="module")
def simulated():
    return simulate(weeks=10).panel


def test_the_planted_shipping_cost_is_recovered(simulated):
    common = shipping_costs(simulated).table.query("model == 'common' and term == 'shipping'").iloc[0]
    assert abs(common["estimate"] - 3) < 2.5 * common["std_error"] < 0.6


@pytest.mark.filterwarnings("ignore:::pyfixest")
@pytest.mark.parametrize(
    ("errors", "vcov"), [("conventional", "iid"), ("robust", "hetero"), ("clustered", {"CRV1": "family"})]
)
def test_estimates_and_errors_are_those_of_pyfixest(simulated, errors, vcov):
    rows = expanded(simulated).groupby(["seller", "product", "family", "size"], as_index=False)["price"].mean()
    own = pd.get_dummies(rows["seller"], dtype=float)
    x = own.drop(columns="A").join(own.div(rows["size"], axis=0).add_prefix("shipping_"))
    data = x.assign(y=rows["price"] / rows["size"], family=rows["family"])
    theirs = load_feols()(f"y ~ {' + '.join(x)} | family", data, vcov=vcov).tidy()
    found = shipping_costs(simulated, base="A", errors=errors, min_clusters=2).table.query("model == 'by_seller'")
    assert list(found["estimate"]) == pytest.approx(list(theirs["Estimate"]), rel=1e-7)
    assert list(found["std_error"]) == pytest.approx(list(theirs["Std. Error"]), rel=1e-7)
    assert list(found["p_value"]) == pytest.approx(list(theirs["Pr(>|t|)"]), abs=1e-7)


@pytest.mark.parametrize("scale", [1, 1e7])
def test_a_gap_that_is_all_shipping_is_shown_to_be(scale):
    found = shipping_costs(packs({"A": (2, 0, SIZES), "M&S ~ |": (5, 0, SIZES)}, scale=scale), base="A")
    expected = {("premium", "M&S ~ |"): 0, ("shipping", "A"): 2, ("shipping", "M&S ~ |"): 5}
    assert estimates(found, "by_seller") == pytest.approx(expected, abs=0.005)
    assert estimates(found, "common")["premium", "M&S ~ |"] * scale == pytest.approx(
        3 * np.mean(1 / np.array(SIZES)), 0.01
    )
    assert found.equal_p < 1e-6
    assert [note.level for note in found.notes if "shipping may explain" in note.text] == ["warning"]


def test_a_true_premium_survives():
    found = shipping_costs(packs({"A": (2, 0, SIZES), "B": (2, 0.1, SIZES)}), base="A")
    assert estimates(found, "by_seller")["premium", "B"] == pytest.approx(0.1, abs=1e-3)
    assert found.equal_p > 0.05
    assert all(note.level == "info" for note in found.notes)


def test_with_one_size_a_sellers_premium_cannot_be_told_from_its_shipping():
    found = shipping_costs(packs({"A": (2, 0, SIZES), "B": (5, 0, [30])}), base="A")
    assert list(estimates(found, "by_seller")) == [("shipping", "A")]
    assert np.isnan(found.equal_p)
    assert any("too few pack sizes" in note.text for note in found.notes)


def test_a_seller_with_two_packs_is_fitted_exactly_but_not_known_exactly():
    panel = simulate(weeks=2, products=60, sellers={"A": {}, "B": {"listed": 0.03}}).panel
    found, conventional = (shipping_costs(panel, base="A", errors=errors) for errors in ("clustered", "conventional"))
    own = found.table["seller"] == "B"
    assert (found.table["std_error"] >= conventional.table["std_error"] * (1 - 1e-9))[own].tolist() == [True] * 4
    assert any("Few families inform the estimates for B" in note.text for note in found.notes)


def test_few_families_are_not_clustered():
    found = shipping_costs(packs({"A": (2, 0, SIZES)}, families=3))
    assert set(found.table["errors"]) == {"robust"}
    assert estimates(found, "common") == pytest.approx({("shipping", ""): 2}, abs=0.005)


@pytest.mark.parametrize(
    ("panel", "reason"),
    [
        (panel_of({("A", "x"): [1, 2]}), "needs a pack size"),
        (packs({"A": (2, 0, [30]), "B": (2, 0, [30])}), "two pack sizes"),
        (packs({"A": (2, 0, [10, 30])}, families=1), "too few packs"),
    ],
)
def test_a_panel_without_the_sizes_gets_the_reason_and_no_number(panel, reason):
    with pytest.raises(NotEstimableError, match=reason):
        shipping_costs(panel)
    record = shipping_record(panel, timing_of(panel), RegressionOptions())
    assert record.tables["shipping"].empty
    assert [(note.level, reason in note.text) for note in record.notes] == [("skipped", True)]
