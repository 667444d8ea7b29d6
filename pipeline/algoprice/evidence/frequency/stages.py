"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.given import Given
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return pricing_frequency(given.repricing, **dict(given.options(TimingOptions))).record
