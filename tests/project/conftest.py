import hashlib
from importlib import import_module

import pytest

from algoprice import store
from algoprice.project import paths
from algoprice.project.graph import SPELLS, STAGES
from algoprice.results import Record
from tests.projects import contents


def results_in(folder):
    return sorted((name, content) for name, content in contents(folder).items() if not name.startswith("."))


@pytest.fixture
def ran(monkeypatch):
    """Put instant stand-ins for the stages after ingest, and list each stage that runs as "stage@market".

    What a stand-in writes depends on all of its settings and on every file that the real stage may read.
    """
    steps = []

    def stand_in(stage):
        def run(layout, **settings):
            reads = [name for name in stage.reads if name.replace(SPELLS, "ingest") in layout.reads]
            read = [results_in(layout.spells if name == SPELLS else layout.record(name)) for name in reads]
            mark = hashlib.sha256(repr([settings, read]).encode()).hexdigest()
            store.write_record(
                layout.record(stage.name), Record(values={"mark": mark, "simulated": False, "findings": []})
            )
            for name in stage.files:
                store.write_text(layout.models / name, mark)
            for name in ("index.html", "tables/mergers.tex") if stage.name == "report" else ():
                store.write_text(layout.report / name, mark)

        return run

    def index(root, markets, draft):
        shown = repr([(name, results_in(paths.Layout(root, name).report)) for name in markets])
        store.write_text(draft / paths.INDEX, shown)
        store.write_text(draft / paths.INDEX_FILES / "tables" / "markets.csv", shown)

    def listing(name, run):
        return lambda layout, **settings: (steps.append(f"{name}@{layout.market}"), run(layout, **settings))

    for name, stage in STAGES.items():
        module = import_module(f"algoprice.stages.{name}")
        monkeypatch.setattr(module, "run", listing(name, module.run if name == "ingest" else stand_in(stage)))
    monkeypatch.setattr(import_module("algoprice.stages.index"), "run", index)
    return steps
