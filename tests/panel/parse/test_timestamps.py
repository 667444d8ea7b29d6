"""Times however they are written."""

import datetime as dt

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.formats.table import RawColumn
from algoprice.panel.parse.timestamps import parse_stamps
from algoprice.panel.read import read_panel


def parsed(*cells, zone="UTC"):
    codes, stamps = parse_stamps([RawColumn.of_objects([cell]) for cell in cells], None, (zone,))
    time = pd.to_datetime(stamps.readings.first[codes[0]], unit="s")
    return str(time) + ("" if stamps.naive[codes[0]] or pd.isna(time) else "Z")


def days(stamps, **options):
    rows = pd.DataFrame({"timestamp": stamps, "seller": "A", "product": "x", "price": range(5, 5 + len(stamps))})
    panel = read_panel(rows, step_minutes=1440, **options)
    return list(panel.grid.local[panel.spells["start"]].strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["13/02/2024 12:05 AM"], "2024-02-13 00:05:00"),
        (["2/13/24 12:05:09 p.m."], "2024-02-13 12:05:09"),
        (["13.02.2024, 14:05 Uhr"], "2024-02-13 14:05:00"),
        (["February 13th, 2024 at 2pm"], "2024-02-13 14:00:00"),
        (["Tue, 13 Feb 2024 14:05:00 GMT"], "2024-02-13 14:05:00Z"),
        (["Tue Feb 13 14:05:00 2024"], "2024-02-13 14:05:00"),
        (["Tue Feb 13 2024 14:05:00 GMT+0100 (Central European Standard Time)"], "2024-02-13 13:05:00Z"),
        (["13feb2024 14:05:00"], "2024-02-13 14:05:00"),
        (["13FEB2024:14:05:00"], "2024-02-13 14:05:00"),
        (["13. März 2024"], "2024-03-13 00:00:00"),
        (["13 juillet 2024 14h05"], "2024-07-13 14:05:00"),
        (["13 de diciembre de 2024"], "2024-12-13 00:00:00"),
        (["2024年2月13日 14:05"], "2024-02-13 14:05:00"),
        (["2024-02-13 14:05:00.123456789+05:30"], "2024-02-13 08:35:00Z"),
        (["2024-02-13 14:05:00-03"], "2024-02-13 17:05:00Z"),
        (["2024-02-13 24:00"], "2024-02-14 00:00:00"),
        (["20240213T140500Z"], "2024-02-13 14:05:00Z"),
        ([20240213], "2024-02-13 00:00:00"),
        ([45335.5], "2024-02-13 12:00:00"),
        ([1707833100], "2024-02-13 14:05:00Z"),
        (["1707833100000"], "2024-02-13 14:05:00Z"),
        (["2024-02-13", 14], "2024-02-13 14:00:00"),
        (["2024-02-13", "2:05 PM"], "2024-02-13 14:05:00"),
        (["2024-02-13", 905], "2024-02-13 09:05:00"),
        ([dt.date(2024, 2, 13), dt.time(14, 5)], "2024-02-13 14:05:00"),
        ([45335, 0.25], "2024-02-13 06:00:00"),
        (["13 марта 2024 г., 14:05"], "2024-03-13 14:05:00"),
        (["2024年2月13日 下午2:05"], "2024-02-13 14:05:00"),
        (["2024-02-13_14-05-00"], "2024-02-13 14:05:00"),
        (["2024-02-13 14:05 Europe/Oslo"], "2024-02-13 13:05:00Z"),
        (["2024年2月13日(火) 14時05分09秒"], "2024-02-13 14:05:09"),
        (["13/Feb/2024:14:05:00 +0100"], "2024-02-13 13:05:00Z"),
        (["14:05 13/02/2024"], "2024-02-13 14:05:00"),
        (["13 Şubat 2024 Salı"], "2024-02-13 00:00:00"),
        (["/Date(1707833100000)/"], "2024-02-13 14:05:00Z"),
        (["2024M02"], "2024-02-01 00:00:00"),
        (["Feb 2024"], "2024-02-01 00:00:00"),
        ([2460354.0], "2024-02-13 12:00:00Z"),
        (["13 listopada 2024"], "NaT"),  # October in Croatia, and November in Poland
        (["30/02/2024"], "NaT"),
        (["2024-02-13 25:00"], "NaT"),
        (["2024-02-13 14:05 CST"], "NaT"),
        (["1.70783E+12"], "NaT"),  # a spreadsheet has rounded the hours away
        (["2024-02-13", ""], "NaT"),
    ],
)
def test_a_stamp_as_written(cells, expected):
    assert parsed(*cells) == expected


