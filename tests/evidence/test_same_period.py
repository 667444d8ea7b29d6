"""Premia among prices that stand at the same time, against pyfixest and against sellers that charge the same."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.price_levels import same_period
from algoprice.evidence.price_levels.log_prices import LogPrices
from algoprice.evidence.price_levels.same_period import CrossProducts, SamePeriod
from algoprice.panel.partitions import split
from algoprice.report.findings.price_levels import price_gaps
from algoprice.report.stored import Study
from tests.evidence.regression.test_ols import feols
from tests.evidence.test_price_levels import unbalanced
from tests.panels import expanded, panel_of
from tests.projects import succeed, write_params


def clearances(products=60, premium=0.05):
    """Every product is marked down after 120 days, when A drops it. B charges what A does, and C ``premium`` more."""
    random, day, paths = np.random.default_rng(0), np.arange(360), {}
    for product in range(products):
        age = day - random.integers(-60, 240)
        price = 200 * np.exp(random.normal(0, 0.5) - random.uniform(0.3, 0.6) * (age >= 120))
        for seller, days, gap in (("A", 120, 0), ("B", 180, 0), ("C", 180, premium)):
            own = price * np.exp(gap + random.normal(0, 0.01, 12).repeat(30))
            paths[seller, f"p{product}"] = np.where((age >= 0) & (age < days), own, np.nan)
    return panel_of(paths, step_minutes=1440)


@pytest.mark.parametrize("edges", [None, np.array([0, 7, 20, 31, 45, 60])])
@pytest.mark.parametrize("seed", range(3))
def test_estimates_and_errors_come_out_as_in_pyfixest(seed, edges, monkeypatch):
    monkeypatch.setattr(same_period, "_CELLS_IN_BATCH", 100)
    panel = unbalanced(seed)
    ours = SamePeriod.of(split(panel, 3), CrossProducts.of(LogPrices(panel)), 0, edges)
    rows = expanded(panel).assign(y=lambda rows: np.log(rows["price"]))
    rows = rows.assign(**{seller: 1.0 * (rows["seller"] == seller) for seller in "BC"})
    rows["cell"] = rows.groupby(["product", "period"]).ngroup()
    rows["cluster"] = rows["product"] if edges is None else np.searchsorted(edges, rows["period"], "right")
    rows = rows[rows.groupby("cell")["seller"].transform("nunique") > 1]
    theirs = feols("y ~ B + C | cell", rows).vcov({"CRV1": "cluster"})
    assert ours.premia == pytest.approx([0, *theirs.coef()], abs=1e-9)
    assert (ours.observations, ours.products) == (len(rows), rows["product"].nunique())
    assert ours.covariance[1:, 1:] == pytest.approx(theirs._vcov, rel=1e-9)


def test_a_seller_that_stays_for_the_clearance_is_not_called_cheaper():
    found = ap.price_levels(clearances(), base="A")
    table = found.table.set_index(["sample", "seller"])
    assert table.at[("all", "B"), "upper"] < -0.03
    same = table.loc["same_period"]
    assert ((same["estimate"] - [0, 0, 0.05]).abs() <= 3 * same["std_error"]).all() and same["std_error"].max() < 0.003
    assert np.diag(found.covariance) == pytest.approx(same["std_error"].to_numpy() ** 2)
    finding = price_gaps(Study.of(found.to_record() | ap.pricing_frequency(clearances()).to_record()))
    assert "C charges 5." in finding.text and "B is not clearly dearer or cheaper" in finding.text
    assert any("only prices that stand at the same time" in warning for warning in finding.warnings)


def test_with_few_products_the_errors_are_by_time():
    same = ap.price_levels(clearances(products=8), base="A").table.query("sample == 'same_period'")
    assert set(same["errors"]) == {"clustered by time (20 stretches)"}
    assert ((same["estimate"] - [0, 0, 0.05]).abs() <= 3 * same["std_error"]).all()


def test_partitions_change_nothing():
    panel = clearances()
    pd.testing.assert_frame_equal(*(ap.price_levels(own, base="A").table for own in (panel, split(panel, 5))))


def test_a_seller_that_never_meets_a_rival_in_time_gets_a_warning():
    early = np.arange(48) < 24
    paths = {("A", "x"): np.where(early, 2, np.nan), ("B", "x"): np.where(early, np.nan, 3), ("A", "y"): [5] * 48}
    notes = ap.price_levels(panel_of(paths), base="A").notes
    assert any("No chain of prices that stand at the same time links B to A" in note.text for note in notes)


def test_the_calibration_takes_the_premia_of_the_same_period(tmp_path):
    panel = clearances()
    rows = expanded(panel).assign(timestamp=lambda rows: panel.grid.local[rows["period"]].strftime("%Y-%m-%d"))
    rows[["timestamp", "seller", "product", "price"]].round(2).to_csv(tmp_path / "prices.csv", index=False)
    write_params(tmp_path, markets={"shop": {"panel": {"path": "prices.csv", "timezone": "UTC"}}})
    succeed(tmp_path, "run", "--until", "calibrate")
    price = pd.read_csv(tmp_path / "models/shop/calibrate/sellers.csv", index_col="seller")["price"]
    assert np.log(price[["B", "C"]] / price["A"]).tolist() == pytest.approx([0, 0.05], abs=0.005)
