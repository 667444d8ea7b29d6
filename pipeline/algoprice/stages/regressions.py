"""The regressions stage: price levels, reactions, and whatever else the calibration reads."""

from algoprice import store
from algoprice.evidence.price_levels.tables import PRICE_LEVELS
from algoprice.evidence.reactions.tables import REACTIONS
from algoprice.options import Options
from algoprice.project.paths import Layout
from algoprice.stages.analyses import findings_of


def run(layout: Layout, **sections: Options) -> None:
    record = findings_of("regressions", layout, *sections.values())
    store.write_record(layout.record("regressions"), record)
    for table in (PRICE_LEVELS, REACTIONS):
        store.write_table(layout.models / f"{table.name}.csv", table.read(record))
