"""Seeded property tests of the parsers: what another library writes is read back, and no text makes them crash."""

import csv
import datetime as dt
import io
import json
import math
from decimal import Decimal

import numpy as np
from babel.dates import format_date
from babel.numbers import format_currency
from hypothesis import given, settings
from hypothesis import strategies as st

from algoprice.errors import InputError
from algoprice.panel.formats import delimited, json_text
from algoprice.panel.formats.request import Request
from algoprice.panel.formats.sources import explaining_damage
from algoprice.panel.formats.table import RawColumn
from algoprice.panel.parse.files import parse_table
from algoprice.panel.parse.plan import Plan
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.parse.timestamps import DAY, parse_stamps
from algoprice.panel.row_status import RowStatus

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=settings().max_examples // 2)

SHOPS = (
    "en_US:USD de_DE:EUR de_CH:CHF fr_FR:EUR fr_CA:CAD en_IN:INR en_ZA:ZAR pt_BR:BRL es_PE:PEN sv_SE:SEK da_DK:DKK "
    "pl_PL:PLN cs_CZ:CZK ru_RU:RUB uk_UA:UAH tr_TR:TRY ms_MY:MYR id_ID:IDR th_TH:THB he_IL:ILS ar_SA:SAR zh_HK:HKD"
)
CALENDARS = (
    "en_GB en_US de_AT fr_FR es_ES pt_BR it_IT nl_NL sv_SE da_DK fi_FI pl_PL cs_CZ hu_HU ro_RO ru_RU uk_UA el_GR "
    "tr_TR id_ID vi_VN hi_IN ja_JP ko_KR"
)
TIMES = st.datetimes(dt.datetime(1990, 1, 1), dt.datetime(2060, 1, 1)).map(lambda time: time.replace(microsecond=0))


def glued(pieces):
    """Text made of the pieces that a parser looks for, which finds more faults than arbitrary letters do."""
    return st.lists(st.sampled_from(pieces.split("|")) | st.text(max_size=2), max_size=9).map("".join)


PRICE_LIKE = glued("0|1|12|999|1234|.|,|'|-|(|)|€|$|kr|R|c|e|E+|400|⁹|⁹⁹|٫|٤|:-|/-|/l|:|%|½| ")
TIME_LIKE = glued("2024|24|02|13|0|9999|-|/|.|:|T|Z|+|pm|mar|bst|Europe/Oslo|年|٤|1e9|(a)| ")
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.sampled_from(["2024-01-15", "A", 5]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["t", "s", "p", "key", "a.p", "P", "2024", "0", "", "columns", "data"]), inner
        )
    ),
    max_leaves=12,
)
PLAN = Plan(("t",), (("s", "columns.seller"),), ("p",))


@seeded
@given(st.sampled_from(SHOPS.split()), st.integers(1, 10**9), st.sampled_from(["latn", "default"]))
def test_a_price_is_read_as_babel_wrote_it(shop, cents, digits):
    locale, currency = shop.split(":")
    price = Decimal(cents) / 100
    cell = format_currency(price, currency, locale=locale, currency_digits=False, numbering_system=digits)
    readings = parse_amounts(RawColumn.of_objects([cell]), None).readings
    assert readings.first[0] == readings.second[0] == float(price), cell


@seeded
@given(st.lists(PRICE_LIKE, min_size=1, max_size=20), st.sampled_from([None, "point", "comma"]), st.booleans())
def test_any_text_is_a_positive_price_or_has_a_status(cells, decimal, is_money):
    amounts = parse_amounts(RawColumn.of_objects(cells), decimal, is_money)
    kept = amounts.statuses == RowStatus.KEPT
    assert all(0 < price < math.inf for price in amounts.readings.first[kept])
    assert not (amounts.readings.first[~kept] > 0).any()


