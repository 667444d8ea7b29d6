"""Dates and names in a file's path."""

import pandas as pd
import pytest
from dateutil.parser import parse

from algoprice.panel.formats.path_columns import path_columns
from algoprice.panel.formats.table import RawTable


def columns(path):
    return path_columns(RawTable(path, [], None))


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        ("2024-02-13", "2024-02-13 00:00:00"),
        ("2024-2-3", "2024-02-03 00:00:00"),
        ("2024021314", "2024-02-13 14:00:00"),
        ("2024-02-13_14h", "2024-02-13 14:00:00"),
        ("2024-02-13 at 14.05.09", "2024-02-13 14:05:09"),
        ("2024-02-13_14h05m09s", "2024-02-13 14:05:09"),
        ("20240213140509123", "2024-02-13 14:05:09"),
        ("2024-02-13 2.05.09 PM", "2024-02-13 14:05:09"),
        ("2024-02-13_12-05am", "2024-02-13 00:05:00"),
        ("2024-02-13T14-05-09.123Z", "2024-02-13 14:05:09Z"),
        ("2024-02-13T1405+0530", "2024-02-13 14:05:00+05:30"),
        ("20240213T140509-0500", "2024-02-13 14:05:09-05:00"),
        ("03.02.2024_1405", "03/02/2024 14:05:00"),
        ("02132024", "02/13/2024 00:00:00"),
        ("13Feb2024", "13 Feb 2024 00:00:00"),
        ("February 13, 2024", "13 Feb 2024 00:00:00"),
        ("15-01-2024-10-05", "15/01/2024 10:05:00"),
        ("1701202412", "2023-11-28 20:13:32Z"),
        ("1707833109", "2024-02-13 14:05:09Z"),
    ],
)
def test_a_stamp_beside_the_sellers_name(stamp, expected):
    for name in (f"amazon_{stamp}.csv", f"{stamp}_amazon.csv.gz"):
        assert (columns(name)["file_date"], columns(name)["undated_name"]) == (expected, "amazon")


def test_a_date_over_several_folders():
    for folders in ("2024/02/03", "year=2024/month=2/day=3"):
        assert columns(f"{folders}/a.csv")["file_date"] == "2024-02-03 00:00:00"


@pytest.mark.parametrize("by", ["-", "_", "."])
@pytest.mark.parametrize("day", ["%Y-%m-%d", "%d-%m-%Y", "%Y%m%d", "%d%m%Y", "%d-%b-%Y"])
def test_no_time_of_day_passes_for_part_of_the_date(day, by):
    times = pd.date_range("2020-01-01", periods=700, freq="1097min")
    cells = [columns(f"{time:{day}-%H-%M}".replace("-", by) + ".csv")["file_date"] for time in times]
    assert [parse(cell, dayfirst="/" in cell) for cell in cells] == list(times)


def test_a_bare_number_after_the_date_may_be_a_page():
    found = columns("2024-02-13_02.csv")
    assert (found["file_date"], found["file_number"]) == ("2024-02-13 00:00:00", "02")


@pytest.mark.parametrize("name", ["store_1234.csv", "sku_4006381333931.csv", "prices_2019.csv", "v1.2.3.csv"])
def test_a_code_is_no_date(name):
    assert list(columns(name)) == ["file_name"]
