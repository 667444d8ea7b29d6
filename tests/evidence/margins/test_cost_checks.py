"""Costs that are recorded late or seldom. benchmarks/margins.py has the rates over many markets."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.margins.cost_checks import CostCheck
from tests.evidence.margins.markets import RECORDS, Market
from tests.panels import panel_of

DAYS = pd.date_range("2024-01-07", periods=365)


def warnings(found):
    return [note.text for note in found.notes if note.level == "warning"]


@pytest.mark.parametrize("recorded", RECORDS)
def test_the_whole_pass_through_is_found_however_the_cost_is_recorded(recorded):
    found = ap.cost_pass_through(Market(days=3000 if "month" in recorded else 730, recorded=recorded).panel(0))
    row = found.table.iloc[0]
    assert abs(row["pass_through"] - 1) < 3 * row["std_error"] < 0.6
    assert "move before" in warnings(found)[0] and found.response["days"].min() < 0


def test_what_comes_before_a_late_date_is_measured():
    row = ap.cost_pass_through(Market(noise=0, recorded="three days late").panel(0)).table.iloc[0]
    # The response takes four days. It is not exact, as the last three days follow costs that are dated after the end.
    assert row["before_date"] == pytest.approx(3 / 4, abs=0.05)


def test_a_late_date_does_not_turn_an_asymmetry_round():
    market = Market(days=1095, rise_days=1, fall_days=10, recorded="three days late")
    row = ap.cost_pass_through(market.panel(0)).table.iloc[0]
    assert row["asymmetry"] > 0.3 and row["asymmetry_p"] < 0.001


@pytest.mark.parametrize(("days", "doubted"), [(365, False), (60, True)])
def test_a_weekly_price_list_is_relied_on_once_prices_show_that_it_is_one(days, doubted):
    rng = np.random.default_rng(0)
    cost = (100 + rng.normal(size=60).cumsum()).repeat(7)[:days]
    panel = panel_of({("A", "x"): cost + 10 + rng.normal(0, 0.3, days).cumsum()}, step_minutes=1440)
    found = ap.cost_pass_through(panel, pd.DataFrame({"time": DAYS[:days], "cost": cost}))
    assert found.table["before_date"].notna().all() == doubted
    assert ["cannot show that costs stand still" in text for text in warnings(found)] == [True] * doubted


def test_only_the_products_that_are_asked_for_are_checked():
    panel = Market(own_costs=True).panel(0)
    steps = panel.costs.steps
    costs = replace(panel.costs, steps=steps.assign(start=steps["start"] + 5 * (steps["series"] >= 3)))
    on_time, late = (CostCheck.of(panel, costs.only_for(own), 0) for own in ([0, 2], [3, 5]))
    assert on_time == CostCheck() and "" in late.misdated.ahead


def test_well_dated_costs_are_seldom_doubted():
    markets = [Market(days=150), Market(days=150, cycle=10), Market(days=150, drift=0.3, cost_moves=0.2)]
    assert sum(bool(warnings(ap.cost_pass_through(own.panel(seed)))) for own in markets for seed in range(10)) <= 1


@pytest.mark.parametrize(
    ("dates", "repeats", "expected"),
    [
        (DAYS, 1, None),
        (DAYS[DAYS.day_of_week < 5], 1, None),
        (DAYS[np.random.default_rng(0).random(365) < 0.15], 1, None),
        (DAYS[::7], 365, None),
        (DAYS, 7, 7),
        (DAYS[::7], 3, 7),
        (DAYS[DAYS.day == 1], 1, 31),
        (pd.date_range("2020-01-01", periods=5, freq="YS"), 1, 365.5),
    ],
)
def test_a_calendar_of_costs_is_recognised_and_stored(dates, repeats, expected, tmp_path):
    costs = pd.DataFrame({"time": dates, "cost": 50 + np.arange(len(dates)) // repeats})
    ap.save_panel(ap.with_costs(panel_of({("A", "x"): np.full(365, 90)}, step_minutes=1440), costs), tmp_path / "p")
    assert ap.load_panel(tmp_path / "p").costs.days_apart == pytest.approx(expected, abs=0.5)


def test_leads_and_lags_are_whole_periods_where_prices_are_weekly():
    daily = Market(days=1400, noise=0, recorded="weekly means").panel(0)
    price = daily.spells.query("series == 0").set_index("start")["price"].reindex(range(1400)).ffill()
    steps = daily.costs.steps
    costs = pd.DataFrame({"time": DAYS[0] + pd.to_timedelta(steps["start"] + 7, "D"), "cost": steps["cost"]})
    found = ap.cost_pass_through(panel_of({("A", "x"): price[::7]}, step_minutes=7 * 1440), costs)
    assert abs(found.table.at[0, "pass_through"] - 1) < 3 * found.table.at[0, "std_error"] < 0.3
    assert (found.response["days"] % 7 == 0).all()
