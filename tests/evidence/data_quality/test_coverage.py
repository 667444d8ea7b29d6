from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.data_quality.coverage import quality
from tests.panels import expanded, panel_of
from tests.scrapes import WEEK, hours, ragged, seller


def said(panel):
    return " ".join(note.text for note in quality(panel).notes)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_tables_are_those_of_the_plain_grid(seed):
    panel = ragged(seed)
    tables, rows = quality(panel).tables, expanded(panel)
    days = panel.grid.local[rows["period"]].tz_localize(None).normalize()
    rows["week"] = (days - pd.to_timedelta((days.day_of_week + 1) % 7, unit="D")).strftime("%Y-%m-%d")

    weekly = tables["coverage"].query("observations > 0").set_index(["seller", "week"])
    expected = rows.groupby(["seller", "week"]).agg(series=("series", "nunique"), observations=("price", "size"))
    assert weekly[["series", "observations"]].to_dict() == expected.to_dict()

    spans = rows.groupby(["seller", "series"])["period"].agg(np.ptp) + 1
    coverage = rows.groupby("seller").size() / spans.groupby("seller").sum()
    assert list(tables["data_quality"]["coverage"]) == pytest.approx(list(coverage))

    sold = rows.groupby("seller")["product"].agg(set)
    for pair in tables["overlap"].itertuples():
        assert pair.products == len(sold[pair.seller] & sold[pair.other])
        assert pair.share == pair.products / len(sold[pair.seller])


def test_an_outage_is_a_day_or_more_with_no_price_from_the_seller():
    first, second = np.ones((2, 200))
    first[10:60], second[20:50] = np.nan, np.nan
    first[100:110], second[100:190] = np.nan, np.nan
    tables = quality(panel_of({("A", "x"): first, ("A", "y"): second}, timezone="Asia/Kolkata")).tables
    assert tables["outages"].to_numpy().tolist() == [["A", "2024-01-07 20:00", "2024-01-09 02:00", 30]]
    assert tables["data_quality"].loc[0, ["outages", "outage_hours"]].tolist() == [1, 30]


def test_thin_imputed_and_lone_sellers_are_warned_of():
    panel = panel_of({("Filled", "x"): [1] * 5, ("Lone", "y"): [1] * 5, ("Thin", "x"): [1, *[np.nan] * 3, 1]})
    panel = replace(panel, imputed=pd.DataFrame({"series": [0], "start": [1], "end": [4]}, dtype="int32"))
    assert list(quality(panel).tables["data_quality"]["imputed_share"]) == [0.6, 0, 0]
    assert [note.text.split(",")[0].split(" of the time")[0] for note in quality(panel).notes] == [
        "60% of the prices of Filled were carried forward",
        "Thin has a price for only 40%",
        "Lone shares no product with another seller",
    ]


def test_a_month_missing_from_a_log_is_noticed_but_not_an_outage_or_a_slow_market():
    clock = hours(16)
    march = np.asarray(clock.month == 3)
    assert "No price changes from 2024-02-29" in said(panel_of(seller("A", 0.1 * ~march), kind="changes"))
    busy = seller("A", np.full(len(clock), 0.1))
    assert not said(panel_of({key: np.where(march, np.nan, path) for key, path in busy.items()}))
    period = np.arange(len(clock))
    assert not said(panel_of(seller("A", np.where(period < 8 * WEEK, period % WEEK == 0, 0.1))))
