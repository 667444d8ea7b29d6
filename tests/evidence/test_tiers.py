"""Tiers follow the ability to respond, and a seller of which too little was seen has none."""

import numpy as np
import pytest

from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.frequency.timing import Timing
from algoprice.panel.read import read_panel
from algoprice.report.findings.frequency import speed
from algoprice.report.stored import Study
from benchmarks import tiers
from tests.panels import panel_of
from tests.scrapes import WEEK, hours, scraped, seller

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CLOCK = hours(16)
PERIOD = np.arange(len(CLOCK))
DAY = PERIOD // 24
STEADY = np.full(len(CLOCK), 0.5 / 24)
RIVALS = seller("Q", STEADY, 12, seed=1) | seller("R", STEADY, 12, seed=2)

CANNOT_BE_SEEN = ("An hourly rule whose prices seldom", "A script that reviews a seventh")
ONLY_POSSIBLE = ("A rule follows a quarter", "Two weekly scripts on one cost")


def drawn(kind, seed=0):
    (market,) = (market for name, (market, _) in tiers.MARKETS.items() if name.startswith(kind))
    return market(tiers.Draws(np.random.default_rng(seed)))


def codes(frequency):
    return {note.code for note in frequency.notes}


def unseen(paths, when):
    return {key: np.where(when, np.nan, path) for key, path in paths.items()}


@pytest.mark.parametrize("kind", [kind for kind in tiers.MARKETS if not kind.startswith(CANNOT_BE_SEEN)])
def test_the_planted_order_is_found_or_else_is_called_unclear_and_allowed(kind):
    right, unclear, allowed = tiers.trial(kind, seed=0)
    assert (unclear and allowed) if kind.startswith(ONLY_POSSIBLE) else right


def test_a_rule_that_answers_a_weekly_seller_is_not_weekly_and_its_delay_is_measured():
    random = tiers.Draws(np.random.default_rng(0))
    leads = random.weekly(0.4)
    frequency = pricing_frequency(tiers.panel_of({"A": leads, "B": random.after(leads, 1, 3) | random.any_time(0.15)}))
    table = frequency.table.set_index("seller")
    assert list(table["schedule"]) == ["weekly", "unscheduled"]
    assert table.at["B", "delay_hours"] == pytest.approx(2, abs=0.4)
    assert np.isnan(table.at["A", "delay_hours"])
    assert (frequency.base, frequency.other_orders, codes(frequency)) == ("B", (), {"echoed_slot"})
    assert "B typically changes a price 2" in speed(Study.of(frequency.to_record())).detail


def test_a_slot_that_may_be_a_rule_is_said_to_be_and_the_doubt_is_stored():
    frequency = pricing_frequency(drawn("Two weekly scripts on one cost"))
    assert {"follows_slot", "unclear_order"} <= codes(frequency)
    assert Timing.from_record(frequency.to_record()).other_orders == ((("A", "B"),),)


@pytest.mark.parametrize(
    ("soonest", "latest", "schedule"), [(1, 1, "unscheduled"), (1, 3, "unscheduled"), (3, 3, "weekly")]
)
def test_a_rule_with_no_changes_of_its_own_is_unscheduled_unless_it_keeps_a_time_of_its_own(soonest, latest, schedule):
    random = tiers.Draws(np.random.default_rng(0))
    leads = random.weekly(0.4)
    frequency = pricing_frequency(tiers.panel_of({"A": leads, "B": random.after(leads, soonest, latest)}))
    assert list(frequency.table["schedule"]) == ["weekly", schedule]
    assert (frequency.order, frequency.other_orders) == ((("A",), ("B",)), ((("A", "B"),),))
    assert "follows_slot" in codes(frequency)


def test_a_later_script_that_takes_hours_to_go_through_its_range_is_still_weekly():
    costs = tiers.Draws(np.random.default_rng(0)).weekly(0.4)
    in_turn = np.array([np.roll(changes, 2 + product % 3) for product, changes in enumerate(costs)])
    assert list(pricing_frequency(tiers.panel_of({"A": costs, "B": in_turn})).table["schedule"]) == ["weekly"] * 2


def test_a_monthly_price_list_is_not_a_daily_script():
    frequency = pricing_frequency(drawn("A monthly price list"))
    assert list(frequency.table["schedule"]) == ["unscheduled", "weekly"]
    assert "monthly" in codes(frequency)


def test_rates_are_compared_on_shared_products():
    frequency = pricing_frequency(drawn("One rate in towns"))
    overall, pair = frequency.table.set_index("seller")["changes_per_day"], frequency.comparisons.iloc[0]
    assert overall["A"] > 2 * overall["B"]
    assert pair["products"] == 8
    assert pair["lower"] < 1 < pair["upper"]
    assert "product_mix" in codes(frequency)


def test_a_few_restless_outlets_do_not_speak_for_their_brand():
    paths = {}
    for outlet in range(5):
        for number, name in enumerate("AB"):
            chance = STEADY / 2 * (20 if (name, outlet) == ("B", 0) else 1)
            paths |= {(*key, str(outlet)): path for key, path in seller(name, chance, seed=2 * outlet + number).items()}
    frequency = pricing_frequency(panel_of(paths))
    assert frequency.order == (("A", "B"),)
    assert frequency.comparisons.at[0, "pooled_ratio"] == pytest.approx((20 + 4) / 5, rel=0.15)
    assert frequency.comparisons.at[0, "rate_ratio"] < 1.5


