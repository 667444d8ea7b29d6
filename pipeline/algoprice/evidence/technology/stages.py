"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.technology.technology_changes import find_shifts
from algoprice.results import Record


def dynamics(given: Given) -> Record:
    return find_shifts(given.repricing, given.timing, given.options(RegressionOptions)).to_record()
