"""Changes of pricing technology and of policy, set against today's algorithmic equilibrium."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from algoprice.errors import SolverError
from algoprice.market.calibration.calibrate import Calibration, market_of
from algoprice.market.calibration.identification import Trust, change, trust_in
from algoprice.market.calibration.targets import calibration_options
from algoprice.market.effects import Effects
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import ScenarioOptions, describe_order
from algoprice.market.structure import measured_speed
from algoprice.text import percent_span


@dataclass(frozen=True, eq=False, repr=False)
class ScenarioSimulation:
    """The ``effects`` of one scenario, in percent, between the equilibria ``before`` and ``after``.

    ``speed`` is each tier's advantage over the one before. ``price_range`` spans the calibrations that fit about as
    well as the best, and is None for a plain market.
    """

    name: str
    effects: Effects
    price_range: tuple[float, float] | None
    trust: Trust
    speed: tuple[float, ...]
    before: Equilibrium
    after: Equilibrium
    check: EquilibriumCheck = field(repr=False)

    def __repr__(self) -> str:
        lines = [f"Scenario {self.name} (trust: {self.trust}); moves: {describe_order(self.after.market.order)}"]
        lines += [] if self.trust == "range" else [repr(self.effects)]
        lines += [f"Prices over the good fits: {percent_span(*self.price_range)}"] if self.price_range else []
        return "\n".join([*lines, *self.check.warnings])


def simulate_scenario(
    market: Market | Calibration, *, hours_between_updates: Mapping[str, float] | None = None, **terms: Any
) -> ScenarioSimulation:
    """Change who prices how fast: ``seller="C", to="fastest"``, ``cap="daily"``, ``order=[...]`` or ``speed=0.5``.

    A cap and ``speed="measured"`` need ``hours_between_updates`` by seller, which a calibration may already hold.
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
    market = market_of(source)
    changed, speed = _changed(market, scenario, hours)
    before, after = market.solve("algorithmic"), changed.solve("algorithmic", speed=speed)
    effects, check = after.change_from(before), after.check()
    sound = before.region == "interior" and check.is_sound
    price_range, trust = None, trust_in(sound=sound)
    if isinstance(source, Calibration):
        prices = [effects.price, *_prices_in_good_fits(source, changed, speed)]
        price_range = min(prices), max(prices)
        trust = source.trust_in("algorithmic", sound=sound, low=min(prices), high=max(prices))
    return ScenarioSimulation(scenario.label, effects, price_range, trust, speed, before, after, check)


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


def _prices_in_good_fits(calibration: Calibration, changed: Market, speed: Sequence[float]) -> Iterator[float]:
    for other in calibration.markets_spanning([change("price", None, changed.game("algorithmic", speed))]):
        with suppress(SolverError):
            after = other.reorder(changed.order).solve("algorithmic", speed=speed)
            yield after.change_from(other.solve("algorithmic")).price
