"""Today's market under each conduct, with all sellers in one market."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from algoprice.errors import SolverError
from algoprice.market import tables
from algoprice.market.calibration.identification import Trust
from algoprice.market.calibration.result import Calibration
from algoprice.market.counterfactuals.effects import worse_region
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.exact.family import Measure, against_bertrand
from algoprice.market.market import CONDUCTS
from algoprice.market.options import BASELINE, describe_conduct
from algoprice.market.records.equilibria import SolvedEquilibria
from algoprice.market.records.storing import table_record
from algoprice.results import Note, Record
from algoprice.text import percent

_SPEEDS = np.linspace(0, 1, 11).round(1)


def conducts_record(calibration: Calibration, solved: SolvedEquilibria) -> Record:
    """The three conducts, each set against Bertrand pricing."""
    bertrand, rows, notes = calibration.equilibria["bertrand"], [], []
    for conduct in CONDUCTS:
        try:
            outcome = calibration.equilibria.get(conduct) or calibration.market.solve(conduct)
        except SolverError as error:
            notes.append(Note("checks", "skipped", f"Under {describe_conduct(conduct)}, {error}"))
            continue
        check = calibration.checks.get(conduct) or outcome.check()
        effects = calibration.change(bertrand, outcome)
        prices = [effects.price, *_prices_in_alternatives(calibration, conduct)]
        trust = _trust(calibration, conduct, check, min(prices), max(prices))
        if calibration.has_prices:
            curvature = calibration.curvature if conduct == "algorithmic" else 1.0
            case = partial(against_bertrand, conduct=conduct)
            prices += calibration.ranges_of(case, [Measure("price")], curvature)[0].tolist()
        solved.add(BASELINE, bertrand, outcome, check, trust)
        levels = {
            "conduct": conduct,
            "average_price": outcome.average_price,
            "mean_margin": outcome.mean_margin,
            "total_profit": outcome.profits.sum(),
            "total_surplus": outcome.consumer_surplus,
        }
        ends = {"price_low": np.fmin.reduce(prices), "price_high": np.fmax.reduce(prices)}
        standing = {"region": outcome.region, "trust": trust}
        rows.append(levels | vars(effects) | ends | standing | solved.in_money(bertrand, outcome))
        if check.warnings:
            text = " ".join([f"The equilibrium under {describe_conduct(conduct)}:", *check.warnings])
            notes.append(Note("checks", "info", text))
    return table_record(tables.CONDUCTS, pd.DataFrame(rows)) | Record(notes=tuple(notes))


def speeds_record(calibration: Calibration) -> Record:
    """The path from Bertrand to algorithmic pricing as the speed advantage grows."""
    bertrand, rows = calibration.equilibria["bertrand"], []
    for speed in _SPEEDS:
        with suppress(SolverError):
            outcome = calibration.market.solve("algorithmic", speed=speed)
            region = worse_region(bertrand, outcome)
            trust = calibration.trust if region == "interior" else "illustration"
            rows.append(
                vars(calibration.change(bertrand, outcome)) | {"speed": speed, "region": region, "trust": trust}
            )
    return table_record(tables.SPEEDS, pd.DataFrame(rows))


def selection_notes(calibration: Calibration) -> Iterator[Note]:
    """Where an equilibrium is only local, how much the headline owes to choosing it."""
    if calibration.model == "exact":  # on linear demand each firm's profit has one peak
        return
    gains = calibration.checks["bertrand"].table["deviation_gain"]
    if not gains.max() > 0:
        return
    text = (
        f"The Bertrand benchmark is a local equilibrium only: {gains.idxmax()} would gain {percent(gains.max())} from "
        "a large change of price."
    )
    observed = calibration.equilibria["algorithmic"]
    if jumped := calibration.equilibria["bertrand"].after_deviation():
        effect = (observed.after_deviation() or observed).change_from(jumped).price
        text += (
            " If the firm with most to gain made such a change under each conduct, and its rivals adjusted, the effect "
            f"on prices would be {percent(effect, signed=True)}."
        )
    yield Note("effects", "warning", text, tables.Caution.LOCAL_ONLY)


def _trust(calibration: Calibration, conduct: str, check: EquilibriumCheck, low: float, high: float) -> Trust:
    if conduct != "collusive":
        return calibration.trust
    # A cartel stops at a kink of demand as a rule, and that is no fault: its prices are a maximum over all pieces.
    return calibration.trust_in("bertrand", sound=check.is_global, low=low, high=high)


def _prices_in_alternatives(calibration: Calibration, conduct: str) -> Iterator[float]:
    for other in calibration.alternatives if conduct != "bertrand" else ():
        with suppress(SolverError):
            yield other.solve(conduct).change_from(other.solve("bertrand")).price
