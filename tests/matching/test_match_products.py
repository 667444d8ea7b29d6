"""Listings are matched where they are one product, and not where they only look alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algoprice.errors import InputError
from algoprice.matching import match_products as module
from algoprice.matching.barcodes import canonical
from algoprice.matching.match_products import match_products
from algoprice.panel.read import read_panel
from tests.matching.catalogues import abt_buy, catalogues, precision_and_recall, wordy_catalogues


def listings(*shops, **columns):
    rows = [(f"S{shop}", f"{shop}-{at}", title) for shop, titles in enumerate(shops) for at, title in enumerate(titles)]
    return pd.DataFrame(rows, columns=["seller", "listing", "title"]).assign(**columns)


def matched(*shops, **columns):
    return match_products(listings(*shops, **columns)).table


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Fizz Cola 1.5 L", "FIZZ cola bottle 1500ml"),
        ("Fizz Zero 12 fl oz 12-pack", "Fizz Zero cans 12 x 355ml"),
        ("Fizz Cola 6x33cl", "Fizz Cola 330 ml (pack of 6)"),
        ("Höller Milch Schoko 0,4 l", "Hoeller Milch Schoko 400ml"),
        ("Höller Mehl 1.000 g", "Höller Mehl 1kg"),
        ("Marlow's Corn Flakes 500 g", "Marlows Cornflakes Cereal 500g"),
        ("Marlow Chocolate Digestives 400g", "Marlow Choc Digestive 0.4 kg"),
        ("Zenix Allergy Relief 10mg 30 ct", "Zenix Allergy Relief Tablets, 10 mg, 30 Count"),
        ("福記 雞蛋卷 原味 78克", "福記雞蛋卷原味 78g"),
        ("Lumo Silver 10 Megapixel Zoom Camera - DCX500S", "Lumo DC-X500 Digital Camera 10.1MP - Silver"),
        ("Lumo Laser Printer HL 2170", "Lumo HL 2170 Mono Printer, Wireless"),
        ("Lumo Battery Pack - NPBG1", "Lumo NP-BG1 Lithium Ion Camera Battery"),
        ("Lumo Navigator 010-00621-10", "Lumo GPS Navigator - 0100062110"),
    ],
)
def test_one_product_in_two_spellings(one, other):
    table = matched([one], [other])
    assert table["product"].notna().all()
    assert not table["review"].any()


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Fizz Cola 330ml", "Fizz Cola 500ml"),
        ("Fizz Cola 330ml", "Fizz Cola 6 x 330ml"),
        ("Fizz Cola 2 x 500ml", "Fizz Cola 1 l"),
        ("Fizz Cola 4 x 250ml", "Fizz Cola 1 l, 4 pack"),
        ("Fizz Cola 330ml", "Fizz Cola"),
        ("Fizz Cola 330ml", "Fizz Cola Zero 330ml"),
        ("Fizz Cola can 330ml", "Fizz Cola bottle 330ml"),
        ("Fizz Cola 330ml", "Pop Cola 330ml"),
        ("Acme Yogurt Quince 500g", "Acme Yogurt Medlar 500g"),
        ("Acme Yogurt 500g", "Acme Yogurt Strawberry 500g"),
        ("Vitamin C 1000mg 60 tablets", "Vitamin D 1000mg 60 tablets"),
        ("Volt Batteries AA 4 pack", "Volt Batteries AAA 4 pack"),
        ("Lumo Phone 15 128GB", "Lumo Phone 15 Pro 128GB"),
        ("Lumo Phone 15 128GB", "Lumo Phone 14 128GB"),
        ("Lumo Phone X15a 128GB", "Lumo Phone X15a 256GB"),
        ("Lumo RTX 4070 12GB", "Lumo RTX 4070 Ti 12GB"),
        ("Lumo X200 Kettle", "Lumo X200S Kettle"),
        ("Lumo X200 Kettle", "Lumo X2000 Kettle"),
        ("Lumo X200 Kettle", "Lumo ZR9310 Kettle"),
        ("Lumo X200 Kettle Black", "Lumo X200 Kettle White"),
        ("Lumo X200 Kettle", "Lumo X200 Kettle Refurbished"),
        ("Lumo X200 Kettle", "Lumo X200 Toaster"),
        ("Lumo PG-540 ink", "Lumo PG-540XL ink"),
        ("Lumo PG-540 ink", "Lumo PG-540 ink twin pack"),
        ('Lumo QN90B TV 55"', "Lumo QN90B TV 65 inch"),
        ("Lumo WH-1000XM4 Headphones", "Lumo WH-1000XM5 Headphones"),
        ("Lumo WH-1000XM4 Headphones", "Earpads for Lumo WH-1000XM4 Headphones"),
        ("Acme Rye Bread 8slices", "Acme Spelt Bread 8slices"),
        ("Acme Jasmine Tea Bag x 100", "Acme Ceylon Tea Bag x 100"),
        ("Marlow Swiss Fine Milk Chocolate Bar 100g", "Marlow Swiss Fine White Chocolate Bar 100g"),
        ("Acme Steel Drill Bit 8 mm", "Acme Steel Drill Bit 8.5 mm"),
        ("Acme Garden Hose 7 m", "Acme Garden Hose 7.5 m"),
        ("", ""),
    ],
)
def test_two_products_that_look_alike(one, other):
    assert matched([one], [other])["product"].isna().all()


@pytest.mark.parametrize(
    "spellings",
    [
        ["036000291452", "0036000291452", "00036000291452", "36000291452", "36000291452.0", "0 36000 29145 2"],
        ["036000291452", "3.6000291452E+10", "UPC: 036000291452", "03600029145", '="036000291452"'],
        ["042100005264", "04252614"],  # UPC-E
        ["0-306-40615-2", "9780306406157"],
    ],
)
def test_spellings_of_a_barcode(spellings):
    assert set(canonical(spellings)) == {spellings[-1 if spellings[0][1] == "-" else 0].lstrip("0")}


def test_what_is_no_barcode():
    assert set(canonical(["", "0", "N/A", "0000000000000", "9999999999999", "1234567890128", "7.3E+12", "42"])) == {""}


def test_barcodes_join_any_titles_and_part_equal_ones():
    titles = ["Kettle", "Acme Toaster 2 slices"]
    table = matched(
        titles, ["Wasserkocher", titles[1]], ean=[36000291452.0, 5012345678900, "036000291452", 4006381333931]
    )
    assert table["product"].notna().tolist() == [True, False, True, False]
    assert table["review"].tolist() == [False, True, False, True]


def test_a_multipack_under_the_singles_barcode_is_for_review():
    table = matched(["Fizz Cola 330ml"], ["Fizz Cola 24 x 330ml"], gtin="036000291452")
    assert table["product"].isna().all()
    assert table["review"].all()


def test_a_placeholder_or_a_rounded_barcode_joins_nothing():
    shops = [f"Acme {word}" for word in "abcdefg"], [f"Bolt item {word}" for word in "tuvwxyz"]
    for code, said in (("5012345678900", "many of one seller's"), ("5.01235E+12", "rounded")):
        result = match_products(listings(*shops, barcode=code))
        assert result.table["product"].isna().all()
        assert said in result.notes[-1].text


def test_a_tie_is_for_review_and_a_vague_title_chains_nothing():
    table = matched(["Lumo X200 Kettle"], ["Lumo X200 Kettle Red", "Lumo X200 Kettle Pink"])
    assert table["product"].isna().all()
    assert table["review"].all()
    table = matched(["Lumo X200 Kettle"], ["Lumo X200 Kettle Red"], ["Lumo X200 Kettle Pink"])
    assert table["product"].count() == 2


def test_siblings_are_not_matched_where_sellers_share_no_product():
    rows = catalogues(300, sellers=1).drop_duplicates("title")
    rows = rows.assign(seller=np.resize(["A", "B"], len(rows)))[["seller", "listing", "title"]]
    brands = ["Arla", "Bega", "Cowbell", "Devon", "Elle", "Frisia", "Gippsy", "Hoard"]
    kinds = [("Skimmed", "Whole"), ("Whole", "Skimmed"), ("", "Barista"), ("Barista", "")]
    milks = [
        (seller, f"m{at}", f"{brand} Valley Longlife {kind} Milk {at + 1}50ml")
        for at, brand in enumerate([*brands, *(f"{brand}ton" for brand in brands)])
        for seller, kind in zip("AB", kinds[at % 4], strict=True)
    ]
    table = match_products(pd.concat([rows, pd.DataFrame(milks, columns=rows.columns)])).table.tail(len(milks))
    assert table["product"].isna().all()
    assert table["review"].all()


def test_a_gap_in_price_marks_a_match_but_does_not_undo_it():
    table = matched(["Fizz Cola 1 l"], ["Fizz Cola 1000ml"], price=["$1.00", "$6.50"])
    assert table["product"].notna().all()
    assert table["review"].all()


@pytest.mark.parametrize(("sellers", "carried"), [(2, 0.4), (3, 0.7)])
def test_planted_matches_among_near_twins(sellers, carried):
    precision, recall = precision_and_recall(match_products(catalogues(200, sellers, carried, seed=7)).table)
    assert precision >= 0.99
    assert recall >= 0.95


def test_planted_matches_between_shops_that_reword():
    precision, recall = precision_and_recall(match_products(wordy_catalogues(300, 0.9, seed=7)).table)
    assert precision >= 0.98
    assert recall >= 0.9


def test_the_order_of_rows_and_their_repeats_do_not_matter():
    rows = catalogues(60)
    shuffled = pd.concat([rows, rows]).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(
        match_products(shuffled).table.drop_duplicates().sort_index(), match_products(rows).table
    )


def test_decisions_stand():
    rows = listings(["Fizz Cola 1 l", "Kettle"], ["Fizz Cola 1 l", "Boiler"])
    table = match_products(rows, decided={("S0", "0-0"): None, ("S0", "0-1"): "K", ("s1", "1-1"): "k"}).table
    assert table["product"].fillna("").tolist() == ["", "K", "", "K"]


def test_the_table_is_a_lookup(tmp_path):
    rows = listings(["Fizz Cola 1 l", "Kettle"], ["Fizz Cola 1000ml", "Iron"])
    result = match_products(rows)
    result.table.to_csv(tmp_path / "matches.csv", index=False)
    prices = rows.assign(timestamp="2024-03-01 09:00", price=2.0)
    panel = read_panel(prices, lookup={"path": tmp_path / "matches.csv", "key": ["seller", "listing"]})
    assert (panel.sellers, panel.products) == (("S0", "S1"), ("Fizz Cola 1 l",))
    assert result.plot().axes[0].get_xlabel() == "Score"


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        ("a.csv", {}, "needs a DataFrame"),
        (listings(["a"], ["b"]).rename(columns={"title": "titel"}), {}, "Did you mean 'titel'"),
        (listings(["a"]), {}, "two sellers"),
        (listings(), {}, "two sellers"),
        (listings(["a"], ["b"], listing=["1", np.nan]), {}, "row 1 has no listing"),
        (listings(["a"], ["b"]), {"decided": {"0-0": "x"}}, "no .seller, listing."),
        (listings(["a"], ["b"]), {"decided": ["x"]}, "a mapping"),
    ],
)
def test_a_wrong_argument(rows, options, said):
    with pytest.raises(InputError, match=said):
        match_products(rows, **options)


def test_the_limit_on_size(monkeypatch):
    monkeypatch.setattr(module, "MOST_SEARCHES", 5)
    with pytest.raises(InputError, match="too many to match"):
        matched(["a"], ["b"], ["c"])


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.text("0123456789 .,/-x'\"%+|gmlkE²½٣克é", max_size=14) | st.text(max_size=8), min_size=2, max_size=2)
)
def test_any_text_gives_a_symmetric_answer(titles):
    one, other = matched(titles[:1], titles[1:], ean=titles), matched(titles[1:], titles[:1], ean=titles[::-1])
    assert one["product"].count() == other["product"].count()


def test_abt_buy(real_data):
    _, (precision, recall) = abt_buy(real_data / "abt-buy")
    assert precision >= 0.98
    assert recall >= 0.88
