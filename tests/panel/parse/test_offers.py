"""Stock flags, sale prices and shipping."""

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from tests.panel.scrapes import fates, notes, path_of, scrape


def read(prices, options=None, **cells):
    rows = scrape({("A", "x"): prices}).assign(**cells)
    settings = {"carry_hours": 0, "switchbacks": False, "columns": {name: name for name in cells}}
    return read_panel(rows, **settings | (options or {}))


@pytest.mark.parametrize(
    ("there", "gone"),
    [(True, False), (12, 0), ("Y", "N"), ("Only 3 left", "Sold out!"), (None, "https://schema.org/OutOfStock")],
)
def test_a_row_that_is_out_of_stock_has_no_price(there, gone):
    panel = read([5, 5, 6], in_stock=[there, gone, there])
    assert (path_of(panel), fates(panel)) == ([5, None, 6], {"kept": 2, "out_of_stock": 1})


def test_in_a_log_a_stock_out_ends_the_price_and_a_filter_does_not():
    prices, stock = [5, None, 5, None, 6], [True, False, True]
    assert path_of(read(prices, {"kind": "changes"}, in_stock=stock)) == [5, 5, None, None, 6]
    filtered = read(prices, {"kind": "changes", "columns": {}, "exclude": {"in_stock": False}}, in_stock=stock)
    assert "set `columns.in_stock` instead" in notes(filtered, "warning")


def test_unknown_words_for_stock_must_be_listed():
    with pytest.raises(InputError, match=r"row 1: it is not clear whether 'green'.*`out_of_stock`"):
        read([5, 5, 6], in_stock=["green", "red", "amber"])
    assert path_of(read([5, 5, 6], {"out_of_stock": "Red"}, in_stock=["green", "red", "amber"])) == [5, None, 6]
    assert path_of(read([5, 5, 6], {"out_of_stock": True}, in_stock=[False, True, False])) == [5, None, 6]


def test_a_flag_holds_for_every_price_of_a_wide_row():
    rows = scrape({("A", "x"): [5, 5, 6]}).drop(columns="product").rename(columns={"price": "petrol"})
    panel = read_panel(
        rows.assign(diesel=4, open=[1, 0, 1]), wide="product", columns={"in_stock": "open"}, carry_hours=0
    )
    assert [path_of(panel, product=fuel) for fuel in panel.products] == [[4, None, 4], [5, None, 6]]


def test_a_sale_price_overrides_and_shipping_is_added():
    panel = read(
        ["10,00", "10,00", "10,00", "10,00", "", "10,00"],
        sale_price=["", "8,10 €", "0", "NA", "9", None],
        shipping=["", "+ 0,20 € Versand", "Free shipping", "1,50", 0, "1,000"],
    )
    assert path_of(panel) == [10, 8.3, 10, 11.5, 9, 11]


def test_shipping_does_not_hide_a_sentinel_or_make_a_price_of_zero():
    options = {"sentinels": 9999, "outlier_factor": None, "step_minutes": 60}
    assert path_of(read([5, 9999, 0, 5], options, shipping=2)) == [7, None, None, 7]


@pytest.mark.parametrize("charge", ["Free over $35", "see basket", "-1", "#N/A"])
def test_shipping_that_is_not_known_is_not_free(charge):
    with pytest.raises(InputError, match=r"row 2: a shipping charge that cannot be read.*columns\.shipping"):
        read([5, 5], shipping=["1", charge])


def test_a_sale_price_above_the_regular_one_gets_a_warning():
    assert "row 2: the sale price '9' is above" in notes(read([5, 5], sale_price=[None, 9]), "warning")


def test_some_files_may_lack_the_column_but_not_all(tmp_path):
    rows = scrape({("A", "x"): [5, 5]})
    rows[:1].to_csv(tmp_path / "a.csv")
    rows[1:].assign(offer=4).to_csv(tmp_path / "b.csv")
    panel = read_panel(tmp_path, columns={"sale_price": "offer"})
    assert path_of(panel) == [5, 4]
    assert "missing from 1 file, such as a.csv" in notes(panel)
    with pytest.raises(InputError, match=r"no column 'ofer'.*columns\.sale_price"):
        read_panel(pd.read_csv(tmp_path / "b.csv"), columns={"sale_price": "ofer"})
