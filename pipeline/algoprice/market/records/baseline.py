"""Today's market under each conduct: the effect of algorithmic pricing, and of collusion."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import SolverError
from algoprice.market.calibration.calibrate import Calibration
from algoprice.market.calibration.identification import HEADLINE, Trust
from algoprice.market.counterfactuals.effects import worse_region
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.market import CONDUCTS, Equilibrium
from algoprice.market.options import BASELINE, describe_conduct
from algoprice.market.records.equilibria import Ledger
from algoprice.results import Note, Record
from algoprice.text import percent

_SPEEDS = np.linspace(0, 1, 11).round(1)
_ONE_TIER = (
    "All sellers move in one tier, so the model's algorithmic and Bertrand prices are the same, and it cannot say what "
    "algorithmic pricing does here. If some sellers are known to be faster, say so in timing.order."
)


def conducts_record(calibration: Calibration, ledger: Ledger) -> Record:
    """The three conducts, each set against Bertrand pricing."""
    bertrand, rows, notes = calibration.market.solve("bertrand"), [], []
    for conduct in CONDUCTS:
        try:
            outcome = calibration.market.solve(conduct)
        except SolverError as error:
            notes.append(Note("checks", "skipped", f"Under {describe_conduct(conduct)}, {error}"))
            continue
        check = calibration.checks.get(conduct) or outcome.check()
        effects = outcome.change_from(bertrand)
        prices = [effects.price, *_prices_in_alternatives(calibration, conduct)]
        trust = _trust(calibration, conduct, check, min(prices), max(prices))
        ledger.add(BASELINE, bertrand, outcome, check, trust)
        levels = {
            "conduct": conduct,
            "average_price": outcome.average_price,
            "mean_margin": outcome.mean_margin,
            "total_profit": outcome.profits.sum(),
            "total_surplus": outcome.consumer_surplus,
        }
        standing = {"price_low": min(prices), "price_high": max(prices), "region": outcome.region, "trust": trust}
        rows.append(levels | vars(effects) | standing | ledger.in_money(bertrand, outcome))
        if check.warnings:
            notes.append(
                Note(
                    "checks", "info", " ".join([f"The equilibrium under {describe_conduct(conduct)}:", *check.warnings])
                )
            )
    return Record({"conducts": pd.DataFrame(rows)}, notes=tuple(notes))


def effects_record(calibration: Calibration, ledger: Ledger) -> Record:
    """The headline: algorithmic against Bertrand pricing, and the path between them as the speed advantage grows."""
    market, ranges = calibration.market, calibration.ranges.loc[list(HEADLINE)]
    if len(market.order) == 1:
        blank = _headline_values(ranges * np.nan, "none") | {"consumer_loss": None}
        return Record(values=blank) | Record.skipped("effects", _ONE_TIER)
    trust, bertrand, observed = calibration.trust, market.solve("bertrand"), market.solve("algorithmic")
    loss = ledger.in_money(bertrand, observed).get("consumer_loss") if trust == "estimate" else None
    tables = {
        "effects": ranges.assign(trust=trust).reset_index(),
        "speeds": pd.DataFrame(_speed_rows(calibration, bertrand)),
    }
    notes = _selection_notes(calibration, bertrand, observed) if trust == "estimate" else ()
    return Record(tables, _headline_values(ranges, trust) | {"consumer_loss": loss}, tuple(notes))


def _headline_values(ranges: pd.DataFrame, trust: Trust) -> dict[str, Any]:
    values: dict[str, Any] = {"trust": trust}
    for measure, estimate, low, high in ranges.itertuples():
        values[f"{measure}_effect"] = estimate if trust == "estimate" else None
        values |= {f"{measure}_effect_low": low, f"{measure}_effect_high": high}
    return values


def _trust(calibration: Calibration, conduct: str, check: EquilibriumCheck, low: float, high: float) -> Trust:
    if conduct != "collusive":
        return calibration.trust
    # A cartel stops at a kink of demand as a rule, and that is no fault: its prices are a maximum over all pieces.
    return calibration.trust_in("bertrand", sound=check.is_global, low=low, high=high)


def _prices_in_alternatives(calibration: Calibration, conduct: str) -> Iterator[float]:
    for other in calibration.alternatives:
        with suppress(SolverError):
            yield other.solve(conduct).change_from(other.solve("bertrand")).price


def _speed_rows(calibration: Calibration, bertrand: Equilibrium) -> Iterator[dict[str, Any]]:
    for speed in _SPEEDS:
        with suppress(SolverError):
            outcome = calibration.market.solve("algorithmic", speed=speed)
            effects, region = vars(outcome.change_from(bertrand)), worse_region(bertrand, outcome)
            trust = calibration.trust if region == "interior" else "illustration"
            yield {"speed": speed, **{name: effects[name] for name in HEADLINE}, "region": region, "trust": trust}


def _selection_notes(calibration: Calibration, bertrand: Equilibrium, observed: Equilibrium) -> Iterator[Note]:
    """Where an equilibrium is only local, how much the headline owes to choosing it."""
    gains = calibration.checks["bertrand"].table["deviation_gain"]
    if not gains.max() > 0:
        return
    text = (
        f"The Bertrand benchmark is a local equilibrium only: {gains.idxmax()} would gain {percent(gains.max())} from "
        "a large change of price."
    )
    if jumped := bertrand.after_deviation():
        effect = (observed.after_deviation() or observed).change_from(jumped).price
        text += (
            " If the firm with most to gain made such a change under each conduct, and its rivals adjusted, the effect "
            f"on prices would be {percent(effect, signed=True)}."
        )
    yield Note("effects", "warning", text)
