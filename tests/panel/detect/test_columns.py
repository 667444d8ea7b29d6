"""The columns are chosen by the panel that they give, whatever stands beside them and whatever they are called."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.detect.settings import propose
from algoprice.panel.read import read_panel
from tests.panel.detect.scrapes import disguised, forecourts, groceries

GROCERIES = groceries()
CORE = ["date", "shop", "code", "price"]
RIGHT = {"time": "date", "seller": "shop", "product": "code", "price": "price"}


def proposed(folder, rows=None, path=None):
    if rows is not None:
        rows.to_csv(folder / "prices.csv", index=False)
    return propose([path or folder], {"timezone": "UTC"})


def as_proposed(path, proposal):
    return read_panel(path, **proposal.panel, **proposal.cleaning)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("hidden", [False, True])
def test_no_other_column_takes_a_role(tmp_path, seed, hidden):
    random = np.random.default_rng(seed)
    spare = [name for name in GROCERIES if name not in (*CORE, "store")]
    rows = groceries(seed)[[*CORE, *random.permutation(spare)[: 3 + 2 * seed]]]
    rows = rows.sort_values("date") if seed % 2 else rows
    rows, names = disguised(rows, seed) if hidden else (rows, {name: name for name in rows})
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == {role: names[name] for role, name in RIGHT.items()}
    assert not {"wide", "fill_down"} & {*proposal.panel, *proposal.questions}


@pytest.mark.parametrize("hidden", [False, True])
def test_a_store_column_becomes_the_outlet(tmp_path, hidden):
    rows = groceries(stores=3, goods=15)[[*CORE, "store", "offer", "brand"]]
    rows, names = disguised(rows) if hidden else (rows, {name: name for name in rows})
    expected = {role: names[name] for role, name in (RIGHT | {"outlet": "store"}).items()}
    assert proposed(tmp_path, rows).panel["columns"] == expected


@pytest.mark.parametrize("hidden", [False, True])
def test_a_unit_an_aisle_or_a_brand_is_no_common_product(tmp_path, hidden):
    rows = GROCERIES[["date", "shop", "title", "price", "unit", "aisle", "brand", "amount"]].sort_values(
        "date", kind="stable"
    )
    rows, names = disguised(rows) if hidden else (rows, {name: name for name in rows})
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == {role: names[name] for role, name in (RIGHT | {"product": "title"}).items()}
    assert proposal.unshared
    assert "algoprice match" in proposal.questions["columns.product"]


def test_stamps_that_all_differ(tmp_path):
    rows = groceries(stores=2, goods=12)[[*CORE, "store", "offer", "is_new", "image"]]
    rows["date"] = pd.to_datetime(rows["date"]) + pd.to_timedelta(rows.groupby("date").cumcount() * 7, "s")
    rows, names = disguised(rows)
    assert proposed(tmp_path, rows).panel["columns"] == {r: names[n] for r, n in (RIGHT | {"outlet": "store"}).items()}


def test_whole_numbers_for_everything(tmp_path):
    rows = GROCERIES[[*CORE, "amount"]].assign(
        shop=pd.factorize(GROCERIES["shop"])[0] + 1,
        code=GROCERIES["code"].str[2:].astype(int),
        price=(100 * GROCERIES["price"]).round().astype(int),
    )
    rows, names = disguised(rows)
    assert proposed(tmp_path, rows).panel["columns"] == {role: names[name] for role, name in RIGHT.items()}


def test_rows_without_the_barcode_are_left_out_and_not_filled_from_above(tmp_path):
    rows = GROCERIES[[*CORE, "title"]].rename(columns={"code": "ean"}).sort_values("date", kind="stable")
    rows["ean"] = rows["ean"].mask(rows["ean"].str[-1].isin(["3", "7"]))
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == RIGHT | {"product": "ean"}
    assert "algoprice match" in proposal.questions["exclude"]
    assert len(as_proposed(tmp_path, proposal).products) == rows["ean"].nunique()


def test_a_sale_price_a_stock_flag_and_shipping(tmp_path):
    rows = GROCERIES[["date", "shop", "code"]].assign(
        regular_price=GROCERIES["regular"],
        sale_price=GROCERIES["price"].where(GROCERIES["offer"] != ""),
        shipping=np.where(GROCERIES["shop"] == "Quist", 2.5, 0),
        sold_out=~GROCERIES["is_new"],
    )
    proposal = proposed(tmp_path, rows)
    extras = {"price": "regular_price", "sale_price": "sale_price", "shipping": "shipping", "in_stock": "sold_out"}
    assert proposal.panel["columns"] == RIGHT | extras
    paid = GROCERIES[CORE].assign(price=(GROCERIES["price"] + rows["shipping"]).mask(rows["sold_out"]))
    pd.testing.assert_frame_equal(as_proposed(tmp_path, proposal).spells, read_panel(paid, columns=RIGHT).spells)


def test_stock_in_words_under_any_header(tmp_path):
    rows = GROCERIES[CORE].assign(state=np.where(GROCERIES["is_new"], "In stock", "Sold out"))
    rows, names = disguised(rows)
    assert proposed(tmp_path, rows).panel["columns"]["in_stock"] == names["state"]


def test_a_slow_log_brings_a_question(tmp_path):
    rows = GROCERIES[CORE].copy()
    random = np.random.default_rng(0)
    waits = pd.Series(random.integers(70, 150, len(rows))).groupby([rows["shop"], rows["code"]]).cumsum()
    rows = rows.assign(date=pd.Timestamp("2015-01-01") + pd.to_timedelta(waits, "D"), price=rows["price"] + waits / 100)
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["kind"] == "changes"
    assert "last over 60 days" in proposal.questions["cleaning.stale_days"]


FUELS = {"time": "date", "seller": "brand", "product": ["town", "product"], "price": ["diesel", "e10"]}


def test_stations_in_a_wide_table(tmp_path):
    sites, prices = forecourts()
    rows = prices.merge(sites.rename(columns={"uuid": "station_uuid"})).rename(columns={"station_uuid": "id"})
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == FUELS | {"outlet": "id"}
    assert "isOpen" in proposal.questions["columns.in_stock"]


@pytest.mark.parametrize("given", ["", "prices"])
def test_a_side_table_is_joined_by_a_key_of_another_name(tmp_path, given):
    sites, prices = forecourts()
    (tmp_path / "prices").mkdir()
    for day, rows in prices.groupby(prices["date"].dt.date):
        rows.to_csv(tmp_path / "prices" / f"{day}.csv", index=False)
    sites.to_csv(tmp_path / "stations.csv", index=False)
    proposal = proposed(tmp_path, path=tmp_path / given)
    assert proposal.panel["lookup"] == {
        "path": str(tmp_path / "stations.csv"),
        "key": "station_uuid",
        "key_in_table": "uuid",
    }
    assert proposal.panel["columns"] == FUELS | {"outlet": "station_uuid"}
    panel = as_proposed(tmp_path / given, proposal)
    assert (panel.sellers, len(panel.products), len(panel.series)) == (("Norvik", "Pellam", "Quist"), 16, 80)


def test_a_side_table_in_another_script_with_small_numbers_for_keys(tmp_path):
    rows = groceries(stores=3, goods=15)
    rows["store"], rows["code"] = pd.factorize(rows["store"])[0] + 1, pd.factorize(rows["code"])[0] + 1
    rows[["store", "shop"]].drop_duplicates().set_axis(["ᚱ", "ᚲ"], axis=1).to_csv(tmp_path / "ᚷ.csv", index=False)
    proposal = proposed(tmp_path, rows[["date", "code", "store", "price"]].set_axis(["ᚠ", "ᚢ", "ᚦ", "ᚨ"], axis=1))
    assert proposal.panel["columns"] == {"time": "ᚠ", "seller": "ᚲ", "product": "ᚢ", "price": "ᚨ", "outlet": "ᚦ"}


def test_a_side_table_that_adds_nothing_is_left_alone(tmp_path):
    GROCERIES[["code", "brand", "aisle"]].drop_duplicates().to_csv(tmp_path / "products.csv", index=False)
    proposal = proposed(tmp_path, GROCERIES[CORE])
    assert (proposal.panel["columns"], proposal.panel["ignore"]) == (RIGHT, ["products.csv"])
    assert "lookup" not in proposal.panel


@pytest.mark.parametrize("name", ["prices.db", "prices.xlsx"])
def test_a_side_table_in_the_same_file(tmp_path, name):
    sites, prices = forecourts(stations=24, looks=12)
    if name.endswith("db"):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            sites.to_sql("stations", database, index=False)
            prices.to_sql("prices", database, index=False)
    else:
        with pd.ExcelWriter(tmp_path / name) as book:
            sites.to_excel(book, sheet_name="stations", index=False)
            prices.to_excel(book, sheet_name="prices", index=False)
    proposal = proposed(tmp_path, path=tmp_path / name)
    assert proposal.panel["lookup"]["sheet"] == "stations"
    assert as_proposed(tmp_path / name, proposal).sellers == ("Norvik", "Pellam", "Quist")


def test_of_daily_lists_of_stations_the_last_is_joined(tmp_path):
    sites, prices = forecourts()
    for day in (14, 15, 16):
        sites.to_csv(tmp_path / f"2024-01-{day}-stations.csv", index=False)
    proposal = proposed(tmp_path, prices)
    assert proposal.panel["lookup"]["path"].endswith("16-stations.csv")
    assert proposal.panel["ignore"] == ["*-stations.csv"]
    assert len(as_proposed(tmp_path, proposal).series) == 80


def test_too_many_columns_are_refused_before_any_row_is_read(tmp_path):
    (tmp_path / "a.csv").write_text(",".join(f"c{at}" for at in range(2000)) + '\n"never closed\n')
    with pytest.raises(InputError, match=r"2,000 columns.*limit.*500"):
        proposed(tmp_path)


def test_the_seller_and_the_day_in_one_file_name(tmp_path):
    for (shop, day), rows in GROCERIES.groupby(["shop", "date"]):
        rows[["code", "brand", "price"]].to_csv(tmp_path / f"{shop}_{day}.csv", index=False)
    proposal = proposed(tmp_path)
    assert proposal.panel["columns"] == RIGHT | {"time": "file_date", "seller": "undated_name"}
    assert set(proposal.sellers) == set(GROCERIES["shop"])


def test_nested_fuels_in_files_named_by_unix_time(tmp_path):
    sites, prices = forecourts(stations=12, looks=10)
    for time, rows in prices.merge(sites, left_on="station_uuid", right_on="uuid").groupby("date"):
        stations = [
            {"site": row.uuid, "brand": row.brand, "prices": {"B7": row.diesel, "E10": row.e10}}
            for row in rows.itertuples()
        ]
        (tmp_path / f"feed-{time.timestamp():.0f}.json").write_text(json.dumps(stations))
    panel = as_proposed(tmp_path, proposed(tmp_path))
    assert (panel.products, len(panel.sellers), len(panel.series)) == (("prices.B7", "prices.E10"), 3, 24)
    assert str(panel.grid.local[0]) == "2024-01-15 00:00:00+00:00"


def test_a_wide_log_that_repeats_the_other_fuels_and_a_folder_of_station_lists(tmp_path):
    random, (sites, _) = np.random.default_rng(0), forecourts(stations=12)
    station, moved = random.choice(sites["uuid"], 1500), random.integers(0, 3, 1500)
    rows = pd.DataFrame({"date": pd.to_datetime(1.7e9 + random.integers(1, 900, 1500).cumsum(), unit="s")})
    rows["station_uuid"] = station
    for at, fuel in enumerate(["diesel", "e5", "e10"]):
        rows[fuel] = (1.609 + at / 20 + pd.Series(moved == at).groupby(station).cumsum() % 5 / 100).round(3)
    for folder, table in (("prices", rows), ("stations", sites)):
        (tmp_path / folder / "2023").mkdir(parents=True)
        table.to_csv(tmp_path / folder / "2023" / f"{folder}.csv", index=False)
    proposal = proposed(tmp_path / "prices")
    assert (proposal.panel["kind"], proposal.panel["columns"]["seller"]) == ("changes", "brand")


def test_a_second_date_that_is_part_of_the_product(tmp_path):
    nights = {"2025-03-01": 1, "2025-03-08": 1.2}
    rows = pd.concat(GROCERIES[CORE].assign(night=day, price=GROCERIES["price"] * by) for day, by in nights.items())
    assert proposed(tmp_path, rows.round(2)).panel["columns"] == RIGHT | {"product": ["code", "night"]}


def test_the_plain_price_comes_before_the_markets_best(tmp_path):
    rows = GROCERIES[CORE].assign(box_price=GROCERIES.groupby(["date", "code"])["price"].transform("min"))
    assert proposed(tmp_path, rows).panel["columns"] == RIGHT


def test_layouts_that_need_reshaping_are_named(tmp_path):
    by_date = GROCERIES.pivot(index=["shop", "code"], columns="date", values="price").reset_index()
    assert "dates are in the headers" in proposed(tmp_path, by_date).failure
    split = GROCERIES[CORE[1:]].assign(year=2025, month=1, day=GROCERIES["date"].str[-2:])
    assert "join them into one date" in proposed(tmp_path, split).failure
    pages = "https://" + GROCERIES["shop"] + ".example/" + GROCERIES["code"]
    linked = GROCERIES[["date", "code", "brand", "price"]].assign(url=pages)
    assert "points to several sites" in proposed(tmp_path, linked).questions["columns.seller"]


@pytest.mark.parametrize(("header", "summary"), [("Average", "mean"), ("Cheapest", "min"), ("Total", "sum")])
def test_a_spreadsheets_summary_is_no_seller(tmp_path, header, summary):
    wide = GROCERIES.pivot(index=["date", "code"], columns="shop", values="price")
    rows = wide.assign(**{header: wide.agg(summary, axis=1).round(2)}).reset_index()
    assert proposed(tmp_path, rows).panel["columns"]["price"] == list(wide)
    rows = wide.rename(columns={"Quist": "Total"}).reset_index()
    assert proposed(tmp_path, rows).panel["columns"]["price"] == ["Norvik", "Pellam", "Total"]


def test_amounts_that_buyers_do_not_pay_get_no_role(tmp_path):
    price, now_and_then = GROCERIES["price"], GROCERIES["offer"] != ""
    rows = GROCERIES[CORE[:3]].assign(
        price_net=(price / 1.2).round(2),
        price_gross=price,
        used_price=(0.7 * price).round(2).where(now_and_then),
        deal=pd.Series(10, price.index).where(now_and_then & price.between(11, 20)),
        free_shipping_over=50,
        delivery_estimate=3,
    )
    assert proposed(tmp_path, rows).panel["columns"] == RIGHT | {"price": "price_gross"}
