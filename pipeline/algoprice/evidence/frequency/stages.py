"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.frequency.options import TimingOptions
from algoprice.evidence.frequency.pricing_frequency import frequency_from
from algoprice.evidence.given import Given
from algoprice.results import Record


def frequency(given: Given) -> Record:
    options, counts = given.options(TimingOptions), given.first_pass.changes
    return frequency_from(given.repricing, counts, options, given.sales.sale_share).to_record()
