"""Names, filters, groups, the lookup table and the choice of sellers."""

import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel.read import read_panel
from tests.panel.scrapes import fates, notes, path_of, random_scrape, scrape


def test_spellings_are_one_seller_and_the_log_says_so():
    rows = scrape({("Olís", "x"): [5] * 5}).assign(seller=["Olís", "Olís", "OLÍS", "Oli\u0301s", "Ol ís\u200b"])
    panel = read_panel(rows)
    assert panel.sellers == ("Olís",)
    assert path_of(panel) == [5] * 5
    assert set(panel.log.tables["merged_names"]["spelling"]) == {"OLÍS", "Oli\u0301s", "Ol ís"}
    assert "'OLÍS' as 'Olís'" in notes(panel)


@pytest.mark.parametrize("name", ["\u06a9\u0627\u0644\u0627\u200c\u0647\u0627", "Deli \U0001f469\u200d\U0001f373"])
def test_a_joiner_that_is_part_of_the_spelling_stays_and_a_name_without_it_is_the_same(name):
    bare = name.replace("\u200c", "").replace("\u200d", "")
    panel = read_panel(scrape({("A", "x"): [5] * 4}).assign(seller=[name, name, bare, name], product="x\u200dy"))
    assert (panel.sellers, list(panel.products)) == ((name,), ["xy"])


@pytest.mark.parametrize("pair", [("Alpha", "Alpha."), ("Olís", "Olis"), ("7-Eleven", "7 Eleven"), ("Jo's", "Jo’s!")])
def test_sellers_that_may_be_one_are_kept_apart_with_a_warning(pair):
    usual, stray = pair
    rows = scrape({(usual, "x"): [5] * 5, (stray, "x"): [5], ("Other", "x"): [6] * 5})
    assert set(read_panel(rows).sellers) == {*pair, "Other"}
    for options in ({}, {"sellers": [usual, "Other"]}):
        assert f"kept apart: {usual!r} or {stray!r}" in notes(read_panel(rows, **options), "warning")
    for options in ({"sellers": ["Other"]}, {"groups": {usual: [stray]}}):
        assert "kept apart" not in notes(read_panel(rows, **options), "warning")


def test_sellers_that_plainly_differ_get_no_warning():
    rows = scrape({(seller, "x"): [5, 5] for seller in ("Shop 1-12", "Shop 11-2", "Coop", "Coop+", "?", "-")})
    assert "kept apart" not in notes(read_panel(rows), "warning")


def test_codes_that_differ_stay_apart():
    codes = ["0800", "1 12", "11 2", "800", "Olis", "Olís"]
    panel = read_panel(scrape({("A", code): [5, 5] for code in codes}))
    assert list(panel.products) == codes
    assert "both '0800' and '800'" in notes(panel, "warning")


def test_barcodes_are_one_whatever_their_zeros():
    codes = ["036000291452", "0036000291452", "36000291452.0", "36000291452"]
    rows = scrape({("A", "x"): [5, 5, 6, 6]}).assign(product=codes)
    panel = read_panel(rows)
    assert path_of(panel) == [5, 5, 6, 6]
    assert "differ only in leading zeros or a final .0" in notes(panel, "info")
    assert len(read_panel(rows, leading_zeros="keep").products) == 3
    assert len(read_panel(rows.assign(product=["0800", "800"] * 2), leading_zeros="ignore").products) == 1


def test_listings_that_no_column_tells_apart_get_a_warning():
    rows = scrape({("A", "x"): [20] * 30}, every="D")
    later = rows.assign(timestamp=rows["timestamp"] + pd.Timedelta(seconds=10), price=28)
    assert "`columns.outlet`" in notes(read_panel(pd.concat([rows, later])), "warning")


def test_a_refusal_for_conflicts_names_rounded_barcodes():
    rows = pd.DataFrame({"timestamp": "2024-01-15", "seller": "A", "product": "7.3E+12", "price": range(20, 40)})
    with pytest.raises(InputError, match=r"contradicted.*a spreadsheet has rounded"):
        read_panel(rows)


def test_machine_made_codes_keep_their_case():
    panel = read_panel(scrape({("A", "aB3x"): [5] * 20, ("A", "Ab3X"): [6] * 20}))
    assert panel.products == ("Ab3X", "aB3x")


def test_the_largest_sellers_are_kept_and_the_rest_named():
    rows = scrape({(f"S{size:02}", f"p{item}"): [5, 5] for size in range(1, 11) for item in range(size)})
    panel = read_panel(rows)
    assert panel.log.values["sellers"] == [f"S{size:02}" for size in range(3, 11)]
    assert panel.log.values["sellers_left_out"] == ["S02", "S01"]
    assert fates(panel)["other_seller"] == 6
    assert read_panel(rows, sellers=["S01", "S05"]).sellers == ("S01", "S05")


