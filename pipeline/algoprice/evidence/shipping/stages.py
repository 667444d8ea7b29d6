"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.shipping.shipping_costs import shipping_record
from algoprice.results import Record


def dynamics(given: Given) -> Record:
    return shipping_record(given.panel, given.timing, given.options(RegressionOptions))
