"""`algoprice match` writes a table that works as it stands, keeps what the user did to it, and spoils no other file."""

import pandas as pd
import pytest

from algoprice.panel.read import read_panel
from algoprice.project.project import Project
from tests.projects import contents, refusal, succeed

LISTINGS = pd.DataFrame(
    [
        ("North", "0101", "Fizz Cola 1.5 L"),
        ("North", "7300000000017", "Höller Crème 200 g"),
        ("North", "0103", "Acme Yogurt Quince 500g"),
        ("North", "0104", "=Lumo X200 Kettle"),
        ("South", "s1", "FIZZ cola bottle 1500ml"),
        ("South", "s2", "Höller Creme 0,2 kg"),
        ("South", "s3", "Acme Yogurt Membrillo 500g"),
        ("South", "s4", "Lumo Kettle X-200"),
        ("South", "s5", "Garden hose 20 m"),
    ],
    columns=["shop", "sku", "name"],
)


def write_prices(file, rows=LISTINGS):
    days = [rows.assign(date=f"2024-03-{13 + day}", price=2.5 + day // 3 / 10) for day in range(6)]
    pd.concat(days).to_csv(file, index=False)


def match(folder, *files):
    out = succeed(folder, "match", *(files or ["prices.csv"]), "--output", "matches.csv")
    return out, pd.read_csv(folder / "matches.csv", dtype=str, keep_default_na=False).set_index("listing", drop=False)


def groups(table):
    return sorted(sorted(group) for group in table[table["product"] != ""].groupby("product").groups.values())


def test_from_init_through_match_to_a_panel(tmp_path):
    write_prices(tmp_path / "prices.csv")
    assert "algoprice match prices.csv --output" in succeed(tmp_path, "init", "prices.csv")
    out, table = match(tmp_path)
    assert groups(table) == [["0101", "s1"], ["0104", "s4"], ["7300000000017", "s2"]]
    assert table["review"].tolist() == ["True"] * 2 + ["False"] * 7
    assert not table.map(lambda cell: cell.startswith("=")).any(axis=None)
    assert "key: [shop, sku]" in out
    succeed(tmp_path, "init", "prices.csv", "--market", "matched")
    options = Project.load(tmp_path / "params.yaml").market("matched").panel
    assert (options.lookup.path, options.lookup.key) == ("matches.csv", ("shop", "sku"))
    lookup = options.lookup.model_dump() | {"path": tmp_path / "matches.csv"}
    panel = read_panel(tmp_path / "prices.csv", lookup=lookup, columns=options.columns)
    assert (len(panel.products), len(panel.series)) == (3, 6)


def test_a_second_run_changes_nothing(tmp_path):
    write_prices(tmp_path / "prices.csv")
    match(tmp_path, ".")
    first = contents(tmp_path)
    match(tmp_path, ".")
    assert contents(tmp_path) == first


def as_a_german_spreadsheet_saves(table, file):
    damaged = table.replace({"listing": {"7300000000017": "7,3E+12"}, "review": {"True": "WAHR", "False": "FALSCH"}})
    damaged = damaged.assign(listing=damaged["listing"].str.lstrip("0"), score=damaged["score"].str.replace(".", ","))
    damaged.iloc[::-1, ::-1].to_csv(file, sep=";", encoding="cp1252", index=False, lineterminator="\r\n")


@pytest.mark.parametrize("save", [lambda table, file: table.to_csv(file, index=False), as_a_german_spreadsheet_saves])
def test_corrections_outlast_reruns(tmp_path, save):
    write_prices(tmp_path / "prices.csv")
    _, table = match(tmp_path)
    table.loc[["0103", "s3"], "product"] = table.loc["s3", "candidate"]
    table.loc["7300000000017", "product"] = ""
    table.loc["0101", "product"] = "Cola für uns"
    save(table.assign(notes=table["listing"].map({"0104": "asked the shop"})), tmp_path / "matches.csv")
    write_prices(
        tmp_path / "prices.csv",
        pd.concat([LISTINGS, pd.DataFrame([("West", "w1", "Lumo X200 kettle")], columns=LISTINGS.columns)]),
    )
    for _ in range(2):
        _, table = match(tmp_path)
        assert groups(table) == [["0101"], ["0103", "s3"], ["0104", "s4", "w1"], ["s1"], ["s2"]]
        assert (table.loc["0101", "product"], table.loc["0104", "notes"]) == ("Cola für uns", "asked the shop")
        assert "True" not in set(table["review"])


def test_a_decision_outlasts_its_listings_absence(tmp_path):
    write_prices(tmp_path / "prices.csv")
    _, table = match(tmp_path)
    table.loc["0101", "product"] = ""
    table.loc[["0103", "s3"], "review"] = ""  # looked at, and rightly apart
    as_a_german_spreadsheet_saves(table, tmp_path / "matches.csv")
    write_prices(tmp_path / "fewer.csv", LISTINGS[1:])
    match(tmp_path, "fewer.csv")
    _, table = match(tmp_path)
    assert (table.loc["0101", "product"], table.loc["0103", "review"], len(table)) == ("", "False", 9)


def test_a_catalogue_for_each_seller_with_its_own_headers(tmp_path):
    (tmp_path / "north.csv").write_text(
        "id,brand,name,size,unit\n1,Fizz,Cola,1.5,l\n2,Fizz,Cola,330,ml\n3,Pop,Soda,1,l\n"
    )
    (tmp_path / "south.csv").write_text(
        "Artikelnr;Bezeichnung\nA-7;Fizz Cola 0,33 l\nA-8;Pop Soda 2 l\nA-9;Fizz Cola 1,5 l\n"
    )
    _, table = match(tmp_path, "north.csv", "south.csv")
    assert groups(table) == [["1", "A-9"], ["2", "A-7"]]
    assert set(table["seller"]) == {"north", "south"}


def test_a_column_called_shop_name_is_no_part_of_the_path(tmp_path):
    write_prices(tmp_path / "a.csv", LISTINGS[:4].rename(columns={"shop": "shop_name"}))
    LISTINGS[4:].set_axis(["vendor", "id", "title"], axis=1).to_csv(tmp_path / "b.csv", index=False)
    assert len(groups(match(tmp_path, "a.csv", "b.csv")[1])) == 3


def test_barcodes_alone(tmp_path):
    (tmp_path / "prices.csv").write_text("shop,upc\nNorth,036000291452\nSouth,0036000291452\nSouth,4006381333931\n")
    assert groups(match(tmp_path)[1]) == [["0036000291452", "036000291452"]]


@pytest.mark.parametrize(
    ("output", "text"),
    [
        ("prices.csv", None),
        ("mine.csv", "seller,listing,product\nNorth,0101,Cola\n"),
        ("mine.csv", "\0\1"),
        ("memo.docx", "draft"),
        ("new.xlsx", None),
        (".", None),
    ],
)
def test_no_other_file_is_written(tmp_path, output, text):
    write_prices(tmp_path / "prices.csv")
    if text:
        (tmp_path / output).write_text(text)
    before = contents(tmp_path)
    said = refusal(tmp_path, "match", "prices.csv", "--output", output)
    assert "left alone" in said or "new.csv" in said
    assert contents(tmp_path) == before


def test_a_column_that_is_not_there(tmp_path):
    write_prices(tmp_path / "prices.csv")
    assert "Did you mean 'name'" in refusal(tmp_path, "match", "prices.csv", "--output", "m.csv", "--title", "nme")
