"""What the frequency, regressions and dynamics stages share: each runs its part of every registered analysis."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from algoprice.analyses import ANALYSES
from algoprice.evidence.given import Given
from algoprice.options import Options
from algoprice.panel.storage import load_panel
from algoprice.project.graph import SPELLS, STAGES
from algoprice.project.paths import Layout
from algoprice.results import Record
from algoprice.workers import bytes_for_periods, each_holding, is_limited, side_by_side

Step = Callable[[Given], Record | Callable[[], Record]]


def given_to(stage: str, layout: Layout, *sections: Options) -> Given:
    """The stored panel, and where the records of the stages that this one reads lie."""
    folders = {name: layout.record(name) for name in STAGES[stage].reads if name != SPELLS}
    return Given(load_panel(layout.spells), sections, folders)


def findings_of(stage: str, layout: Layout, *sections: Options) -> Record:
    """All that the analyses find in this stage."""
    steps = (getattr(import_module(f"algoprice.evidence.{name}.stages"), stage, None) for name in ANALYSES)
    given = given_to(stage, layout, *sections)
    with each_holding(bytes_for_periods(len(given.panel.sellers), len(given.panel.grid))):
        return _findings(filter(None, steps), given)


def _findings(steps: Iterator[Step], given: Given) -> Record:
    """A step may leave a long reduction to be done. That runs beside the later steps, or the workers would be idle."""
    record = Record()
    for step in steps:
        found = step(given)
        if not isinstance(found, Record) and is_limited():  # or its sums would wait in memory for the later steps
            found = found()
        if not isinstance(found, Record):
            later, own = side_by_side(partial(_findings, steps, given), found)
            return record | own | later
        record |= found
    return record
