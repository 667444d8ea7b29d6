"""The theory stage: the rival theories of pricing algorithms, side by side on the calibrated market."""

from algoprice import store
from algoprice.errors import NotEstimableError, SolverError
from algoprice.market.storage import load_market
from algoprice.project.paths import Layout
from algoprice.results import Note, Record
from algoprice.theory.comparison.compare import compare
from algoprice.theory.options import TheoryOptions

_DOUBTS = {
    "range": "Other calibrations fit about as well and would give other figures. Read these as one illustration.",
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
    calibration = store.read_values(layout.record("calibrate"))
    if options.seller in calibration.get("left_out", []):
        raise NotEstimableError(f"theory.seller is {options.seller!r}, which the calibration left out. Name another.")
    trust = calibration["trust"]
    doubts = (Note("theories", "warning", _DOUBTS[trust]),) if trust in _DOUBTS else ()
    comparison = compare(market, **dict(options))
    table = comparison.table.assign(trust=comparison.table["valid"].map({True: trust, False: "illustration"}))
    return Record(values={"trust": trust}, notes=doubts) | comparison.record | Record({"theories": table})
