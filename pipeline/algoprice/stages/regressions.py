"""Price levels and reactions."""

from algoprice import store
from algoprice.evidence.frequency.timing import Timing
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.estimate import levels_record
from algoprice.evidence.reactions.estimate import reactions_record
from algoprice.panel.storage import load_panel
from algoprice.project.paths import Layout


def run(layout: Layout, *, regressions: RegressionOptions) -> None:
    panel, timing = load_panel(layout.spells), Timing.from_record(store.read_record(layout.record("frequency")))
    record = levels_record(panel, timing, regressions) | reactions_record(panel, timing, regressions)
    store.write_record(layout.record("regressions"), record)
    for name in ("price_levels", "reactions"):
        store.write_table(layout.models / f"{name}.csv", record.tables[name])
