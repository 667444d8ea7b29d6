"""Checks on the arguments of the theory solvers."""

import math
from numbers import Integral, Real

from algoprice.errors import InputError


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
