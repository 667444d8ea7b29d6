"""Products that are mismatched, in markets where the true premia are known."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.partitions import split
from algoprice.report.findings.price_levels import price_gaps
from algoprice.report.stored import Study
from tests.evidence.test_price_levels import unbalanced
from tests.panels import expanded, panel_of


def market(packs, spread=0.04, products=80):
    """B charges what A does and C 6% more, but B's first products are ``packs`` of several."""
    random, paths = np.random.default_rng(0), {}
    for number, level in enumerate(random.normal(3, 1, products)):
        for seller, premium in (("A", 0), ("B", 0), ("C", 0.06)):
            size = packs[number] if seller == "B" and number < len(packs) else 1
            noise = random.normal(0, spread) + random.normal(0, 0.03, 6).repeat(10)
            paths[seller, f"p{number:02d}"] = size * np.exp(level + premium + noise)
    return panel_of(paths, step_minutes=1440)


def test_a_premium_that_mismatched_packs_make_is_given_without_them_too():
    panel = market([2, 3, 2, 6, 2, 4, 2, 3])
    found = ap.price_levels(panel, base="A")
    table = found.table.set_index(["sample", "seller"])
    assert table.at[("all", "B"), "lower"] > 0
    without = table.loc["without_odd"]
    assert ((without["estimate"] - [0, 0, 0.06]).abs() <= 2 * without["std_error"]).all()
    assert sorted(found.odd_products["product"]) == [f"p0{number}" for number in range(8)]

    finding = price_gaps(Study.of(found.to_record() | ap.pricing_frequency(panel).to_record()))
    assert finding.text.endswith("Without 8 products with a far larger gap, B is not clearly dearer or cheaper than A.")
    assert any("The premium of B depends on 8 products" in text and "p03 costs" in text for text in finding.warnings)


def test_odd_products_that_move_no_premium_are_only_listed():
    found = ap.price_levels(market([2, 0.5]), base="A")
    assert sorted(found.odd_products["product"]) == ["p00", "p01"]
    assert "without_odd" not in set(found.table["sample"])
    assert not any(note.code == "odd_products" for note in found.notes)


@pytest.mark.parametrize("panel", [market([], spread=0.2), market([3], products=4)], ids=["all vary", "too few"])
def test_none_is_odd_without_a_usual_gap_to_stand_out_from(panel):
    assert ap.price_levels(panel, base="A").odd_products.empty


def test_a_ratio_is_the_geometric_mean_over_the_periods_in_which_both_have_a_price():
    panel = unbalanced(0)
    product = panel.series.query("seller == 'A'").merge(panel.series.query("seller == 'B'"), on="product")["product"][0]
    is_pack = ((panel.series["seller"] == "B") & (panel.series["product"] == product)).to_numpy()
    panel.spells["price"] *= np.where(is_pack[panel.spells["series"]], 30, 1)
    prices = expanded(panel).query("product == @product").assign(log=lambda rows: np.log(rows["price"]))
    prices = prices.pivot_table("log", "period", "seller")
    odd = ap.price_levels(panel, base="A").odd_products
    assert odd.set_index(["seller", "product"]).at[("B", product), "ratio"] == pytest.approx(
        np.exp((prices["B"] - prices["A"]).mean())
    )
    pd.testing.assert_frame_equal(odd, ap.price_levels(split(panel, 3), base="A").odd_products)


@pytest.mark.parametrize(("factor", "warned"), [(3.785, True), (1 / 2.2, True), (1.3, False)])
def test_a_seller_whose_whole_list_is_far_off_may_be_in_other_units(factor, warned):
    found = ap.price_levels(market([factor] * 80), base="A")
    assert found.odd_products.empty
    assert any("The prices of B differ from those of A" in note.text for note in found.notes) == warned
