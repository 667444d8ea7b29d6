"""The two reaction designs, each for one mover and one responder. Windows are set in hours, whatever the grid."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.event_regression import Responder, Signal, Windows
from algoprice.evidence.reactions.events import Activity, Events, distinct, group_of, keys, period_of
from algoprice.evidence.regression.design import Floats, Integers, depth
from algoprice.evidence.regression.fixed_effects import FixedEffects, absorb
from algoprice.evidence.regression.inference import FEWEST_CLUSTERS, Inference
from algoprice.evidence.regression.ols import Fit
from algoprice.panel.grid import Grid
from algoprice.panel.schedules import WINDOW_HOURS, Schedule, openings

LEAD_HOURS, LAG_HOURS = (24, 6), (6, 24, 72)
EVENT_HOURS = {"weekly": range(-48, 73, 12), "daily": range(-8, 17, 4)}  # the edges of the event study's bins

Row = dict[str, Any]


@dataclass(frozen=True)
class Estimated:
    """The main regression of a design.

    Attributes:
        after: The weights that turn its coefficients into the extra changes after an event.
        events: How many of the mover's changes it sees.
        shortage: Why it is too thin to have a standard error, if it is.
    """

    responder: Responder
    inference: Inference
    after: Floats
    events: int
    shortage: str

    def statistics(self) -> Row:
        found = self.inference.estimate(self.after)
        return ({"estimate": found["estimate"]} if self.shortage else found) | {"n": self.inference.fit.n}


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


class LeadLag:
    """The responder's change indicator on the mover's changes of the same product, in bins of time around them.

    The effects are series x week and calendar period, and the sample is the products that both sell.
    """

    name = "lead_lag"

    def __init__(self, mover: Activity, moves: Events, lags: Sequence[float] = LAG_HOURS) -> None:
        self.mover, self.moves = mover, moves
        self.edges = lag_edges(mover.panel.grid, LEAD_HOURS, lags)
        self._widths = np.diff(self.edges).astype(float)

    def estimate(self, activity: Activity, options: RegressionOptions) -> Estimated:
        responder = on_shared_products(self.mover, activity, 1, options)
        signal = Signal(self.moves, self.edges)
        after = self._widths * (self.edges[:-1] > 0)
        return estimated(self.mover, responder, absorb(responder.design([signal])), signal, None, after, options)

    def profile(self, main: Estimated) -> Profile:
        fit, bins = main.inference.fit, np.diag(self._widths)
        zero = int(np.flatnonzero(self.edges == 0)[0])
        peaks = bool(fit.coefficients[zero] > fit.coefficients[zero + 1])
        return Profile(fit, bins, self.edges, bins[:zero], 1, fit, bins[zero], peaks)


class Scheduled:
    """Equation 1 of Brown and MacKay (2023): cycles in which the mover changed a product's price against the rest.

    The effects are series x cycle and event period, and all the responder's products are in the sample.
    """

    name = "scheduled"

    def __init__(self, mover: Activity, moves: Events, schedule: Schedule) -> None:
        self.mover, self._grid = mover, mover.panel.grid
        hours = np.array(EVENT_HOURS[schedule.kind])
        self.edges = np.unique((hours * 60 / self._grid.step_minutes).astype(np.int64))
        opens = openings(schedule, self._grid)
        if self.edges[0] == 0 or not len(opens):
            raise NotEstimableError(f"the panel is too short, or its periods too long, for a {schedule.kind} slot.")
        end = np.minimum(opens + self.edges[-1], len(self._grid))
        start = np.maximum(opens + self.edges[0], np.append(0, end[:-1]))
        span = np.arange(len(opens)) // (7 if schedule.kind == "daily" else 1)
        self._windows = Windows(start, end, opens + self.edges[0], span, int(np.ptp(self.edges)))
        period = period_of(moves.key)
        opened = np.append(-1, opens)[np.searchsorted(opens, period, "right")]
        in_slot = (opened >= 0) & ((period - opened) * self._grid.step_hours < WINDOW_HOURS)
        self._moves = moves.where(in_slot)
        key, place = distinct(keys(group_of(moves.key), opened)[in_slot])
        self._treated = Events(key, np.minimum(np.bincount(place, self._moves.weight, len(key)), 1.0))
        self._post = np.append(self.edges[1:-1] >= 0, False).astype(float)

    def estimate(self, activity: Activity, options: RegressionOptions) -> Estimated:
        _shared(self.mover, activity)
        if not len(self._treated.key):
            raise NotEstimableError(f"{self.mover.seller} changes no price in its slot.")
        responder = Responder(activity, self._windows, activity.sells, options.clustered)
        effects = absorb(responder.design([Signal(self._treated, self.edges[1:]), Signal(self._moves, np.arange(2))]))
        window, after = Signal(self._treated, self.edges), self.edges[-1:].astype(float)
        return estimated(self.mover, responder, effects, window, self._post[:, None], after, options)

    def profile(self, main: Estimated) -> Profile:
        effects, terms = main.inference.fit.effects, np.eye(len(self._post))
        spike = Fit(effects, np.column_stack([self._post, terms[-1]]))
        widths, before = np.diff(self.edges), self.edges[:-1] < 0
        rates = np.eye(len(widths))[:, 1:]  # against the first bin, which has no coefficient
        bins = (rates - np.average(rates[before], axis=0, weights=widths[before])) * widths[:, None]
        peaks = bool(not spike.kept[1] or spike.coefficients[1] > 0)
        return Profile(Fit(effects, terms[:, :-1]), bins, self.edges, bins[before][1:], 0, spike, np.ones(2), peaks)

    def curves(self, main: Estimated) -> list[Row]:
        """Cumulative changes per series, with the treated cycles' rate net of its excess before the slot."""
        sample = main.inference.fit.effects.sample
        pieces = sample.pieces
        treated = np.isin(keys(pieces.product, main.responder.origin - self.edges[0]), self._treated.key)
        changes = np.zeros(2 * sample.periods)
        for block in sample.blocks():
            outcome = block.outcome
            group = treated[block.pieces][block.runs.piece[outcome.run]]
            cell = np.minimum(outcome.start, sample.periods - 1) + group * sample.periods
            changes += np.bincount(cell, outcome.value * (outcome.end - outcome.start), len(changes))
        seen = depth(pieces.start, pieces.end, (pieces.copies * treated).astype(float), sample.periods)
        both = (seen > 0) & (seen < sample.per_period)
        control, rate = changes.reshape(2, -1)[:, both] / np.array([sample.per_period - seen, seen])[:, both]
        hour = (np.flatnonzero(sample.live)[both] + self.edges[0]) * self._grid.step_hours
        if not (hour < 0).any():
            return []
        rate -= (rate - control)[hour < 0].mean()
        curves = zip(hour, np.cumsum(rate), np.cumsum(control), strict=True)
        return [dict(zip(("hour", "treated", "control"), point, strict=True)) for point in curves]


