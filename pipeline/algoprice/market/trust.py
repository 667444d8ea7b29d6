"""One word for how far a result can be trusted.

An "estimate" may be quoted. Of a "range" only the ends may, since calibrations that fit equally well disagree. An
"illustration" comes from a model that fits poorly, or from prices that are no sound equilibrium of it. With "none"
there is no number.
"""

from typing import Literal

Trust = Literal["estimate", "range", "illustration", "none"]

_NARROW = 1 / 3  # of the middle of the range
_NEGLIGIBLE = 0.05  # percentage points


def is_narrow(low: float, high: float) -> bool:
    """Whether a range of percentages is small enough for one number to stand for it."""
    return bool(high - low <= max(_NARROW * abs(low + high) / 2, _NEGLIGIBLE))


def trust_in(*, sound: bool, pinned_down: bool = True) -> Trust:
    """The word for a result that exists."""
    if not sound:
        return "illustration"
    return "estimate" if pinned_down else "range"
