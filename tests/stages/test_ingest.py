"""The ingest stage: what it stores, what it parses again, and what it leaves alone."""

import hashlib
import json
import pickle

import pytest

from algoprice import digests, store, workers
from algoprice.errors import InputError
from algoprice.panel import partitions
from algoprice.panel.clean import batches
from algoprice.panel.costs.options import CostOptions
from algoprice.panel.options import CleaningOptions, PanelOptions
from algoprice.panel.parse import cache
from algoprice.panel.read import read_panel
from algoprice.panel.simulation.simulate import simulate
from algoprice.panel.storage import load_panel, save_panel
from algoprice.project.paths import Layout
from algoprice.stages import ingest
from tests.panel.scrapes import assert_same, random_scrape
from tests.projects import contents


def run(root, market="shops", path="raw", memory_limit=None, costs=None, **options):
    layout = Layout(root, market)
    panel = PanelOptions.parse({"path": path, **options})
    ingest.run(layout, panel=panel, cleaning=CleaningOptions(), costs=costs, schedules=None, memory_limit=memory_limit)
    return layout


@pytest.fixture
def raw(tmp_path):
    """Three days' files, with a price that is none."""
    rows = random_scrape(sellers=["NA", "007"])
    rows.loc[30, "price"] = 0
    (tmp_path / "raw").mkdir()
    for day, part in rows.groupby(rows["timestamp"].dt.day):
        part.to_csv(tmp_path / "raw" / f"{day}.csv", index=False)
    return tmp_path / "raw"


@pytest.fixture
def parsed(monkeypatch):
    """The names of the tables that get parsed."""
    names, parse = [], cache.parse_table
    monkeypatch.setattr(cache, "parse_table", lambda table, plan: names.append(table.name) or parse(table, plan))
    return names


def test_the_record_accounts_for_every_row_and_file(tmp_path, raw):
    before = contents(raw)
    layout = run(tmp_path)
    record = store.read_record(layout.record("ingest"))
    assert (record.values["sellers"], record.values["simulated"]) == (["007", "NA"], False)
    assert record.tables["fates"]["rows"].sum() == record.values["raw_rows"] == 288
    assert record.tables["rejected"][["file", "row", "reason"]].to_numpy().tolist() == [["15.csv", 32, "not_positive"]]
    assert record.tables["files"]["sha256"][0] == hashlib.sha256((raw / "15.csv").read_bytes()).hexdigest()
    assert_same(load_panel(layout.spells), read_panel(raw))
    assert contents(raw) == before


def test_a_new_day_is_all_that_is_parsed_and_gives_the_result_of_a_full_run(tmp_path, raw, parsed):
    held_back = (raw / "17.csv").rename(tmp_path / "17.csv")
    run(tmp_path)
    held_back.rename(raw / "17.csv")
    parsed.clear()
    grown = run(tmp_path)
    assert parsed == ["17.csv"]
    full = run(tmp_path, "afresh")
    assert contents(grown.spells) == contents(full.spells)
    assert contents(grown.models) == contents(full.models)


def test_an_edited_file_and_a_damaged_cache_are_parsed_again(tmp_path, raw, parsed):
    layout = run(tmp_path)
    (raw / "15.csv").write_text((raw / "15.csv").read_text().replace(",0.0", ",20"))
    parsed.clear()
    run(tmp_path, timezone="Asia/Tokyo")
    assert parsed == ["15.csv"]
    assert len(list(layout.parsed.glob("*.arrow"))) == 3

    for file in layout.parsed.glob("*.arrow"):
        file.write_bytes(file.read_bytes()[:-50])
    assert_same(load_panel(run(tmp_path).spells), read_panel(raw))


def test_a_later_run_hashes_only_the_files_that_were_touched(tmp_path, raw, monkeypatch):
    monkeypatch.setattr(digests, "_SETTLED_NS", 0)
    run(tmp_path)
    (raw / "16.csv").write_text((raw / "16.csv").read_text() + "\n")
    monkeypatch.setattr(digests, "_read_here", {})  # as in a new process
    hashed, digest = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda file, how: hashed.append(file.name) or digest(file, how))
    run(tmp_path)
    assert hashed == [str(raw / "16.csv")]


def test_an_interrupted_save_leaves_the_old_panel_whole(tmp_path, raw, monkeypatch):
    layout = run(tmp_path)
    before = contents(layout.spells)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("pyarrow.parquet.write_table", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, sellers=["NA"])
    assert contents(layout.spells) == before


def test_raw_files_are_never_written_over(tmp_path, raw):
    with pytest.raises(InputError, match="holds something other than a panel"):
        save_panel(read_panel(raw), raw)


def test_a_stored_panel_from_a_later_release_is_refused(tmp_path, raw):
    summary = run(tmp_path).spells / "panel.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="has format 99"):
        load_panel(summary.parent)


def test_simulated_files_are_called_simulated(tmp_path):
    market = simulate(products=6, weeks=8, switchbacks=False)
    market.write(tmp_path / "raw")
    layout = run(tmp_path, timezone="America/New_York")
    assert load_panel(layout.spells).simulated
    assert store.read_values(layout.record("ingest"))["simulated"] is True


class Twice:
    """Stands in for a cluster: work travels pickled, and every task is done twice."""

    def in_order(self, work, items, doing):
        for item in items:
            results = [pickle.loads(pickle.dumps(work))(pickle.loads(pickle.dumps(item))) for _ in range(2)]
            yield pickle.loads(pickle.dumps(results[0]))


def test_the_stored_bytes_do_not_depend_on_memory_or_workers(tmp_path, raw, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_ROWS", 50)
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    monkeypatch.setattr(partitions, "SPELLS_IN_PARTITION", 10)
    stored = contents(run(tmp_path).spells)
    assert len(partitions.partitions(load_panel(Layout(tmp_path, "shops").spells))) == 2
    with workers.working(None, "1MB", tmp_path):
        assert contents(run(tmp_path, "cramped", memory_limit="1kB").spells) == stored
    token = workers._cluster.set(Twice())
    try:
        assert contents(run(tmp_path, "spread").spells) == stored
    finally:
        workers._cluster.reset(token)


def test_costs_are_stored_with_the_spells(tmp_path, raw):
    (tmp_path / "costs.csv").write_text("time,cost\n2024-01-14,5\n2024-01-16,6\n")
    costs = load_panel(run(tmp_path, costs=CostOptions(path="costs.csv")).spells).costs
    assert costs.steps.to_numpy().tolist() == [[0, 0, 5], [0, 24, 6]]
    assert costs.series_of.tolist() == [0, 0]
