"""The theory stage: the rival theories of pricing algorithms, side by side on the calibrated market."""

from algoprice import store
from algoprice.errors import NotEstimableError, SolverError
from algoprice.market.storage import load_market
from algoprice.market.tables import CALIBRATION_TRUST, LEFT_OUT
from algoprice.project.paths import Layout
from algoprice.results import Note, Record
from algoprice.theory.comparison.compare import compare
from algoprice.theory.options import TheoryOptions

_CAUTIONS = {
    "range": "Other calibrations fit the evidence at least as well. Read these figures as one example.",
    "illustration": "The calibration cannot be relied on, so these figures only illustrate the theories.",
}


def run(layout: Layout, *, theory: TheoryOptions) -> None:
    try:
        record = _comparison(layout, theory)
    except (NotEstimableError, SolverError) as error:
        record = Record.skipped("theories", f"The theories have no market to be solved on. {error}")
    store.write_record(layout.record("theory"), record)


def _comparison(layout: Layout, options: TheoryOptions) -> Record:
    """The comparison, which deserves no more trust than the calibration under it."""
    market = load_market(layout.models / "demand.json")
    calibration = Record(values=store.read_values(layout.record("calibrate")))
    if options.seller in (LEFT_OUT.read(calibration) or []):
        raise NotEstimableError(f"theory.seller is {options.seller!r}, which the calibration left out. Name another.")
    trust = CALIBRATION_TRUST.read(calibration)
    cautions = (Note("theories", "warning", _CAUTIONS[trust]),) if trust in _CAUTIONS else ()
    return Record(notes=cautions) | compare(market, **dict(options)).to_record(trust)
