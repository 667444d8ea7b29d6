"""A panel on disk: its partitions, its laziness, and the files that saving must leave alone."""

import copy
import gc
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from algoprice.errors import InputError
from algoprice.panel import partitions as partitioning
from algoprice.panel.clean import batches
from algoprice.panel.costs.read import with_costs
from algoprice.panel.export.grid import export_grid
from algoprice.panel.panel import Panel
from algoprice.panel.partitions import partitions, split, transformed, with_spells
from algoprice.panel.read import read_panel
from algoprice.panel.storage import load_panel, save_panel
from tests.panel.scrapes import assert_same, random_scrape
from tests.projects import contents

FORMAT_1 = Path(__file__).parents[1] / "released" / "format1" / "panel"


def scraped(seed=0):
    rows = random_scrape(seed, products="uvwxyz").sample(frac=0.9, random_state=0)
    rows = rows[(rows["seller"] != "Beta") | (rows["product"] > "w")]
    seconds = np.random.default_rng(seed).integers(600, size=len(rows))
    return rows.assign(timestamp=rows["timestamp"] + pd.to_timedelta(seconds, unit="s"))


@pytest.fixture(scope="module")
def panel():
    return with_costs(read_panel(scraped()), pd.DataFrame({"time": ["2024-01-15", "2024-01-16"], "cost": [5.0, 6.0]}))


@pytest.fixture
def folder(panel, tmp_path):
    save_panel(split(panel, 3), tmp_path / "panel")
    return tmp_path / "panel"


def test_a_panel_in_partitions_loads_its_spells_only_when_asked(panel, folder):
    loaded = load_panel(folder)
    assert (repr(loaded), loaded.observations) == (repr(panel), panel.observations)
    assert copy.copy(loaded).folder == folder
    assert not {"spells", "_joined"} & vars(loaded).keys()
    assert_same(loaded, panel)
    pd.testing.assert_frame_equal(loaded.stamps, panel.stamps)
    pd.testing.assert_frame_equal(loaded.changes, panel.changes)
    assert_same(replace(loaded, simulated=True), panel)
    assert repr(replace(loaded, simulated=True)) == repr(replace(panel, simulated=True))
    assert len(pd.read_parquet(folder / "spells.parquet")) == len(panel.spells)


def test_loaders_pickle_small_and_give_whole_products(panel, folder):
    pickled = [pickle.dumps(load) for load in partitions(load_panel(folder))]
    assert max(map(len, pickled)) < 500
    parts = [pickle.loads(each)() for each in pickled]
    assert len(parts) == 3
    assert [each for part in parts for each in np.unique(part.product_of[part.spells["series"]])] == list(range(6))
    for part in parts:
        pd.testing.assert_frame_equal(part.costs.steps, panel.costs.steps)


def test_a_partition_reads_its_stamps_when_they_are_asked_for(panel, folder):
    first, second, _ = (load() for load in partitions(load_panel(folder)))
    pickled = pickle.dumps(first)
    shutil.rmtree(folder / "stamps.parquet")
    pd.testing.assert_frame_equal(pickle.loads(pickled).stamps, partitions(split(panel, 3))[0]().stamps)
    with pytest.raises(InputError, match="missing or damaged"):
        len(second.stamps)


def test_a_pickled_panel_outlives_its_folder(panel, folder):
    pickled = pickle.dumps(load_panel(folder))
    shutil.rmtree(folder)
    assert_same(pickle.loads(pickled), panel)


def doubled(part):
    return with_spells(part, part.spells.assign(price=2 * part.spells["price"]), part.imputed, part.stamps)


def test_a_panel_survives_being_saved_to_its_own_folder(panel, folder):
    before, loaded = contents(folder), load_panel(folder)
    save_panel(loaded, folder)
    assert contents(folder) == before
    assert_same(loaded, panel)

    changed = transformed(load_panel(folder), doubled)
    save_panel(changed, folder)
    assert_same(changed, doubled(panel))


def test_a_folder_replaced_under_a_panel_is_an_error(panel, folder):
    loaded = load_panel(folder)
    elsewhere = pickle.loads(pickle.dumps(partitions(loaded)[1]))
    save_panel(transformed(split(panel, 3), doubled), folder)
    for use in (lambda: loaded.spells, elsewhere):
        with pytest.raises(InputError, match="replaced or removed after it was opened"):
            use()


def test_a_damaged_partition_is_named(folder):
    shutil.copy(folder / "spells.parquet/00000.parquet", folder / "spells.parquet/00001.parquet")
    with pytest.raises(InputError, match=r"00001\.parquet is missing or damaged"):
        len(load_panel(folder).spells)


@pytest.mark.parametrize("name", ["june.csv", "log/june.csv", "spells.parquet/00009.parquet", "mine/.notes"])
def test_a_users_file_in_the_folder_stops_the_save(panel, folder, name):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text("mine")
    before = contents(folder)
    with pytest.raises(InputError, match="holds something other than a panel"):
        save_panel(panel, folder)
    assert contents(folder) == before


def test_a_users_own_panel_json_is_no_panel(panel, tmp_path):
    (tmp_path / "panel.json").write_text('{"format_version": 1}')
    with pytest.raises(InputError, match=r"\(panel\.json\)"):
        save_panel(panel, tmp_path)


def test_format_1_is_saved_over_in_the_new_format(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "panel")
    save_panel(load_panel(folder), folder)
    assert_same(load_panel(folder), load_panel(FORMAT_1))
    assert load_panel(folder).stamps is None


@pytest.mark.parametrize("call", [lambda panel: save_panel("panel", "x"), lambda panel: save_panel(panel, None)])
def test_wrong_arguments(panel, call):
    with pytest.raises(InputError, match="save_panel needs"):
        call(panel)


def test_an_export_does_not_depend_on_the_partitions(panel, folder, tmp_path):
    loaded = load_panel(folder)
    export_grid(loaded, tmp_path / "parts.csv")
    export_grid(panel, tmp_path / "whole.csv")
    assert (tmp_path / "parts.csv").read_text() == (tmp_path / "whole.csv").read_text()
    assert "_joined" not in vars(loaded)


def test_an_export_spares_raw_files_and_stored_panels(panel, folder, tmp_path):
    scraped().to_csv(tmp_path / "prices.csv", index=False)
    with pytest.raises(InputError, match="a file that the panel was read from"):
        export_grid(read_panel(tmp_path / "prices.csv"), tmp_path / "prices.csv")
    with pytest.raises(InputError, match="part of a stored panel"):
        export_grid(panel, folder / "series.parquet")


def test_a_panel_beyond_the_memory_limit_stays_on_disk_while_it_is_in_use(panel, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 200)
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    monkeypatch.setattr(partitioning, "SPELLS_IN_PARTITION", 50)
    assert type(read_panel(scraped())) is Panel
    large = read_panel(scraped(), memory_limit="100MB")
    derived, folder = transformed(large, doubled), large.folder
    del large
    gc.collect()
    assert_same(derived, doubled(panel))
    del derived
    gc.collect()
    assert not folder.exists()
