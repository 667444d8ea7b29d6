"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.data_quality.coverage import quality_from
from algoprice.evidence.given import Given
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return quality_from(given.panel, given.first_pass.coverage)
