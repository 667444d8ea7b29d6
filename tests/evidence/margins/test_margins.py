"""Margins against pandas, and when costs are taken to be in the units of prices."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.costs.read import read_costs
from algoprice.panel.partitions import split
from tests.panels import expanded, panel_of

DAYS = pd.date_range("2024-01-07", periods=30)


def flat_panel():
    return panel_of({("A", "petrol"): [150.0] * 30, ("B", "petrol"): [160.0] * 30}, step_minutes=1440)


def flat_costs(cost):
    return pd.DataFrame({"time": DAYS, "cost": cost})


@pytest.mark.parametrize("parts", [1, 2])
def test_margins_agree_with_pandas_despite_gaps_late_costs_and_a_product_without(parts):
    rng = np.random.default_rng(0)
    paths = {
        (seller, product): np.where(rng.random(30) < 0.2, np.nan, rng.integers(140, 143, 30))
        for seller in "AB"
        for product in "xyz"
    }
    panel = panel_of(paths, step_minutes=1440)
    costs = pd.DataFrame({"time": [*DAYS[::3], *DAYS[5::2]], "product": ["x"] * 10 + ["y"] * 13})
    costs["cost"] = rng.uniform(110, 130, len(costs))
    rows = expanded(panel).assign(time=lambda rows: DAYS[rows["period"]]).sort_values("time")
    rows = pd.merge_asof(rows, costs.sort_values("time"), on="time", by="product")
    sums, by_day = (rows.dropna().groupby(keys)[["cost", "price"]].sum() for keys in ("seller", ["seller", "time"]))

    found = ap.margins(split(panel, parts), costs, same_units=True)
    assert found.table["margin"].tolist() == pytest.approx((1 - sums["cost"] / sums["price"]).tolist())
    assert found.table["covered"].tolist() == pytest.approx(
        rows["cost"].notna().groupby(rows["seller"]).mean().tolist()
    )
    assert found.over_time["margin"].dropna().tolist() == pytest.approx((1 - by_day["cost"] / by_day["price"]).tolist())
    assert found.mean == pytest.approx(1 - sums["cost"].sum() / sums["price"].sum())


@pytest.mark.parametrize(
    ("cost", "same_units", "units", "codes"),
    [
        (140, True, "same", []),
        (140, None, "assumed", ["units_assumed"]),
        (140, False, "other", []),
        (70, None, "unknown", ["units_unknown"]),
        (1.4, None, "unknown", ["units_unknown"]),
        (400, None, "unknown", ["units_unknown"]),
        (1.4, True, "same", ["odd_margins"]),
    ],
)
def test_it_asks_before_taking_costs_for_the_units_of_prices(cost, same_units, units, codes):
    found = ap.margins(flat_panel(), flat_costs(cost), same_units=same_units)
    assert (found.units, [note.code for note in found.notes]) == (units, codes)
    assert (found.mean is None) == found.table.empty == (units in ("other", "unknown"))


@pytest.mark.parametrize(
    ("name", "same_units", "units"),
    [("rack.csv", None, "assumed"), ("Crude_2024.csv", None, "unknown"), ("crude.csv", True, "same")],
)
def test_crude_on_the_scale_of_prices_gives_no_margin_unasked(name, same_units, units, tmp_path):
    flat_costs(110).to_csv(tmp_path / name, index=False)
    panel = read_costs(flat_panel(), CostOptions.parse({"path": name, "same_units": same_units}), tmp_path)
    assert ap.margins(panel).units == units


def test_without_costs_it_says_what_to_give():
    with pytest.raises(ap.InputError, match="Give costs="):
        ap.margins(flat_panel())
