"""The counterfactuals stage: conducts, mergers and scenarios in the calibrated market, and how far each holds."""

from algoprice import store
from algoprice.market import tables
from algoprice.market.calibration.measurements import Measurements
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
        chosen = calibration.model_copy(update={"model": tables.MODEL.read(calibrated) or "paper"})
        record = counterfactuals_record(
            measured.calibrate(chosen),
            mergers,
            counterfactuals,
            price_covariance=measured.price_covariance(calibration),
            slopes=tables.MEASURED_SLOPES.read(calibrated),
            outlets=tables.OUTLETS.read(calibrated),
        )
    else:
        record = uncalibrated_record(calibrated.notes[0].text)
    store.write_record(layout.record("counterfactuals"), record)
    store.write_table(layout.models / "equilibria.csv", tables.EQUILIBRIA.read(record))
