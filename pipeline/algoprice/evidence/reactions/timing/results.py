"""What a timing design finds for one mover and one responder."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True)
class RobustPValues:
    """P-values that allow for rare changes and for products that move as one, whichever errors are reported.

    Attributes:
        after, before, at_once: For extra changes after the mover's, for a pre-trend, and for the same period.
        jump: For a higher rate after the mover's change than just before it.
        ahead: Whether the responder is busier than usual just before the mover's change.
        spikes: Whether it is busiest in the very same period.
        weeks: The effective number of weeks, if the products move as one and so are not independent evidence.
    """

    after: float
    before: float
    at_once: float
    jump: float
    ahead: bool
    spikes: bool
    weeks: float | None


@dataclass(frozen=True)
class EventBin:
    """The extra changes from ``first_hour`` to ``last_hour`` after the mover's change, with a 95% band."""

    first_hour: float
    last_hour: float
    hours: float
    estimate: float
    std_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class CurvePoint:
    """Changes per series up to this hour of the cycle, where the mover changed its price and where it did not."""

    hour: float
    treated: float
    control: float


@dataclass(frozen=True)
class TimingTest:
    """One design's result for one pair. The numbers are the columns of the same names in reactions.csv.

    A pair that could not be tested has no ``robust`` p-values, and a ``reason``. If ``fell_back``, the ``errors``
    are not those that were asked for, because there were too few clusters.
    """

    design: str
    mover: str
    responder: str
    reason: str = ""
    estimate: float = nan
    std_error: float = nan
    p_value: float = nan
    lower: float = nan
    upper: float = nan
    pretrend_p: float = nan
    jump_p: float = nan
    same_period: float = nan
    same_period_p: float = nan
    baseline: float = nan
    horizon_hours: float = nan
    clusters: float = nan
    n: int = 0
    mover_changes: int = 0
    errors: str = ""
    fell_back: bool = False
    robust: RobustPValues | None = None
    event_study: tuple[EventBin, ...] = ()
    curves: tuple[CurvePoint, ...] = ()
