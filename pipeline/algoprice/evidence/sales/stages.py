"""What this analysis adds to the stages of the pipeline."""

from algoprice.evidence.given import Given
from algoprice.evidence.sales.options import SalesOptions
from algoprice.evidence.sales.tables import ON_REGULAR_PRICES
from algoprice.results import Record


def frequency(given: Given) -> Record:
    return given.sales.to_record() | ON_REGULAR_PRICES.record(given.options(SalesOptions).regular_prices)
