"""Prices however they are written, and prices that are not prices."""

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.formats.table import RawColumn
from algoprice.panel.parse.prices import parse_amounts
from algoprice.panel.read import read_panel
from tests.panel.scrapes import fates, notes, path_of, random_scrape, scrape


def read(prices, **options):
    return read_panel(scrape({("A", "x"): prices}), **{"carry_hours": 0, "switchbacks": False} | options)


@pytest.mark.parametrize(
    ("written", "price"),
    [
        ("1.016,91 €", 1016.91),
        ("$1,016.91", 1016.91),
        ("1 016,91 zł", 1016.91),
        ("CHF 1'016.90", 1016.9),
        ("₹1,01,691.50", 101691.5),
        ("12,- kr.", 12),
        ("EUR 0,999", 0.999),
        ("1.234.567", 1234567),
        ("'19.99", 19.99),
        ("1.5E+3", 1500),
        ("１２．５", 12.5),
        (".99", 0.99),
        ("149.9p", 1.499),
        ("19,99 €*", 19.99),
        ("85c", 0.85),
        ("US $12.49", 12.49),
        ("1,759 €/l", 1.759),
        ("$3.49 9/10", 3.499),
        ("1,75⁹ €", 1.759),
        ("$19⁹⁹", 19.99),
        ("$4.50 each", 4.5),
        ("3 149:-", 3149),
        ("49:90", 49.9),
        ("1.299,-", 1299),
        ("24€90", 24.9),
        ("Rs. 1,899/-", 1899),
        ("₩12,900", 12900),
        ("£1,250", 1250),
        ("1 290,00 руб.", 1290),
        ("R85", 85),
        ("CLP $1.299", 1299),
        ("¥1,980", 1980),
        ("฿1,290", 1290),
        ("1,980円(税込)", 1980),
        ("5,99 € inkl. MwSt.", 5.99),
        ("Now $4.99", 4.99),
        ("&euro;12,99", 12.99),
        ("RM12.90", 12.9),
        ("S/ 12.90", 12.9),
        ("١٢٫٩٥ ر.س", 12.95),
        (np.float32(19.99), 19.99),
        (0.1 + 0.2, 0.3),
    ],
)
def test_a_price_as_written(written, price):
    assert path_of(read([written])) == [price]


@pytest.mark.parametrize(
    "written",
    ["5K", "2 L", "500 g", "from $5", "Was $5", "£5 ex VAT", "2/$5", "$5 - $6", "20%", "19,99²", "Good 5", "$1.2m"],
)
def test_what_has_no_one_meaning_is_not_read(written):
    with pytest.raises(InputError, match="a price that cannot be read"):
        read([written])


@pytest.mark.parametrize("written", ["P001", "R120", "12:30", "13/Mar"])
def test_a_code_in_a_column_that_may_not_be_money_is_no_amount(written):
    assert np.isnan(parse_amounts(RawColumn.of_objects([written]), None).readings.first[0])


def test_a_dash_for_the_cents_is_not_overruled_by_other_prices():
    assert path_of(read(["1.299,-", "999.95"])) == [1299, 999.95]


def test_mixed_units_get_a_warning():
    assert "per each and lb" in notes(read(["$2.50/lb", "$2.00 each"]), "warning")


def test_a_mark_that_could_be_either_stops_the_run():
    with pytest.raises(InputError, match=r"row 1: the mark in '1,234' .* Set `decimal` to point or comma"):
        read(["1,234", "1,250"])
    with pytest.raises(InputError, match="Set `decimal`"):
        read(["1.234", "950"])
    assert path_of(read(["1,234"], decimal="comma")) == [1.234]
    assert path_of(read(["1,234"], decimal="point")) == [1234]


def test_other_prices_settle_the_mark():
    assert path_of(read(["1,234", "1,25"])) == [1.234, 1.25]
    assert path_of(read(["1,234", "999.50"])) == [1234, 999.5]
    assert path_of(read(["1.234", "999,50"])) == [1234, 999.5]


def test_thousandths_throughout_are_read_as_such_with_a_note():
    panel = read(["1.799", "1.819"])
    assert path_of(panel) == [1.799, 1.819]
    assert "read as a decimal point" in notes(panel)


