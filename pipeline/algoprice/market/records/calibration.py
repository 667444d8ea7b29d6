"""The record of the calibrate stage."""

from dataclasses import asdict
from itertools import product

import pandas as pd

from algoprice.market import tables
from algoprice.market.calibration.diagnostics import Binding
from algoprice.market.calibration.exact import ExactCalibration
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.calibration.result import Calibration
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.options import CalibrationOptions
from algoprice.market.records.storing import joined, table_record, values_record
from algoprice.results import Record


def uncalibrated_record(reason: object) -> Record:
    """What either stage stores for a market that could not be calibrated."""
    values = values_record({tables.CALIBRATED: False, tables.CALIBRATION_TRUST: "none"})
    return values | Record.skipped("calibration", reason)


def calibration_record(calibration: Calibration, measured: Measurements, options: CalibrationOptions) -> Record:
    """The fit, the demand that gives it, and how far to trust it. ``options`` are as the user gave them."""
    diagnostics, margin = calibration.diagnostics, calibration.fit_ranges.loc["mean_margin"]
    paper = calibration.paper if isinstance(calibration, ExactCalibration) else calibration
    source = "params" if measured.margin_given(options, calibration) else "costs"
    values = {
        tables.CALIBRATED: True,
        tables.MODEL: calibration.model,
        tables.CALIBRATION_TRUST: calibration.trust,
        tables.PAPER_FITS: paper.is_sound if paper else None,
        tables.LEFT_OUT: measured.left_out(calibration),
        tables.PRICES_FROM: "params" if options.price_index else "panel",
        tables.SHARES_PROXY: not options.shares,
        tables.MARGIN_KNOWN: calibration.targets.any_margin,
        tables.MARGIN_FROM: source if calibration.targets.any_margin else None,
        tables.MARGIN_ENDS: calibration.unknowns.margin,
        tables.RECAPTURE_ENDS: calibration.unknowns.recapture,
        tables.SEGMENT_BOUND: options.segment_bound,
        tables.BOUND_SETS_MARKUPS: diagnostics.bound_sets_markups,
        tables.POOR_FIT: diagnostics.poor_fit,
        tables.PINNED_DOWN: calibration.pinned_down,
        tables.MEAN_MARGIN: margin["estimate"],
        tables.MEAN_MARGIN_LOW: margin["low"],
        tables.MEAN_MARGIN_HIGH: margin["high"],
        tables.LOSS: diagnostics.loss,
        tables.STARTS: diagnostics.starts,
        tables.CONVERGED: diagnostics.converged,
        tables.AGREEING: diagnostics.agreeing,
        tables.RANK: diagnostics.rank,
        tables.PARAMETERS: diagnostics.parameters,
        tables.UNIQUE: diagnostics.unique,
        tables.OBSERVED: asdict(measured),
    }
    parts = [
        calibration.to_record(),
        values_record(values),
        _demand_record(calibration),
        table_record(tables.BOUNDS, pd.DataFrame(diagnostics.binding, columns=Binding._fields)),
        Record(notes=tuple(measured.notes(options, calibration))),
    ]
    if isinstance(calibration, ExactCalibration) and len(calibration.market.order) > 1:
        parts.append(tables.GAPS.record(calibration.gaps))
    return joined(parts)


def _demand_record(calibration: Calibration) -> Record:
    market, demand, observed = calibration.market, calibration.market.demand, calibration.equilibria["algorithmic"]
    hours = pd.Series(calibration.options.hours_between_updates, market.index, dtype=float)
    sellers = observed.table.assign(tier=calibration.targets.tiers, hours_between_updates=hours, cost=market.cost)
    pairs = pd.DataFrame(product(market.sellers, repeat=2), columns=["seller", "other"])
    substitution = pairs.assign(
        elasticity=observed.elasticities.to_numpy().ravel(), diversion=observed.diversions.to_numpy().ravel()
    )
    segments, value, travel_cost = pairs[:0], None, None
    if isinstance(demand, SpatialDemand):
        sellers, value, travel_cost = sellers.assign(outside_density=demand.outside), demand.value, demand.travel_cost
        segments = pairs.assign(mass=demand.masses.ravel(), share=demand.reach(observed.prices).ravel())
    return (
        table_record(tables.SELLERS, sellers.reset_index())
        | tables.ELASTICITIES.record(substitution)
        | table_record(tables.SEGMENTS, segments[segments["seller"] != segments["other"]])
        | values_record({tables.VALUE: value, tables.TRAVEL_COST: travel_cost})
    )
