"""Clock changes, and zones that are not a whole number of hours from UTC."""

import pandas as pd
import pytest

from algoprice.panel.read import read_panel
from algoprice.panel.schedules import detect_schedules
from tests.panel.scrapes import assert_same, fates, path_of, scrape

BERLIN = "Europe/Berlin"


def on_the_wall(rows, zone):
    return rows.assign(timestamp=rows["timestamp"].dt.tz_convert(zone).dt.strftime("%Y-%m-%d %H:%M"))


@pytest.mark.parametrize("prices", [[5, 5, 5, 5, 5, 5], [5, 5, 5, 6, 6, 6], [5, 5, 6, 6, 6, 6], [5, 6, 7, 8, 9, 9]])
@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_autumn_hour_loses_no_price(prices, order):
    rows = on_the_wall(scrape({("A", "x"): prices}, start="2024-10-26 22:10"), BERLIN)
    assert rows["timestamp"].duplicated().sum() == 1
    panel = read_panel(rows[::order], timezone=BERLIN)
    assert path_of(panel) == prices
    assert fates(panel) == {"kept": 6}


def test_unsorted_rows_make_no_false_change_in_the_repeated_hour():
    rows = on_the_wall(scrape({("A", "x"): [5, 5, 5, 6, 6, 6]}, start="2024-10-26 22:10"), BERLIN)
    assert path_of(read_panel(rows.iloc[[0, 1, 3, 2, 4, 5]], timezone=BERLIN)) == [5, 5, 5, 6, 6, 6]


def test_a_quarter_hourly_scrape_through_the_repeated_hour():
    prices = [5] * 9 + [6] * 4 + [7] * 11
    rows = on_the_wall(scrape({("A", "x"): prices}, start="2024-10-26 22:02", every="15min"), BERLIN)
    assert path_of(read_panel(rows, timezone=BERLIN)) == prices


def test_a_log_through_the_repeated_hour():
    times = pd.to_datetime(["2024-10-26 22:00", "2024-10-27 00:40", "2024-10-27 01:10", "2024-10-27 03:00"], utc=True)
    rows = pd.DataFrame({"timestamp": times, "seller": "A", "product": "x", "price": [5, 6, 7, 8]})
    assert path_of(read_panel(on_the_wall(rows, BERLIN), timezone=BERLIN, kind="changes")) == [5, 5, 6, 7, 7, 8]


def test_the_missing_spring_hour_is_no_gap():
    rows = on_the_wall(scrape({("A", "x"): [5, 5, 5, 6, 6]}, start="2024-03-30 22:00"), BERLIN)
    panel = read_panel(rows, timezone=BERLIN, carry_hours=0)
    assert path_of(panel) == [5, 5, 5, 6, 6]
    assert list(panel.grid.local.hour) == [23, 0, 1, 3, 4]


@pytest.mark.parametrize("zone", [BERLIN, "Australia/Adelaide", "Asia/Kathmandu", "America/St_Johns"])
def test_a_weekly_slot_stays_put_on_the_local_clock(zone):
    looks = pd.date_range("2024-02-20 00:05", periods=12 * 168, freq="h", tz=zone)
    weeks = ((looks.day_of_week == 0) & (looks.hour == 4)).cumsum()
    rows = scrape({("A", product): (20 + weeks).tolist() for product in "xyz"}, start="2024-02-20 00:05", zone=zone)
    panel = read_panel(on_the_wall(rows, zone), timezone=zone)
    assert_same(panel, read_panel(rows, timezone=zone))
    assert set(panel.grid.local[panel.changes["period"]].strftime("%a %H:%M")) == {"Mon 04:00"}
    assert str(detect_schedules(panel)["A"]) == "weekly Mon 04:00"


def test_stamps_in_one_zone_and_sellers_in_another():
    rows = on_the_wall(scrape({("A", "x"): [5, 6]}, start="2024-07-15 04:00"), "UTC")
    assert list(read_panel(rows, timezone="America/New_York", stamps_in="UTC").grid.local.hour) == [0, 1]
