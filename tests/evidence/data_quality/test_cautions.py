"""Prices that are stale, or missing when low, get a caution beside the premium. Sound ones get none."""

import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.data_quality.coverage import quality
from algoprice.evidence.data_quality.missing_prices import _signs
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.price_levels.estimate import price_levels
from algoprice.report.findings.price_levels import price_gaps
from algoprice.report.stored import Study
from tests.panels import panel_of
from tests.scrapes import WEEK, seller

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PERIOD = np.arange(20 * WEEK)
WEEKS = PERIOD / WEEK
STEADY = np.full(len(PERIOD), 0.5 / 24)
WEEKLY = 0.5 * (PERIOD % WEEK == 75)
RIVAL = seller("R", STEADY, 12, seed=1)


def own(chance, products=12):
    return seller("S", chance, products)


def beside_the_premium(panel):
    record = quality(panel) | pricing_frequency(panel).to_record() | price_levels(panel).to_record()
    return " ".join(price_gaps(Study.of(record)).warnings)


STALE = {
    "the whole market stalls": (seller("R", STEADY * (WEEKS < 15), 12) | own(STEADY * (WEEKS < 15)), "silence", 0.25),
    "a feed stops": (RIVAL | own(STEADY * (WEEKS < 12)), "frozen_for_a_time", 0.4),
    "a weekly feed stops": (RIVAL | own(WEEKLY * (WEEKS < 12)), "frozen_for_a_time", 0.43),
    "a feed stops twice": (RIVAL | own(STEADY * ((WEEKS < 6) | (abs(WEEKS - 11) < 1))), "frozen_for_a_time", 0.6),
    "half of a range stops": (RIVAL | own(STEADY) | own(STEADY * (WEEKS < 10), 6), "frozen_in_part", 0.25),
    "half of a range never moves": (RIVAL | own(STEADY) | own(0 * STEADY, 6), "frozen_in_part", 0.5),
}


@pytest.mark.parametrize(("paths", "code", "share"), STALE.values(), ids=STALE)
def test_stale_prices_are_found_measured_and_warned_of(paths, code, share):
    panel = panel_of(paths)
    record = quality(panel)
    found = record.tables["data_quality"].set_index("seller").at["S", "stale_share"]
    assert [note.code for note in record.notes] == [code]
    assert found == pytest.approx(share, abs=0.02)
    assert f"{found:.0%} at S" in beside_the_premium(panel)


def test_a_feed_that_never_moved_is_warned_of_beside_its_premium():
    assert "The feed of S may be frozen" in beside_the_premium(panel_of(RIVAL | own(0 * STEADY)))


SOUND = {
    "steady": own(STEADY),
    "seldom": own(STEADY / 60),
    "monthly, over two days": own(0.02 * (PERIOD % 720 < 48)),
    "weekly, with a holiday": own(WEEKLY * (abs(WEEKS - 10) > 1)),
    "weekly, and then hourly": own(np.where(WEEKS < 3, WEEKLY, STEADY)),
    "slow, and then ten times as fast": own(np.where(WEEKS < 10, STEADY / 5, 2 * STEADY)),
    "scraped less often from half way": {
        key: np.where((WEEKS > 10) & (PERIOD % 8 > 0), np.nan, path) for key, path in own(STEADY).items()
    },
}


@pytest.mark.parametrize("paths", SOUND.values(), ids=SOUND)
def test_a_slow_or_changing_habit_is_not_staleness(paths):
    assert not quality(panel_of(RIVAL | paths)).tables["data_quality"]["stale_share"].any()


def market(hidden, common=0.0, spread=0.08):
    """Two sellers with the same prices on average. S has none where ``hidden(own, rival, chance)``, in logs."""
    random, shape = np.random.default_rng(0), (30, len(PERIOD))

    def held(draws):
        return np.take_along_axis(draws, np.maximum.accumulate((random.random(shape) < 2 / WEEK) * PERIOD, axis=1), 1)

    cost = common * held(random.normal(size=shape))
    logs = {name: cost + spread * held(random.normal(size=shape)) for name in "RS"}
    logs["S"][hidden(logs["S"], logs["R"], held(random.random(shape)))] = np.nan
    return panel_of({(name, f"p{row}"): 20 * np.exp(logs[name][row]) for name in logs for row in range(shape[0])})


MISSING = {
    "under a floor": (lambda own, rival, chance: own < -0.03, {}, "missing_when_low"),
    "the lowest few": (lambda own, rival, chance: own < -0.11, {}, "missing_when_low"),
    "with low costs": (
        lambda own, rival, chance: own < -0.03,
        {"common": 0.06, "spread": 0.02},
        "missing_when_low",
    ),
    "when it undercuts": (lambda own, rival, chance: own < rival - 0.03, {}, "missing_not_at_random"),
    "over a ceiling": (lambda own, rival, chance: own > 0.03, {}, "missing_not_at_random"),
    "at random": (lambda own, rival, chance: chance < 0.3, {}, "many_missing"),
}


@pytest.mark.parametrize(("hidden", "options", "code"), MISSING.values(), ids=MISSING)
def test_missing_prices_are_warned_of_unless_they_seem_random(hidden, options, code):
    panel = market(hidden, **options)
    (note,) = (note for note in quality(panel).notes if note.topic == "missing_prices")
    assert note.code == code
    assert (note.text in beside_the_premium(panel)) == (code != "many_missing")


def test_rivals_prices_during_gaps_are_those_of_the_plain_grid_without_the_sellers_other_outlets():
    random, keys = np.random.default_rng(0), [(name, item, shop) for name in "RS" for item in "xyz" for shop in "12"]
    prices = np.where(random.random((len(keys), 60)) < 0.3, np.nan, random.integers(5, 8, (len(keys), 60)))
    x = pd.DataFrame(np.log(prices.T), columns=pd.MultiIndex.from_tuples(keys))
    x -= x.mean()
    total = weight = 0
    for (item, _), path in x["S"].items():
        for _, gap in path[path.isna() & path.ffill().notna() & path.bfill().notna()].groupby(path.notna().cumsum()):
            if len(rivals := x["R"][item].loc[gap.index].stack().dropna()):
                total, weight = total + len(gap) * rivals.mean(), weight + len(gap)
    signs = _signs(panel_of(dict(zip(keys, prices, strict=True))), {1: np.arange(61)})
    assert signs[1].rivals.value == pytest.approx(total / weight)