@pytest.mark.parametrize(
    ("cells", "zone", "expected"),
    [
        (["2024-06-13 09:00 BST"], "Europe/London", "2024-06-13 08:00:00Z"),
        (["2024-06-13 09:00 IST"], "Europe/Dublin", "2024-06-13 08:00:00Z"),
        (["2024-06-13 09:00 IST"], "Asia/Kolkata", "2024-06-13 03:30:00Z"),
        (["2024-06-13 09:00 PST"], "Asia/Manila", "2024-06-13 01:00:00Z"),
        (["2024-06-13 09:00 EST"], "Australia/Sydney", "2024-06-12 23:00:00Z"),
        (["2024-06-13 09:00 SGT"], "Asia/Singapore", "2024-06-13 01:00:00Z"),
        (["2024-06-13 09:00 HKT"], "Asia/Hong_Kong", "2024-06-13 01:00:00Z"),
        (["2024-06-13 09:00 AST"], "Asia/Riyadh", "2024-06-13 09:00:00"),
        (["2024-06-13 09:00 TRT"], "Europe/Istanbul", "2024-06-13 09:00:00"),
        (["2024-01-13 09:00 CST"], "America/New_York", "2024-01-13 15:00:00Z"),
        (["2024-06-13 09:00 ET"], "America/New_York", "2024-06-13 09:00:00"),
        (["2024-06-13 09:00 PT"], "America/New_York", "2024-06-13 16:00:00Z"),
        (["27.10.2024 02:30 MESZ"], "Europe/Berlin", "2024-10-27 00:30:00Z"),
        (["27.10.2024 02:30 MEZ"], "Europe/Berlin", "2024-10-27 01:30:00Z"),
        (["2024-06-13", "9:00 KST"], "Asia/Seoul", "2024-06-13 00:00:00Z"),
        (["13 listopada 2024"], "Europe/Warsaw", "2024-11-13 00:00:00"),
        (["13. listopada 2024."], "Europe/Zagreb", "2024-10-13 00:00:00"),
        (["2024-03-31 00:00:00+01:00", 9], "Europe/Berlin", "2024-03-31 09:00:00"),
        (["2024-03-12T23:00:00Z", 9], "Europe/Berlin", "2024-03-13 09:00:00"),
        (["2024-03-13T00:00:00Z", 9], "America/New_York", "2024-03-13 09:00:00"),
        (["2024-03-13 00:00:00+09:00", 9], "UTC", "2024-03-13 00:00:00Z"),
    ],
)
def test_a_stamp_in_the_markets_own_zone(cells, zone, expected):
    assert parsed(*cells, zone=zone) == expected


def test_a_typed_date_with_a_zone_keeps_its_day_beside_an_hour():
    rows = pd.DataFrame({"date": [pd.Timestamp("2024-03-13", tz="Asia/Tokyo")], "hour": 9})
    rows = rows.assign(seller="A", product="x", price=5)
    panel = read_panel(rows, columns={"time": ["date", "hour"]}, timezone="Asia/Tokyo", step_minutes=60)
    assert str(panel.grid.local[0]) == "2024-03-13 09:00:00+09:00"


@pytest.mark.parametrize("stamps", [["24-03-13"], ["24-Mar-13"], ["23-01-15", "23-07-15", "24-01-15", "24-07-15"]])
def test_short_years_that_show_nothing_stop_the_run(stamps):
    with pytest.raises(InputError, match="could come first or last"):
        days(stamps)


def test_short_years_are_judged_over_all_the_files(tmp_path):
    for form, folder in (("24/03/{}", tmp_path / "first"), ("{}/03/24", tmp_path / "last")):
        folder.mkdir()
        for day in (13, 14):
            (folder / f"{day}.csv").write_text(f"timestamp,seller,product,price\n{form.format(day)},A,x,5\n")
    assert str(read_panel(tmp_path / "last").grid.local[0].date()) == "2024-03-13"
    with pytest.raises(InputError, match="could come first or last"):
        read_panel(tmp_path / "first")


def test_dates_that_could_be_either_stop_the_run():
    stamps = ["01/02/2024", "02/03/2024"]
    with pytest.raises(InputError, match=r"row 1: '01/02/2024' .* no day is over 12. Set `date_order` to dmy or mdy"):
        days(stamps)
    assert days(stamps, date_order="dmy") == ["2024-02-01", "2024-03-02"]
    assert days(stamps, date_order="mdy") == ["2024-01-02", "2024-02-03"]


def test_one_day_over_twelve_settles_the_order():
    assert days(["01/02/2024", "13/02/2024"]) == ["2024-02-01", "2024-02-13"]
    assert days(["01/02/2024", "01/13/2024"]) == ["2024-01-02", "2024-01-13"]


def test_both_orders_in_one_file_stop_the_run():
    with pytest.raises(InputError, match="written both ways"):
        days(["01/02/2024", "13/02/2024", "02/14/2024"])


def test_a_short_year_that_could_come_first_stops_the_run():
    stamps = ["24-01-15", "24-01-16"]
    with pytest.raises(InputError, match="could come first or last"):
        days(stamps)
    assert days(stamps, date_order="ymd") == ["2024-01-15", "2024-01-16"]
    assert days(["15-01-24", "16-01-24"]) == ["2024-01-15", "2024-01-16"]


def test_dates_that_a_spreadsheet_half_converted_stop_the_run():
    with pytest.raises(InputError, match="row 1: a spreadsheet seems to have swapped day and month"):
        days([dt.datetime(2024, 11, 2), dt.datetime(2024, 12, 2), "13/02/2024"], date_order="dmy")
    assert days([dt.datetime(2024, 2, 12), "13/02/2024"]) == ["2024-02-12", "2024-02-13"]
