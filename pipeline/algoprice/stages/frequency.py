"""The frequency stage: what the prices look like, how often each seller reprices, and the order of moves."""

from algoprice import store
from algoprice.evidence.frequency.tables import SELLERS
from algoprice.options import Options
from algoprice.project.paths import Layout
from algoprice.stages.analyses import findings_of


def run(layout: Layout, **sections: Options) -> None:
    record = findings_of("frequency", layout, *sections.values())
    store.write_record(layout.record("frequency"), record)
    store.write_table(layout.models / "sellers.csv", SELLERS.read(record))
