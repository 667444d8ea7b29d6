"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.cycles.options import CycleOptions
from algoprice.evidence.cycles.price_cycles import price_cycles
from algoprice.evidence.given import Given
from algoprice.results import Record


def dynamics(given: Given) -> Record:
    return price_cycles(given.panel, **dict(given.options(CycleOptions))).to_record()
