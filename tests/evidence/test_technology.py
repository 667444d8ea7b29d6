import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.technology.technology_changes import find_shifts, technology_changes
from algoprice.panel.simulation.simulate import simulate
from benchmarks import technology as monte_carlo
from tests.panels import expanded, panel_of
from tests.scrapes import WEEK, hours, ragged, scraped, seller

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLOCK = hours(40)
WEEKS = np.arange(len(CLOCK)) / WEEK
WEEKLY = 0.5 * ((CLOCK.day_of_week == 6) & (CLOCK.hour == 0))
DAILY = 0.2 * (CLOCK.hour == 3)
HOURLY = np.full(len(CLOCK), 0.05)


def weeks_in(dates):
    return list((pd.to_datetime(dates) - pd.Timestamp("2024-01-07")).dt.days / 7)


def unseen(paths, when):
    return {key: np.where(when, np.nan, path) for key, path in paths.items()}


@pytest.mark.parametrize("switch", [name for name in monte_carlo.SWITCHES if "twice" not in name])
def test_a_planted_switch_is_warned_of_and_dated_within_two_weeks(switch):
    assert monte_carlo.dated(0, *monte_carlo.SWITCHES[switch]) == [True, True]


def test_each_of_several_shifts_is_found():
    chance = np.select([WEEKS < 12, WEEKS < 26], [WEEKLY, DAILY], HOURLY)
    found = technology_changes(panel_of(seller("S", chance) | seller("Rival", HOURLY, seed=1)))
    assert found.table[["seller", "before", "after"]].to_numpy().tolist() == [
        ["S", "weekly Sun 00:00", "daily 03:00"],
        ["S", "daily 03:00", "unscheduled"],
    ]
    assert weeks_in(found.table["date"]) == pytest.approx([12, 26], abs=1)
    rates = found.over_time[found.over_time["seller"] == "S"]
    assert rates["level"].iloc[[5, 20, 35]].tolist() == pytest.approx([0.5 / 7, 0.2, 1.2], rel=0.2)
    assert rates["changes_per_day"].iloc[30:].mean() == pytest.approx(1.2, rel=0.2)


STABLE = {
    "a long outage": lambda: unseen(seller("S", HOURLY), (WEEKS > 10) & (WEEKS < 22)),
    "a slot that the scraper stops seeing": lambda: unseen(seller("S", DAILY), (WEEKS > 20) & (CLOCK.hour < 8)),
    "a scraper that was once daily": lambda: unseen(seller("S", HOURLY), (WEEKS < 20) & (CLOCK.hour != 9)),
    "a range that grows tenfold": lambda: unseen(seller("S", HOURLY, 30), WEEKS < 20) | seller("S", HOURLY, 3),
    "two busy products": lambda: seller("S", HOURLY / 5, 12) | seller("S", np.where(WEEKS < 20, 0.01, 0.6), 2),
    "a month of sales": lambda: seller("S", np.where((WEEKS > 20) & (WEEKS < 25), 0.4, 0.05)),
    "a script that changes more prices": lambda: seller("S", np.where(WEEKS < 20, DAILY / 4, DAILY * 4)),
}


@pytest.mark.parametrize("paths", STABLE.values(), ids=STABLE)
def test_what_is_not_a_change_of_technology(paths):
    panel = panel_of(paths())
    assert technology_changes(panel).table.empty
    assert not pricing_frequency(panel).table["technology_changed"].any()


def test_weeks_without_prices_have_no_rate():
    rates = technology_changes(panel_of(STABLE["a long outage"]())).over_time
    assert list(np.flatnonzero(rates["changes_per_day"].isna())) == list(range(10, 22))


def test_a_shift_shows_in_a_daily_scrape():
    panel = scraped(panel_of(seller("S", np.where(WEEKS < 20, WEEKLY, HOURLY))), lambda times: times.hour == 9)
    assert weeks_in(technology_changes(panel).table["date"]) == pytest.approx([20], abs=1)


SLOWER = {
    "every eight hours": CLOCK.hour % 8 == 0,
    "in office hours": (CLOCK.hour > 9) & (CLOCK.hour < 16),
    "at random": np.random.default_rng(0).random(len(CLOCK)) < 0.15,
}


