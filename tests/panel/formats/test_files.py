"""Files, folders and table shapes."""

import csv
import gzip
import json
import zipfile

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.formats import binary as typed
from algoprice.panel.formats import encoding as text
from algoprice.panel.formats.sources import price_files
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, notes, path_of, random_scrape

HEADER = "timestamp,seller,product,price\n"
ROWS = random_scrape(looks=30)


@pytest.fixture(scope="module")
def clean():
    return read_panel(ROWS)


def test_a_folder_may_nest_and_hold_other_things(tmp_path, clean):
    (tmp_path / "2024" / "it's [late] *").mkdir(parents=True)
    ROWS[:100].to_csv(tmp_path / "a.TSV", sep="\t")
    ROWS[100:].iloc[:, ::-1].to_parquet(tmp_path / "2024" / "it's [late] *" / "{b} ü%s.parquet")
    for name in ("README.txt", "~$a.xlsx", ".~lock.a.csv#", "notes.txt", "chart.png", "empty.csv"):
        (tmp_path / name).write_text("" if name == "empty.csv" else "Scraped in January.\n")
    panel = read_panel(tmp_path)
    assert_same(panel, clean)
    assert "Not read, as their format is not known: chart.png" in notes(panel, "warning")
    assert "Passed over: notes.txt" in notes(panel, "warning")
    assert [file.name for file in price_files(tmp_path)] == ["{b} ü%s.parquet", "a.TSV", "empty.csv", "notes.txt"]


def test_a_file_without_a_column_is_refused_unless_ignored(tmp_path, clean):
    ROWS.to_csv(tmp_path / "a.csv")
    ROWS.rename(columns={"price": "prise"}).to_csv(tmp_path / "b.csv")
    with pytest.raises(InputError, match=r"b.csv has no column 'price'. Did you mean 'prise'\? Set `columns.price`"):
        read_panel(tmp_path)
    assert_same(read_panel(tmp_path, ignore="b.*"), clean)


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.dta", "a.csv.gz", "a.zip", "a.json"])
@pytest.mark.parametrize("share", [0.1, 0.7])
def test_a_file_cut_short_is_refused_by_name(tmp_path, name, share):
    path, rows = tmp_path / name, ROWS.assign(timestamp=ROWS["timestamp"].astype(str))
    write = {"a.xlsx": rows.to_excel, "a.parquet": rows.to_parquet, "a.dta": rows.to_stata}.get(name, rows.to_csv)
    rows.to_json(path, orient="records") if name == "a.json" else write(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=rf"^{name} cannot be read"):
        read_panel(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a.csv is empty"),
        (HEADER, "only a header"),
        ("\0\1\2\0\0\0binary", "a.csv is not text"),
        (HEADER + '2024-01-15,A,"x,5\n2024-01-16,A,x,5\n', "a.csv, row 2: a quote opens and does not close"),
        (HEADER + "2024-01-15,A,x,5,99\n", "a.csv, row 2: more cells than the header"),
        (HEADER + "\nyesterday,A,x,5\n", r"a.csv, row 3: a time that cannot be read \('yesterday'\)"),
        (HEADER + "2024-01-15,A,x,5\n2024-01-16,,x,5\n", "a.csv, row 3: no seller or no product.*fill_down"),
        (HEADER + "2024-01-15,A,x,5\ntimestamp,product,seller,price\n", "a.csv, row 3: a second header"),
        ("timestamp,seller,product,price,price\n2024-01-15,A,x,5,6\n", "2 columns called 'price'"),
    ],
)
def test_bad_input_is_named(tmp_path, content, message):
    (tmp_path / "a.csv").write_text(content)
    with pytest.raises(InputError, match=message) as raised:
        read_panel(tmp_path / "a.csv")
    assert "\n" not in str(raised.value)


def test_a_missing_path_gets_the_nearest_name(tmp_path):
    (tmp_path / "prices.csv").touch()
    with pytest.raises(InputError, match=r"does not exist. Did you mean 'prices.csv'"):
        read_panel(tmp_path / "price.csv")


