"""`algoprice init` writes a project that works, and spoils nothing that was there."""

import re
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from algoprice.project.project import Project
from tests.projects import contents, refusal, succeed, write_prices


def sellers_read(folder, market):
    succeed(folder, "run", "--market", market, "--until", "frequency")
    return set(pd.read_csv(folder / "models" / market / "sellers.csv", keep_default_na=False)["seller"])


def test_it_shows_what_it_understood_and_asks_for_the_time_zone(tmp_path):
    write_prices(tmp_path / "Corner Shops.csv")
    out = succeed(tmp_path, "init", "Corner Shops.csv")
    assert "288 rows" in out
    assert "North (144), South (144)" in out
    assert "- timezone:" in out
    assert "# CHECK" in (tmp_path / "params.yaml").read_text()
    assert {"dvc.yaml", ".dvc/config", ".gitignore"} <= set(contents(tmp_path))
    assert sellers_read(tmp_path, "corner-shops") == {"North", "South"}


def test_a_given_time_zone_is_not_asked_for(tmp_path):
    write_prices(tmp_path / "shops.csv")
    assert "- timezone:" not in succeed(tmp_path, "init", "shops.csv", "--timezone", "Asia/Kolkata")
    assert Project.load(tmp_path / "params.yaml").market("shops").panel.timezone == "Asia/Kolkata"


def test_with_no_files_it_sets_up_the_simulated_market_once(tmp_path):
    succeed(tmp_path, "init")
    first = contents(tmp_path)
    succeed(tmp_path, "init")
    assert contents(tmp_path) == first
    assert list(Project.load(tmp_path / "params.yaml").params.simulations) == ["simulated"]
    assert "in order" in succeed(tmp_path, "check")


@pytest.mark.parametrize(
    "existing",
    [
        "# my notes\nmarkets:  # all of them\n    old:\n        panel: {path: old.csv}  # keep me\n",
        "# my notes\nmarkets: {old: {panel: {path: old.csv}}}  # keep me",
        "# my notes\r\nmarkets:\r\n\r\n  # keep me\r\n  old:\r\n    panel:\r\n      path: old.csv\r\n",
    ],
)
def test_it_adds_a_market_and_keeps_the_users_comments(tmp_path, existing):
    write_prices(tmp_path / "new.csv")
    (tmp_path / "params.yaml").write_bytes(existing.encode())
    succeed(tmp_path, "init", "new.csv")
    markets = Project.load(tmp_path / "params.yaml").params.markets
    assert {name: market.panel.path for name, market in markets.items()} == {"new": "new.csv", "old": "old.csv"}
    text = (tmp_path / "params.yaml").read_text()
    assert "# my notes" in text
    assert "# keep me" in text


def test_names_from_the_data_stay_text_in_the_params_file(tmp_path):
    names = ["a: b # c", "${markets}", "NA", "[1]"]
    write_prices(tmp_path / "odd #1.csv", names)
    succeed(tmp_path, "init", "odd #1.csv", "--market", "odd")
    assert sellers_read(tmp_path, "odd") == set(names)


@pytest.mark.parametrize("given", [["a.csv", "b.csv"], ["."]])
def test_files_that_lie_in_the_project_folder_are_gathered_in_one_of_their_own(tmp_path, given):
    write_prices(tmp_path / "a.csv", ["North"])
    write_prices(tmp_path / "b.csv", ["South"])
    originals = contents(tmp_path)
    succeed(tmp_path, "init", *given, "--market", "shops")
    assert contents(tmp_path / "data/raw/shops") == originals
    assert originals.items() <= contents(tmp_path).items()
    assert sellers_read(tmp_path, "shops") == {"North", "South"}


def test_a_database_is_gathered_with_the_rows_still_in_its_journal(tmp_path):
    write_prices(tmp_path / "a.csv", ["North"])
    with closing(sqlite3.connect(tmp_path / "b.db")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        pd.read_csv(tmp_path / "a.csv").replace("North", "South").to_sql("prices", database, index=False)
        succeed(tmp_path, "init", "a.csv", "b.db", "--market", "shops")
    assert sellers_read(tmp_path, "shops") == {"North", "South"}


def test_another_pipelines_files_are_left_alone(tmp_path):
    write_prices(tmp_path / "shops.csv")
    (tmp_path / "dvc.yaml").write_text("stages: {}\n")
    assert "algoprice run --params" in succeed(tmp_path, "init", "shops.csv")
    assert (tmp_path / "dvc.yaml").read_text() == "stages: {}\n"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["absent.csv"], "There is no file or folder absent.csv"),
        (["shops.csv", "--market", "../up"], "may hold only letters"),
        (["shops.csv", "--timezone", "Berlin"], "Europe/Berlin"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, arguments, said):
    write_prices(tmp_path / "shops.csv")
    assert said in refusal(tmp_path, "init", *arguments)
    assert list(contents(tmp_path)) == ["shops.csv"]


def test_the_suggested_settings_work_once_they_are_switched_on(tmp_path):
    write_prices(tmp_path / "raw" / "prices.csv", sellers=("North: 1", "South"))
    succeed(tmp_path, "init", "raw")
    params = tmp_path / "params.yaml"
    params.write_text(re.sub(r"# (calibration:|  shares:|  margin:|mergers:)", r"\1", params.read_text()))
    market = Project.load(params).market("market")
    assert list(market.calibration.margin.values()) == [0.1]
    assert set(market.calibration.shares) == set(market.mergers[0].parties) == {"North: 1", "South"}
