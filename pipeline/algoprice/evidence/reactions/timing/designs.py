"""The two timing designs. Windows are set in hours, whatever the length of a period.

Both regress changed[i, t], which is 1 if the responder's series i changes price in period t, on m[p, t], the share of
the mover's outlets that change the price of the same product p. Both give the extra changes for each of the mover's.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing.blocks import EventData, Signal
from algoprice.evidence.reactions.timing.events import Activity, Events, distinct, group_of, keys, period_of
from algoprice.evidence.reactions.timing.responder import Responder, Windows
from algoprice.evidence.reactions.timing.results import CurvePoint
from algoprice.evidence.reactions.timing.tables import LEAD_LAG, SCHEDULED
from algoprice.evidence.regression.arrays import Floats, Integers
from algoprice.evidence.regression.design import Design, Model
from algoprice.evidence.regression.ols import Fit
from algoprice.evidence.regression.pieces import Shapes
from algoprice.panel.grid import Grid
from algoprice.panel.intervals import covering
from algoprice.panel.panel import Panel
from algoprice.panel.schedules import WINDOW_HOURS, Schedule, openings

LEAD_HOURS, LAG_HOURS = (24, 6), (6, 24, 72)
EVENT_HOURS = {"weekly": range(-48, 73, 12), "daily": range(-8, 17, 4)}  # the edges of the event study's bins
_FIRST_EVENTS = 1000  # around which the responder's changes are counted, before all are


@dataclass(frozen=True)
class Profile:
    """When, around the mover's change, the extra changes come.

    Attributes:
        study, bins, edges: Row i of ``bins`` weighs the coefficients of ``study`` into the extra changes from
            ``edges[i]`` up to ``edges[i + 1]`` periods after the event.
        leads: The bins that are all zero if there is no pre-trend.
        first_after: The first period that the design's estimate counts.
        spike, at_once: The weights on the coefficients of ``spike`` that give the extra changes in the very period of
            the mover's change.
        peaks_at_once: Whether the rate is higher in that period than just after it.
    """

    study: Fit
    bins: Floats
    edges: Integers
    leads: Floats
    first_after: int
    spike: Fit
    at_once: Floats
    peaks_at_once: bool


@dataclass(frozen=True)
class Cycles:
    """The observations ``seen`` and their ``changes``, in control and in treated cycles: 2 x periods of the cycle."""

    seen: Floats
    changes: Floats


@dataclass(frozen=True)
class Tallies:
    """The counts that say whether a pair can be tested. Those of partitions add up.

    Attributes:
        mover_changes, responder_changes: In all their products.
        units: The responder's, in the sample.
        events, witnessed: The mover's changes that the design counts, and those made while the responder is observed.
        answers: The responder's changes around them. Counting may stop once there are enough.
    """

    mover_changes: int
    responder_changes: int
    units: int
    events: int
    witnessed: int
    answers: int
    cycles: Cycles | None


class TimingDesign(ABC):
    """A design for one ``mover``, whose changes are put later by each of the ``shifts`` in weeks.

    Attributes:
        edges: The bins around an event, in periods.
        windows: The stretches in which a series has one effect.
        models: The regressions. The first has one estimate of interest: the extra changes after an event.
    """

    name: ClassVar[str]
    edges: Integers
    windows: Windows
    models: Sequence[Model]

    def __init__(self, mover: str, grid: Grid, shifts: Sequence[int]) -> None:
        self.mover, self.grid, self.shifts = mover, grid, shifts

    @abstractmethod
    def signals(self, moves: Events) -> list[Signal]:
        """The regressors. The first signal's events are those that the estimate is per."""

    @abstractmethod
    def sample(self, mover: Activity, responder: Activity) -> NDArray[np.bool_]:
        """The products in the sample."""

    @abstractmethod
    def profile(self, fits: Sequence[Fit]) -> Profile: ...

    def cycles(self, data: EventData, events: Events) -> Cycles | None:
        """The sums behind ``curves``, if the design has any."""
        return None

    def curves(self, cycles: Cycles) -> tuple[CurvePoint, ...]:
        return ()