def test_a_last_line_cut_off_by_a_scraper_is_not_a_price(tmp_path):
    lines = ROWS.assign(note="ok").to_csv(index=False)
    (tmp_path / "a.csv").write_text(lines + "2024-01-16 06:00:00+00:00,Alpha,Kettle,2")
    assert fates(read_panel(tmp_path))["malformed"] == 1


@pytest.mark.parametrize(
    ("encoding", "seller"),
    [("cp1252", "Crédit Müller"), ("cp1251", "Пятёрочка на проспекте Мира"), ("cp932", "ヨドバシカメラ新宿西口本店")],
)
def test_a_legacy_code_page_is_guessed_and_reported(tmp_path, encoding, seller):
    (tmp_path / "a.csv").write_bytes(random_scrape(sellers=[seller]).to_csv().encode(encoding))
    panel = read_panel(tmp_path)
    assert panel.sellers == (seller,)
    assert f"read as {encoding}" in notes(panel, "warning")
    assert not notes(read_panel(tmp_path, encoding=encoding), "warning")


def test_pieces_of_a_large_file_join_up(tmp_path, monkeypatch):
    rows = random_scrape(products=["two\nlines, quoted", "Süß"]).sort_values(["seller", "product"], ignore_index=True)
    expected = read_panel(rows.drop(400))
    rows = rows.astype({"price": object})
    rows.loc[400, "price"] = "sold out"
    rows.loc[rows["seller"].duplicated(), "seller"] = None
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(rows.to_csv(lineterminator="\r\n").encode("utf-16")))
    monkeypatch.setattr(text, "PIECE_BYTES", 4001)
    monkeypatch.setattr(typed, "BLOCK_CELLS", 200)
    for source, row in ((tmp_path, 402), (rows, 401)):
        panel = read_panel(source, fill_down=True)
        assert_same(panel, expected)
        assert panel.log.tables["rejected"]["row"].tolist() == [row]


def test_fill_down_passes_headers_and_leaves_totals(tmp_path):
    body = (
        "A,x,2024-01-15,5\n,,2024-01-16,6\nseller,product,timestamp,price\n,,2024-01-17,7\nTotal,,,18\n\nSource: ours\n"
    )
    (tmp_path / "a.csv").write_text("seller,product,timestamp,price\n" + body)
    panel = read_panel(tmp_path, fill_down=True)
    assert (panel.sellers, path_of(panel)) == (("A",), [5, 6, 7])
    assert fates(panel) == {"kept": 3, "not_data": 4}


@pytest.mark.parametrize(("across", "down"), [("product", "seller"), ("seller", "product")])
def test_a_wide_table(tmp_path, clean, across, down):
    wide = ROWS.pivot(index=["timestamp", down], columns=across, values="price")
    assert_same(read_panel(wide, wide=across), clean)
    wide.reset_index().assign(note="none").to_csv(tmp_path / "a.csv")
    assert_same(read_panel(tmp_path, wide=across, columns={"price": list(wide)}), clean)


def test_nested_json_records(tmp_path, clean):
    records = [
        {"timestamp": str(row.timestamp), "product": row.product, "offer": {"seller": row.seller, "price": row.price}}
        for row in ROWS.itertuples()
    ]
    (tmp_path / "a.json").write_text(json.dumps(records[:90], indent=1))
    (tmp_path / "b.jsonl").write_text(",\n".join(map(json.dumps, records[90:])) + '\n{"timestamp": "2024-')
    panel = read_panel(tmp_path, columns={"seller": "offer.seller", "price": "offer.price"})
    assert_same(panel, clean)
    assert fates(panel)["malformed"] == 1


