import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.evidence.data_quality.coverage import quality
from algoprice.evidence.frequency.one_seller import daily_statistics
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.panel.read import read_panel
from tests.panels import expanded, panel_of
from tests.scrapes import four_speeds, hours, ragged, scraped, seller

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLOCK = hours(8)
TRUE_ORDER = (("Weekly",), ("Daily",), ("Middling",), ("Fast",))


def steady(name, changes_per_day, seed=0):
    return seller(name, np.full(len(CLOCK), changes_per_day / 24), seed=seed)


def warnings_of(frequency):
    return " ".join(note.text for note in frequency.notes if note.level == "warning")


def on_the_grid(panel):
    rows = expanded(panel)
    times = panel.grid.local[rows["period"]]
    last = rows.groupby("series")[["period", "price"]].shift()
    size = (rows["price"] - last["price"]).abs().where(last["period"] == rows["period"] - 1)
    hour = (times.day_of_week + 1) % 7 * 24 + times.hour
    return rows.assign(time=times, day=times.date, hour=hour, changed=size > 0, size=size.where(size > 0))


@pytest.mark.parametrize("seed", range(20))
def test_every_statistic_is_that_of_the_plain_grid(seed):
    panel = ragged(seed)
    frequency, days_per_step = pricing_frequency(panel), max(panel.grid.step_hours / 24, 1)
    for name, rows in on_the_grid(panel).groupby("seller"):
        listing = rows.groupby(["day", "series"]).agg(
            seen=("price", "size"), changes=("changed", "sum"), any=("changed", "any"), opening=("price", "first")
        )
        daily = listing.groupby("day")
        expected = {
            "products": daily.size().mean(),
            "observations_per_product": daily["seen"].mean().mean() / days_per_step,
            "mean_price": rows.groupby("day")["price"].mean().mean(),
            "price_p10": daily["opening"].quantile(0.1).mean(),
            "price_p90": daily["opening"].quantile(0.9).mean(),
            "mean_absolute_change": rows.groupby("day")["size"].mean().mean(),
            "changes_per_product": daily["changes"].mean().mean() / days_per_step,
            "share_with_change": daily["any"].mean().mean(),
        }
        assert frequency.daily_statistics.set_index("seller").loc[name].to_dict() == pytest.approx(
            expected, nan_ok=True
        )

        updates = rows[rows["changed"]].groupby("day")["time"].agg(["min", "max", "size"])
        waits = sorted(
            (first - last) / pd.Timedelta(hours=1)
            for last, first, count in zip(updates["max"], updates["min"][1:], updates["size"][1:], strict=False)
            for _ in range(count)
        )
        found = frequency.table.set_index("seller").loc[name]
        median = waits[(len(waits) - 1) // 2] if waits else np.nan
        assert found["median_hours_between_updates"] == pytest.approx(median, nan_ok=True)
        rate = listing["changes"].mean() / days_per_step if rows["series"].duplicated().any() else np.nan
        assert found["changes_per_day"] == pytest.approx(rate, nan_ok=True)
        assert (found["observations"], found["changes"]) == (len(rows), rows["changed"].sum())

        profile = frequency.hour_of_week[frequency.hour_of_week["seller"] == name]
        assert list(profile["changes"]) == list(np.bincount(rows["hour"], rows["changed"], 168))
        assert list(profile["looks"]) == list(np.bincount(rows["hour"], minlength=168))


def test_percentiles_from_a_sample_of_days_are_said_to_be(monkeypatch):
    monkeypatch.setattr(daily_statistics, "_MOST_PRICES", 10)
    frequency = pricing_frequency(panel_of({("A", "x"): np.arange(1.0, 31)}, step_minutes=1440))
    assert frequency.daily_statistics.at[0, "price_p10"] == np.arange(1, 31)[::3].mean()
    assert any("one day in 3 at A" in note.text for note in frequency.notes)


SCRAPES = {
    "every four hours": (lambda times: times.hour % 4 == 1, {}),
    "every four hours, on an hourly grid": (lambda times: times.hour % 4 == 1, {"step_minutes": 60}),
    "twice a day": (lambda times: times.hour.isin([9, 17]), {}),
    "daily": (lambda times: times.hour == 9, {}),
    "daily, carried over an hourly grid": (lambda times: times.hour == 9, {"step_minutes": 60, "carry_hours": 24}),
    "never at night": (lambda times: times.hour >= 6, {}),
    "in office hours": (lambda times: times.hour.isin(range(9, 18)), {}),
    "on weekdays": (lambda times: times.day_of_week < 5, {"carry_hours": 72}),
    "on Mondays": (lambda times: times.day_of_week == 0, {}),
    "a log of daily scrapes": (lambda times: times.hour == 9, {"kind": "changes"}),
    "that log on an hourly grid": (lambda times: times.hour == 9, {"kind": "changes", "step_minutes": 60}),
}


@pytest.fixture(scope="module")
def market():
    return four_speeds()


@pytest.mark.parametrize(("looks", "options"), SCRAPES.values(), ids=SCRAPES)
def test_a_scrapers_timetable_is_never_a_sellers_schedule(market, looks, options):
    frequency = pricing_frequency(scraped(market, looks, **options))
    table = frequency.table.set_index("seller")
    assert list(table.loc[["Middling", "Fast"], "schedule"]) == ["unscheduled"] * 2
    assert not table.at["Fast", "resolvable"]
    for name in ("Weekly", "Daily"):
        assert table.at[name, "schedule"] == name.lower() or not table.at[name, "resolvable"]
    assert table.loc[["Weekly", "Daily", "Middling", "Fast"], "tier"].is_monotonic_increasing
    assert not table["technology_changed"].any()


def test_a_weekly_schedule_shows_in_a_daily_scrape_with_a_note_on_its_hour(market):
    frequency = pricing_frequency(scraped(market, lambda times: times.hour == 9))
    assert frequency.table.iloc[0][["seller", "schedule", "slot"]].tolist() == ["Weekly", "weekly", "Sun 09:00"]
    assert any("Weekly were seen about every 24 hours" in note.text for note in frequency.notes)


def test_a_schedule_that_the_scrape_misses_still_ranks_its_seller(market):
    frequency = pricing_frequency(scraped(market, lambda times: times.day_of_week < 5))
    assert frequency.order == TRUE_ORDER
    assert "Weekly is ranked as a weekly seller" in warnings_of(frequency)
    assert "span a gap too long to fill" in warnings_of(frequency)


def test_a_log_kept_at_few_hours_casts_doubt_on_its_slots(market):
    log = scraped(market, lambda times: times.hour % 12 == 9, kind="changes", step_minutes=60)
    assert "changes in only 2 of the day's 24 hours" in warnings_of(pricing_frequency(log))


def test_a_clean_panel_gives_its_order_and_no_warning(market):
    frequency = pricing_frequency(market)
    assert (frequency.order, frequency.base, warnings_of(frequency)) == (TRUE_ORDER, "Fast", "")
    assert "Sun 00:00" in repr(frequency)


def test_unscheduled_sellers_part_only_where_their_rates_clearly_differ():
    panel = panel_of(steady("A", 0.5, 1) | steady("B", 0.7, 2) | steady("C", 3, 3))
    assert pricing_frequency(panel).order == (("A", "B"), ("C",))
    assert pricing_frequency(panel, tier_ratio=10).order == (("A", "B", "C"),)


def test_a_seller_that_moved_once_is_slowest_though_unscheduled():
    once = seller("Once", np.arange(len(CLOCK)) == 300)
    frequency = pricing_frequency(panel_of(once | seller("Daily", 0.2 * (CLOCK.hour == 3))))
    assert frequency.order == (("Once",), ("Daily",))
    assert "too few days" in warnings_of(frequency)


def test_a_weekly_seller_that_often_strays_is_flagged():
    chance = 0.6 * ((CLOCK.day_of_week == 6) & (CLOCK.hour == 0)) + 0.4 / 168
    frequency = pricing_frequency(panel_of(seller("S", chance, products=60)))
    assert frequency.table.at[0, "schedule"] == "weekly"
    assert "outside its slot" in warnings_of(frequency)


def test_what_is_stated_replaces_what_is_detected(market):
    order = [["Fast", "Weekly"], "Middling", ["Daily"]]
    frequency = pricing_frequency(market, order=order, schedules={"Middling": "daily 12:00"}, base="Weekly")
    assert (frequency.order, frequency.base) == ((("Fast", "Weekly"), ("Middling",), ("Daily",)), "Weekly")
    assert frequency.table.set_index("seller").loc["Middling", ["slot", "tier", "stated"]].tolist() == [
        "12:00",
        1,
        True,
    ]
    assert "The slot stated for Middling holds only" in warnings_of(frequency)
    assert pricing_frequency(market, schedules={"Fast": "static"}).order[0] == ("Fast", "Weekly")


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"order": [["A"]]}, "leaves out 'B'"),
        ({"order": [["A"], ["B", "A"]]}, "named twice"),
        ({"order": [["A"], ["b"]]}, "Did you mean 'B'"),
        ({"order": [["A", "B"], []]}, "every tier needs a seller"),
        ({"base": "Z"}, "timing.base: unknown seller"),
        ({"schedules": {"A": "hourly"}}, "is not a schedule"),
    ],
)
def test_a_wrong_statement_is_refused(stated, message):
    with pytest.raises(InputError, match=message):
        pricing_frequency(panel_of({("A", "x"): [1, 2], ("B", "x"): [1, 1]}), **stated)


