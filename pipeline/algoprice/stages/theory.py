"""The theory stage: the rival theories of pricing algorithms, side by side on the calibrated market."""

from algoprice import store
from algoprice.errors import NotEstimableError, SolverError
from algoprice.market import tables
from algoprice.market.storage import load_market
from algoprice.project.paths import Layout
from algoprice.results import Record
from algoprice.theory.comparison.compare import Comparison, comparison, with_trust
from algoprice.theory.options import TheoryOptions


def run(layout: Layout, *, theory: TheoryOptions) -> None:
    try:
        record = _compared(layout, theory).to_record()
    except (NotEstimableError, SolverError) as error:
        record = Record.skipped("theories", f"The theories have no market to be solved on. {error}")
    store.write_record(layout.record("theory"), record)


def _compared(layout: Layout, options: TheoryOptions) -> Comparison:
    market = load_market(layout.models / "demand.json")
    calibrated = store.read_record(layout.record("calibrate"))
    if options.seller in (tables.LEFT_OUT.read(calibrated) or []):
        raise NotEstimableError(f"theory.seller is {options.seller!r}, which the calibration left out. Name another.")
    has_prices = tables.MODEL.read(calibrated) != "exact" or tables.MARGIN_KNOWN.read(calibrated)
    return with_trust(comparison(market, options), market, tables.CALIBRATION_TRUST.read(calibrated), has_prices)
