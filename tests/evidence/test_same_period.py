"""Premia among prices that stand at the same time, against pyfixest and against sellers that charge the same."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels import same_period
from algoprice.evidence.price_levels.fit import Comparison, fit_levels
from algoprice.evidence.price_levels.gaps import Gaps
from algoprice.evidence.price_levels.log_prices import Premium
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


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize(
    "premia",
    [[(0, 0, 60), (1, 0, 60), (2, 0, 60)], [(0, 5, 55), (1, 5, 31), (1, 31, 55)]],
    ids=["three sellers", "one before and after"],
)
@pytest.mark.parametrize("seed", range(3))
def test_estimates_and_errors_come_out_as_in_pyfixest(seed, premia, by_time, monkeypatch):
    monkeypatch.setattr(same_period, "_CELLS_IN_BATCH", 100)
    panel, premia = split(unbalanced(seed), 3), [Premium(*own) for own in premia]
    products, periods = np.arange(len(panel.products)) > 0, range(premia[0].start, premia[0].end)
    comparison = Comparison(premia, [(1, 0), (2, 0), (2, 1)], products, periods, checked=True)
    (levels,) = fit_levels(panel, [comparison], RegressionOptions(min_clusters=1000 if by_time else 2))
    way = levels.inference.clustered("span" if by_time else "product")
    ours = Gaps.in_same_period(panel, replace(levels, inference=way))

    rows = expanded(panel).assign(y=lambda rows: np.log(rows["price"]))
    for name, own in zip("ABC", premia, strict=True):
        covered = (rows["seller"] == panel.sellers[own.seller]) & rows["period"].between(own.start, own.end - 1)
        rows[name] = covered.astype(float)
    rows = rows[rows[list("ABC")].any(axis=1) & (rows["product"] != panel.products[0])]
    rows["cell"] = rows.groupby(["product", "period"]).ngroup()
    rows["cluster"] = np.searchsorted(levels.edges, rows["period"], "right") if by_time else rows["product"]
    rows = rows[rows.groupby("cell")["seller"].transform("nunique") > 1]
    theirs = feols("y ~ B + C | cell", rows).vcov({"CRV1": "cluster"})
    gaps = np.array([[1, 0], [0, 1], [-1, 1]])
    assert [gap["estimate"] for gap in ours.found.values()] == pytest.approx(gaps @ theirs.coef(), abs=1e-9)
    assert (ours.observations, ours.products) == (len(rows), rows["product"].nunique())
    assert ours.covariance == pytest.approx(gaps @ theirs._vcov @ gaps.T, rel=1e-9)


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


def test_a_seller_that_speeds_up_and_stays_for_clearances_has_not_cut_its_premium():
    random, day, paths = np.random.default_rng(0), np.arange(280), {}
    for product in range(60):
        cleared = day >= random.integers(150, 280)
        price = 200 * np.exp(random.normal(0, 0.5) - random.uniform(0.3, 0.6) * cleared)
        looks = np.cumsum(random.random(len(day)) < np.where(day < 140, 0.05, 0.8))
        paths["A", f"p{product}"] = np.where(cleared, np.nan, price * np.exp(random.normal(0, 0.01, len(day))))
        paths["B", f"p{product}"] = price * np.exp(0.05 + random.normal(0, 0.01, len(day) + 1)[looks])
    found = ap.technology_changes(panel_of(paths, step_minutes=1440), base="A")
    (shift,) = found.table.to_dict("records")
    assert [shift["premium_before"], shift["premium_after"]] == pytest.approx([0.05, 0.05], abs=0.002)
    assert abs(shift["premium_change"]) < 3 * shift["premium_change_std_error"] < 0.003
    assert any("only prices that stand at the same time" in note.text for note in found.notes)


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
