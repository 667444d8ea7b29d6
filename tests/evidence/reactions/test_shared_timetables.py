"""Timetables beyond a seller's weekly routine: they are found, and what keeps to them is no reaction."""

import re

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.reactions.sizes.recurrence import drift, recurrence
from algoprice.evidence.reactions.sizes.routine import slot_effects
from tests.panels import panel_of

PRODUCTS, STEP_HOURS = 10, 4
DAYS = pd.date_range("2024-01-07", periods=52 * 7)
PERIODS = pd.date_range(DAYS[0], periods=len(DAYS) * 24 // STEP_HOURS, freq=f"{STEP_HOURS}h")


def on_sale(dates, depths, delay_hours):
    """The log price in each period, given four days of sale from so many hours after each date."""
    since = (PERIODS.to_numpy()[:, None] - dates.to_numpy()) / np.timedelta64(1, "h") - delay_hours
    return -(((since >= 0) & (since < 96)) @ depths)


def reactions_to(common, seed=0):
    """Each seller's products have its ``common`` log price, or a row of it each, and small changes of their own."""
    random, shape = np.random.default_rng(seed), (PRODUCTS, len(PERIODS))
    paths = {
        (seller, f"p{product}"): 50 * np.exp(own)
        for seller, level in common.items()
        for product, own in enumerate(level + ((random.random(shape) < 0.02) * random.normal(0, 0.01, shape)).cumsum(1))
    }
    return ap.reactions(panel_of(paths, start=DAYS[0], step_minutes=60 * STEP_HOURS))


def catalogues(frequency, seed=0):
    """L's log price and F's. F's sale opens a day later, and each draws its depths for itself."""
    random, dates = np.random.default_rng(seed), pd.date_range("2023-12-01", DAYS[-1], freq=frequency)
    return [on_sale(dates, random.uniform(0.05, 0.15, len(dates)), delay) for delay in (8, 32)]


def timetable_notes(found):
    return [note.text for note in found.notes if "repeat a pattern" in note.text]


def slope(found, mover="L", responder="F"):
    return found.slopes.set_index(["mover", "responder"]).loc[mover, responder]


@pytest.mark.parametrize(
    ("frequency", "name"),
    [
        ("2W-WED", "2 weeks"),
        ("3W-MON", "3 weeks"),
        ("6W-THU", "6 weeks"),
        ("SMS", "half month"),
        ("MS", "month"),
        ("ME", "month"),
        ("BMS", "month"),
        ("BME", "month"),
        ("WOM-1MON", "month"),
        ("WOM-3WED", "month"),
        ("LWOM-FRI", "month"),
        ("2MS", "2 months"),
        ("QS", "quarter"),
    ],
)
def test_two_catalogues_a_day_apart_are_named_and_are_no_reaction(frequency, name):
    found = reactions_to(dict(zip("LF", catalogues(frequency), strict=True)))
    assert f"At F and L, chain-wide prices repeat a pattern every {name}." in timetable_notes(found)[0]
    assert "reacts" not in set(found.verdicts["verdict"])
    assert abs(slope(found)["slope"]) < 3 * slope(found)["std_error"]


def test_a_seller_that_follows_the_depth_of_each_catalogue_still_reacts():
    leader, _ = catalogues("2W-WED")
    found = reactions_to({"L": leader, "F": 0.6 * np.roll(leader, 6)})
    assert timetable_notes(found) and slope(found)["verdict"] == "reacts"
    assert 0.3 < slope(found)["lower"] < 0.6 < slope(found)["upper"]


def random_rounds(seed):
    random = np.random.default_rng(seed)
    return ((random.random(len(PERIODS)) < 0.04) * random.normal(0, 0.03, len(PERIODS))).cumsum()


def test_two_sellers_timetable_does_not_hide_a_reaction_between_two_others():
    rounds = random_rounds(1)
    found = reactions_to(dict(zip("ABLF", [*catalogues("QS"), rounds, 0.6 * np.roll(rounds, 2)], strict=True)))
    assert "At A and B, chain-wide" in timetable_notes(found)[0]
    assert found.verdicts.query("verdict == 'reacts'")[["mover", "responder"]].to_numpy().tolist() == [["L", "F"]]
    assert slope(found)["slope"] == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_rounds_at_random_times_and_one_sellers_timetable_are_left_as_they_are(seed):
    rounds = random_rounds(seed)
    assert not timetable_notes(reactions_to({"L": rounds, "F": 0.6 * np.roll(rounds, 2), "M": catalogues("MS")[0]}))


@pytest.mark.parametrize(("frequency", "name"), [("W-FRI", "week"), ("3W-WED", "3 weeks"), ("MS", "month")])
def test_a_timetable_that_a_few_products_keep_is_no_reaction(frequency, name):
    few = (np.arange(PRODUCTS) < 2)[:, None]
    found = reactions_to({seller: own * few for seller, own in zip("LF", catalogues(frequency), strict=True)})
    assert any(f"products' prices repeat a pattern every {name}." in text for text in timetable_notes(found))
    assert "reacts" not in set(found.verdicts["verdict"])
    assert abs(slope(found)["slope"]) < 3 * slope(found)["std_error"]


@pytest.mark.parametrize("delay", [8, 24])
def test_extra_changes_that_the_products_timetable_explains_are_said_only_to_move_together(delay):
    """Each product is on sale from its own day of the month, at F some hours after L."""
    firsts = pd.date_range("2023-12-01", DAYS[-1], freq="MS")
    depths, opens = np.full(len(firsts), 0.1), 60 * np.arange(PRODUCTS)
    sellers = {"L": opens + 8, "F": opens + 8 + delay}
    found = reactions_to({name: [on_sale(firsts, depths, hours) for hours in own] for name, own in sellers.items()})
    timing = found.table.query("mover == 'L' and decides").iloc[0]
    assert timing["lower"] > 0 and timing["verdict"] == "moves together"
    assert "at both repeat a pattern every month" in timing["reason"]


def changing_routine(change):
    """L's log price and F's, a day behind, in weekly sales that take another course from 1 July."""
    fridays = pd.date_range("2023-12-01", DAYS[-1], freq="W-FRI")
    later = np.asarray(fridays >= "2024-07-01")
    dates, depths = {
        "moves": (fridays + pd.to_timedelta(2 * later, "D"), np.full(len(fridays), 0.1)),
        "starts": (fridays, 0.1 * later),
        "grows": (fridays, np.linspace(0.02, 0.1, len(fridays))),
    }[change]
    return [on_sale(dates, depths, delay) for delay in (8, 32)]


@pytest.mark.parametrize("change", ["moves", "starts", "grows"])
def test_a_weekly_routine_that_changes_at_both_sellers_is_no_reaction(change):
    found = reactions_to(dict(zip("LF", changing_routine(change), strict=True)))
    assert "every week, which changes around" in timetable_notes(found)[0]
    assert "reacts" not in set(found.verdicts["verdict"])
    assert abs(slope(found)["slope"]) < 3 * slope(found)["std_error"] < 0.2


def test_the_note_dates_the_change_and_an_answer_still_shows_through_it():
    (leader, rival), rounds = changing_routine("starts"), random_rounds(0)
    found = reactions_to({"L": leader + rounds, "F": rival + 0.6 * np.roll(rounds, 2)})
    assert re.search(r"changes around (\d July|30 June) 2024\.", timetable_notes(found)[0])
    assert slope(found)["verdict"] == "reacts" and slope(found)["slope"] == pytest.approx(0.6, abs=0.05)


def test_periods_of_a_week_show_a_timetable_too():
    random, week = np.random.default_rng(0), np.arange(104)
    paths = {
        (seller, f"p{product}"): 50 - 10 * ((week + product - delay) % 4 == 0) + random.integers(2, size=len(week))
        for seller, delay in (("L", 0), ("F", 1))
        for product in range(30)
    }
    found = ap.reactions(panel_of(paths, step_minutes=7 * 24 * 60))
    assert "products' prices repeat a pattern every 4 weeks." in timetable_notes(found)[0]
    assert "reacts" not in set(found.verdicts["verdict"])


@pytest.mark.parametrize("rows", [1, 3, 40])
def test_the_evidence_for_a_timetable_is_its_formula_summed_over_pairs_of_days(rows):
    random = np.random.default_rng(rows)
    place = random.integers(9, size=80)
    change = random.normal(size=(rows, 9))[:, place] + 2 * random.normal(size=(rows, 80))
    gram, (i, j) = change.T @ change, np.nonzero(np.triu(place[:, None] == place, 1))
    correlation = gram[i, j].sum() / ((gram[i, i] + gram[j, j]) / 2).sum()
    ratio = gram[i, j].sum() / np.sqrt((1 - correlation) * (gram[i, j] ** 2).sum())
    assert recurrence(change, place) == pytest.approx((ratio, correlation))
    totals = [
        sum((change[:, :end][:, place[:end] == own].sum(axis=1) ** 2).sum() for own in range(9)) for end in (1, 37, 80)
    ]
    assert drift(change, place)[[0, 36, 79]] == pytest.approx(np.array(totals) / (change**2).sum())


@pytest.mark.parametrize("lengths", [[7], [7, 14], [7, 30], [7, 30, 21]])
def test_the_routine_is_weighted_least_squares_on_every_cycles_slots(lengths):
    random, step = np.random.default_rng(0), np.arange(300)
    count, cycles = random.integers(0, 5, len(step)), [step % length for length in lengths]
    mean, dummies = random.normal(size=len(step)), np.hstack([np.eye(slot.max() + 1)[slot] for slot in cycles])
    weight = np.sqrt(count)
    expected = dummies @ np.linalg.lstsq(dummies * weight[:, None], mean * weight)[0]
    assert slot_effects(mean * count, count, cycles)[count > 0] == pytest.approx(expected[count > 0], abs=1e-3)
