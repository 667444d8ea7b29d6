"""What this analysis adds to the stages of the pipeline. Every stage imports this file, so it imports little."""

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.given import Given
from algoprice.results import Record


def dynamics(given: Given) -> Record:
    from algoprice.evidence.cycles.price_cycles import price_cycles

    return price_cycles(given.panel, **dict(given.options(CycleOptions))).to_record()
