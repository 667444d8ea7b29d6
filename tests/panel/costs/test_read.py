"""Costs from frames and files, on a panel's periods."""

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.costs.products import series_of_products
from algoprice.panel.costs.read import read_costs, with_costs
from algoprice.panel.partitions import PartitionedPanel, partitions, split
from tests.panels import panel_of

PRODUCTS = ("0800 / Diesel", "0800 / E10", "2000 / E10", "2000 / LPG")


def market(days=30, start="2024-03-01"):
    paths = {(seller, product): np.full(24 * days, 2.0) for seller in "AB" for product in PRODUCTS}
    return panel_of(paths, start, timezone="Europe/Berlin")


def from_text(tmp_path, text, panel=None, **options):
    (tmp_path / "costs.csv").write_text(text, encoding="utf-8")
    return read_costs(panel or market(), CostOptions.parse({"path": "costs.csv", **options}), tmp_path)


def codes(panel):
    return [note.code for note in panel.log.notes if note.topic == "costs"]


def cost(panel, product, period):
    return panel.costs.at(np.array([product]), np.array([period]))[0]


def test_each_period_has_the_cost_that_an_as_of_join_gives():
    random, panel = np.random.default_rng(0), market()
    times = pd.Timestamp("2024-02-28", tz="UTC") + pd.to_timedelta(random.choice(50_000, 200, replace=False), "min")
    frame = pd.DataFrame({"time": times, "product": random.choice(["e10", "DIESEL"], 200), "cost": random.random(200)})
    costs = with_costs(panel, frame).costs
    closes = pd.DataFrame({"time": pd.to_datetime(panel.grid.edges[1:] - 1, unit="s", utc=True).as_unit(times.unit)})
    for product, fuel in enumerate(["DIESEL", "e10", "e10", "none"]):
        expected = pd.merge_asof(closes, frame[frame["product"] == fuel].sort_values("time"))["cost"]
        found = costs.at(np.full(len(closes), product), np.arange(len(closes)))
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_a_date_opens_at_midnight_on_the_sellers_clock():
    panel = with_costs(market(), pd.DataFrame({"cost": [1, 2]}, pd.to_datetime(["2024-02-01", "2024-03-02"])), True)
    assert panel.costs.steps.to_numpy().tolist() == [[0, 0, 1], [0, 24, 2]]
    assert panel.costs.same_units is True


@pytest.mark.parametrize(("days", "expected"), [(1, [1, 2, 3]), (7, [1, 8, 15])])
def test_a_scrape_gets_no_cost_from_a_later_day(days, expected):
    panel = panel_of({("A", "x"): [30] * 3}, "2024-03-01 09:00", 1440 * days, "Asia/Tokyo")
    frame = pd.DataFrame({"time": pd.date_range("2024-03-01", periods=25), "cost": range(1, 26)})
    assert with_costs(panel, frame).costs.steps["cost"].tolist() == expected


def test_partitions_get_the_costs_and_none_is_loaded():
    loaded, whole = [], market()
    loaders = [lambda load=load: loaded.append(1) or load() for load in partitions(split(whole, 2))]
    panel = with_costs(PartitionedPanel.of(whole, loaders), pd.DataFrame({"time": ["2024-01-01"], "cost": [1.5]}))
    assert not loaded
    assert [cost(load(), 0, 5) for load in partitions(panel)] == [1.5, 1.5]
    assert whole.costs is None


def test_the_most_exact_name_wins_and_a_part_keeps_its_place():
    products = ["95 / 98", "95 / 95", "10 / 98", "11 / 95", "0800 / 98", "12 / LPG"]
    assert series_of_products(products, ["95", "98", "98 / 800.0"]).tolist() == [1, 0, 1, 0, 2, -1]


def test_a_published_table_with_a_column_for_each_fuel(tmp_path):
    text = "Rack prices\n\nDay;E10;Diesel\n29.02.2024;1,50 €;1,40 €\n02.03.2024;;1,45 €\nSource: the refinery\n"
    panel = from_text(tmp_path, text, market(3), columns={"time": "day", "cost": ["E10", "Diesel"]})
    assert [cost(panel, product, 30) for product in range(3)] == [1.45, 1.5, 1.5]
    assert codes(panel) == ["costs_miss_products"]


def test_costs_in_two_currencies_get_a_warning(tmp_path):
    panel = from_text(tmp_path, "time,cost\n2024-03-01,1.50 EUR\n2024-03-02,16.50 SEK\n", market(3))
    assert ["EUR and SEK" in note.text for note in panel.log.notes if note.level == "warning"] == [True]


def test_several_costs_for_one_time_need_a_product_or_a_filter(tmp_path):
    text = "time,terminal,cost\n2024-03-01,North,1\n2024-03-01,South,2\n"
    with pytest.raises(InputError, match=r"row 2: contradicted.*costs\.where"):
        from_text(tmp_path, text)
    assert cost(from_text(tmp_path, text, where={"terminal": "north"}), 0, 0) == 1


@pytest.mark.parametrize(
    ("frame", "code", "used"),
    [
        ({"time": ["2024-03-01"], "product": ["Petrol"]}, "costs_unused", False),
        ({"time": ["2025-03-01"]}, "costs_unused", False),
        ({"time": pd.date_range("2024-02-01", "2024-03-05")}, "costs_miss_periods", True),
        ({"time": pd.date_range("2024-03-20", "2024-04-05")}, "costs_miss_periods", True),
    ],
)
def test_costs_that_miss_the_panel_are_noted(frame, code, used):
    panel = with_costs(market(), pd.DataFrame(frame).assign(cost=1.0))
    assert codes(panel) == [code]
    assert (panel.costs is not None) == used
    assert not codes(with_costs(panel, pd.DataFrame({"time": ["2024-01-01"], "cost": [1]})))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,cost\n01/03/2024,1\n02/03/2024,2\n", r"costs\.date_order"),
        ("time,price\n2024-03-01,1\n", r"costs\.columns\.cost"),
        ("time,cost\nsoon,1\n", r"row 2: a time that cannot be read"),
        ("time,cost\n2024-03-01,\n", "No costs are left"),
        ("time,cost\n", "No rows of costs"),
    ],
)
def test_a_bad_file_is_refused_with_the_setting(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text)


@pytest.mark.parametrize("frame", [None, "costs.csv", pd.DataFrame({"time": [1]}), pd.Series([1.0])])
def test_a_wrong_argument_is_refused(frame):
    with pytest.raises(InputError, match="costs"):
        with_costs(market(1), frame)


def test_brent(real_data):
    path = real_data / "brent" / "brent-daily.csv"
    options = CostOptions.parse({"path": path, "columns": {"time": "date", "cost": "price"}})
    panel = read_costs(market(start="2019-01-05"), options)
    assert cost(panel, 0, 0) == pd.read_csv(path, index_col="Date")["Price"]["2019-01-04"]
    assert codes(panel) == ["named_as_index"]