def test_a_misspelt_seller_gets_the_nearest_name():
    with pytest.raises(InputError, match=r"sellers: unknown seller 'Alpah'\. Did you mean 'Alpha'"):
        read_panel(random_scrape(), sellers=["Alpah"])


def test_thousands_of_sellers_are_refused_by_name():
    rows = pd.DataFrame({"timestamp": "2024-01-15", "shop": range(1500), "product": "x", "price": 5})
    with pytest.raises(InputError, match="'shop' has 1,500 different values"):
        read_panel(rows, columns={"seller": "shop"})


def test_members_of_a_group_become_its_outlets():
    panel = read_panel(random_scrape(products=["x"]), groups={"Both": ["Alpha", "beta"]})
    assert panel.series[["seller", "outlet"]].to_numpy().tolist() == [
        ["Both", "Alpha"],
        ["Both", "Beta"],
        ["Gamma", ""],
    ]


def test_filters_by_value_and_by_local_day():
    rows = random_scrape().assign(used=lambda rows: rows["seller"] == "Beta")
    filters = {"where": {"Product": "kettle"}, "exclude": {"used": True}, "start": "2024-01-16", "end": "2024-01-16"}
    panel = read_panel(rows, timezone="Asia/Tokyo", **filters)
    assert (panel.sellers, panel.products) == (("Alpha", "Gamma"), ("Kettle",))
    assert (str(panel.grid.local[0]), len(panel.grid)) == ("2024-01-16 00:00:00+09:00", 24)
    assert fates(panel) == {"kept": 48, "filtered": 288, "outside_dates": 96}


def test_a_lookup_table_groups_outlets_into_markets(tmp_path):
    rows = pd.concat([scrape({("A", "x"): [5, 6]}).assign(shop=shop) for shop in ("01", "02", "03")])
    rows.to_csv(tmp_path / "prices.csv", index=False)
    (tmp_path / "shops.csv").write_text("Shop;Town\n01;Ayr\n02;Bath\n02;Bath\n")
    options = {
        "columns": {"outlet": "shop", "product": ["town", "product"]},
        "lookup": {"path": tmp_path / "shops.csv", "key": "shop"},
    }
    panel = read_panel(tmp_path, **options)
    assert panel.series[["product", "outlet"]].to_numpy().tolist() == [["Ayr / x", "01"], ["Bath / x", "02"]]
    assert fates(panel) == {"kept": 4, "not_in_lookup": 2}
    assert list(panel.log.tables["files"]["file"]) == ["prices.csv", "shops.csv (lookup)"]

    (tmp_path / "shops.csv").write_text("Shop;Town\n01;Ayr\n01;Bath\n")
    with pytest.raises(InputError, match="two rows for '01' that disagree"):
        read_panel(tmp_path, **options)


def test_a_lookup_table_maps_listings_to_products(tmp_path):
    (tmp_path / "matches.csv").write_text("seller,listing,product\nA,k-1,Kettle\nB,k-1,Toaster\nB,99,Kettle\n")
    rows = scrape({("A", "k-1"): [5], ("B", "k-1"): [6], ("B", "99"): [7]}).rename(columns={"product": "listing"})
    panel = read_panel(rows, lookup={"path": tmp_path / "matches.csv", "key": ["seller", "listing"]})
    assert [path_of(panel, "B", product) for product in ("Kettle", "Toaster")] == [[7], [6]]


def test_pack_sizes_are_numbers_in_one_unit_or_missing():
    sizes = {"a": "30 ct", "b": "60 ct", "c": "500 g", "d": "1 kg"}
    rows = scrape({("A", product): [5] for product in sizes})
    rows = rows.assign(size=list(sizes.values()), family=["pills", "pills", "tea", "tea"])
    panel = read_panel(rows, columns={"size": "size", "family": "family"})
    assert panel.series["size"].fillna(0).tolist() == [30, 60, 0, 0]
    assert "2 series have no pack size" in notes(panel, "warning")


def test_names_stay_text():
    names = ["'; DROP TABLE prices; --", "=1+1", "<b>{0}</b> 100%", "NA", "None", "a\\b"]
    assert read_panel(scrape({(name, name): [5] for name in names}), sellers=names).sellers == tuple(sorted(names))


def test_barcodes_that_a_spreadsheet_rounded_get_a_warning():
    assert "a spreadsheet has rounded" in notes(read_panel(scrape({("A", "4.00638E+12"): [5]})), "warning")
