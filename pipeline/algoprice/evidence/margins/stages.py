"""What this analysis adds to the stages of the pipeline. Every stage imports this file, so it imports little."""

from algoprice.evidence.given import Given
from algoprice.evidence.margins.tables import COST_UNITS, CostUnits
from algoprice.results import Record


def regressions(given: Given) -> Record:
    if given.panel.costs is None:
        return Record()
    from algoprice.evidence.margins.margins import margins_of

    return margins_of(given.panel).to_record()


def dynamics(given: Given) -> Record:
    if given.panel.costs is None:
        return Record()
    from algoprice.evidence.margins.cost_pass_through import pass_through_of

    units = CostUnits(COST_UNITS.read(given.earlier))
    return pass_through_of(given.panel, in_logs=not units.gives_margins).to_record()
