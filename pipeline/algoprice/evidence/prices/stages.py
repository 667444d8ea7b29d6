"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.prices.paths import paths_from
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return paths_from(given.panel, given.first_pass.prices).to_record()
