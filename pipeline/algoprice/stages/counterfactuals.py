"""The counterfactuals stage: conducts, mergers and scenarios in the calibrated market, and how far each holds."""

import pandas as pd

from algoprice import store
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.options import CalibrationOptions, CounterfactualOptions, Mergers
from algoprice.market.records.calibration import uncalibrated_record
from algoprice.market.records.counterfactuals import counterfactuals_record
from algoprice.market.records.equilibria import EQUILIBRIUM_COLUMNS
from algoprice.project.paths import Layout


def run(
    layout: Layout, *, calibration: CalibrationOptions, mergers: Mergers, counterfactuals: CounterfactualOptions
) -> None:
    calibrated = store.read_values(layout.record("calibrate"))
    if calibrated["calibrated"]:
        # Ranges need every good fit, not only the one in demand.json. Fitting again is quick, and gives that same one.
        measured = Measurements(**calibrated["observed"])
        fitted = measured.calibrate(calibration)
        record = counterfactuals_record(fitted, mergers, counterfactuals, measured.price_covariance(calibration))
    else:
        record = uncalibrated_record(store.read_notes(layout.record("calibrate"))[0].text)
    store.write_record(layout.record("counterfactuals"), record)
    equilibria = record.tables.get("equilibria", pd.DataFrame(columns=EQUILIBRIUM_COLUMNS))
    store.write_table(layout.models / "equilibria.csv", equilibria)
