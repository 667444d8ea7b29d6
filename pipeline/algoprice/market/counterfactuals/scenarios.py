"""Changes of pricing technology and of policy, set against today's algorithmic equilibrium."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import SolverError
from algoprice.market import tables
from algoprice.market.calibration.identification import Trust, change, trust_in
from algoprice.market.calibration.result import Calibration, market_of
from algoprice.market.calibration.targets import calibration_options
from algoprice.market.counterfactuals.effects import worse_region
from algoprice.market.effects import Effects
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.exact.family import Case, Measure
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import ScenarioOptions, describe_order
from algoprice.market.structure import measured_speed
from algoprice.options import documents
from algoprice.results import Record, Result
from algoprice.text import percent_span


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioSimulation(Result):
    """The ``effects`` of one scenario, in percent, between the equilibria ``before`` and ``after``.

    ``speed`` is each tier's advantage over the one before. ``price_range`` and ``markup_range`` span every
    demand that fits, and are None for a plain market.
    """

    name: str
    effects: Effects
    price_range: tuple[float, float] | None
    trust: Trust
    speed: tuple[float, ...]
    before: Equilibrium
    after: Equilibrium
    check: EquilibriumCheck = field(repr=False)
    markup_range: tuple[float, float] | None = None

    _figure = "counterfactuals.scenario_effects"

    def to_frame(self) -> pd.DataFrame:
        row = {"scenario": self.name, "order": describe_order(self.after.market.order), **vars(self.effects)}
        for measure, ends in {"price": self.price_range, "markup": self.markup_range}.items():
            row[f"{measure}_low"], row[f"{measure}_high"] = ends or (np.nan, np.nan)
        return pd.DataFrame([row | {"region": worse_region(self.before, self.after), "trust": self.trust}])

    def to_record(self) -> Record:
        return tables.SCENARIOS.record(self.to_frame().reindex(columns=list(tables.SCENARIOS.columns)))

    def summary(self) -> str:
        lines = [f"Scenario {self.name} (trust: {self.trust}); moves: {describe_order(self.after.market.order)}"]
        lines += [] if self.trust == "range" else [repr(self.effects)]
        lines += (
            [f"Prices over the calibrations that fit: {percent_span(*self.price_range)}"] if self.price_range else []
        )
        return "\n".join([*lines, *self.check.warnings])


@documents(ScenarioOptions)
def simulate_scenario(
    market: Market | Calibration, *, hours_between_updates: Mapping[str, float] | None = None, **terms: Any
) -> ScenarioSimulation:
    """Change who prices how fast: ``seller="C", to="fastest"``, ``cap="daily"``, ``order=[...]`` or ``speed=0.5``.

    Args:
        market: A ``Market``, or a ``Calibration``, which adds ranges and its own grade of trust.
        hours_between_updates: By seller. A cap and ``speed="measured"`` need them, and a calibration may hold them.
        {options}

    Returns:
        A ``ScenarioSimulation``, whose ``effects`` are percentage changes from today's algorithmic equilibrium.

    Example:
        >>> market = ap.Market(ap.LinearDemand([1, 1], [[-1, 0.5], [0.5, -1]]), cost=0)
        >>> round(ap.simulate_scenario(market, seller="A", to="fastest").effects.price, 1)
        4.4
    """
    scenario = ScenarioOptions.parse(terms, "simulate_scenario")
    given = calibration_options(
        "simulate_scenario", hours_between_updates={} if hours_between_updates is None else hours_between_updates
    )
    known = market.options.hours_between_updates if isinstance(market, Calibration) else {}
    return scenario_outcome(market, scenario, known | given.hours_between_updates)


def scenario_outcome(
    source: Market | Calibration, scenario: ScenarioOptions, hours: Mapping[str, float]
) -> ScenarioSimulation:
    """``simulate_scenario``, from options."""
    market = market_of(source, "simulate_scenario")
    changed, speed = _changed(market, scenario, hours)
    before, after = market.solve("algorithmic"), changed.solve("algorithmic", speed=speed)
    effects, check = after.change_from(before), after.check()
    sound = before.region == "interior" and check.is_sound
    result = ScenarioSimulation(scenario.label, effects, None, trust_in(sound=sound), speed, before, after, check)
    if not isinstance(source, Calibration):
        return result
    fits = pd.DataFrame(map(vars, [effects, *_effects_in_good_fits(source, changed, speed)]))[["price", "markup"]]
    trust = source.trust_in("algorithmic", sound=sound, low=fits["price"].min(), high=fits["price"].max())
    others = source.ranges_of(partial(_case, scenario, hours), [Measure(name) for name in fits])
    price_range, markup_range = zip(
        np.fmin(fits.min(), others[:, 0]).tolist(), np.fmax(fits.max(), others[:, 1]).tolist(), strict=True
    )
    return replace(
        result, effects=source.change(before, after), trust=trust, price_range=price_range, markup_range=markup_range
    )


def _case(scenario: ScenarioOptions, hours: Mapping[str, float], market: Market) -> Case:
    changed, speed = _changed(market, scenario, hours)
    return Case(market.game("algorithmic"), None, changed.game("algorithmic", speed))


def _changed(market: Market, scenario: ScenarioOptions, hours: Mapping[str, float]) -> tuple[Market, tuple[float, ...]]:
    """The market under the scenario, and the speed advantage at each step between its tiers."""
    if scenario.speed == "measured":
        return market, measured_speed(market.order, hours)
    if scenario.seller is not None and scenario.to is not None:
        market = market.retime(scenario.seller, scenario.to)
    elif scenario.cap is not None:
        market = market.cap_frequency(hours, scenario.cap)
    elif scenario.order is not None:
        market = market.reorder(scenario.order)
    return market, (1.0 if scenario.speed is None else scenario.speed,) * (len(market.order) - 1)


def _effects_in_good_fits(calibration: Calibration, changed: Market, speed: Sequence[float]) -> Iterator[Effects]:
    for other in calibration.markets_spanning([change("price", None, changed.game("algorithmic", speed))]):
        with suppress(SolverError):
            after = other.reorder(changed.order).solve("algorithmic", speed=speed)
            yield after.change_from(other.solve("algorithmic"))
