"""Price levels against pyfixest on the expanded grid, planted premia, and panels that lack things."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import algoprice as ap
from algoprice.panel.partitions import split
from algoprice.report.findings.price_levels import price_gaps
from algoprice.report.stored import Study
from tests.evidence.regression.test_ols import feols
from tests.panels import expanded, panel_of

VCOV = {"conventional": "iid", "robust": "hetero", "clustered": {"CRV1": "product"}}


def unbalanced(seed, products=30, periods=60):
    """Three sellers with patchy ranges, long gaps and a second outlet, and a product that is seen once."""
    random = np.random.default_rng(seed)
    paths = {("A", "lone", "1"): np.where(np.arange(periods) == 5, 3.0, np.nan)}
    for product in range(products):
        for seller, outlet in [("A", "1"), ("B", "1"), ("B", "2"), ("C", "1")]:
            path = random.uniform(5, 9, periods)[(random.random(periods) < 0.1).cumsum() % periods]
            seen = (random.random(periods) < 0.05).cumsum() % 3 < 2
            if random.random() < 0.85:
                paths[seller, f"p{product}", outlet] = np.where(seen, path, np.nan)
    return panel_of(paths, step_minutes=1440)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(list(VCOV)), st.integers(1, 4))
def test_all_four_samples_come_out_as_in_pyfixest(seed, errors, partitions):
    panel = unbalanced(seed)
    table = ap.price_levels(split(panel, partitions), base="A", errors=errors, recent_days=29, min_clusters=2).table
    rows = expanded(panel).assign(y=lambda rows: np.log(rows["price"]))
    rows = rows.assign(**{seller: 1.0 * (rows["seller"] == seller) for seller in "BC"})
    recent, common = rows["period"] >= 30, rows.groupby("product")["seller"].transform("nunique") == 3
    samples = {"all": rows, "recent": rows[recent], "common": rows[common], "common_recent": rows[common & recent]}
    assert list(table["sample"].unique()) == list(samples)
    for name, sample in samples.items():
        theirs, ours = feols("y ~ B + C | product + period", sample).vcov(VCOV[errors]), table[table["sample"] == name]
        assert ours["n"].tolist() == [theirs._N] * 3
        assert ours["estimate"].tolist() == pytest.approx([0, *theirs.coef()], abs=1e-9)
        assert ours["std_error"].tolist() == pytest.approx([0, *theirs.se()], abs=1e-9)


def test_a_seller_that_shares_no_product_gets_no_number():
    paths = {(seller, product): [price] * 48 for seller, price in (("A", 2.0), ("B", 3.0)) for product in "xy"}
    found = ap.price_levels(panel_of(paths | {("C", "z"): [4.0] * 48}), base="A")
    assert found.table.set_index("seller")["estimate"].to_dict() == pytest.approx({"A": 0, "B": np.log(1.5)})
    text = " ".join(note.text for note in found.notes)
    assert "No shared product links C to A" in text
    assert "too few products to cluster by" in text


def test_one_seller_cannot_be_compared():
    with pytest.raises(ap.NotEstimableError, match="two sellers"):
        ap.price_levels(panel_of({("A", product): [2.0] * 48 for product in "xy"}))


def test_each_linked_group_has_its_own_premia():
    """E shares nothing with C but through D, and nobody in that group shares a product with A or B."""
    prices = {"x": {"A": 2, "B": 3}, "y": {"C": 10, "D": 11}, "z": {"D": 22, "E": 26}, "w": {"F": 1}}
    paths = {(seller, product): [price] * 48 for product in prices for seller, price in prices[product].items()}
    found = ap.price_levels(panel_of(paths), base="A", order=[["B", "D", "E", "F"], ["C"], ["A"]])
    premia = found.table.set_index(["sample", "base", "seller"])["premium"].to_dict()
    apart = {("other_groups", "C", seller): premium for seller, premium in {"C": 0, "D": 0.1, "E": 0.3}.items()}
    assert premia == pytest.approx({("all", "A", "A"): 0, ("all", "A", "B"): 0.5} | apart)
    assert list(found.covariance.index) == ["A", "B"]
    assert any("links F to A, so there is no price level" in note.text for note in found.notes)


@pytest.mark.parametrize(("shift", "said"), [(0.2, ["In the recent sample, B charges 2"]), (0, [])])
def test_the_finding_says_if_a_gap_has_moved(shift, said):
    random, late = np.random.default_rng(0), np.arange(360) >= 200
    paths = {
        (seller, f"p{product}"): 20 * np.exp(random.normal(0, 0.02, 12).repeat(30) + shift * late * (seller == "B"))
        for product in range(40)
        for seller in "AB"
    }
    panel = panel_of(paths, step_minutes=1440)
    study = Study.of(ap.price_levels(panel, base="A").to_record() | ap.pricing_frequency(panel).to_record())
    cautions = [text for text in price_gaps(study).warnings if "have moved" in text]
    assert [words in text for words, text in zip(said, cautions, strict=True)] == [True] * len(said)
