"""Workbooks and Stata files, with what they hide."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from tests.panel.scrapes import assert_same, fates, notes, path_of, random_scrape

ROWS = random_scrape(looks=6).assign(timestamp=lambda rows: rows["timestamp"].dt.tz_localize(None))
SINCE_1960 = ROWS["timestamp"] - pd.Timestamp("1960-01-01")
HEADER = ["timestamp", "seller", "product", "price"]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_hidden_sheet_gets_a_warning(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", new=[HEADER, ["2024-01-16", "A", "x", 6]], old=[HEADER, ["2024-01-15", "A", "x", 5]]
    )
    assert "a.xlsx/old is a hidden sheet" in notes(read_panel(path), "warning")
    panel = read_panel(path, ignore="old")
    assert (path_of(panel), notes(panel, "warning")) == ([6], "")


def test_error_cells_are_named_and_never_filled_from_above(tmp_path):
    rows = [["2024-01-15", "A", "x", 5], ["2024-01-16", None, "#N/A", 7], ["2024-01-17", None, "x", "#DIV/0!"]]
    panel = read_panel(workbook(tmp_path / "a.xlsx", only=[HEADER, *rows]), fill_down=True)
    assert fates(panel) == {"kept": 1, "error_name": 1, "text_price": 1}
    assert "under 'price' hold an error, such as #DIV/0! in row 4" in notes(panel, "warning")


def stata(path, frame, display=None, **options):
    """Written with pandas, which has no way to set a format: the first column's is replaced in the bytes."""
    with warnings.catch_warnings(action="ignore"):
        frame.to_stata(path, write_index=False, version=118, **options)
    if display:
        path.write_bytes(path.read_bytes().replace(b"%10.0g\0\0", display.encode().ljust(8, b"\0"), 1))
    return path


@pytest.mark.parametrize(("display", "leap_seconds"), [("%tc", 0), ("%-tcHH", 0), ("%tC", 27), (None, 0)])
def test_stata_clock_values(tmp_path, display, leap_seconds):
    late = ROWS.assign(timestamp=ROWS["timestamp"] + pd.Timedelta(days=3000, seconds=3590))  # ten seconds to the hour
    clock = 1000 * ((late["timestamp"] - pd.Timestamp("1960-01-01")).dt.total_seconds() + leap_seconds)
    panel = read_panel(stata(tmp_path / "a.dta", ROWS.assign(timestamp=clock), display), timezone="Asia/Tokyo")
    assert_same(panel, read_panel(late, timezone="Asia/Tokyo"))
    assert ("count from 1960" in notes(panel, "warning")) == (display is None)


@pytest.mark.parametrize("unit", ["td", "tw", "tm", "tq", "th", "ty"])
def test_stata_dates_are_those_that_pandas_reads(tmp_path, unit):
    rows = ROWS[:1].assign(timestamp=pd.Timestamp("2023-11-20"))
    path = stata(tmp_path / "a.dta", rows, convert_dates={"timestamp": unit})
    assert_same(read_panel(path), read_panel(pd.read_stata(path)))


def test_stata_clock_values_in_a_text_file_need_the_epoch():
    rows = ROWS.assign(timestamp=1000 * (SINCE_1960 + pd.Timedelta(days=3000)).dt.total_seconds())
    with pytest.raises(InputError, match=r"row 1: the time .* Stata and SAS count from 1960. Set `epoch`"):
        read_panel(rows)
    assert read_panel(rows, epoch="stata").grid.local[0] == pd.Timestamp("2024-01-15", tz="UTC") + pd.Timedelta(
        days=3000
    )


def test_stata_labels_name_sellers_and_a_repeated_one_does_no_harm(tmp_path):
    codes, sellers = pd.factorize(ROWS["seller"])
    rows = ROWS.assign(seller=codes, region=np.arange(len(ROWS)) % 2)
    labels = {"seller": dict(enumerate([*sellers, "Alpha"])), "region": {0: "Other", 1: "Other"}}
    assert_same(read_panel(stata(tmp_path / "a.dta", rows, value_labels=labels)), read_panel(ROWS))
