"""What this analysis adds to the stages of the pipeline. Every stage imports this file, so it imports little."""

from collections.abc import Callable

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.given import Given
from algoprice.results import Record


def dynamics(given: Given) -> Callable[[], Record]:
    from algoprice.evidence.cycles.price_cycles import cycles_from
    from algoprice.evidence.cycles.survey import survey

    found = survey(given.panel, given.options(CycleOptions))
    return lambda: cycles_from(given.panel, found).to_record()
