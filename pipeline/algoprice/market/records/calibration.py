"""The record of the calibrate stage."""

from dataclasses import asdict
from itertools import product

import pandas as pd

from algoprice.market.calibration.calibrate import Calibration
from algoprice.market.calibration.diagnostics import Binding
from algoprice.market.calibration.measurements import Measurements
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.options import CalibrationOptions
from algoprice.results import Record


def uncalibrated_record(reason: object) -> Record:
    """What either stage stores for a market that could not be calibrated."""
    return Record(values={"calibrated": False, "trust": "none"}) | Record.skipped("calibration", reason)


def calibration_record(calibration: Calibration, measured: Measurements, options: CalibrationOptions) -> Record:
    """The fit, the demand that gives it, and how far to trust it. ``options`` are as the user gave them."""
    market, diagnostics, margin = calibration.market, calibration.diagnostics, calibration.ranges.loc["mean_margin"]
    demand = market.demand
    assert isinstance(demand, SpatialDemand)
    values = {
        "calibrated": True,
        "order": market.order,
        "trust": calibration.trust,
        "base": market.sellers[calibration.good_fits.model.base],
        "left_out": measured.left_out(calibration),
        "prices_from": "params" if options.price_index else "panel",
        "shares_proxy": not options.shares,
        "margin_known": bool(calibration.options.margin),
        "segment_bound": options.segment_bound,
        "bound_sets_markups": diagnostics.bound_sets_markups,
        "poor_fit": diagnostics.poor_fit,
        "pinned_down": calibration.pinned_down,
        "mean_margin": margin["estimate"],
        "mean_margin_low": margin["low"],
        "mean_margin_high": margin["high"],
        "value": demand.value,
        "travel_cost": demand.travel_cost,
        **{
            name: getattr(diagnostics, name)
            for name in ("loss", "starts", "converged", "agreeing", "rank", "parameters", "unique")
        },
        "observed": asdict(measured),
    }
    tables = {
        "moments": calibration.moments,
        **_demand_tables(calibration, demand),
        "bounds": pd.DataFrame(diagnostics.binding, columns=Binding._fields),
    }
    return Record(tables, values, (*calibration.notes, *measured.notes(options, calibration)))


def _demand_tables(calibration: Calibration, demand: SpatialDemand) -> dict[str, pd.DataFrame]:
    market, observed = calibration.market, calibration.market.solve("algorithmic")
    sellers = pd.DataFrame(
        {
            "tier": calibration.targets.tiers,
            "hours_between_updates": pd.Series(calibration.options.hours_between_updates, market.index, dtype=float),
            "cost": market.cost,
            "outside_density": demand.outside,
        },
        index=market.index,
    ).join(observed.table[["price", "margin", "share"]])
    pairs = pd.DataFrame(product(market.sellers, repeat=2), columns=["seller", "other"])
    segments = pairs.assign(mass=demand.masses.ravel(), share=demand.reach(observed.prices).ravel())
    return {
        "sellers": sellers.reset_index(),
        "elasticities": pairs.assign(
            elasticity=observed.elasticities.to_numpy().ravel(), diversion=observed.diversions.to_numpy().ravel()
        ),
        "segments": segments[pairs["seller"] != pairs["other"]],
    }
