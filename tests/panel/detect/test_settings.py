"""What is proposed for made-up messy files, and that it reads them."""

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.detect import sample
from algoprice.panel.detect.field import stamps_of
from algoprice.panel.detect.settings import propose
from algoprice.panel.formats.table import RawColumn
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, random_scrape

ROWS = random_scrape(products=("Kettle", "Toaster", "Iron", "Mixer"))


@pytest.fixture(scope="module")
def clean():
    return read_panel(ROWS)


def proposed(folder, rows=None, **saving):
    if rows is not None:
        rows.to_csv(folder / "prices.csv", index=False, **saving)
    return propose([folder], {"timezone": "UTC"})


def as_proposed(folder, proposal):
    return read_panel(folder, **proposal.panel, **proposal.cleaning)


def stations(seed=0, rows=1500):
    """A log of fuel prices at 24 stations of three brands in four towns."""
    random = np.random.default_rng(seed)
    station = random.integers(0, 24, rows)
    return pd.DataFrame(
        {
            "station": [f"st-{number}" for number in station],
            "brand": np.array(["Aral", "Total", "Esso"])[station % 3],
            "town": np.array(["Ulm", "Kiel", "Jena", "Bonn"])[station % 4],
            "lat": 48 + station / 7,
            "fuel": random.choice(["E10", "Diesel"], rows),
            "time": pd.Timestamp("2024-01-15") + pd.to_timedelta(np.sort(random.integers(0, 2e6, rows)), unit="s"),
            "price": random.integers(160, 190, rows) / 100,
        }
    )


def test_a_clean_file_leaves_only_the_time_zone_open(tmp_path):
    ROWS.to_csv(tmp_path / "a.csv")
    proposal = propose([tmp_path / "a.csv"], {})
    columns = {"time": "timestamp", "seller": "seller", "product": "product", "price": "price"}
    assert proposal.panel == {"kind": "snapshots", "columns": columns}
    assert list(proposal.questions) == ["timezone"]
    assert (proposal.rows, proposal.files, proposal.span) == (864, 1, ("2024-01-15", "2024-01-17"))
    assert proposal.sellers == {"Alpha": 288, "Beta": 288, "Gamma": 288}
    assert proposal.preview.iloc[0].tolist() == ["2024-01-15 00:00", "Alpha", "Kettle", ROWS["price"][0]]


def test_a_german_export(tmp_path, clean):
    rows = pd.DataFrame(
        {
            "Lfd. Nr.": range(len(ROWS)),
            "Datum": ROWS["timestamp"].dt.strftime("%d.%m.%Y"),
            "Uhrzeit": ROWS["timestamp"].dt.strftime("%H:%M"),
            "Marke": ROWS["product"].map({"Kettle": "Braun", "Toaster": "Braun", "Iron": "AEG", "Mixer": "WMF"}),
            "Artikelbezeichnung": ROWS["product"],
            "Händler": ROWS["seller"],
            "UVP": "49,99 €",
            "Verkaufspreis": ROWS["price"].map("{:.2f} €".format).str.replace(".", ","),
        }
    )
    text = "Preisspiegel;Januar;2024\n\n" + rows.to_csv(sep=";", index=False)
    (tmp_path / "a.csv").write_text(text, encoding="cp1252")
    proposal = proposed(tmp_path)
    assert (proposal.panel["date_order"], proposal.panel["decimal"]) == ("dmy", "comma")
    assert proposal.questions.keys() == {"stamps_in", "encoding"}
    assert_same(as_proposed(tmp_path, proposal), clean)


def test_a_retail_scrape_with_columns_to_mislead(tmp_path, clean):
    rows = pd.DataFrame(
        {
            "brand": ROWS["product"].str[0],
            "shop": ROWS["seller"],
            "title": ROWS["product"] + " at " + ROWS["seller"],
            "url": "https://" + ROWS["seller"] + ".example/" + ROWS["product"],
            "sku": ROWS["seller"].str[0] + ROWS["product"].str[:2],
            "name": ROWS["product"],
            "launch_date": "2020-05-17",
            "rating": 4.5,
            "list_price": 45.0,
            "salePrice": ROWS["price"],
            "ts": ROWS["timestamp"].dt.as_unit("ms").astype("int64"),
        }
    )
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == {"time": "ts", "seller": "shop", "product": "name", "price": "salePrice"}
    assert proposal.alternatives["columns.price"] == ("list_price",)
    assert_same(as_proposed(tmp_path, proposal), clean)


