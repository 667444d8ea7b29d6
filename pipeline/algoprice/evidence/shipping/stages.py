"""What this analysis adds to the stages of the pipeline. Every stage imports this file, so it imports little."""

from algoprice.evidence.given import Given
from algoprice.evidence.options import RegressionOptions
from algoprice.results import Record


def dynamics(given: Given) -> Record:
    from algoprice.evidence.shipping.shipping_costs import shipping_record

    return shipping_record(given.panel, given.timing, given.options(RegressionOptions))
