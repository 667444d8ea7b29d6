"""Lookup tables, as spreadsheets leave them."""

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from tests.panel.scrapes import fates, notes, path_of, scrape


@pytest.fixture
def read(tmp_path):
    def read(paths, table, lookup=None, **options):
        path = table
        if isinstance(table, str):
            (path := tmp_path / "map.csv").write_text(table)
        rows = scrape(paths).rename(columns={"product": "listing"})
        return read_panel(rows, lookup={"path": path, "key": "listing", **(lookup or {})}, **options)

    return read


@pytest.mark.parametrize("nothing", ["", "#N/A", "#NV", "nan", "-"])
def test_listings_without_a_match_are_left_out_however_many(read, nothing):
    paths = {("A", "a1"): [5], ("B", "b1"): [5], ("A", "a2"): [7, 7], ("B", "b2"): [9]}
    panel = read(paths, f"listing,product\na1,Kettle\nb1,Kettle\na2,{nothing}\nb2,{nothing}\n")
    assert (panel.products, fates(panel)) == (("Kettle",), {"kept": 2, "blank_in_lookup": 3})
    assert "listing 'a2', which has no product in map.csv, row 4" in notes(panel, "warning")


def test_a_blank_area_is_no_market(read):
    table = "listing,town,fuel\na,Ayr,E10\nb,,E10\n"
    panel = read({("A", "a"): [5], ("B", "b"): [5]}, table, columns={"product": ["town", "fuel"]})
    assert panel.products == ("Ayr / E10",)


def test_a_key_that_is_not_found_is_shown(read):
    with pytest.raises(InputError, match=r"listing '0101', which is not in the lookup table map\.csv"):
        read({("A", "0101"): [5]}, "listing,product\n101,Kettle\n", leading_zeros="keep")


@pytest.mark.parametrize(("ours", "theirs"), [("0101", "101"), ("101.0", "101"), ("101", "'0101"), ("sku-a", " SKU-A")])
def test_keys_match_whatever_a_spreadsheet_did_to_them(read, ours, theirs):
    panel = read({("A", ours): [5]}, f"listing,product\n{theirs},Kettle\n")
    assert panel.products == ("Kettle",)
    assert ("leading zeros" in notes(panel, "warning")) == ours[0].isdigit()


def test_keys_that_the_table_tells_apart_stay_apart(read):
    paths = {("A", key): [price] for price, key in enumerate(["0101", "101", "aB3x", "Ab3X", "00101"], 5)}
    panel = read(paths, "listing,product\n0101,Kettle\n101,Iron\naB3x,Fan\n")
    assert [path_of(panel, product=product) for product in ("Kettle", "Iron", "Fan")] == [[5], [6], [7]]
    assert fates(panel)["not_in_lookup"] == 2


def test_rows_that_disagree_are_both_named(read):
    with pytest.raises(InputError, match="product is 'Kettle' in row 4 and 'Iron' in row 7"):
        read({("A", "a"): [5]}, "Our matches\n\nlisting,product\na,Kettle\na,\nlisting,product\na,Iron\n")


def test_the_table_may_call_the_key_otherwise_and_give_a_column_of_that_name(tmp_path):
    (tmp_path / "map.csv").write_text("seller,listing,title,product,score,review\nA,k1,K,Kettle,1,False\nB,k1,J,,,\n")
    lookup = {"path": tmp_path / "map.csv", "key": ["seller", "product"]}
    rows = scrape({("A", "k1"): [5], ("B", "k1"): [6]})
    panel = read_panel(rows, lookup=lookup | {"key_in_table": ["seller", "listing"]})
    assert panel.series[["seller", "product"]].to_numpy().tolist() == [["A", "Kettle"]]
    with pytest.raises(InputError, match=r"map\.csv has no column 'sku'.*key_in_table"):
        read_panel(rows, lookup=lookup | {"key": "sku"})


def test_all_the_sheets_with_the_columns_are_read_but_a_hidden_one(read, tmp_path):
    sheets = {"old": ("a", "Iron"), "A": ("a", "Kettle"), "B": ("b", "Kettle")}
    with pd.ExcelWriter(path := tmp_path / "map.xlsx") as book:
        pd.DataFrame({"listing": ["a"], "remark": "checked"}).to_excel(book, sheet_name="notes")
        for name, row in sheets.items():
            pd.DataFrame([row], columns=["listing", "product"]).to_excel(book, sheet_name=name)
        book.sheets["old"].sheet_state = "hidden"
    paths = {("A", "a"): [5], ("B", "b"): [6]}
    assert read(paths, path).series["product"].tolist() == ["Kettle", "Kettle"]
    assert read(paths, path, {"sheet": "old"}).products == ("Iron",)
    with pytest.raises(InputError, match="Did you mean 'old'"):
        read(paths, path, {"sheet": "olde"})


def test_merged_cells_are_filled_down(read):
    panel = read({("A", "a"): [5], ("B", "b"): [6]}, "product,listing\nKettle,a\n,b\n", {"fill_down": True})
    assert panel.series["product"].tolist() == ["Kettle", "Kettle"]


def test_two_listings_at_a_time_become_outlets(read):
    panel = read({("A", "a1"): [20] * 4, ("A", "a2"): [None, 28, None, 28]}, "listing,product\na1,Kettle\na2,Kettle\n")
    assert (panel.series["outlet"].tolist(), len(panel.changes)) == (["a1", "a2"], 0)
    assert "'a1' and 'a2' for A, Kettle" in notes(panel, "warning")


def test_a_listing_that_replaces_another_continues_its_series(read):
    panel = read({("A", "a1"): [20, 20], ("A", "a2"): [None, None, 21, 21]}, "listing,product\na1,Kettle\na2,Kettle\n")
    assert path_of(panel) == [20, 20, 21, 21]
    assert "joins listings that follow one another" in notes(panel, "info")


@pytest.mark.parametrize("from_lookup", [False, True])
def test_a_wide_table_keeps_its_area(tmp_path, from_lookup):
    sites = pd.DataFrame({"site": ["1", "2"], "town": ["Ayr", "Bath"]})
    sites.to_csv(tmp_path / "sites.csv")
    rows = sites.assign(timestamp="2024-01-15", seller="A", petrol=[100, 140], diesel=[110, 150])
    options = {"lookup": {"path": tmp_path / "sites.csv", "key": "site"}} if from_lookup else {}
    columns = {"product": "town", "outlet": "site"}
    panel = read_panel(rows.drop(columns=["town"] * from_lookup), wide="product", columns=columns, **options)
    assert panel.products == ("Ayr / diesel", "Ayr / petrol", "Bath / diesel", "Bath / petrol")
    assert panel.spells["price"].tolist() == [110, 100, 150, 140]
