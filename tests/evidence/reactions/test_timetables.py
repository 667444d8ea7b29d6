"""Sellers that only keep to timetables, on long panels and across a change of the clocks. None follows another."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.reactions.sizes import scales
from algoprice.evidence.reactions.sizes.scales import Scales
from algoprice.panel.grid import Grid
from tests.panels import panel_of

WEEK, PRODUCTS = 168, 12


def weekly_cycles(weeks, volatility=0.0, drift=0.0, answer=0.0, seed=0):
    """L restores its margin early each week and F eight hours later, and both undercut at random in between.

    The height of both cycles moves by ``drift`` over the panel. F takes the share ``answer`` of L's own choices.
    """
    random, hour, paths = np.random.default_rng(seed), np.arange(weeks * WEEK), {}
    cost = 100 * np.exp(random.normal(0, volatility, 7 * weeks).cumsum())
    choice = random.normal(0, 0.01 * bool(answer), weeks + 1)
    for seller, opens, share in (("L", 6, 1), ("F", 14, answer)):
        restored = (hour - (hour - opens) % WEEK).clip(0)
        for product in range(PRODUCTS):
            cuts = ((random.random(len(hour)) < 10 / WEEK) * random.uniform(0.01, 0.02, len(hour))).cumsum()
            margin = (0.25 - cuts + cuts[restored]) * (1 + drift * restored / len(hour))
            paths[seller, f"p{product:02}"] = cost[restored // 24] * np.exp(margin + share * choice[restored // WEEK])
    panel = panel_of(paths)
    return ap.with_costs(panel, pd.DataFrame({"time": panel.grid.local[::24], "cost": cost})) if volatility else panel


def following(panel):
    return ap.reactions(panel).slopes.set_index(["mover", "responder"]).loc["L", "F"]


def test_a_cost_that_each_restoration_catches_up_on_is_no_reaction():
    found = following(weekly_cycles(100, volatility=0.008))
    assert (found["basis"], found["design"]) == ("net of cost", "rounds")
    assert found["lower"] < 0 < found["upper"] and found["verdict"] != "reacts"


def test_an_answer_to_the_restorations_still_shows_net_of_that_cost():
    assert following(weekly_cycles(100, volatility=0.008, answer=0.8))["verdict"] == "reacts"


def test_cycles_that_grow_over_the_years_are_no_reaction():
    found = following(weekly_cycles(312, drift=3))
    assert found["design"] == "by_product"  # since the rounds are all routine
    assert found["lower"] < 0 < found["upper"] and found["verdict"] != "reacts"


def daily_timetables(zone, step_minutes=60):
    """Three sellers restore three times a day, half an hour apart, in eight weeks around the start of summer time."""
    random, days, rows = np.random.default_rng(0), pd.date_range("2024-03-04", periods=56), []
    for number, seller in enumerate("ABC"):
        for product in range(PRODUCTS):
            minute = 60 * np.array([[6], [13], [18]]) + 35 * number + 55 * np.arange(4)
            minute = minute + random.integers(10, size=(len(days), *minute.shape))
            cuts = random.uniform(1, 3, minute.shape) * (np.arange(4) > 0)
            stamps = days.to_numpy()[:, None, None] + minute.astype("timedelta64[m]")
            own = {"timestamp": np.append(days[:1], stamps), "price": 170 - np.append(6, cuts.cumsum(axis=2))}
            rows.append(pd.DataFrame(own).assign(seller=seller, product=f"p{product}"))
    return ap.read_panel(pd.concat(rows), kind="changes", step_minutes=step_minutes, timezone=zone)


@pytest.mark.parametrize(("zone", "coefficients"), [("Europe/Berlin", 300), ("UTC", 180), ("Europe/Berlin", 180)])
def test_a_timetable_leaves_nothing_for_the_design_on_rounds(zone, coefficients, monkeypatch):
    """So few coefficients call for steps of three hours, which summer time would move, or of five."""
    monkeypatch.setattr(scales, "_MOST_COEFFICIENTS", coefficients)
    found = ap.reactions(daily_timetables(zone))
    assert set(found.slopes["design"]) == {"by_product"} and len(found.slopes) == 6
    assert "reacts" not in set(found.verdicts["verdict"])


@pytest.mark.parametrize("start", ["2024-03-01 05:00", "2024-10-01 23:00"])
@pytest.mark.parametrize("step_minutes", [5, 10, 20, 30, 60])
def test_steps_open_at_the_same_times_every_day_and_cover_the_panel(step_minutes, start):
    grid = Grid.regular(start, 56 * 1440 // step_minutes, step_minutes, "Europe/Berlin")
    for channels in range(3, 80, 4):
        found = Scales.of(grid, grid.periods_in(WEEK), channels)
        for scale in filter(None, (found.coarse, found.fine, found.daily(grid, 3))):
            steps, period = scale.steps, np.arange(len(grid))
            place = steps.since_opening(period)
            assert place.min() >= 0 and place.max() < steps.count * steps.length
            hour_is_single = ~grid.local.tz_localize(None).duplicated()
            by_clock = pd.Series(place % steps.length)[hour_is_single].groupby(grid.clock[hour_is_single] % 1440)
            assert by_clock.nunique().max() == 1
