"""The two reaction designs, each for one mover and one responder. Windows are set in hours, whatever the grid."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.activity import Activity, Events, distinct, group_of, keys, period_of
from algoprice.evidence.effects import Effects, absorb
from algoprice.evidence.estimator import Fit
from algoprice.evidence.event_design import Responder, Signal, Windows
from algoprice.evidence.inference import Inference
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.runs import Floats, Integers, depth
from algoprice.panel.grid import Grid
from algoprice.panel.schedules import openings
from algoprice.panel.slots import WINDOW_HOURS, Schedule

LEAD_HOURS, LAG_HOURS = (24, 6), (6, 24, 72)
_EVENT_HOURS = {"weekly": range(-48, 73, 12), "daily": range(-8, 17, 4)}  # the edges of the event study's bins

Row = dict[str, Any]


@dataclass(frozen=True)
class Estimated:
    """The main regression of a design. ``after`` weighs its coefficients into the extra changes after the event."""

    responder: Responder
    inference: Inference
    after: Floats

    def statistics(self) -> Row:
        return {**self.inference.estimate(self.after), "n": self.inference.fit.n}


@dataclass(frozen=True)
class Diagnosed:
    """A design's row of the table of reactions, its event study, and its curves if it has any."""

    row: Row
    event_study: list[Row]
    curves: list[Row]


class LeadLag:
    """The responder's change indicator on the mover's changes of the same product, in bins of time around them.

    The effects are series x week and calendar period, and the sample is the products that both sell.
    """

    name = "lead_lag"

    def __init__(self, mover: Activity, moves: Events, lags: Sequence[float] = LAG_HOURS) -> None:
        self.mover, self.moves, self._grid = mover, moves, mover.panel.grid
        self.edges = lag_edges(self._grid, LEAD_HOURS, lags)
        self._widths = np.diff(self.edges).astype(float)

    def estimate(self, activity: Activity, options: RegressionOptions) -> Estimated:
        responder = on_shared_products(self.mover, activity, 1, options)
        after = self._widths * (self.edges[:-1] > 0)
        fit = _identified(absorb(responder.design([Signal(self.moves, self.edges)])), None, after, self.mover)
        return Estimated(responder, Inference.of(fit, after[None], options), after)

    def diagnose(self, main: Estimated) -> Diagnosed:
        inference, bins = main.inference, np.diag(self._widths)
        zero = int(np.flatnonzero(self.edges == 0)[0])
        rate = inference.fit.coefficients
        row = _summary(main, self.moves, self.edges[-1] - 1, self._grid) | _same_period(inference, bins[zero])
        row |= {"pretrend_p": inference.joint_p(bins[:zero]), "ahead": bins[:zero].sum(axis=0) @ rate > 0}
        row["peaks_at_once"] = rate[zero] > rate[zero + 1]
        return Diagnosed(row, _event_study(inference, bins, self.edges, self._grid), [])


