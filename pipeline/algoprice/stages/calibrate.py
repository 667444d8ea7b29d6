"""The calibrate stage: demand that fits the price index and the shares, and what the model is later tested against."""

import pandas as pd

from algoprice import store
from algoprice.errors import NotEstimableError, SolverError
from algoprice.evidence.data_quality.tables import DATA_QUALITY
from algoprice.evidence.frequency import tables as frequency
from algoprice.evidence.margins.tables import COST_UNITS, MARGINS, CostUnits
from algoprice.evidence.price_levels.tables import COVARIANCE, PRICE_LEVELS, main_sample
from algoprice.evidence.reactions.tables import NET_OF_COST, REACTS, SLOPES
from algoprice.market import tables
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.calibration.tested import put_to_the_test
from algoprice.market.options import CalibrationOptions, Order
from algoprice.market.records.calibration import calibration_record, uncalibrated_record
from algoprice.market.records.storing import table_record
from algoprice.market.storage import save_market, save_no_market
from algoprice.project.paths import Layout
from algoprice.results import Record

_NORMAL_WIDTH = 2 * 1.96  # of a 95% interval, in standard errors
_LONG_GONE = 0.25  # of the panel's length: a seller unseen for so long at the end has left, and is in no mere outage


def run(layout: Layout, *, calibration: CalibrationOptions, order: Order | None, has_panel: bool) -> None:
    measured, evidence = _from_panel(layout) if has_panel else (Measurements(order or ()), Record())
    try:
        slopes, outlets = tables.MEASURED_SLOPES.read(evidence), tables.OUTLETS.read(evidence)
        fitted = put_to_the_test(measured.calibrate(calibration), slopes, outlets).calibration
        record = calibration_record(fitted, measured, calibration) | evidence
        save_market(layout.models / "demand.json", fitted.market)
    except (NotEstimableError, SolverError) as error:
        reason = str(error) if isinstance(error, NotEstimableError) else f"Demand could not be calibrated: {error}"
        record = uncalibrated_record(reason) | tables.ORDER.record(measured.order)
        save_no_market(layout.models / "demand.json", reason)
    store.write_record(layout.record("calibrate"), record)


def _from_panel(layout: Layout) -> tuple[Measurements, Record]:
    """The measurements, and the tables that the counterfactuals stage needs and may not read for itself."""
    found = store.read_record(layout.record("frequency")) | store.read_record(layout.record("regressions"))
    sellers, levels = frequency.SELLERS.read(found).set_index("seller"), PRICE_LEVELS.read(found)
    log_prices = levels[levels["sample"] == main_sample(levels)].set_index("seller")["estimate"].dropna()
    covariance = COVARIANCE.read(found).pivot(index="seller", columns="other", values="covariance")
    covariance = covariance.reindex(index=log_prices.index, columns=log_prices.index)
    # A seller that was not seen to update twice waits at least as long as its typical listing was watched.
    watched = sellers["observations"] / sellers["series"] * frequency.STEP_HOURS.read(found)
    outlets = _outlets(layout)
    measured = Measurements(
        order=frequency.ORDER.read(found),
        log_prices=log_prices.to_dict(),
        covariance={} if covariance.isna().any(axis=None) else covariance.to_dict(),
        listings=sellers["series" if len(outlets) else "observations"].to_dict(),
        hours_between_updates=sellers["median_hours_between_updates"].fillna(watched).to_dict(),
        other_orders=frequency.OTHER_ORDERS.read(found) or (),
        unranked=frequency.UNRANKED.read(found) or (),
        margins=MARGINS.read(found).set_index("seller")["margin"].dropna().to_dict(),
        margins_assumed=COST_UNITS.read(found) == CostUnits.ASSUMED,
        local=bool(len(outlets)),
        gone=_gone(DATA_QUALITY.read(found)),
    )
    return measured, tables.OUTLETS.record(outlets) | table_record(tables.MEASURED_SLOPES, _slopes(SLOPES.read(found)))


def _slopes(slopes: pd.DataFrame) -> pd.DataFrame:
    """Even net of cost, sellers that only move together have a slope in both directions, so it takes the verdict.

    With few clusters an interval is wider than its standard error suggests, and the model's tests must see that.
    A seller that follows only a rival's rounds has two slopes, and neither can be set against the model's.
    """
    slopes = slopes[slopes["slope_in_rounds"].isna()]
    return slopes.assign(
        std_error=(slopes["upper"] - slopes["lower"]) / _NORMAL_WIDTH,
        net_of_cost=slopes["basis"] == NET_OF_COST,
        causal=slopes["verdict"] == REACTS,
    )


def _gone(quality: pd.DataFrame) -> list[str]:
    first, last = (pd.to_datetime(quality[end], utc=True) for end in ("first", "last"))
    return list(quality.loc[last.max() - last > _LONG_GONE * (last.max() - first.min()), "seller"])


def _outlets(layout: Layout) -> pd.DataFrame:
    """Every series, if sellers have outlets, and else none."""
    from algoprice.panel.storage import load_panel  # slow to import, and a market with no panel has no use for it

    series = load_panel(layout.spells).series[list(tables.OUTLETS.columns)]
    return series if (series["outlet"] != "").any() else series[:0]
