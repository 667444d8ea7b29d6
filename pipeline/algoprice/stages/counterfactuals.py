"""The counterfactuals stage: conducts, mergers and scenarios in the calibrated market, and how far each holds."""

from algoprice import store
from algoprice.market import tables
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.calibration.tested import put_to_the_test
from algoprice.market.options import CalibrationOptions, CounterfactualOptions, Mergers
from algoprice.market.records.calibration import uncalibrated_record
from algoprice.market.records.counterfactuals import counterfactuals_record
from algoprice.project.paths import Layout


def run(
    layout: Layout, *, calibration: CalibrationOptions, mergers: Mergers, counterfactuals: CounterfactualOptions
) -> None:
    calibrated = store.read_record(layout.record("calibrate"))
    if tables.CALIBRATED.read(calibrated):
        # Ranges need every good fit, not only the one in demand.json. Fitting again is quick, and gives that same one.
        measured = Measurements(**tables.OBSERVED.read(calibrated))
        exact = tables.MODEL.read(calibrated) == "exact"  # then there is no need to try the paper's again
        chosen = calibration.model_copy(update={"model": "exact"}) if exact else calibration
        slopes, outlets = tables.MEASURED_SLOPES.read(calibrated), tables.OUTLETS.read(calibrated)
        tested = put_to_the_test(measured.calibrate(chosen), slopes, outlets)
        record = counterfactuals_record(tested, mergers, counterfactuals, measured.price_covariance(calibration))
    else:
        record = uncalibrated_record(calibrated.notes[0].text)
    store.write_record(layout.record("counterfactuals"), record)
    store.write_table(layout.models / "equilibria.csv", tables.EQUILIBRIA.read(record))