@pytest.mark.parametrize("seen", SLOWER.values(), ids=SLOWER)
@pytest.mark.parametrize(("before", "after", "weeks"), [(0.1, 0.01, [24]), (0.1, 0.1, []), (0.6, 0.6, [])])
def test_a_scraper_that_slows_neither_hides_a_shift_nor_feigns_one(seen, before, after, weeks):
    found = technology_changes(
        panel_of(unseen(seller("S", np.where(WEEKS < 24, before, after)), (WEEKS >= 24) & ~seen))
    )
    assert weeks_in(found.table["date"]) == pytest.approx(weeks, abs=1)
    assert any(note.code == "slower_scrape" and "2024-06-23 to 2024-10-12" in note.text for note in found.notes)


def test_weeks_that_were_not_searched_are_named():
    (note,) = technology_changes(panel_of(STABLE["a long outage"]())).notes
    assert (note.code, note.text[-25:]) == ("weeks_not_searched", "2024-03-17 to 2024-06-08.")


def test_a_shift_during_an_outage_is_given_as_a_range():
    paths = unseen(seller("S", np.where(WEEKS < 20, WEEKLY, HOURLY)), (WEEKS >= 17) & (WEEKS < 23))
    (note,) = (note for note in pricing_frequency(panel_of(paths)).notes if note.topic == "technology")
    assert "2024-05-04 to 2024-06-16" in note.text
    assert any("2024-05-04 to 2024-06-16" in note.text for note in technology_changes(panel_of(paths)).notes)


def test_shifts_at_every_seller_at_once_are_doubted():
    chance = np.where(WEEKS < 20, 0.01, 0.1)
    found = technology_changes(panel_of(seller("A", chance, seed=1) | seller("B", chance, seed=2)))
    assert list(found.table["relative_to"]) == ["B", "A"]
    assert any("A and B all shift" in note.text or "B and A all shift" in note.text for note in found.notes)


def test_the_premia_are_the_mean_log_gaps_on_either_side():
    weekly = {"schedule": "weekly Sun 00:00", "changes_per_day": 0.05, "premium": 0.25}
    sellers = {
        "Old": {"changes_per_day": 0.5},
        "New": {**weekly, "switch": {"week": 10, "changes_per_day": 4, "premium": -0.05}},
    }
    panel = simulate(weeks=20, products=16, sellers=sellers, gaps=False).panel
    shift = technology_changes(panel).table.iloc[0]
    logs = np.log(expanded(panel).pivot(index=["period", "product"], columns="seller", values="price"))
    gap = (logs["New"] - logs["Old"]).groupby(logs.index.get_level_values("period") >= 10 * WEEK).mean()
    assert (shift["seller"], shift["relative_to"]) == ("New", "Old")
    assert [shift["premium_before"], shift["premium_after"]] == pytest.approx(list(gap), abs=1e-3)
    assert shift["premium_change"] == pytest.approx(shift["premium_after"] - shift["premium_before"])
    assert abs(shift["premium_change"] + 0.3) < 3 * shift["premium_change_std_error"]


def test_a_seller_with_no_rival_has_a_date_and_no_premium():
    found = technology_changes(panel_of(seller("S", np.where(WEEKS < 20, WEEKLY, HOURLY))))
    assert found.table["premium_before"].isna().tolist() == [True]
    assert [note.level for note in found.notes if "no rival" in note.text] == ["skipped"]


@pytest.mark.parametrize("seed", range(20))
def test_any_panel_gives_both_tables(seed):
    panel = ragged(seed)
    record = find_shifts(panel, timing_of(panel), RegressionOptions()).to_record()
    assert set(record.tables["frequency_over_time"]["seller"]) == set(panel.sellers)
    assert record.tables["technology_changes"].empty


def test_the_warning_costs_no_slow_import():
    script = """
import sys
from algoprice import pricing_frequency, simulate
sellers = {"S": {"changes_per_day": 0.05, "switch": {"week": 10, "changes_per_day": 2}}}
table = pricing_frequency(simulate(weeks=20, products=8, sellers=sellers).panel).table
print(table["technology_changed"].all(), {"ruptures", "scipy"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True set()"
