"""Which prices are said to cycle, and what is said of their cycles."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from tests.evidence.cycles.markets import CYCLE, NO_CYCLE, cycles, walk, within_the_day
from tests.panels import expanded, panel_of


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("kind", NO_CYCLE)
def test_walks_trends_and_sales_are_no_cycles(kind):
    found = ap.price_cycles(panel_of(NO_CYCLE[kind](rng())))
    assert (found.cycling, found.overall.cycling_series) == (False, 0)
    assert found.restorations.empty and found.table["lag_hours"].isna().all()


@pytest.mark.parametrize(("kind", "hours"), list(zip(CYCLE, (336, 672, 168, 336, 4), strict=True)))
def test_planted_cycles_are_found_with_their_length(kind, hours):
    found = ap.price_cycles(panel_of(CYCLE[kind](rng())))
    assert found.cycling
    assert found.overall.cycle_hours == pytest.approx(hours, rel=0.2)  # each length is drawn within a fifth of it


def test_an_exact_sawtooth_has_its_length_amplitude_and_dates():
    hour = np.arange(24 * 55)
    price = 110.0 - hour // 24 % 10
    found = ap.price_cycles(panel_of({(seller, "petrol"): price for seller in "AB"}, start="2024-01-01"))
    row = found.table.iloc[0]
    assert row[["cycling", "cycle_hours", "rises", "cuts"]].tolist() == [1, 240, 5, 49]
    assert row["amplitude"] == pytest.approx(110 / 101 - 1, abs=1e-5)
    assert found.restorations["peak"].tolist() == [
        f"{day:%Y-%m-%d} 00:00" for day in pd.date_range("2024-01-11", periods=5, freq="10D")
    ]
    assert found.restorations["rise"].tolist() == pytest.approx([110 / 101 - 1] * 5)


def test_rises_and_cuts_agree_with_pandas_across_gaps():
    draw = rng(1)
    paths = {key: np.where(draw.random(len(path)) < 0.1, np.nan, path) for key, path in cycles(draw).items()}
    panel = panel_of(paths)
    rows = expanded(panel)
    change = np.log(rows["price"]).diff().where((rows["period"].diff() == 1) & (rows["series"].diff() == 0))
    rises, cuts = (sizes[sizes > 0].groupby(rows["seller"]) for sizes in (change, -change))
    table = ap.price_cycles(panel).table
    assert (table["rises"].tolist(), table["cuts"].tolist()) == (rises.size().tolist(), cuts.size().tolist())
    assert table["mean_rise"].tolist() == pytest.approx(rises.mean().tolist(), abs=1e-6)
    assert table["mean_cut"].tolist() == pytest.approx(cuts.mean().tolist(), abs=1e-6)


def test_an_hourly_scrape_of_cycles_within_the_day_is_found_without_a_surplus_of_cuts():
    found = ap.price_cycles(panel_of(within_the_day(rng())))
    assert found.overall.pattern == "daily" and found.overall.share_of_cuts < 0.7
    assert len(found.restorations) == 4 * 21
    assert found.typical_cycle["clock"].all()
    assert [note.code for note in found.notes] == ["cycles_too_quick"]


def test_a_panel_with_two_restorations_is_called_too_short():
    price = 110.0 - np.arange(24 * 29) // 24 % 10
    found = ap.price_cycles(panel := panel_of({("A", "petrol"): price}))
    assert not found.cycling and [note.code for note in found.notes] == ["too_short_for_cycles"]
    assert ap.price_cycles(panel, least_restorations=2).cycling


def test_it_says_which_kinds_of_product_cycle():
    draw, petrol = rng(), cycles(rng())
    paths = {(seller, f"{town} / petrol"): path for (seller, town, _), path in petrol.items()}
    paths |= {(seller, f"{town} / diesel"): walk(draw).round(1) for seller, town, _ in petrol}
    found = ap.price_cycles(panel_of(paths))
    assert found.kinds.set_index("kind")["cycling"].to_dict() == {"diesel": 0, "petrol": 1}
    assert found.markets["product"].str.endswith("petrol").all() and len(found.markets) == 6


def test_prices_that_never_change_are_no_error():
    found = ap.price_cycles(panel_of({("A", "x"): [1.0] * 3, ("B", "x"): [np.nan, 2, 2]}))
    assert found.table["cycling"].tolist() == [0, 0] and not found.notes
