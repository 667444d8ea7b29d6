"""A file for each scrape: many small ones are read several to a task, in other processes."""

import sys

import numpy as np
import pandas as pd
import pytest

from algoprice import progress, workers
from algoprice.errors import InputError
from algoprice.panel.clean import batches, sorting
from algoprice.panel.parse import cache
from algoprice.panel.read import read_panel

HOURS = pd.date_range("2024-03-01", periods=100, freq="h")


@pytest.fixture
def rows(tmp_path, monkeypatch):
    monkeypatch.setattr(sorting, "_MANY_PARTS", 50)
    for module in (workers, batches):
        monkeypatch.setattr(module, "WORKERS", 2)
    index = pd.MultiIndex.from_product([HOURS, ["A", "B"], ["x", "y"]], names=["timestamp", "seller", "product"])
    steps = np.random.default_rng(0).random((len(HOURS), 4)) < 0.2
    rows = pd.DataFrame({"price": 5 + steps.cumsum(axis=0).ravel() / 4}, index).reset_index()
    (tmp_path / "raw").mkdir()
    for hour, own in rows.groupby("timestamp"):
        own.to_csv(tmp_path / "raw" / f"{hour:%d_%H}.csv", index=False)
    return rows


@pytest.mark.parametrize("held", [True, False], ids=["rows held", "rows on disk"])
def test_they_give_the_panel_of_one_table(rows, held, tmp_path, monkeypatch):
    monkeypatch.setattr(batches.Budget, "holds", lambda *given: held)
    said = []
    with progress.listening(said.append):
        panel = read_panel(tmp_path / "raw")
    pd.testing.assert_frame_equal(panel.spells, read_panel(rows).spells)
    assert panel.log.tables["files"]["rows"].tolist() == [4] * len(HOURS)
    assert "reading files, 3 at a time 1/34" in said


def test_they_are_not_parsed_again(rows, tmp_path, monkeypatch):
    first = read_panel(tmp_path / "raw", cache=tmp_path / "cache")
    monkeypatch.setattr(cache, "_write", lambda *given: sys.exit("parsed again"))
    pd.testing.assert_frame_equal(read_panel(tmp_path / "raw", cache=tmp_path / "cache").spells, first.spells)


def test_the_first_faulty_one_is_named(rows, tmp_path):
    for name in ("02_05", "04_11"):
        file = tmp_path / "raw" / f"{name}.csv"
        file.write_text(file.read_text().replace("price", "cost"))
    with pytest.raises(InputError, match=r"^02_05\.csv has no column 'price'"):
        read_panel(tmp_path / "raw")
