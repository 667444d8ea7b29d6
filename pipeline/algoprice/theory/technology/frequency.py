"""The weight that a slow seller puts on the time after its rival has reacted."""

import math
from collections.abc import Callable

from algoprice.errors import InputError
from algoprice.theory.assumptions import finite


def speed_advantage(
    frequency: float, discount_rate: float = 0.0, arrivals: Callable[[float], float] | None = None
) -> float:
    """The share of a period's discounted demand that comes after the fast seller's first reaction (alpha).

    A period runs from 0 to 1, between two of the slow seller's updates. The result is the integral of
    ``exp(-discount_rate * t) * arrivals(t)`` from ``1 / frequency`` to 1, over the same from 0 (equation 5).

    Args:
        frequency: The fast seller's updates for each of the slow seller's (theta or gamma): 1 or more, or infinity.
        discount_rate: The continuous rate of discount per period (rho).
        arrivals: The flow of consumers at each time in the period (m). By default it is even.
    """
    if frequency != math.inf and finite("frequency", frequency) < 1:
        raise InputError(
            f"frequency is {frequency}, but the model assumes that the fast seller updates at least once a period. "
            "Give its updates for each of the slow seller's: 1 or more."
        )
    require_discount_rate(discount_rate)
    lag = 1 / frequency
    if arrivals is not None:
        early, late = (_demand_between(start, end, discount_rate, arrivals) for start, end in ((0, lag), (lag, 1)))
        if not early + late > 0:
            raise InputError("arrivals is 0 throughout, but the model assumes that some consumers arrive each period.")
        return late / (early + late)
    if discount_rate == 0:
        return 1 - lag
    return math.exp(-discount_rate * lag) * math.expm1(-discount_rate * (1 - lag)) / math.expm1(-discount_rate)


def require_discount_rate(rate: float) -> None:
    if finite("discount_rate", rate) < 0:
        raise InputError(f"discount_rate is {rate:g}, but the model assumes a finite rate of 0 or more.")


def _demand_between(start: float, end: float, discount_rate: float, arrivals: Callable[[float], float]) -> float:
    from scipy.integrate import quad

    def flow(time: float) -> float:
        consumers = float(arrivals(time))
        if not 0 <= consumers < math.inf:
            raise InputError(
                f"arrivals({time:.3g}) is {consumers:.3g}, but the model assumes a finite flow that is never negative."
            )
        return math.exp(-discount_rate * time) * consumers

    hours = [hour / 168 for hour in range(1, 168) if start < hour / 168 < end]  # so that a short burst is not missed
    return float(quad(flow, start, end, points=hours or None, limit=1000)[0]) if start < end else 0.0