def test_typed_columns(tmp_path, clean):
    rows = ROWS.assign(timestamp=ROWS["timestamp"].dt.tz_localize(None))
    rows = rows.astype({"seller": "category", "price": "float32"})
    rows.to_stata(tmp_path / "a.dta", convert_dates={"timestamp": "tc"})
    rows.to_parquet(tmp_path / "a.parquet")
    for source in (tmp_path / "a.dta", tmp_path / "a.parquet", rows, rows.set_index(["timestamp", "seller"])):
        assert_same(read_panel(source), clean)


def test_a_file_for_each_seller_in_an_archive(tmp_path, clean):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for seller, rows in ROWS.groupby("seller"):
            archive.writestr(f"{seller}.csv", rows.drop(columns="seller").to_csv(index=False) + "\n")
            archive.writestr(f"__MACOSX/._{seller}.csv", b"\0\5\26\7")
    assert_same(read_panel(tmp_path, columns={"seller": "file_name"}), clean)


def test_a_sheet_for_each_product(tmp_path, clean):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for product, rows in ROWS.astype({"timestamp": str}).groupby("product"):
            rows.drop(columns="product").to_excel(book, sheet_name=product)
    assert_same(read_panel(tmp_path, columns={"product": "sheet_name"}), clean)


def test_a_file_for_each_look_in_a_partition_for_each_seller(tmp_path):
    some = random_scrape(looks=4)
    for (time, seller), rows in some.groupby(["timestamp", "seller"]):
        (tmp_path / f"seller={seller}").mkdir(exist_ok=True)
        rows[["product", "price"]].to_csv(tmp_path / f"seller={seller}" / f"scrape_{time:%Y%m%d_%H%M}.csv")
    assert_same(read_panel(tmp_path, columns={"time": "file_date"}), read_panel(some))


def test_a_change_log_is_not_taken_for_a_projects_notes(tmp_path, clean):
    ROWS[:100].to_csv(tmp_path / "prices.csv")
    ROWS[100:].to_csv(tmp_path / "changelog-2024.csv")
    assert_same(read_panel(tmp_path), clean)


@pytest.mark.parametrize(
    ("written", "named"),
    [("a.csv", "a.xls"), ("a.xlsx", "a.csv"), ("a.csv.gz", "a.csv"), ("a.csv", "a.csv.gz"), ("a.json", "a.txt")],
)
def test_the_content_outweighs_the_ending(tmp_path, clean, written, named):
    rows = ROWS.astype({"timestamp": str})
    {"a.xlsx": rows.to_excel, "a.json": rows.to_json}.get(written, rows.to_csv)(tmp_path / written)
    assert_same(read_panel((tmp_path / written).rename(tmp_path / named)), clean)


def test_a_web_page_saved_as_a_workbook_is_named_as_one(tmp_path):
    (tmp_path / "a.xls").write_text(ROWS.to_html())
    with pytest.raises(InputError, match=r"a\.xls is a web page"):
        read_panel(tmp_path)


@pytest.mark.parametrize("footer", ["", "The end\n"], ids=["by Arrow", "by Python"])
@pytest.mark.parametrize(
    ("cell", "product"),
    [(r'"Pan 12\" steel, red"', 'Pan 12" steel, red'), (r'"a\"" b"', r"a\" b"), ('"a\\"', "a\\")],
)
def test_a_backslash_escapes_a_quote_only_where_nothing_else_fits(tmp_path, cell, product, footer):
    (tmp_path / "a.csv").write_text(f"{HEADER}2024-01-15,A,{cell},5\n{footer}")
    assert read_panel(tmp_path).products == (product,)


def test_columns_without_a_header_as_r_and_pandas_leave_them(tmp_path, clean):
    (tmp_path / "a.tsv").write_text(ROWS.to_csv(sep="\t", quoting=csv.QUOTE_ALL).removeprefix('""\t'))
    assert_same(read_panel(tmp_path / "a.tsv"), clean)
    ROWS.set_index("timestamp").rename_axis(None).to_csv(tmp_path / "a.csv")
    assert_same(read_panel(tmp_path / "a.csv", columns={"time": "column_1"}), clean)