def design_of(name: str, mover: Activity, moves: Events, schedule: Schedule) -> LeadLag | Scheduled:
    """The design of this name, for the mover's true ``moves`` or for shifted ones."""
    return LeadLag(mover, moves) if name == LeadLag.name else Scheduled(mover, moves, schedule)


def lag_edges(grid: Grid, leads: Sequence[float], lags: Sequence[float]) -> Integers:
    """The edges, in periods, of bins that reach ``leads`` and ``lags`` hours from a bin for the period itself."""
    if not grid.periods_in(max(lags)):
        raise NotEstimableError(f"periods of {grid.step_hours:g} hours are too long to see {max(lags):g} hours ahead.")
    before = [-grid.periods_in(hours) for hours in leads]
    return np.unique([min(*before, -1), *before, 0, 1, *(grid.periods_in(hours) + 1 for hours in lags)])


def on_shared_products(mover: Activity, activity: Activity, weeks: int, options: RegressionOptions) -> Responder:
    """The responder's series of the products that the mover sells too, in windows of whole weeks."""
    shared = _shared(mover, activity)
    if np.count_nonzero(shared) == 1:
        raise NotEstimableError("they share only one product, so the period effects absorb the mover's changes.")
    return Responder(activity, Windows.calendar(mover.panel.grid, weeks), shared, options.clustered)


def estimated(
    mover: Activity,
    responder: Responder,
    effects: FixedEffects,
    window: Signal,
    model: Floats | None,
    after: Floats,
    options: RegressionOptions,
) -> Estimated:
    """Fit ``model``, and count the changes that it rests on: the ``window``'s events and those within its edges."""
    events, name = responder.witnessed(window.events), responder.activity.seller
    if not events:
        raise NotEstimableError(f"{mover.seller} changes no price while {name} is observed in the same product.")
    inference = Inference.of(_identified(effects, model, after, mover), after[None], options)
    answers = responder.activity.moves.near(window.events, window.edges[0], window.edges[-1])
    shortage = ""
    if events < options.min_changes:
        shortage = f"Changes by {mover.seller} while {name} is observed: only {events}."
    elif answers < options.min_changes:
        shortage = f"Changes by {name} around those of {mover.seller}: only {answers}."
    elif inference.clusters[0] < FEWEST_CLUSTERS:
        shortage = "The estimate rests on too few products and weeks for a test."
    return Estimated(responder, inference, after, events, shortage)


def _shared(mover: Activity, responder: Activity) -> NDArray[np.bool_]:
    for activity in (mover, responder):
        if not activity.changed.any():
            raise NotEstimableError(f"{activity.seller} is never seen to change a price.")
    if not (mover.sells & responder.sells).any():
        raise NotEstimableError("they share no product.")
    return mover.sells & responder.sells


def _identified(effects: FixedEffects, model: Floats | None, after: Floats, mover: Activity) -> Fit:
    with suppress(NotEstimableError):
        fit = Fit(effects, model)
        if fit.identifies(after):
            return fit
    raise NotEstimableError(
        f"the fixed effects absorb the changes of {mover.seller}, which are too few or hit all products at once."
    )
