"""The prices that are drawn."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.partitions import split
from tests.panels import expanded, panel_of


def hourly_panel():
    rng = np.random.default_rng(0)
    paths = {
        (seller, f"p{product}"): np.where(rng.random(480) < 0.1, np.nan, 10**product * rng.integers(5, 9, 480))
        for seller in "AB"
        for product in range(3)
    }
    return panel_of(paths | {("A", "alone"): np.arange(1.0, 481)})


@pytest.mark.parametrize("parts", [1, 3])
def test_daily_means_agree_with_pandas(parts):
    rows = expanded(panel := hourly_panel())
    logs = np.log(rows["price"])
    relative = logs - logs.groupby(rows["product"]).transform("mean")
    expected = np.exp(relative.groupby([rows["seller"], rows["period"] // 24]).mean() + logs.mean())
    assert ap.price_paths(split(panel, parts)).table["price"].tolist() == pytest.approx(expected.tolist())


def test_a_dear_product_that_enters_does_not_move_the_mean():
    paths = {("A", "tea"): [5.0] * 12, ("A", "caviar"): [np.nan] * 6 + [500] * 6}
    assert np.ptp(ap.price_paths(panel_of(paths, step_minutes=1440)).table["price"]) < 1e-9


def test_examples_are_shared_products_in_a_window_that_suits_their_speed():
    examples = ap.price_paths(hourly_panel()).examples
    first = examples[examples["product"] == examples["product"][0]]
    assert set(first["seller"]) == {"A", "B"} and 60 <= len(first) <= 90
    assert pd.Timestamp(first["end"].max()) - pd.Timestamp(first["start"].min()) < pd.Timedelta(days=4)
    slow = ap.price_paths(panel_of({("A", "tea"): np.repeat([5, 6], 240)})).examples
    assert (slow["start"].min(), slow["end"].max()) == ("2024-01-07 00:00", "2024-01-27 00:00")