class LeadLag(TimingDesign):
    """changed[i, t] = sum over bins k of b[k] (sum of m[p, t - lag] over the lags in k) + a[i, week] + g[t] + error.

    The sample is the products that both sell, and the estimate is the sum of b[k] x width over the bins after lag 0.
    """

    name = LEAD_LAG

    def __init__(
        self, mover: str, grid: Grid, weeks: Windows, shifts: Sequence[int] = (0,), lags: Sequence[float] = LAG_HOURS
    ) -> None:
        super().__init__(mover, grid, shifts)
        if not grid.periods_in(max(lags)):
            raise NotEstimableError(
                f"periods of {grid.step_hours:g} hours are too long to see {max(lags):g} hours ahead."
            )
        before = [-grid.periods_in(hours) for hours in LEAD_HOURS]
        self.edges = np.unique([min(*before, -1), *before, 0, 1, *(grid.periods_in(hours) + 1 for hours in lags)])
        self.windows, self._widths = weeks, np.diff(self.edges).astype(float)
        after = self._widths * (self.edges[:-1] > 0)
        self.models = [Model(np.eye(len(after)), after[None])]

    def signals(self, moves: Events) -> list[Signal]:
        return [Signal(moves, self.edges)]

    def sample(self, mover: Activity, responder: Activity) -> NDArray[np.bool_]:
        return mover.sells & responder.sells

    def profile(self, fits: Sequence[Fit]) -> Profile:
        (fit,), bins = fits, np.diag(self._widths)
        zero = int(np.flatnonzero(self.edges == 0)[0])
        rates = np.eye(len(bins))
        peaks = bool(fit.value(rates[zero] - rates[zero + 1]) > 0)
        return Profile(fit, bins, self.edges, bins[:zero], 1, fit, bins[zero], peaks)


class Scheduled(TimingDesign):
    """changed[i, t] = b treated[p, cycle] post[t] + a[i, cycle] + g[periods since the slot opened] + error.

    This is equation 1 of Brown and MacKay (2023). A product is treated in a cycle if the mover changed its price in
    the slot. All the responder's products are in the sample, and the estimate is b x the periods after the opening.
    A placebo has that one regressor. The real test splits it into bins, and adds m[p, t] itself.
    """

    name = SCHEDULED

    def __init__(self, mover: str, grid: Grid, schedule: Schedule, shifts: Sequence[int] = (0,)) -> None:
        super().__init__(mover, grid, shifts)
        self.edges = np.unique((np.array(EVENT_HOURS[schedule.kind]) * 60 / grid.step_minutes).astype(np.int64))
        self._opens = opens = openings(schedule, grid)
        if self.edges[0] == 0 or not len(opens):
            raise NotEstimableError(f"the panel is too short, or its periods too long, for a {schedule.kind} slot.")
        end = np.minimum(opens + self.edges[-1], len(grid))
        start = np.maximum(opens + self.edges[0], np.append(0, end[:-1]))
        span = np.arange(len(opens)) // (7 if schedule.kind == "daily" else 1)
        self.windows = Windows(start, end, opens + self.edges[0], span, int(np.ptp(self.edges)))
        self._is_placebo, after = any(shifts), self.edges[None, -1:].astype(float)
        if self._is_placebo:
            self.models = [Model(np.ones((1, 1)), after)]
            return
        post = np.append(self.edges[1:-1] >= 0, False).astype(float)
        terms = np.eye(len(post))
        study, spike = terms[:, :-1], np.column_stack([post, terms[-1]])
        self.models = [Model(post[:, None], after), *(Model(own, own[:0]) for own in (study, spike))]

    def signals(self, moves: Events) -> list[Signal]:
        period = period_of(moves.key)
        opened = np.append(-1, self._opens)[np.searchsorted(self._opens, period, "right")]
        in_slot = (opened >= 0) & ((period - opened) * self.grid.step_hours < WINDOW_HOURS)
        key, place = distinct(keys(group_of(moves.key), opened)[in_slot])
        treated = Events(key, np.minimum(np.bincount(place, moves.weight[in_slot], len(key)), 1.0))
        if self._is_placebo:
            return [Signal(treated, np.array([0, self.edges[-1]]))]
        return [Signal(treated, self.edges[1:]), Signal(moves.where(in_slot), np.arange(2))]

    def sample(self, mover: Activity, responder: Activity) -> NDArray[np.bool_]:
        return responder.sells

    def profile(self, fits: Sequence[Fit]) -> Profile:
        _, study, spike = fits
        widths, before = np.diff(self.edges), self.edges[:-1] < 0
        rates = np.eye(len(widths))[:, 1:]  # against the first bin, which has no coefficient
        bins = (rates - np.average(rates[before], axis=0, weights=widths[before])) * widths[:, None]
        peaks = bool(not spike.kept[1] or spike.value(np.array([0.0, 1.0])) > 0)
        return Profile(study, bins, self.edges, bins[before][1:], 0, spike, np.ones(2), peaks)

    def cycles(self, data: EventData, events: Events) -> Cycles | None:
        if self._is_placebo:
            return None
        pieces, periods, first = data.pieces, self.windows.periods, data.pieces.of_unit[:-1]
        treated = np.isin(keys(pieces.product[first], data.origin[first] - self.edges[0]), events.key)
        unit, period = data.changes()
        control, treatment = (_counts(pieces, unit, period, side, periods) for side in (~treated, treated))
        if quiet := data.quiet:
            control += _counts(quiet.shapes, quiet.shape.take(quiet.member), quiet.period, True, periods)
        return Cycles(*np.stack([control, treatment], axis=1))

    def curves(self, cycles: Cycles) -> tuple[CurvePoint, ...]:
        """Cumulative changes per series, with the treated cycles' rate net of its excess before the slot."""
        both = (cycles.seen > 0).all(axis=0)
        control, rate = cycles.changes[:, both] / cycles.seen[:, both]
        hour = (np.flatnonzero(both) + self.edges[0]) * self.grid.step_hours
        if not (hour < 0).any():
            return ()
        rate -= (rate - control)[hour < 0].mean()
        return tuple(map(CurvePoint, hour, np.cumsum(rate), np.cumsum(control)))


