import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.grid import Grid
from algoprice.panel.schedules import Schedule, detect_schedules, openings
from tests.panels import panel_of
from tests.scrapes import WEEK, four_speeds, hours, scraped, seller

CLOCK = hours(12)
SUNDAY_MIDNIGHT = (CLOCK.day_of_week == 6) & (CLOCK.hour == 0)


def detected(panel, stated=None):
    return {name: str(schedule) for name, schedule in detect_schedules(panel, stated).items()}


@pytest.mark.parametrize(
    ("chance", "expected"),
    [
        (0.5 * SUNDAY_MIDNIGHT, "weekly Sun 00:00"),
        (0.5 * SUNDAY_MIDNIGHT + 0.001, "weekly Sun 00:00"),
        (0.2 * (np.roll(SUNDAY_MIDNIGHT, -1) | SUNDAY_MIDNIGHT | np.roll(SUNDAY_MIDNIGHT, 1)), "weekly Sat 23:00"),
        (0.1 * CLOCK.hour.isin([3, 4, 5]), "daily 03:00"),
        (0.1 * CLOCK.hour.isin([23, 0]), "daily 23:00"),
        (0.1 * (CLOCK.hour == 10) + 0.0005, "daily 10:00"),
        (0.05 * CLOCK.hour.isin(range(9, 15)), "daily 09:00"),
        (0.05 * CLOCK.hour.isin(range(9, 16)), "unscheduled"),
        (0.05 * CLOCK.hour.isin([3, 15]), "unscheduled"),
        (np.full(len(CLOCK), 0.05), "unscheduled"),
        (1.0 * (np.arange(len(CLOCK)) == 500), "unscheduled"),
        (np.zeros(len(CLOCK)), "static"),
    ],
    ids=[
        "weekly",
        "weekly with strays",
        "over the end of the week",
        "daily",
        "over midnight",
        "a brief script by day",
        "a long script by day",
        "office hours",
        "twice a day",
        "at any time",
        "one sale is no schedule",
        "never",
    ],
)
def test_a_schedule_is_read_from_when_prices_change(chance, expected):
    assert detected(panel_of(seller("S", chance))) == {"S": expected}


def test_rare_chain_wide_changes_seldom_pass_for_a_schedule():
    working = np.flatnonzero((CLOCK.day_of_week < 5) & CLOCK.hour.isin(range(8, 18)))
    random = np.random.default_rng(0)
    paths = {}
    for number in range(200):
        paths |= seller(f"S{number}", np.isin(np.arange(len(CLOCK)), random.choice(working, 8)), products=2)
    assert np.mean([schedule != "unscheduled" for schedule in detected(panel_of(paths)).values()]) < 0.05


def test_switchbacks_neither_hide_a_schedule_nor_make_a_seller_move():
    errors = 5 * (np.random.default_rng(0).random(len(CLOCK)) < 0.005)
    paths = seller("Weekly", 0.3 * SUNDAY_MIDNIGHT) | seller("Static", np.zeros(len(CLOCK)))
    misread = panel_of({key: path + errors for key, path in paths.items()})
    assert detected(misread) == {"Static": "static", "Weekly": "weekly Sun 00:00"}


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Adelaide", "Asia/Kolkata"])
def test_slots_stay_put_on_the_local_clock(zone):
    found = detected(scraped(four_speeds(zone), lambda times: times.hour >= 0))
    assert found == {
        "Daily": "daily 03:00",
        "Fast": "unscheduled",
        "Middling": "unscheduled",
        "Weekly": "weekly Sun 00:00",
    }


def test_a_slot_is_found_to_the_quarter_hour():
    quarter = np.arange(4 * 4 * WEEK) % (4 * 24)
    assert detected(panel_of(seller("S", 0.3 * (quarter == 13)), step_minutes=15)) == {"S": "daily 03:15"}


@pytest.mark.parametrize(
    ("start", "slot", "expected"),
    [
        ("2024-03-09", "daily 02:00", ["09 02:00 EST", "10 03:00 EDT", "11 02:00 EDT"]),
        ("2024-11-02", "daily 01:00", ["02 01:00 EDT", "03 01:00 EDT", "04 01:00 EST"]),
        ("2024-11-02", "weekly Sun 04:00", ["03 04:00 EST"]),
    ],
)
def test_a_slot_opens_once_a_cycle_through_clock_changes(start, slot, expected):
    grid = Grid.regular(start, 66, 60, "America/New_York")
    assert list(grid.local[openings(Schedule.parse(slot), grid)].strftime("%d %H:%M %Z")) == expected


def test_on_a_coarse_grid_a_slot_opens_in_the_period_that_holds_it():
    grid = Grid.regular("2024-01-07", 12, 240)
    assert list(grid.local[openings(Schedule.parse("daily 05:00"), grid)]) == list(
        pd.to_datetime(["2024-01-07 04:00", "2024-01-08 04:00"], utc=True)
    )


def test_a_stated_schedule_wins_and_its_slot_can_be_left_to_detect():
    panel = panel_of(seller("A", 0.5 * SUNDAY_MIDNIGHT) | seller("B", 0.02 + 0.1 * (CLOCK.hour == 17)))
    assert detected(panel, {"A": "wednesday 9:30"})["A"] == "weekly Wed 09:30"
    assert detected(panel)["B"] == "unscheduled"
    assert detected(panel, {"B": "daily"})["B"] == "daily 17:00"


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"Shop": "daily"}, "no price change at a known time"),
        ({"shop": "static"}, "Did you mean 'Shop'"),
        ({"Shop": "weekly 03:00"}, "is not a schedule"),
        ({"Shop": "daily Sun 03:00"}, "is not a schedule"),
        ({"Shop": "daily 24:00"}, "is not a schedule"),
    ],
)
def test_a_schedule_that_cannot_be_used_is_refused(stated, message):
    with pytest.raises(InputError, match=message):
        detect_schedules(panel_of({("Shop", "x"): [1, 1, 1]}), stated)
