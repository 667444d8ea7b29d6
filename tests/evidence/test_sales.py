"""Temporary sales, against planted ones and against pandas."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.evidence.cycles.tables import MARKET_CYCLES
from algoprice.evidence.sales.tables import ON_REGULAR_PRICES
from algoprice.panel.partitions import split
from algoprice.report.findings.sales import findings
from algoprice.report.stored import Study
from tests.panels import expanded, panel_of

GAP = np.nan


def daily(paths):
    return panel_of(paths, step_minutes=1440)


def busy_panel():
    """Prices from a short list, so that many cuts are reversed by chance and some only just too late."""
    rng = np.random.default_rng(0)
    moves = {(seller, f"p{product}"): rng.random(400) < 0.08 for seller in "AB" for product in range(8)}
    return daily({key: rng.integers(5, 9, 400)[moved.cumsum()] for key, moved in moves.items()})


def sales_by_pandas(panel):
    """Each change, and whether it is a cut that the next change reverses within 28 periods."""
    rows = expanded(panel)
    changes = rows.assign(before=rows.groupby("series")["price"].shift()).dropna().query("price != before")
    following = changes.groupby("series").shift(-1)
    changes = changes.assign(days=following["period"] - changes["period"])
    opens = (changes["price"] < changes["before"]) & (following["price"] == changes["before"]) & (changes["days"] <= 28)
    return changes.assign(opens=opens, closes=opens.shift(fill_value=False))


@pytest.mark.parametrize("parts", [1, 3])
def test_shares_depths_and_lengths_agree_with_pandas(parts):
    panel = busy_panel()
    changes, table = sales_by_pandas(panel), ap.temporary_sales(split(panel, parts)).table.set_index("seller")
    sales = changes[changes["opens"]].eval("depth = 1 - price / before").groupby("seller")
    expected = {
        "sales": sales.size(),
        "sale_share": (changes["opens"] | changes["closes"]).groupby(changes["seller"]).mean(),
        "depth": sales["depth"].quantile(0.5, interpolation="lower").round(4),
        "length_days": sales["days"].quantile(0.5, interpolation="lower"),
        "time_on_sale": sales["days"].sum() / (8 * 400),
    }
    assert table["sales"].min() > 10
    pd.testing.assert_frame_equal(table[list(expected)], pd.DataFrame(expected), check_dtype=False)


def test_regular_prices_keep_every_other_change_and_every_period():
    panel = busy_panel()
    regular = ap.regular_prices(panel)
    others = sales_by_pandas(panel).query("not opens and not closes")
    assert regular.changes[["series", "period"]].to_numpy().tolist() == others[["series", "period"]].to_numpy().tolist()
    assert regular.observations == panel.observations
    rate = ap.temporary_sales(panel).table["regular_changes_per_day"]
    assert rate.tolist() == pytest.approx((others.groupby("seller").size() / (8 * 400)).tolist())
    pd.testing.assert_frame_equal(ap.regular_prices(split(panel, 3)).spells, regular.spells)


@pytest.mark.parametrize(
    ("posted", "options", "regular"),
    [
        ([9, 8, 8, 9, 7, 9], {}, [9, 9, 9, 9, 9, 9]),
        ([9, 10, 9, 9], {}, [9, 10, 9, 9]),
        ([9, 8, 8, 8, 9], {"longest_days": 2}, [9, 8, 8, 8, 9]),
        ([9, 8, 8, 8, 9], {"longest_days": 3}, [9, 9, 9, 9, 9]),
        ([9, 8, 7, 9], {}, [9, 8, 7, 9]),
        ([9, 8, 7, 9], {"most_prices": 2}, [9, 9, 9, 9]),
        ([9, 8, 7, 8, 9], {"most_prices": 3}, [9, 9, 9, 9, 9]),
        ([9, 8, 10], {}, [9, 8, 10]),
        ([9, 8, 10], {"exact_return": False}, [9, 9, 10]),
        ([9, 8, GAP, 8, GAP, 9], {}, [9, 9, 9, 9]),
        ([9, 9, 8], {}, [9, 9, 8]),
    ],
)
def test_what_counts_as_a_sale(posted, options, regular):
    panel = daily({("A", "tea"): posted, ("B", "tea"): [9] * len(posted)})
    assert expanded(ap.regular_prices(panel, **options)).query("seller == 'A'")["price"].tolist() == regular


def test_a_move_across_a_gap_is_no_change_though_it_may_close_a_sale():
    table = ap.temporary_sales(daily({("A", "tea"): [9, 8, GAP, 9, 10]})).table
    assert table.loc[0, ["changes", "sales", "sale_share"]].tolist() == [2, 1, 0.5]


def test_a_price_that_stands_for_hours_is_no_regular_price():
    price = np.repeat(np.arange(100, 110), 6) - np.tile([0, 0, 5, 5, 0, 0], 10)
    assert ap.temporary_sales(panel_of({("A", "petrol"): price})).table["sales"].tolist() == [0]


def test_hong_kong(real_data):
    """Pandas gives 56% where both ends of a sale are seen to happen, and 58.6% where one may lie in a gap."""
    columns = {"time": "time", "seller": "supermarketCode", "product": "code", "price": "price"}
    panel = ap.read_panel(real_data / "hong-kong" / "prices.parquet", timezone="Asia/Hong_Kong", columns=columns)
    table = ap.temporary_sales(panel).table
    assert table["changes"].sum() == 67_803
    assert np.average(table["sale_share"], weights=table["changes"]) == pytest.approx(0.5863, abs=0.0005)
    assert ap.price_cycles(panel).overall.cycling_series == 0


@pytest.mark.parametrize("cycling", [False, True])
def test_regular_prices_get_a_warning_where_prices_cycle(cycling):
    panel = panel_of({("A", "x"): np.tile(np.repeat([10.0, 8.0], [96, 24]), 12)})
    record = ap.temporary_sales(panel).to_record() | ON_REGULAR_PRICES.record(True) | MARKET_CYCLES.record(cycling)
    warnings = findings(Study.of(record))["sales"].warnings
    assert ["`sales.regular_prices: false`" in warning for warning in warnings] == [True] * cycling


def test_a_flicker_of_a_cent_is_not_taken_for_an_offer():
    flicker = np.where(np.arange(60) % 4 == 2, 24.99, 25.0)
    panel = panel_of({("A", f"p{number}"): flicker for number in range(3)}, step_minutes=1440)
    text = findings(Study.of(ap.temporary_sales(panel).to_record()))["sales"].text
    assert "takes 0.04% off" in text and "may be rounding" in text
