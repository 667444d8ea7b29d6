"""The regressions stage: price levels, reactions, and whatever else the calibration reads."""

from algoprice import store
from algoprice.options import Options
from algoprice.project.paths import Layout
from algoprice.stages.analyses import findings_of


def run(layout: Layout, **sections: Options) -> None:
    record = findings_of("regressions", layout, *sections.values())
    store.write_record(layout.record("regressions"), record)
    for name in ("price_levels", "reactions"):
        store.write_table(layout.models / f"{name}.csv", record.tables[name])
