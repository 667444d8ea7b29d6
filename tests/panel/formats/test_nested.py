"""Records that nest, in JSON and Parquet, and tables in a database."""

import gzip
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.formats import encoding
from algoprice.panel.formats.sources import Source
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, notes, random_scrape

ROWS = random_scrape(looks=6).astype({"timestamp": str})
TIMES, SELLERS, PRODUCTS = (list(ROWS[name].unique()) for name in ("timestamp", "seller", "product"))
PRICE = ROWS.set_index(["timestamp", "seller", "product"])["price"].to_dict()
LISTINGS = [(seller, product) for seller in SELLERS for product in PRODUCTS]


@pytest.fixture(scope="module")
def clean():
    return read_panel(ROWS)


def history(seller, product):
    return [{"timestamp": time, "price": PRICE[time, seller, product]} for time in TIMES]


def offers(time, product):
    return [{"seller": seller, "price": PRICE[time, seller, product]} for seller in SELLERS]


SHAPES = {
    "records under keys": ({"ok": True, "data": {"count": 36, "results": ROWS.to_dict("records")}}, {}),
    "histories": (
        [
            {"seller": s, "product": p, "images": [{"url": "a"}, {"url": "b"}], "past": history(s, p)}
            for s, p in LISTINGS
        ],
        {"time": "past.timestamp", "price": "past.price"},
    ),
    "lists in lists": (
        [{"timestamp": t, "items": [{"product": p, "offers": offers(t, p)} for p in PRODUCTS]} for t in TIMES],
        {},
    ),
    "pairs": (
        [{"seller": s, "product": p, "past": [[t, PRICE[t, s, p]] for t in TIMES]} for s, p in LISTINGS],
        {"time": "past.0", "price": "past.1"},
    ),
    "prices by date": (
        [{"seller": s, "product": p, "past": {t: PRICE[t, s, p] for t in TIMES}} for s, p in LISTINGS],
        {"time": "past.key", "price": "past.value"},
    ),
    "objects by seller": (
        [
            {"timestamp": t, "product": p, "shops": {s: {"price": PRICE[t, s, p]} for s in SELLERS}}
            for t in TIMES
            for p in PRODUCTS
        ],
        {"seller": "shops.key"},
    ),
    "numbers by seller": (
        [{"timestamp": t, "product": p, "at": {s: PRICE[t, s, p] for s in SELLERS}} for t in TIMES for p in PRODUCTS],
        {"seller": "at.key", "price": "at.value"},
    ),
    "lists by seller": (
        {"made": "today", **{s: [{"product": p, "past": history(s, p)} for p in PRODUCTS] for s in SELLERS}},
        {"seller": "key"},
    ),
    "keys within keys": (
        {t: {s: {p: PRICE[t, s, p] for p in PRODUCTS} for s in SELLERS} for t in TIMES},
        {"time": "key", "seller": "value.key", "product": "value.value.key", "price": "value.value.value"},
    ),
    "a list of one beside the rows": (
        [{"seller": s, "names": [{"product": p}], "past": history(s, p)} for s, p in LISTINGS],
        {},
    ),
    "rows under a header": ([list(ROWS), *ROWS.to_numpy().tolist()], {}),
    "each field in a list of one": (
        [{key: [cell] for key, cell in row.items()} for row in ROWS.to_dict("records")],
        {},
    ),
    "lists by column": (ROWS.to_dict("list"), {}),
    **{
        f"pandas {orient}": (json.loads(ROWS.to_json(orient=orient)), {})
        for orient in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_panel(tmp_path, clean, shape):
    document, columns = SHAPES[shape]
    (tmp_path / "a.json").write_text(json.dumps(document, indent=len(shape) % 2 or None))
    assert_same(read_panel(tmp_path, columns=columns), clean)


@pytest.mark.parametrize("between", ["\n", "", ",\n"])
@pytest.mark.parametrize("as_list", [False, True])
def test_scrapes_appended_to_one_file_are_read_in_pieces(tmp_path, clean, monkeypatch, between, as_list):
    scrapes = [rows.to_dict("records") for _, rows in ROWS.groupby("timestamp")]
    (tmp_path / "a.json").write_text(between.join(json.dumps(each if as_list else {"rows": each}) for each in scrapes))
    monkeypatch.setattr(encoding, "PIECE_BYTES", 700)
    assert_same(read_panel(tmp_path), clean)


def test_a_header_names_the_rows_of_later_pieces_too(tmp_path, clean, monkeypatch):
    (tmp_path / "a.json").write_text(json.dumps(SHAPES["rows under a header"][0]))
    monkeypatch.setattr(encoding, "PIECE_BYTES", 300)
    assert_same(read_panel(tmp_path), clean)


def test_a_file_for_each_scrape_of_which_one_found_nothing(tmp_path, clean):
    for time in TIMES:
        shops = [{"brand": s, **{p: PRICE[time, s, p] for p in PRODUCTS}} for s in SELLERS]
        (tmp_path / f"{pd.Timestamp(time):%Y-%m-%dT%H}.json").write_text(json.dumps({"shops": shops}))
    (tmp_path / "2024-01-15T23.json").write_text('{"shops": []}')
    panel = read_panel(tmp_path, wide="product", columns={"time": "file_date", "seller": "brand", "price": PRODUCTS})
    assert_same(panel, clean)
    assert "Passed over: 2024-01-15T23.json" in notes(panel, "warning")


def test_a_name_at_two_depths_is_reported(tmp_path, clean):
    listings = [{"seller": s, "product": p, "price": 1, "past": history(s, p)} for s, p in LISTINGS]
    (tmp_path / "a.json").write_text(json.dumps(listings))
    assert "'price' was read as 'top.price', not 'past.price'" in notes(read_panel(tmp_path), "warning")
    assert not notes(read_panel(tmp_path, columns={"price": "top.price"}), "warning")
    (tmp_path / "a.json").write_text(json.dumps({"product": "all", "items": listings}))
    assert_same(read_panel(tmp_path, columns={"price": "past.price"}), clean)


def test_columns_from_two_lists_are_refused(tmp_path):
    record = {"product": "x", "past": history("Alpha", "Kettle"), "shops": [{"seller": "A"}, {"seller": "B"}]}
    (tmp_path / "a.json").write_text(json.dumps([record]))
    with pytest.raises(InputError, match=r"different lists.*'shops\.seller'"):
        read_panel(tmp_path)


def test_a_broken_line_among_nested_ones_is_counted(tmp_path):
    lines = [json.dumps({"seller": s, "product": p, "past": history(s, p)}) for s, p in LISTINGS]
    (tmp_path / "a.jsonl").write_text("\n".join([lines[0][:40], *lines]))
    assert fates(read_panel(tmp_path)) == {"kept": 36, "malformed": 1}


@pytest.mark.parametrize("shape", ["histories", "objects by seller", "prices by date", "keys within keys"])
def test_the_columns_shown_to_one_who_asks_for_none_can_be_asked_for(tmp_path, shape):
    (tmp_path / "a.json").write_text(json.dumps(SHAPES[shape][0]))
    for table in Source(tmp_path / "a.json", "a.json").tables(None):
        (block,) = table.blocks(0, range(len(table.head[0])))
        assert len(block.columns[0].codes) == (18 if shape == "keys within keys" else 36)
        assert "images.url" not in table.head[0]


def test_nested_parquet(tmp_path, clean):
    records, columns = SHAPES["histories"]
    pd.DataFrame(records).to_parquet(tmp_path / "a.parquet")
    assert_same(read_panel(tmp_path, columns=columns), clean)


def normalised(path):
    database = sqlite3.connect(path)
    database.executescript("""
        CREATE TABLE "sh""ops" (id INTEGER PRIMARY KEY, name TEXT, logo BLOB);
        CREATE TABLE listings (id INTEGER PRIMARY KEY, shop REFERENCES "sh""ops", product TEXT);
        CREATE TABLE prices (timestamp DEFAULT CURRENT_TIMESTAMP, listing REFERENCES listings (id), price REAL);
        CREATE VIEW broken AS SELECT * FROM gone;
    """)
    database.executemany("""INSERT INTO "sh""ops" VALUES (?, ?, x'ff')""", enumerate(SELLERS))
    listings = [(at, SELLERS.index(seller), product) for at, (seller, product) in enumerate(LISTINGS)]
    database.executemany("INSERT INTO listings VALUES (?, ?, ?)", listings)
    rows = [(time[:19], LISTINGS.index((s, p)), price) for (time, s, p), price in PRICE.items()]
    database.executemany("INSERT INTO prices VALUES (?, ?, ?)", rows)
    database.commit()
    return closing(database)


@pytest.mark.parametrize("name", ["a #1?.db", "a.sqlite.gz", "a.data"])
def test_a_database_is_joined_along_its_keys(tmp_path, clean, name):
    with normalised(tmp_path / "made"):
        data = (tmp_path / "made").read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    panel = read_panel(tmp_path / name, columns={"seller": "name"})
    assert_same(panel, clean)
    assert not notes(panel, "warning")
    assert "stamps_in: UTC" in notes(read_panel(tmp_path / name, columns={"seller": "name"}, timezone="Asia/Tokyo"))


def test_rows_still_in_the_journal_are_read_and_nothing_is_touched(tmp_path):
    (raw := tmp_path / "raw").mkdir()
    (raw / "other.db").write_text("not a database")
    with normalised(raw / "a.db") as database:
        database.execute("PRAGMA journal_mode = WAL")
        options = {"columns": {"seller": "name"}, "cache": tmp_path / "cache"}
        assert fates(read_panel(raw, **options))["kept"] == 36
        database.execute("INSERT INTO prices VALUES ('2024-01-15 06:00', 0, 20)")
        database.commit()
        before = {file.name: file.read_bytes() for file in raw.iterdir()}
        assert fates(read_panel(raw, **options))["kept"] == 37
        assert {file.name: file.read_bytes() for file in raw.iterdir()} == before


def test_a_view_or_a_lookup_joins_tables_that_declare_no_keys(tmp_path, clean):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        ROWS.rename(columns={"seller": "shop"}).to_sql("prices", database)
        pd.DataFrame({"id": SELLERS, "seller": SELLERS}).to_sql("shops", database)
        lookup = {"path": tmp_path / "a.db", "key": "shop", "key_in_table": "id"}
        assert_same(read_panel(tmp_path / "a.db", lookup=lookup), clean)
        with pytest.raises(InputError, match=r"a\.db/prices has no column 'seller'"):
            read_panel(tmp_path / "a.db")
        database.execute("CREATE VIEW joined AS SELECT * FROM prices JOIN shops ON shop = id")
    assert_same(read_panel(tmp_path / "a.db"), clean)