def test_headers_that_say_nothing_bring_questions(tmp_path, clean):
    proposal = proposed(tmp_path, ROWS.set_axis(["甲", "乙", "丙", "丁"], axis=1).iloc[:, ::-1])
    assert proposal.questions.keys() == {"columns.seller", "columns.product"}
    assert_same(as_proposed(tmp_path, proposal), clean)


def test_a_log_of_stations_in_towns(tmp_path):
    rows = stations()
    rows.loc[::100, "price"] = 9.999
    proposal = proposed(tmp_path, rows)
    columns = {"time": "time", "seller": "brand", "product": ["town", "fuel"], "price": "price", "outlet": "station"}
    assert proposal.panel == {"kind": "changes", "columns": columns}
    assert proposal.cleaning == {"sentinels": [9.999]}
    assert proposal.questions.keys() == {"columns.product", "stamps_in", "cleaning.sentinels"}


def test_blanks_that_mean_as_above_and_blanks_that_mean_unknown(tmp_path):
    rows = stations().sort_values("station")
    merged = rows.copy()
    merged.loc[rows["station"].duplicated(), ["station", "brand", "town", "lat"]] = None
    proposal = proposed(tmp_path, merged)
    assert proposal.panel["fill_down"] is True
    assert len(as_proposed(tmp_path, proposal).series) == 48

    proposal = proposed(tmp_path, stations().replace({"brand": {"Esso": None}}))
    assert "fill_down" in proposal.questions.keys() - proposal.panel.keys()


@pytest.mark.parametrize(("across", "down"), [("product", "seller"), ("seller", "product")])
def test_a_wide_table(tmp_path, clean, across, down):
    proposal = proposed(tmp_path, ROWS.pivot(index=["timestamp", down], columns=across, values="price").reset_index())
    assert proposal.panel["wide"] == across
    assert_same(as_proposed(tmp_path, proposal), clean)


def test_a_wide_table_of_stations(tmp_path):
    rows = stations().drop(columns="fuel").rename(columns={"price": "diesel"}).assign(e5=pd.col("diesel") + 0.1, flag=1)
    proposal = proposed(tmp_path, rows)
    assert proposal.panel["columns"] == {
        "time": "time",
        "seller": "brand",
        "product": ["town", "product"],
        "price": ["diesel", "e5"],
        "outlet": "station",
    }
    assert as_proposed(tmp_path, proposal).products[:2] == ("Bonn / diesel", "Bonn / e5")


