"""The pass-through of costs, against planted responses and against dense least squares."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz

import algoprice as ap
from algoprice.evidence.margins.distributed_lag import APART, Design, moments
from algoprice.evidence.margins.time_series_errors import BlockFit
from algoprice.evidence.margins.transience import likeliest_transience
from algoprice.panel.partitions import split
from tests.evidence.margins.markets import Market
from tests.panels import expanded, panel_of

ROCKETS = Market(rise_days=1, fall_days=10)


def pooled(panel):
    return ap.cost_pass_through(panel).table.iloc[0]


def test_planted_asymmetry_is_recovered():
    found = ap.cost_pass_through(ROCKETS.panel(0))
    row = found.table.iloc[0]
    assert row["asymmetry"] == pytest.approx(ROCKETS.asymmetry, abs=3 * row["asymmetry_error"])
    assert row["asymmetry_p"] < 0.001 and row["pass_through"] == pytest.approx(1, abs=0.1)
    assert (row["rises_days_to_half"], row["falls_days_to_half"]) == (0, pytest.approx(4, abs=1))
    assert not found.in_logs


def test_a_gap_that_closes_faster_upwards_is_found_though_no_lags_were_planted():
    rng = np.random.default_rng(0)
    cost, price = 150 + rng.normal(size=400).cumsum(), [160.0]
    for today in cost[1:]:
        gap = today + 10 - price[-1]
        price.append(price[-1] + gap * (0.6 if gap > 0 else 0.15) + rng.normal(0, 0.1))
    costs = pd.DataFrame({"time": pd.date_range("2024-01-07", periods=400), "cost": cost})
    row = ap.cost_pass_through(panel_of({("A", "x"): price}, step_minutes=1440), costs).table.iloc[0]
    assert row["asymmetry"] > 0 and row["asymmetry_p"] < 0.05


def test_prices_that_follow_costs_exactly_give_the_exact_response_though_series_come_and_go():
    rng, day = np.random.default_rng(0), np.arange(200)
    change = np.append(0, rng.normal(size=199))
    price = 120 + change.clip(min=0).cumsum() + np.append([0, 0], change.clip(max=0).cumsum()[:-2])
    paths = {("A", "x"): price, ("B", "x"): np.where(day > 90, price + 30, np.nan)}
    paths["B", "y"] = np.where(day < 150, price - 5, np.nan)
    costs = pd.DataFrame({"time": pd.date_range("2024-01-07", periods=200), "cost": 100 + change.cumsum()})
    response = ap.cost_pass_through(panel_of(paths, step_minutes=1440), costs).response.query("direction != 'all'")
    expected = (response["direction"] == "rises") | (response["days"] >= 2)
    assert set(response["seller"]) == {"", "A", "B"}
    assert response["estimate"].tolist() == pytest.approx(expected.astype(float).tolist(), abs=1e-6)


@pytest.mark.parametrize("leads", [False, True])
@pytest.mark.parametrize("transience", [0, 0.7])
def test_the_sums_give_generalised_least_squares_on_the_full_table(transience, leads):
    panel = replace(ROCKETS, days=120, own_costs=True, same_units=False).panel(1)
    design = replace(Design.of(panel.grid, panel.costs, in_logs=True), transience=transience)
    sums = moments(panel, panel.costs, design)
    kept = design.restriction(APART, leads)
    ours = np.linalg.solve(kept.T @ sums.xx.sum(axis=(0, 1)) @ kept, sums.xy.sum(axis=(0, 1)) @ kept)

    edges = [*([-14, -7, -3, -1] if leads else []), 0, 1, 2, 3, 5, 8, 11, 15, 22, 29]
    xx, xy = 0, 0
    for (_, product), rows in expanded(panel).groupby(["seller", "product"]):
        cost = np.log(panel.costs.steps.query(f"series == {product[1:]}").set_index("start")["cost"]).diff()
        signed = (cost.clip(lower=0), cost.clip(upper=0))
        lagged = [
            sum(part.shift(lag, fill_value=0) for lag in range(*lags)) for part in signed for lags in pairwise(edges)
        ]
        x = np.column_stack([*lagged, np.eye(7)[design.weekday]])
        known = np.arange(len(x)) >= edges[-1]
        x, y = x[known], np.log(rows["price"]).diff().to_numpy()[known]
        weighted = np.linalg.solve(toeplitz(np.r_[1 + transience**2, -transience, np.zeros(len(y) - 2)]), x).T
        xx, xy = xx + weighted @ x, xy + weighted @ y
    assert ours == pytest.approx(np.linalg.solve(xx, xy), abs=1e-8)


@pytest.mark.parametrize(("lasting", "passing", "expected"), [(1, 0, 0), (0, 1, 0.9), (0.5, 1, 0.6)])
def test_the_transience_of_errors_is_found(lasting, passing, expected):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1000, 3))
    error = lasting * rng.normal(size=1000) + passing * np.diff(rng.normal(size=1001))
    assert likeliest_transience(np.column_stack([x, x.sum(axis=1) + error])) == expected


def test_a_true_null_is_rejected_one_time_in_twenty_with_many_terms_and_few_days():
    rng, p_values = np.random.default_rng(0), []
    for _ in range(1000):
        x, y = rng.standard_t(4, (60, 15)), rng.normal(size=60)
        fit = BlockFit.of(x[:, :, None] * x[:, None, :], x * y[:, None], days=60, slopes=15)
        p_values += [*fit.combined(np.eye(15)[:4]).p_values]
    assert np.mean(np.less(p_values, 0.05)) == pytest.approx(0.05, abs=0.015)


def test_symmetric_pass_through_is_seldom_rejected_and_its_errors_are_its_spread():
    rows = pd.DataFrame(pooled(Market(days=200).panel(seed)) for seed in range(40))
    assert (rows["asymmetry_p"] < 0.05).sum() <= 5  # more has a chance of 1.4% at a true 5%
    assert rows["asymmetry"].std() == pytest.approx(np.sqrt((rows["asymmetry_error"] ** 2).mean()), rel=0.3)


def test_a_gap_that_comes_from_size_goes_at_like_sizes_and_a_true_one_stays():
    false = pooled(Market(days=4000, spikes=True, least_change=4).panel(0))
    assert false["asymmetry_p"] < 0.05 and false["like_size_asymmetry"] < false["asymmetry"] / 2
    true = pooled(replace(ROCKETS, days=1095, spikes=True).panel(0))
    assert abs(true["like_size_asymmetry"] - ROCKETS.asymmetry) < 3 * true["like_size_error"] < 0.3
    assert np.isnan(pooled(ROCKETS.panel(0))["like_size_asymmetry"])


def test_an_index_gives_an_elasticity_whatever_its_units():
    panel = Market(same_units=False).panel(0)
    scaled = replace(panel, costs=replace(panel.costs, steps=panel.costs.steps.eval("cost = cost / 159")))
    cost_share = panel.costs.steps["cost"].mean() / expanded(panel)["price"].mean()
    assert pooled(scaled)["pass_through"] == pytest.approx(pooled(panel)["pass_through"])
    assert pooled(panel)["pass_through"] == pytest.approx(cost_share, abs=0.05)


def test_partitions_change_nothing():
    panel = ROCKETS.panel(2)
    pd.testing.assert_frame_equal(ap.cost_pass_through(split(panel, 3)).table, ap.cost_pass_through(panel).table)


@pytest.mark.parametrize(
    ("market", "reason"), [(Market(days=12), "needs 24 days"), (Market(cost_moves=0.002), "changed too seldom")]
)
def test_too_little_to_go_by_is_said(market, reason):
    found = ap.cost_pass_through(market.panel(0))
    assert found.table.empty and reason in found.notes[0].text
