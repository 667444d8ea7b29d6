"""Checks on the solvers' arguments. Each refusal names the assumption that was broken."""

import math
from numbers import Integral, Real

from algoprice.errors import InputError, require_type
from algoprice.market.market import Market


def finite(name: str, given: object) -> float:
    """``given`` as a float, if it is a finite number."""
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise InputError(f"{name} must be a finite number, not {given!r}.")
    return float(given)


def positive(name: str, given: object) -> float:
    """``given`` as a float, if it is above 0."""
    if (value := finite(name, given)) <= 0:
        raise InputError(f"{name} must be above 0, not {value:g}.")
    return value


def whole(name: str, given: object, least: int, most: float = math.inf) -> int:
    """``given`` as an int, if it is a whole number from ``least`` to ``most``."""
    if isinstance(given, bool) or not isinstance(given, Integral) or not least <= int(given) <= most:
        allowed = f"from {least} to {most:,}" if math.isfinite(most) else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {allowed}, not {given!r}.")
    return int(given)


def fraction(name: str, given: object, meaning: str) -> float:
    """``given`` as a float from 0 to 1, or an error that says what the model takes it to be."""
    if not 0 <= (value := finite(name, given)) <= 1:
        raise InputError(f"{name} is {value:g}, but the model assumes a number from 0 to 1: {meaning}.")
    return value


def require_speed(speed: object) -> float:
    return fraction("speed", speed, "the share of a period left once the fast seller has reacted")


def require_market(market: object, model: str) -> None:
    require_type(market, Market, model, "a Market (a calibration has one as its `market`)")


def duopolists(market: Market, seller: str | None, model: str) -> tuple[int, int]:
    """The positions of the fast ``seller`` and of its one rival, in a model that needs two independent sellers."""
    require_market(market, model)
    if len(market.sellers) != 2 or market.owners or market.stakes:
        raise InputError(
            f"{model} assumes a duopoly of independent sellers, and this is {market!r}. Give a market of two sellers, "
            "with no common owner or stakes."
        )
    fast = market.position(fast_seller(market, seller, model), model)
    return fast, 1 - fast


def fast_seller(market: Market, seller: str | None, model: str) -> str:
    """``seller``, or else the one firm in the market's fastest tier."""
    require_market(market, model)
    if seller is not None:
        market.position(seller, model)
        return seller
    fastest = market.order[-1]
    if not set(fastest) <= set(market.firm(fastest[0])):
        raise InputError(
            f"{model} assumes that one firm is faster than all others, but {', '.join(fastest)} move together. "
            f"Name the fast one: seller={fastest[0]!r}."
        )
    return fastest[0]