def test_what_is_no_price_is_missing_counted_and_listed():
    junk = ["0", "-5", "(5.00)", "out of stock", "", "9999", "1", "1999", "2 for 30"]
    panel = read([*["19.99"] * 20, *junk, "9.99"])
    assert path_of(panel) == [*[19.99] * 20, *[None] * 9, 9.99]
    assert fates(panel)["blank_price"] == 1
    assert panel.log.tables["rejected"][["row", "value", "reason"]].to_numpy().tolist() == [
        [21, "0", "not_positive"],
        [22, "-5", "not_positive"],
        [23, "(5.00)", "not_positive"],
        [24, "out of stock", "text_price"],
        [26, "9999", "sentinel"],
        [27, "1", "outlier"],
        [28, "1999", "outlier"],
        [29, "2 for 30", "unreadable_price"],
    ]


def test_too_many_unreadable_rows_stop_the_run():
    prices = ["5", "5", "5", "5 to 6"]
    with pytest.raises(InputError, match=r"row 4: a price that cannot be read \('5 to 6'\). 1 of 4 rows"):
        read(prices)
    assert fates(read(prices, max_unreadable=0.25)) == {"kept": 3, "unreadable_price": 1}


def test_a_column_without_prices_is_refused():
    with pytest.raises(InputError, match=r"No prices are left .* words in place of a price \('yes'\)"):
        read(["yes", "no"])


def test_in_a_log_what_is_no_price_ends_the_price_before():
    panel = read([20, None, 9999, None, 21, 0, 22], kind="changes", sentinels=[9999])
    assert path_of(panel) == [20, 20, None, None, 21, None, 22]


def test_nines_among_other_high_prices_are_a_price():
    cheap = {("A", f"cable {number}"): [5 + number / 100] * 3 for number in range(300)}
    panel = read_panel(scrape(cheap | {("A", "television"): [999.99, 999.99, 849.99]}))
    assert path_of(panel, product="television") == [999.99, 999.99, 849.99]


def test_nines_do_not_become_the_level_of_a_product_that_is_mostly_out_of_stock():
    panel = read_panel(scrape({("A", "kettle"): [30] * 6 + [9999] * 20, ("A", "piano"): [8000] * 26}))
    assert path_of(panel, product="kettle") == [30] * 6 + [None] * 20


def test_sales_and_years_of_inflation_stay():
    rising = 100 * 1.005 ** np.arange(520)  # thirteenfold in ten years
    sales = rising * np.where(np.arange(520) % 10 == 0, 0.3, 1)
    panel = read_panel(scrape({("A", "x"): rising.tolist(), ("B", "x"): sales.tolist()}, every="7D"))
    assert fates(panel) == {"kept": 1040}


@pytest.mark.parametrize("slip", [1, 17990])
def test_of_two_rows_the_one_nearer_the_other_products_stays(slip):
    others = {("A", product): [1700 + number, 1750] for number, product in enumerate("abc")}
    assert path_of(read_panel(scrape(others | {("A", "x"): [1799, slip]})), product="x") == [1799, None]


def test_a_seller_in_other_units_is_named():
    rows = random_scrape()
    rows.loc[rows["seller"] == "Beta", "price"] *= 100
    panel = read_panel(rows)
    assert panel.sellers == ("Alpha", "Gamma")
    assert "100% of the prices of Beta are far off" in notes(panel, "warning")
    assert len(read_panel(rows, outlier_factor=None).sellers) == 3


def test_a_lasting_change_of_units_gets_a_warning():
    panel = read_panel(scrape({("A", "x"): [2.0] * 91 + [200.0] * 91}, every="D"))
    assert "A, x from 2 to 200 on 2024-04-18" in notes(panel, "warning")


def test_mixed_currencies_get_a_warning():
    assert "marked EUR and GBP" in notes(read(["5.00 €", "£5.00"]), "warning")


def test_the_frame_is_left_as_it_was():
    rows = random_scrape().assign(price=lambda rows: rows["price"].mask(rows.index == 3, 9999))
    before = rows.copy(deep=True)
    read_panel(rows)
    pd.testing.assert_frame_equal(rows, before)
