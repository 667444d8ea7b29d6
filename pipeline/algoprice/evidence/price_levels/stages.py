"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.price_levels.estimate import levels_record
from algoprice.results import Record


def regressions(given: Given) -> Record:
    return levels_record(given.panel, given.timing, given.options(RegressionOptions))