@seeded
@given(st.sampled_from(CALENDARS.split()), TIMES, st.sampled_from(["long", "medium"]))
def test_a_date_is_read_as_babel_wrote_it(locale, time, length):
    cell = format_date(time, length, locale=locale)
    zone = {"cs_CZ": "Europe/Prague", "pl_PL": "Europe/Warsaw"}.get(locale, "UTC")
    _, stamps = parse_stamps([RawColumn.of_objects([cell])], "dmy", (zone,))
    assert stamps.readings.first[0] == (time.date() - dt.date(1970, 1, 1)).days * DAY, cell


@seeded
@given(
    st.lists(TIMES, min_size=1, max_size=10),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%a, %d %b %Y", "%B %d, %Y", "%d-%b-%y"]),
    st.sampled_from([" %H:%M:%S", " %I:%M:%S %p", " %H:%M:%S%z", " %H:%M:%S.%f %z"]),
    st.integers(-48, 56),
)
def test_a_time_is_read_as_strftime_wrote_it(times, date, clock, quarters):
    zone = dt.timezone(dt.timedelta(minutes=15 * quarters * ("%z" in clock)))
    times = [time.replace(tzinfo=zone) for time in times]
    codes, stamps = parse_stamps([RawColumn.of_objects([time.strftime(date + clock) for time in times])], "dmy")
    assert stamps.readings.first[codes].tolist() == [time.timestamp() for time in times]


@seeded
@given(st.lists(st.tuples(TIME_LIKE, TIME_LIKE), min_size=1, max_size=20), st.integers(1, 2))
def test_any_text_is_a_time_or_is_not(rows, width):
    columns = [RawColumn.of_objects(cells) for cells in zip(*rows, strict=True)][:width]
    codes, stamps = parse_stamps(columns, None, ("Europe/London",))
    first, second = stamps.readings.first[codes], stamps.readings.second[codes]
    assert len(first) == len(rows)
    assert (np.isnan(first) == np.isnan(second)).all() and not np.isinf(first).any()


@seeded
@given(
    st.lists(
        st.tuples(*[st.text("ab é,;|\"'\n", max_size=5).map(lambda cell: f"x{cell}y")] * 3), min_size=1, max_size=8
    ),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_delimited_text_is_read_as_the_csv_module_wrote_it(rows, delimiter, line_end, quoting, encoding):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows([("t", "s", "p"), *rows])
    for table in delimited.tables("a.csv", io.BytesIO(text.getvalue().encode(encoding)), Request()):
        blocks = [
            [each.text.take(each.codes).to_pylist() for each in block.columns] for block in table.blocks(0, [0, 1, 2])
        ]
        assert [row for block in blocks for row in zip(*block, strict=True)] == rows


def parsed_or_refused(reader, content):
    try:
        with explaining_damage("a"):
            for table in reader.tables("a", io.BytesIO(content), PLAN.request):
                for facts, chunk in parse_table(table, PLAN):
                    assert facts.rows == len(chunk.status) == len(chunk.offer) > 0
    except InputError as error:
        assert "\n" not in str(error)


@seeded
@given(
    st.lists(
        st.sampled_from([*b't,s,p\n 2024-01-15,A,5\n " , ; \n \r \0 \xff \xc3'.split(b" ")]) | st.binary(max_size=3)
    )
)
def test_any_bytes_are_rows_or_are_refused_in_one_line(pieces):
    parsed_or_refused(delimited, b"".join(pieces))
    parsed_or_refused(delimited, b"t,s,p\n" + b"".join(pieces))


@seeded
@given(st.lists(JSON, min_size=1, max_size=3))
def test_any_json_is_rows_or_is_refused_in_one_line(values):
    content = "\n".join(map(json.dumps, values)).encode()
    parsed_or_refused(json_text, content)
    for table in json_text.tables("a", io.BytesIO(json.dumps(values).encode()), Request()):
        for block in table.blocks(0, range(len(table.head[0]))) if table.head else ():
            assert len({len(column.codes) for column in block.columns}) == 1