def _counts(pieces: Shapes, unit: Integers, period: Integers, chosen: NDArray[np.bool_] | bool, periods: int) -> Floats:
    """By period, the observations of the ``chosen`` units and then their changes, given each one's unit and period."""
    counted = (chosen & (pieces.per_unit > pieces.copies[pieces.of_unit[:-1]])).astype(float)  # singletons are not
    seen = covering(pieces.start, pieces.end, periods, pieces.copies * counted[pieces.unit])
    return np.array([seen, np.bincount(period, counted.take(unit), periods)])


class Sellers:
    """A partition, with each seller's part of the work done once for all the pairs that it is in."""

    def __init__(self, part: Panel) -> None:
        self.activity = activity = cache(partial(Activity, part))
        self.responder = lru_cache(2 * len(part.sellers))(
            lambda seller, windows, pool: Responder(activity(seller), windows, pool)
        )
        # Pairs come mover by mover, and a mover's signals can be large.
        self.signals = lru_cache(2)(
            lambda design: [
                design.signals(activity(design.mover).moves.shifted(part.grid, weeks)) for weeks in design.shifts
            ]
        )


@dataclass(frozen=True, eq=False)
class PairProblem:
    """A mover's design with one responder, as a problem for the estimator."""

    timing: TimingDesign
    responder: str
    options: RegressionOptions

    @property
    def periods(self) -> int:
        return self.timing.windows.periods

    @cached_property
    def spans(self) -> int:
        return int(self.timing.windows.span.max()) + 1

    @property
    def variants(self) -> int:
        return len(self.timing.shifts)

    @property
    def models(self) -> Sequence[Model]:
        return self.timing.models

    def design(self, prepared: Sellers) -> Design:
        mover, variants = prepared.activity(self.timing.mover), prepared.signals(self.timing)
        responder = prepared.responder(self.responder, self.timing.windows, self.options.clustered)
        data = EventData(responder, self.timing.sample(mover, responder.activity), variants)

        def tally(events: Events) -> Tallies:
            return Tallies(
                mover_changes=len(mover.change_periods),
                responder_changes=len(responder.activity.change_periods),
                units=data.units,
                events=len(events),
                witnessed=data.witnessed(events),
                answers=self._answers(responder.activity, events),
                cycles=self.timing.cycles(data, events),
            )

        return Design(data.pieces, data.blocks, lambda: [tally(signals[0].events) for signals in variants], data.quiet)

    def _answers(self, responder: Activity, events: Events) -> int:
        """The responder's changes within the bins around the events. The first few events usually show enough."""
        first, end = self.timing.edges[[0, -1]]
        bounds = events.bounds(len(responder.sells))
        shared = np.flatnonzero((np.diff(bounds) > 0) & (np.diff(responder.moves.bounds(len(responder.sells))) > 0))
        if not len(shared):
            return 0
        for key in (events.key[bounds[shared[0]] :][:_FIRST_EVENTS], events.key):
            count = responder.moves.within(key + first, key + end)
            if count >= self.options.min_changes:
                break
        return count
