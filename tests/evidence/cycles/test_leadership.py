"""Who starts restorations, against planted orders and against Sydney's petrol."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import permutation_test

import algoprice as ap
from algoprice.evidence.cycles.leadership import _sign_flip_p
from tests.evidence.cycles.markets import LEADER, NO_LEADER, cycles, walk
from tests.panels import panel_of


def table_of(paths, **fields):
    return ap.price_cycles(panel_of(paths, **fields)).table


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("kind", LEADER)
def test_the_planted_leader_and_delays_come_back(kind):
    generator, delays = LEADER[kind]
    table = table_of(generator(rng()))
    assert table["leader"].tolist() == [True, False, False]
    assert table["lag_hours"].tolist() == pytest.approx([0, *delays], rel=0.2)


def test_a_chain_does_not_lead_by_having_more_outlets():
    table = table_of(NO_LEADER["Random order; 6, 2 and 1 outlets"](rng()))
    assert table["starts_by_chance"].tolist() == pytest.approx([6 / 9, 2 / 9, 1 / 9], abs=0.02)
    assert table["starts"][0] > 0.5 and not table["leader"].any()


def test_a_follower_that_is_first_where_the_leader_is_absent_is_no_leader():
    paths = {key: path for key, path in cycles(rng()).items() if key[0] != "A" or key[1] == "p0"}
    table = table_of(paths)
    assert (table["leader_p"] < 0.05).tolist() == [True, True, False]
    assert table["leader"].tolist() == [True, False, False]


def test_a_follower_over_half_a_cycle_behind_is_not_taken_for_the_leader():
    table = table_of(cycles(rng(), delays={"A": 0, "B": 12, "C": 200}))
    assert table["lag_hours"].tolist() == pytest.approx([0, 12, 200], abs=2)


def test_rises_in_one_scrape_have_no_order():
    table = table_of({(seller, "petrol"): 130.0 - np.arange(200) % 10 for seller in "ABC"}, step_minutes=1440)
    assert table["starts"].tolist() == pytest.approx([1 / 3] * 3)
    assert table["lag_hours"].tolist() == [0, 0, 0] and not table["leader"].any()


def test_markets_that_rise_together_are_one_piece_of_evidence():
    found = ap.price_cycles(panel_of(cycles(rng(), days=28)))
    assert found.table["starts"][0] == 1
    assert found.table["leader_p"][0] == pytest.approx(3 / 2 ** len(found.restorations))


def test_a_seller_that_keeps_in_step_with_nobody_has_no_delay():
    draw = rng(1)
    paths = {key: walk(draw, 2).round(1) if key[0] == "C" else path for key, path in cycles(draw).items()}
    assert table_of(paths)["lag_hours"].tolist() == pytest.approx([0, 12, np.nan], abs=1, nan_ok=True)
    own = {seller: cycles(draw, together=False) for seller in "ABC"}
    unrelated = table_of({key: own[key[0]][key] for key in paths})
    assert unrelated["lag_hours"].isna().all() and not unrelated["leader"].any()


def test_rises_that_nobody_follows_are_counted_and_are_no_restorations():
    day = np.arange(24 * 205) // 24
    first = 130.0 - day % 20
    follower = np.append(first[:24] - 0.5, first[:-24] - 0.5)
    first[np.isin(day, (31, 71, 111, 151, 191))] = 130
    found = ap.price_cycles(panel_of({("A", "petrol"): first, ("B", "petrol"): follower, ("C", "petrol"): follower}))
    assert len(found.restorations) == len(found.local_restorations) == 10
    # The last restoration comes too near the end for an answer to be sure to show.
    assert found.table.loc[0, ["first_rises", "not_followed"]].tolist() == [14, pytest.approx(5 / 14)]


def test_the_chance_of_a_total_agrees_with_scipy():
    sums = rng().normal(0.5, 1, 9)
    exact = permutation_test((sums,), np.sum, permutation_type="samples", alternative="greater")
    assert _sign_flip_p(pd.Series(sums)) == pytest.approx(exact.pvalue)


def test_new_south_wales(real_data):
    """The dates are those of the mean E10 price in Sydney, worked out with pandas."""
    columns = {"time": "PriceUpdatedDate", "seller": "Brand", "outlet": "Address", "price": "Price"}
    panel = ap.read_panel(
        real_data / "nsw-fuelcheck",
        kind="changes",
        timezone="Australia/Sydney",
        columns=columns | {"product": ["Postcode", "FuelCode"]},
        fill_down=True,
        sellers=["7-Eleven", "BP", "Caltex", "Caltex Woolworths", "Coles Express", "Metro Fuel"],
    )
    found = ap.price_cycles(panel)
    peaks = pd.to_datetime(["2019-01-26", "2019-02-19", "2019-03-20", "2019-04-16", "2019-05-16"])
    assert (abs(pd.to_datetime(found.restorations["peak"]).dt.normalize() - peaks) <= pd.Timedelta(days=1)).all()
    lags = found.table.set_index("seller")["lag_hours"].sort_values()
    assert set(lags.index[:3]) == {"Coles Express", "7-Eleven", "Caltex Woolworths"}
    assert lags["Metro Fuel"] > 24 > 4 * lags.iloc[-2]
