"""What a log of changes leaves unsaid: when it was not kept, how long prices hold, and how short periods must be."""

import numpy as np
import pandas as pd
import pytest

from algoprice.panel.read import read_panel
from tests.panel.clean.silences import QUIET, START, outages_among, poisson
from tests.panel.scrapes import notes, path_of
from tests.panels import expanded


def log_of(times, seed=0, series=24):
    """Opening prices, and then a change of a random series at each of the ``times``, in days."""
    random = np.random.default_rng(seed)
    number = np.r_[np.arange(series), random.integers(series, size=len(times))]
    seconds = np.r_[np.zeros(series), np.sort(times) * 86_400].astype(int)
    rows = {
        "seller": np.array(list("ABC"))[number % 3],
        "product": number // 3,
        "price": 100 + np.arange(len(number)) / 1000,
    }
    return pd.DataFrame({"timestamp": START + pd.to_timedelta(seconds, unit="s"), **rows})


def read(rows, **options):
    return read_panel(rows, kind="changes", switchbacks=False, **options)


def outages(panel):
    return panel.log.tables["outages"]["days"].round().tolist()


def changes_a_day(panel):
    return 24 * len(panel.changes) / (panel.observations * panel.grid.step_hours)


def test_missing_months_are_unobserved_and_leave_the_rate_as_it_is():
    times = poisson(240, 12)
    rows = log_of(times[(times < 90) | (times > 150)])
    panel = read(rows)
    assert outages(panel) == [60]
    assert changes_a_day(panel) == pytest.approx(0.5, rel=0.05)
    assert not expanded(panel)["period"].between(24 * 90, 24 * 150 - 1).any()
    assert "no rows for 60 days" in notes(panel, "warning")
    assert changes_a_day(read(rows, outages=False)) < 0.4


@pytest.mark.parametrize(("days", "missing"), [(7, [2]), (28, [5, 16]), (60, [3, 9, 10, 22, 30, 37, 45, 50, 56])])
@pytest.mark.parametrize("zone", ["UTC", "Australia/Sydney"])
def test_missing_days_of_a_busy_log(days, missing, zone):
    times = poisson(days, 200)
    assert outages_among(times[~np.isin(times.astype(int), missing)], zone).round().sum() == len(missing)


def test_missing_weeks_of_a_log_with_only_dates():
    times = poisson(120, 30).astype(int)
    assert outages(read(log_of(times[(times < 50) | (times >= 64)], series=3000))) == [14]


def test_an_outage_is_seen_from_beyond_the_dates_asked_for():
    times = poisson(90, 40)
    panel = read(log_of(times[(times < 30) | (times > 60)]), end="2024-02-15")
    assert f"{panel.grid.local[-1]:%m-%d}" == "01-30"


@pytest.mark.parametrize("kind", QUIET)
def test_quiet_times_are_no_outage(kind):
    assert not any(len(outages_among(QUIET[kind](seed))) for seed in range(20))


def test_after_an_outage_only_a_price_that_seldom_changes_is_trusted():
    times = poisson(28, 100)
    rows = log_of(times[times.astype(int) != 14])
    rare = pd.DataFrame(
        {"timestamp": [START, START + pd.Timedelta(days=20)], "seller": "D", "product": 0, "price": [90, 91]}
    )
    panel = read(pd.concat([rows, rare]), step_minutes=1440)
    assert path_of(panel, "D") == [90] * 14 + [None] + [90] * 5 + [91] * 8

    hourly = read(rows, step_minutes=60)
    resumed = hourly.spells[hourly.spells["start"] >= 24 * 15].groupby("series")["start"].min()
    later = rows[rows["timestamp"] >= START + pd.Timedelta(days=15)].groupby(["seller", "product"])["timestamp"].min()
    assert resumed.tolist() == ((later - START) // pd.Timedelta("1h")).tolist()
    assert not hourly.opens_with_change[hourly.spells["start"] == hourly.spells["series"].map(resumed)].any()


def lasting(days, seller="A", series=10, changes=6):
    """Each price lasts between the two numbers of ``days``."""
    waits = np.random.default_rng(1).uniform(*days, (series, changes))
    times = START + pd.to_timedelta((waits.cumsum(1) * 86_400).astype(int).ravel(), unit="s")
    prices = np.tile(100 + np.arange(changes) % 7, series)
    return pd.DataFrame(
        {"timestamp": times, "seller": seller, "product": np.repeat(range(series), changes), "price": prices}
    )


def test_a_slow_seller_keeps_its_changes_and_a_fast_one_its_limit():
    panel = read(pd.concat([lasting((90, 150)), lasting((1, 3), "B", changes=30)]))
    assert np.bincount(panel.seller_of[panel.changes["series"]]).tolist() == [50, 290]
    assert (panel.spells["end"] - panel.spells["start"])[panel.seller_of[panel.spells["series"]] == 1].max() == 24 * 60
    assert "Prices at A often last over 60 days" in notes(panel, "info")


def test_a_limit_that_was_set_is_kept_and_named():
    panel = read(lasting((90, 150)), stale_days=60)
    assert panel.changes.empty
    assert "Raise `stale_days`" in notes(panel, "warning")


def test_a_busy_log_gets_periods_that_show_its_changes():
    rows = pd.concat([lasting((10 / 1440, 40 / 1440), changes=100), lasting((0.1, 0.3), "B", changes=8)])
    panel = read(rows)
    assert panel.grid.step_minutes == 10
    assert len(panel.changes) == 10 * (99 + 7)
    assert "of the price changes of A hidden" in notes(read(rows, step_minutes=60), "warning")


def test_quick_corrections_do_not_shorten_the_periods():
    rows = lasting((0.5, 2), changes=30)
    corrected = rows.assign(timestamp=rows["timestamp"] + pd.Timedelta("50s"), price=rows["price"] + 0.5)
    assert read(pd.concat([rows, corrected[::4]])).grid.step_minutes == 60
