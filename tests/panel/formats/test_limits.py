"""Files that would fill the memory are refused by name, and large sound ones are read."""

import bz2
import gzip
import io
import json
import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from algoprice.errors import InputError
from algoprice.panel.formats import encoding, json_text, limits
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, random_scrape

HEADER = b"timestamp,seller,product,price\n"
MIB = 2**20


def refused(path, content, message):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=message) as raised:
        read_panel(path)
    assert path.name in str(raised.value)


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize("name", ["a.csv.gz", "a.json.gz", "a.xlsx.gz", "a.parquet.gz", "a.db.gz", "a.zip.gz"])
def test_five_gigabytes_of_one_letter(tmp_path, name):
    opening = b'{"a": "' if "json" in name else HEADER
    refused(tmp_path / name, gzip.compress(opening) + gzip.compress(b"x" * MIB) * 5000, "the limit")


def test_a_line_without_end_that_packs_badly(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "LONGEST_LINE", MIB)
    refused(tmp_path / "a.csv", HEADER + b"x" * 2 * MIB, "a line of over 1 MB")


def test_empty_lines_without_end(tmp_path):
    refused(tmp_path / "a.csv.bz2", bz2.compress(HEADER) + bz2.compress(b"\n" * MIB) * 5000, "lines are empty")


def test_archives_within_archives(tmp_path, monkeypatch):
    content = zipped("a.csv", HEADER + b"x" * 3 * MIB)
    for _ in range(3):
        content = zipped("a.zip", content)
    refused(tmp_path / "a.zip", content, "an archive within 3 others")
    monkeypatch.setattr(limits, "_ANY_RATIO", MIB)
    refused(tmp_path / "a.zip", zipped("a.zip", zipped("a.csv", b"x" * 3 * MIB)), "times its size")


@pytest.mark.parametrize("count", [30_000, 2_000_000])
def test_too_many_columns(tmp_path, count):
    refused(tmp_path / "a.csv", b"a," * count + HEADER, "columns, and the limit is 20,000")


def test_json_that_is_too_deep_too_wide_or_too_full(tmp_path, monkeypatch):
    refused(tmp_path / "a.json", b'{"a":' * 100_000, "nested too deeply")
    refused(
        tmp_path / "a.json",
        json.dumps([{"a" * (n % 200) + "b" * (n // 200): 1 for n in range(30_000)}]).encode(),
        "limit",
    )
    monkeypatch.setattr(json_text, "MOST_VALUES", 1000)
    monkeypatch.setattr(encoding, "PIECE_BYTES", 500)
    refused(tmp_path / "a.json", b'{"a": [' + b"{}," * 5000, "holds a record of over")


def test_a_stray_cell_in_a_far_corner(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "timestamp", 1
    book.save(tmp_path / "a.xlsx")
    refused(tmp_path / "a.xlsx", None, "row 1,048,576 and column 16,384")


def test_parquet_that_repeats_one_row_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_ANY_RATIO", 0)
    table = pa.table({name: pa.repeat(True, 2_000_000) for name in ("timestamp", "seller", "product", "price")})
    pq.write_table(table, tmp_path / "a.parquet", compression="zstd", max_rows_per_page=10**7)
    refused(tmp_path / "a.parquet", None, "times its size")


def test_a_view_without_end(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute(
            "CREATE VIEW v AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
            "SELECT i AS timestamp, i AS seller, i AS product, i AS price FROM n WHERE i < 0"
        )
    refused(tmp_path / "a.db", None, "far more work")


@pytest.mark.parametrize("cell", ["x" * 300_000, '<p class="a">x</p>\n' * 20_000], ids=["one line", "a page"])
@pytest.mark.parametrize("row", [0, 20])
def test_a_long_cell_is_no_fault(tmp_path, monkeypatch, cell, row):
    rows = random_scrape(looks=6)
    rows.assign(page=pd.Series({row: cell})).to_csv(tmp_path / "a.csv", index=False)
    assert_same(read_panel(tmp_path), read_panel(rows))
    monkeypatch.setattr(encoding, "PIECE_BYTES", 100_000)
    assert_same(read_panel(tmp_path), read_panel(rows))


def test_two_thousand_price_columns_are_read():
    wide = pd.DataFrame({"timestamp": ["2024-01-15"], "seller": "A", **{f"good {n}": 5.0 for n in range(2000)}})
    assert len(read_panel(wide, wide="product").products) == 2000


@pytest.mark.parametrize("key", ["max_sellers", "step_minutes", "carry_hours", "stale_days", "outlier_factor"])
def test_every_size_has_a_bound(key):
    kind, others = (PanelOptions, {"path": "a"}) if key in PanelOptions.model_fields else (CleaningOptions, {})
    with pytest.raises(InputError, match=f"{key}: should be less than or equal to"):
        kind.parse({key: 1440 * 10**20, **others})
