"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.prices.paths import price_paths
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return price_paths(given.panel).to_record()