class Scheduled:
    """Equation 1 of Brown and MacKay (2023): cycles in which the mover changed a product's price against the rest.

    The effects are series x cycle and event period, and all the responder's products are in the sample.
    """

    name = "scheduled"

    def __init__(self, mover: Activity, moves: Events, schedule: Schedule) -> None:
        self.mover, self._grid = mover, mover.panel.grid
        hours = np.array(_EVENT_HOURS[schedule.kind])
        self.edges = np.unique((hours * 60 / self._grid.step_minutes).astype(np.int64))
        opens = openings(schedule, self._grid)
        if self.edges[0] == 0 or not len(opens):
            raise NotEstimableError(f"the panel is too short, or its periods too long, for a {schedule.kind} slot.")
        end = np.minimum(opens + self.edges[-1], len(self._grid))
        start = np.maximum(opens + self.edges[0], np.append(0, end[:-1]))
        span = np.arange(len(opens)) // (7 if schedule.kind == "daily" else 1)
        self.windows = Windows(start, end, opens + self.edges[0], span, int(np.ptp(self.edges)))
        period = period_of(moves.key)
        opened = np.append(-len(self._grid), opens)[np.searchsorted(opens, period, "right")]
        in_slot = (period - opened) * self._grid.step_hours < WINDOW_HOURS
        self.moves = moves.where(in_slot & (opened >= 0))
        key, place = distinct(keys(group_of(moves.key), opened)[in_slot & (opened >= 0)])
        self.treated = Events(key, np.minimum(np.bincount(place, self.moves.weight, len(key)), 1.0))
        self._post = np.append(self.edges[1:-1] >= 0, False).astype(float)

    def estimate(self, activity: Activity, options: RegressionOptions) -> Estimated:
        if not len(self.treated.key):
            raise NotEstimableError(f"{self.mover.seller} changes no price in its slot.")
        _shared(self.mover, activity)
        responder = Responder(activity, self.windows, activity.sells, _pools(options))
        signals = [Signal(self.treated, self.edges[1:]), Signal(self.moves, np.arange(2))]
        after = self.edges[-1:].astype(float)
        fit = _identified(absorb(responder.design(signals)), self._post[:, None], after, self.mover)
        return Estimated(responder, Inference.of(fit, after[None], options), after)

    def diagnose(self, main: Estimated) -> Diagnosed:
        effects, terms = main.inference.fit.effects, np.eye(len(self._post))
        study = main.inference.alike(Fit(effects, terms[:, :-1]))
        with_spike = main.inference.alike(Fit(effects, np.column_stack([self._post, terms[-1]])))
        widths, before = np.diff(self.edges), self.edges[:-1] < 0
        rates = np.eye(len(widths))[:, 1:]  # against the first bin, which has no coefficient
        bins = (rates - np.average(rates[before], axis=0, weights=widths[before])) * widths[:, None]
        row = _summary(main, self.treated, self.edges[-1], self._grid) | _same_period(with_spike, np.ones(2))
        row |= {"pretrend_p": study.joint_p(bins[before][1:]), "ahead": bins[before][-1] @ study.fit.coefficients > 0}
        row["peaks_at_once"] = not with_spike.fit.kept[1] or with_spike.fit.coefficients[1] > 0
        return Diagnosed(row, _event_study(study, bins, self.edges, self._grid), self._curves(main))

    def _curves(self, main: Estimated) -> list[Row]:
        """Cumulative changes per series, with the treated cycles' rate net of its excess before the slot."""
        sample = main.inference.fit.effects.sample
        pieces = sample.pieces
        treated = np.isin(keys(pieces.product, main.responder.origin - self.edges[0]), self.treated.key)
        changes = np.zeros(2 * sample.periods)
        for block in sample.blocks():
            group = treated[block.pieces][block.runs.piece[block.outcome.run]]
            cell = np.minimum(block.outcome.start, sample.periods - 1) + group * sample.periods
            changes += np.bincount(cell, block.outcome.value, len(changes))
        seen = depth(pieces.start, pieces.end, pieces.copies * treated * 1.0, sample.periods)
        both = (seen > 0) & (seen < sample.per_period)
        control, rate = changes.reshape(2, -1)[:, both] / np.array([sample.per_period - seen, seen])[:, both]
        hour = (np.flatnonzero(sample.live)[both] + self.edges[0]) * self._grid.step_hours
        if not (hour < 0).any():
            return []
        rate -= (rate - control)[hour < 0].mean()
        curves = zip(hour, np.cumsum(rate), np.cumsum(control), strict=True)
        return [dict(zip(("hour", "treated", "control"), point, strict=True)) for point in curves]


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
    return Responder(activity, Windows.calendar(mover.panel.grid, weeks), shared, _pools(options))


def _shared(mover: Activity, responder: Activity) -> NDArray[np.bool_]:
    for activity in (mover, responder):
        if not activity.changed.any():
            raise NotEstimableError(f"{activity.seller} is never seen to change a price.")
    if not (mover.sells & responder.sells).any():
        raise NotEstimableError("they share no product.")
    return mover.sells & responder.sells


def _pools(options: RegressionOptions) -> bool:
    return options.errors in ("clustered", "two_way")


def _identified(effects: Effects, model: Floats | None, after: Floats, mover: Activity) -> Fit:
    with suppress(NotEstimableError):
        fit = Fit(effects, model)
        if fit.identifies(after):
            return fit
    raise NotEstimableError(
        f"the fixed effects absorb the changes of {mover.seller}, which are too few or hit all products at once."
    )


def _summary(main: Estimated, events: Events, periods: int, grid: Grid) -> Row:
    inference = main.inference
    return main.statistics() | {
        "baseline": inference.fit.effects.outcome_mean * periods,
        "horizon_hours": periods * grid.step_hours,
        "mover_changes": main.responder.witnessed(events),
        "responder_changes": inference.fit.effects.exposed,
        "clusters": inference.clusters[0],
        "errors": inference.describe("week"),
        "fell_back": inference.fell_back,
    }


def _same_period(inference: Inference, weights: Floats) -> Row:
    found = inference.estimate(weights)
    return {"same_period": found["estimate"], "same_period_p": found["p_value"]}


def _event_study(inference: Inference, bins: Floats, edges: Integers, grid: Grid) -> list[Row]:
    hours = edges * grid.step_hours
    return [
        {"first_hour": first, "last_hour": end - grid.step_hours, "hours": end - first, **inference.estimate(weights)}
        for weights, first, end in zip(bins, hours[:-1], hours[1:], strict=True)
    ]