def test_a_table_is_not_a_panel():
    with pytest.raises(InputError, match="read_panel"):
        pricing_frequency(pd.DataFrame())


def test_the_papers_two_products_show_its_schedules(real_data):
    columns = {"time": ["date", "hour"], "seller": "website"}
    panel = read_panel(real_data / "allergy-figure1", timezone="America/New_York", stamps_in="UTC", columns=columns)
    frequency = pricing_frequency(panel)
    assert (frequency.order, frequency.unranked) == ((("C", "D", "E"), ("B",), ("A",)), ("C",))
    assert [f"{row.schedule} {row.slot[:3]}".strip() for row in frequency.table.itertuples()] == [
        "static",
        "weekly Sun",
        "weekly Sun",
        "unscheduled",
        "unscheduled",
    ]


def test_no_fuel_brand_in_new_south_wales_keeps_a_schedule(real_data):
    panel = read_panel(
        real_data / "nsw-fuelcheck",
        kind="changes",
        timezone="Australia/Sydney",
        fill_down=True,
        columns={
            "time": "PriceUpdatedDate",
            "seller": "Brand",
            "outlet": "Address",
            "product": ["Postcode", "FuelCode"],
        },
        sellers=["7-Eleven", "BP", "Caltex", "Caltex Woolworths", "Coles Express", "Metro Fuel"],
    )
    frequency = pricing_frequency(panel)
    table = frequency.table
    assert list(table["schedule"]) == ["unscheduled"] * 6
    # Metro Fuel has the highest rate, but from a minority of its stations.
    assert table.at[table["changes_per_day"].idxmax(), "seller"] == "Metro Fuel" != frequency.base
    assert not frequency.comparisons.query("seller == 'Metro Fuel'")["faster"].any()
    assert [len(order) for order in frequency.other_orders] == [1]
    assert not table["technology_changed"].any()


def test_office_hours_and_oil_shocks_in_iceland_are_no_technology(real_data):
    columns = {"time": "time_utc", "seller": "company", "outlet": "station", "product": "fuel", "price": "price_isk"}
    panel = read_panel(
        real_data / "iceland" / "changes.csv.gz", kind="changes", columns=columns, sellers=["Skeljungur", "Olís", "ÓB"]
    )
    table = pricing_frequency(panel).table
    assert list(table["schedule"]) == ["unscheduled"] * 3
    assert "frozen_for_a_time" not in {note.code for note in quality(panel).notes}  # fuel has quiet months
    assert not table["technology_changed"].any()
