"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.pricing_frequency import frequency_of
from algoprice.evidence.given import Given
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return frequency_of(given.repricing, given.options(TimingOptions), given.sales.sale_share).to_record()
