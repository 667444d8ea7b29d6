"""The grid follows the scraper's pace."""

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from algoprice.panel.schedules import detect_schedules
from tests.panel.scrapes import fates, notes, path_of, random_scrape, scrape

ZONE = "America/New_York"


def late(rows, most_minutes, seed=0):
    seconds = np.random.default_rng(seed).integers(0, 60 * most_minutes, len(rows))
    return rows.assign(timestamp=rows["timestamp"] + pd.to_timedelta(seconds, unit="s"))


def at_hours(hours, zone, days=40):
    """Looks at these hours of each day on a clock, through the spring change in New York."""
    rows = random_scrape(looks=24 * days, start="2024-02-20", zone="UTC")
    return rows[rows["timestamp"].dt.tz_convert(zone).dt.hour.isin(hours)]


@pytest.mark.parametrize(("every", "minutes"), [("5min", 5), ("15min", 15), ("1h", 60), ("4h", 240), ("7D", 10080)])
def test_each_look_has_a_period_of_its_own(every, minutes):
    rows = late(random_scrape(looks=100, start="2024-03-05 02:00", every=every), min(minutes // 3, 40))
    panel = read_panel(rows, timezone=ZONE, switchbacks=False)
    assert panel.grid.step_minutes == minutes
    assert panel.observations == len(rows)
    assert fates(panel) == {"kept": len(rows)}


@pytest.mark.parametrize("clock", [ZONE, "UTC"])
@pytest.mark.parametrize("hours", [[4], [23], [8, 20], [9, 17], [7, 13, 19], [1, 5, 9, 13, 17, 21]])
def test_rounds_at_set_hours_of_either_clock(hours, clock):
    rows = late(at_hours(hours, clock), 50)
    panel = read_panel(rows, timezone=ZONE)
    assert panel.grid.step_minutes == 1440 // len(hours)
    assert panel.observations == len(rows)
    assert fates(panel) == {"kept": len(rows)}
    assert {schedule.kind for schedule in detect_schedules(panel).values()} == {"unscheduled"}


def test_a_daily_round_that_runs_past_midnight():
    rows = late(at_hours([23], ZONE), 150)
    panel = read_panel(rows, timezone=ZONE)
    assert (panel.grid.step_minutes, panel.observations, fates(panel)) == (1440, len(rows), {"kept": len(rows)})


def test_a_daily_scrape_at_any_hour():
    rows = late(at_hours([0], "UTC"), 1400)
    panel = read_panel(rows, kind="snapshots")
    assert (panel.grid.step_minutes, panel.observations, fates(panel)) == (1440, len(rows), {"kept": len(rows)})


def test_a_scrape_every_three_quarters_of_an_hour_gets_an_hourly_grid_without_gaps():
    panel = read_panel(random_scrape(looks=200, every="45min"))
    assert panel.grid.step_minutes == 60
    assert panel.imputed.empty


def test_office_hours_stay_hourly():
    assert read_panel(at_hours(range(8, 19), ZONE), timezone=ZONE).grid.step_minutes == 60


@pytest.mark.parametrize("kind", ["snapshots", "changes"])
def test_dates_without_a_time_are_days(kind):
    prices = [5, 6, 7, 7, 8]
    rows = scrape({("A", "x"): prices}, start="2024-03-08", every="D")
    panel = read_panel(rows.assign(timestamp=rows["timestamp"].dt.date), timezone=ZONE, kind=kind)
    assert path_of(panel) == prices
    assert list(panel.grid.local.strftime("%d %H")) == ["08 00", "09 00", "10 00", "11 00", "12 00"]


def test_a_seller_seen_daily_sets_the_pace_for_all():
    rows = random_scrape(looks=24 * 20)
    rows = rows[(rows["seller"] != "Gamma") | (rows["timestamp"].dt.hour == 9)]
    panel = read_panel(rows)
    assert panel.grid.step_minutes == 1440
    assert "seen only every day (Gamma)" in notes(panel, "warning")
    assert "their changes fall in gaps" in notes(read_panel(rows, step_minutes=60), "warning")


def test_the_step_can_be_set_and_carrying_stays_in_real_time():
    rows = scrape({("A", "x"): [5, 5, 5, 6, *[None] * 4, 6, 6, *[None] * 5, 7, 7]}, every="15min")
    assert path_of(read_panel(rows, carry_hours=1)) == [5, 5, 5, *[6] * 7, *[None] * 5, 7, 7]
    assert path_of(read_panel(rows, step_minutes=60)) == [6, 6, 6, 7, 7]


@pytest.mark.parametrize("stray", ["1970-01-01 00:00", "2999-12-31 00:00", "2004-01-15 10:00", "2042-01-15 10:00"])
@pytest.mark.parametrize("kind", ["snapshots", "changes"])
def test_a_stray_stamp_does_not_stretch_the_grid(stray, kind):
    rows = random_scrape().assign(timestamp=lambda rows: rows["timestamp"].dt.strftime("%Y-%m-%d %H:%M"))
    rows.loc[100, "timestamp"] = stray
    panel = read_panel(rows, kind=kind)
    assert len(panel.grid) == 72
    assert fates(panel)["stray_time"] == 1
    assert f"row 101: a time far from all the others ('{stray}:00')" in notes(panel, "warning")


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(InputError, match=r"limit of 3,000,000 periods\. Set a longer `step_minutes`"):
        read_panel(random_scrape(looks=30, every="90D"), step_minutes=1)
