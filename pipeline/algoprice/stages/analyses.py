"""What the frequency, regressions and dynamics stages share: each runs its part of every registered analysis."""

from importlib import import_module

from algoprice import store
from algoprice.analyses import ANALYSES
from algoprice.evidence.given import Given
from algoprice.options import Options
from algoprice.panel.storage import load_panel
from algoprice.project.graph import SPELLS, STAGES
from algoprice.project.paths import Layout
from algoprice.results import Record


def given_to(stage: str, layout: Layout, *sections: Options) -> Given:
    """The stored panel, and the records of the stages that this one reads."""
    earlier = Record()
    for name in STAGES[stage].reads:
        if name != SPELLS:
            earlier |= store.read_record(layout.record(name))
    return Given(load_panel(layout.spells), sections, earlier)


def findings_of(stage: str, layout: Layout, *sections: Options) -> Record:
    """All that the analyses find in this stage."""
    given, record = given_to(stage, layout, *sections), Record()
    for name in ANALYSES:
        if step := getattr(import_module(f"algoprice.evidence.{name}.stages"), stage, None):
            record |= step(given)
    return record
