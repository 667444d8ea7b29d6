"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.margins.cost_pass_through import pass_through_of
from algoprice.evidence.margins.margins import margins_of
from algoprice.evidence.margins.tables import COST_UNITS, CostUnits
from algoprice.results import Record


def regressions(given: Given) -> Record:
    return Record() if given.panel.costs is None else margins_of(given.panel).to_record()


def dynamics(given: Given) -> Record:
    if given.panel.costs is None:
        return Record()
    units = CostUnits(COST_UNITS.read(given.earlier))
    return pass_through_of(given.panel, in_logs=not units.gives_margins).to_record()