def test_a_seller_that_is_scraped_less_often_is_not_slower():
    busy = seller("A", 6 * STEADY, seed=1) | unseen(seller("B", 6 * STEADY, seed=2), CLOCK.hour != 9)
    frequency = pricing_frequency(panel_of(busy))
    assert frequency.order == (("A", "B"),)
    assert frequency.comparisons.at[0, "rate_ratio"] == pytest.approx(1, abs=0.2)


def test_moves_that_the_scrape_hid_are_counted_in_the_warning():
    by_day = unseen(seller("S", STEADY / 5, 40), (CLOCK.hour < 9) | (CLOCK.hour > 17))
    frequency = pricing_frequency(panel_of(RIVALS | by_day))
    (note,) = (note for note in frequency.notes if note.code == "moves_in_gaps")
    assert frequency.table.set_index("seller").at["S", "changes_per_day"] < 0.05
    assert float(note.text.split("per series-day, ")[1].split()[0]) == pytest.approx(0.1, rel=0.15)


STILL = seller("S", 0 * STEADY, 12)
NO_TIER = {
    "frozen": (STILL, "never changed"),
    "frozen but for one price": (STILL | seller("S", PERIOD == 900, 1), "hardly changed"),
    "frozen after three days": (seller("S", STEADY * (DAY < 3), 12), "seen too briefly"),
    "seen once": (unseen(seller("S", STEADY, 12), PERIOD != 30), "seen too briefly"),
    "seen for one day": (unseen(seller("S", STEADY, 12), DAY != 30), "seen too briefly"),
    "seen on days far apart": (unseen(seller("S", STEADY, 12), PERIOD % 800 != 0), "seen too briefly"),
}


@pytest.mark.parametrize(("paths", "reason"), NO_TIER.values(), ids=NO_TIER)
def test_a_seller_that_was_frozen_or_hardly_seen_has_no_tier_and_makes_none(paths, reason):
    frequency = pricing_frequency(panel_of(RIVALS | paths))
    row = frequency.table.set_index("seller").loc["S"]
    assert (frequency.unranked, row["unranked"], np.isnan(row["tier"])) == (("S",), reason, True)
    assert (len(frequency.order), frequency.other_orders) == (1, ())
    assert frequency.base != "S"
    assert codes(frequency) & {"frozen_feed", "seen_briefly"}


def test_a_seller_stated_to_be_static_is_ranked():
    frequency = pricing_frequency(panel_of(RIVALS | STILL), schedules={"S": "static"})
    assert (frequency.order, frequency.unranked, frequency.other_orders) == ((("S",), ("Q", "R")), (), ())


def test_a_stated_seller_that_was_seen_once_is_ranked_by_its_schedule_and_has_no_rate():
    frequency = pricing_frequency(panel_of(RIVALS | NO_TIER["seen once"][0]), schedules={"S": "daily 03:00"})
    assert list(frequency.comparisons.query("seller == 'S' or other == 'S'")["rate_ratio"].isna()) == [True, True]
    assert (frequency.unranked, frequency.base) == ((), pricing_frequency(panel_of(RIVALS)).base)


def test_a_feed_that_was_refreshed_once_leaves_room_for_one_tier():
    frequency = pricing_frequency(panel_of(RIVALS | seller("S", PERIOD == 900, 12)))
    assert (frequency.order, frequency.other_orders) == ((("S",), ("Q", "R")), ((("Q", "R", "S"),),))


@pytest.mark.parametrize(
    ("chance", "per_day"),
    [(STEADY, 0.5), (STEADY / 8, 0.5 / 8), (0.5 * (PERIOD % WEEK == 75), 0.5 / 7)],
    ids=["busy", "slow", "weekly"],
)
def test_time_in_which_a_feed_was_frozen_is_left_out_of_its_rate(chance, per_day):
    frequency = pricing_frequency(panel_of(RIVALS | seller("S", chance * (DAY < 70), 40)))
    row = frequency.table.set_index("seller").loc["S"]
    assert row["changes_per_day"] == pytest.approx(per_day, rel=0.2)
    assert not row["technology_changed"]


def test_months_missing_from_a_log_lower_no_rate_and_shift_no_technology():
    log = scraped(panel_of(RIVALS), lambda times: (times < "2024-02-15") | (times > "2024-03-25"), kind="changes")
    table = pricing_frequency(log).table
    assert list(table["changes_per_day"]) == pytest.approx([0.5, 0.5], rel=0.12)
    assert not table["technology_changed"].any()


def test_the_shop_in_hong_kong_that_seldom_changes_a_price_is_slowest(real_data):
    columns = {"time": "time", "seller": "supermarketCode", "product": "code"}
    panel = read_panel(real_data / "hong-kong" / "prices.parquet", timezone="Asia/Hong_Kong", columns=columns)
    frequency = pricing_frequency(panel)
    assert 1 / frequency.table.set_index("seller").at["DCHFOOD", "changes_per_day"] == pytest.approx(109, abs=1)
    assert (frequency.order[0], len(frequency.order)) == (("DCHFOOD",), 2)
    assert [len(order) for order in frequency.other_orders] == [1]
