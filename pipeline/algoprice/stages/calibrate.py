"""The calibrate stage: demand that fits the price index and the shares."""

from algoprice import store
from algoprice.errors import NotEstimableError, SolverError
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.records.calibration import calibration_record, uncalibrated_record
from algoprice.market.storage import save_market, save_no_market
from algoprice.project.paths import Layout
from algoprice.results import Record


def run(layout: Layout, *, calibration: CalibrationOptions, order: Order | None, has_panel: bool) -> None:
    measured = _from_panel(layout) if has_panel else Measurements(order or ())
    try:
        fitted = measured.calibrate(calibration)
        record = calibration_record(fitted, measured, calibration)
        save_market(layout.models / "demand.json", fitted.market)
    except (NotEstimableError, SolverError) as error:
        reason = str(error) if isinstance(error, NotEstimableError) else f"Demand could not be calibrated: {error}"
        record = uncalibrated_record(reason) | Record(values={"order": measured.order})
        save_no_market(layout.models / "demand.json", reason)
    store.write_record(layout.record("calibrate"), record)


def _from_panel(layout: Layout) -> Measurements:
    frequency, regressions = (store.read_record(layout.record(stage)) for stage in ("frequency", "regressions"))
    sellers, levels = frequency.tables["sellers"].set_index("seller"), regressions.tables["price_levels"]
    log_prices = levels[levels["sample"] == "all"].set_index("seller")["estimate"].dropna()
    pairs = regressions.tables["price_level_covariance"]
    covariance = pairs.pivot(index="seller", columns="other", values="covariance")
    covariance = covariance.reindex(index=log_prices.index, columns=log_prices.index)
    # A seller that was not seen to update twice waits at least as long as its typical listing was watched.
    watched = sellers["observations"] / sellers["series"] * frequency.values["step_hours"]
    return Measurements(
        order=frequency.values["order"],
        log_prices=log_prices.to_dict(),
        covariance={} if covariance.isna().any(axis=None) else covariance.to_dict(),
        listings=sellers["observations"].to_dict(),
        hours_between_updates=sellers["median_hours_between_updates"].fillna(watched).to_dict(),
    )