def test_packs_and_variants_become_part_of_the_product(tmp_path):
    parts = [
        random_scrape(seed).assign(size=f"{30 * (1 + seed % 2)} ct", colour=["red", "blue"][seed // 2])
        for seed in range(4)
    ]
    proposal = proposed(tmp_path, pd.concat(parts))
    columns = proposal.panel["columns"]
    assert (columns["product"], columns["size"], columns["family"]) == (
        ["product", "size", "colour"],
        "size",
        ["product", "colour"],
    )
    assert "differ by colour" in proposal.questions["columns.product"]


def test_a_file_for_each_seller_and_day_beside_a_list_of_products(tmp_path):
    daily = random_scrape(looks=12, every="D")
    for (time, seller), rows in daily.groupby(["timestamp", "seller"]):
        (tmp_path / seller).mkdir(exist_ok=True)
        rows[["product", "price"]].to_csv(tmp_path / seller / f"{time:%Y-%m-%d}.csv", index=False)
    (tmp_path / "products.csv").write_text("product,maker\nKettle,Braun\nToaster,AEG\n")
    proposal = proposed(tmp_path)
    assert proposal.panel["ignore"] == ["products.csv"]
    assert_same(as_proposed(tmp_path, proposal), read_panel(daily))


def test_what_is_ambiguous_is_asked_and_left_unset(tmp_path):
    rows = random_scrape(start="2024-02-03")
    rows = rows.assign(timestamp=rows["timestamp"].dt.strftime("%d/%m/%Y %H:%M"), price="1,234")
    proposal = proposed(tmp_path, rows)
    assert {"date_order", "decimal"} <= proposal.questions.keys() - proposal.panel.keys()
    assert proposal.span is None
    with pytest.raises(InputError, match="Set `date_order`"):
        as_proposed(tmp_path, proposal)


def test_many_sellers_and_a_name_that_pools_firms(tmp_path):
    proposal = proposed(tmp_path, random_scrape(sellers=[*"ABCDEFGHIJ", "Independent"]))
    assert proposal.panel["exclude"] == {"seller": ["Independent"]}
    assert "Of 10 sellers, the 8 with most listings" in proposal.questions["sellers"]


@pytest.mark.parametrize(("missing", "key"), [("timestamp", "time"), ("price", "price"), ("seller", "seller")])
def test_a_missing_column_is_a_question(tmp_path, missing, key):
    assert f"columns.{key}" in proposed(tmp_path, ROWS.drop(columns=missing)).questions


def test_files_without_rows_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no rows"):
        proposed(tmp_path, ROWS[:0])


def test_of_very_many_files_only_some_are_read(tmp_path, monkeypatch):
    for time, rows in ROWS.groupby("timestamp"):
        rows.to_csv(tmp_path / f"{time:%d-%H}.csv")
    monkeypatch.setattr(sample, "_MOST_FILES", 12)
    proposal = propose(sorted(tmp_path.iterdir()), {})
    assert (proposal.files, proposal.span, proposal.panel["kind"]) == (12, ("2024-01-15", "2024-01-17"), "snapshots")
    assert "12 of 72 files" in proposal.reasons["path"]


@pytest.mark.parametrize(("name", "every"), [("%d.%m.%Y", "D"), ("p_%Y-%m-%d_%H", "6h"), ("%Y-%m-%d/p_%H%M", "6h")])
def test_the_time_in_the_files_names(tmp_path, name, every):
    scrapes = random_scrape(looks=8, every=every, start="2024-01-10")
    for time, rows in scrapes.groupby("timestamp"):
        (file := tmp_path / f"{time:{name}}.csv").parent.mkdir(exist_ok=True)
        rows.drop(columns="timestamp").to_csv(file, index=False)
    assert_same(as_proposed(tmp_path, proposed(tmp_path)), read_panel(scrapes))


def test_pages_of_one_scrape_are_not_hours(tmp_path):
    for (time, page), rows in random_scrape(looks=3, every="D").groupby(["timestamp", lambda row: row % 2 + 1]):
        rows.drop(columns="timestamp").to_csv(tmp_path / f"{time:%Y-%m-%d}_{page:02}.csv", index=False)
    assert proposed(tmp_path).panel["columns"]["time"] == "file_date"


def test_a_column_of_several_currencies_is_pointed_out(tmp_path):
    rows = ROWS.assign(paid_in=np.where(ROWS["seller"] == "Beta", "SEK", "EUR"))
    assert "paid_in holds EUR and SEK" in proposed(tmp_path, rows).questions["where"]
    assert "where" not in proposed(tmp_path, rows.replace("SEK", "€")).questions


def test_names_merged_over_a_run_of_dates(tmp_path, clean):
    rows = ROWS.sort_values(["seller", "product", "timestamp"])
    rows = rows.assign(product=rows["product"].mask(rows.duplicated(["seller", "product"])))
    assert_same(as_proposed(tmp_path, proposed(tmp_path, rows)), clean)


def test_a_header_that_is_missing_or_repeated_is_named(tmp_path, clean):
    assert "no header" in proposed(tmp_path, ROWS, header=False).failure
    assert "several columns called 'price'" in proposed(tmp_path, ROWS[[*ROWS, "price"]]).failure
    assert_same(as_proposed(tmp_path, proposed(tmp_path, ROWS.rename(columns={"timestamp": ""}))), clean)


def test_parquet_with_records_in_one_column_and_bytes_in_another(tmp_path, clean):
    offers = ROWS[["seller", "price"]].to_dict("records")
    for name, rows in {
        "a": ROWS[["timestamp", "product"]].assign(offer=offers),
        "b": ROWS.assign(page=b"\xff"),
    }.items():
        rows.to_parquet(file := tmp_path / f"{name}.parquet")
        assert_same(as_proposed(file, proposed(file)), clean)


def test_rows_are_put_in_order_by_dates_that_have_the_month_first():
    seconds = stamps_of([RawColumn.of_objects(["01/13/2024", "02/01/2024"])])
    assert np.diff(seconds) == 19 * 86_400
