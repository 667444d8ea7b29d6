"""The dynamics stage: the evidence that only the report reads, such as placebos, pass-through and price cycles."""

from algoprice import store
from algoprice.options import Options
from algoprice.project.paths import Layout
from algoprice.stages.analyses import findings_of


def run(layout: Layout, **sections: Options) -> None:
    store.write_record(layout.record("dynamics"), findings_of("dynamics", layout, *sections.values()))
