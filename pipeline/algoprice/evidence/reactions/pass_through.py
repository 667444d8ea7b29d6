"""How far and how fast a seller follows a rival: pass-through, the time to respond, and price matching."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.estimates import Estimates, stated_timing, table_of
from algoprice.evidence.options import DynamicsOptions, RegressionOptions, split_options
from algoprice.evidence.reactions.designs import LEAD_HOURS, LeadLag, Row, estimated, lag_edges, on_shared_products
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.reactions.event_regression import Signal
from algoprice.evidence.reactions.events import Activity, activities
from algoprice.evidence.reactions.price_matching import price_matching
from algoprice.evidence.reactions.verdicts import REACTS, verdict_of
from algoprice.evidence.regression.fixed_effects import absorb
from algoprice.evidence.regression.inference import STATISTICS
from algoprice.panel.panel import Panel
from algoprice.progress import counted
from algoprice.results import Note, Record
from algoprice.text import listed

_TOPIC = "pass_through"
_COLUMNS = ("mover", "responder", "verdict", "direction", "horizon_hours", *STATISTICS, "asymmetry_p", "n", "errors")
_QUARTILES = {"median_hours": 0.5, "lower_quartile_hours": 0.25, "upper_quartile_hours": 0.75}
_TIME_COLUMNS = ("mover", "responder", *_QUARTILES, "median_lower", "median_upper")
_FINE_LAGS = (0.25, 0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72)
_HORIZONS_IN_WINDOW = 4  # a series effect must last much longer than the horizon, or it would absorb the response
_POINTS = 1440  # at which the cumulative response is read


@dataclass(frozen=True, eq=False, repr=False)
class PassThrough(Estimates):
    """The responder's cumulative change in log price for each unit of the mover's, by direction and horizon.

    Attributes:
        response_times: For pairs that react, the hours by which a quarter, half and three quarters of the extra
            changes have come, and a 95% band for the median.
        price_matching: How often the responder lands on the mover's price or a fixed amount under it, against chance.
    """

    response_times: pd.DataFrame
    price_matching: pd.DataFrame

    _shown = ("mover", "responder", "verdict", "direction", "horizon_hours", "estimate", "std_error")

    @property
    def record(self) -> Record:
        """The three tables as the pipeline stores them."""
        others = {"response_times": self.response_times, "price_matching": self.price_matching}
        return Record({"pass_through": self.table, **others}, notes=self.notes)


def pass_through(
    panel: Panel,
    *,
    order: Sequence[Sequence[str]] | None = None,
    schedules: Mapping[str, str] | None = None,
    **options: Any,
) -> PassThrough:
    """Measure which way, how far and how fast each seller's prices follow each rival's.

    It is a response only where the pair's ``verdict`` is "reacts". ``order`` and ``schedules`` are as under
    ``timing:`` in params.yaml, and the other options as under ``dynamics:`` and ``regressions:``.
    """
    regressions, dynamics = split_options(options, "pass_through")
    timing = stated_timing(panel, "pass_through", order=order, schedules=schedules)
    return estimate_pass_through(panel, estimate_reactions(panel, timing, regressions).table, regressions, dynamics)


def estimate_pass_through(
    panel: Panel, reactions: pd.DataFrame, options: RegressionOptions, dynamics: DynamicsOptions
) -> PassThrough:
    """``pass_through``, for the pairs in a table of ``reactions``."""
    sellers, verdicts = activities(panel), verdict_of(reactions)
    rows, times = [], []
    left_out: dict[str, list[str]] = {}
    for (mover, responder), verdict in counted(verdicts.items(), "pass-through"):
        pair = {"mover": mover, "responder": responder, "verdict": verdict}
        try:
            rows += [pair | row for row in slopes(sellers[mover], sellers[responder], options, dynamics.horizons)]
        except NotEstimableError as error:
            left_out.setdefault(str(error), []).append(f"{responder} after {mover}")
        if verdict == REACTS:
            with suppress(NotEstimableError):
                times.append(pair | response_time(sellers[mover], sellers[responder], options))
    table = table_of(rows, _COLUMNS)
    matching, caveats = price_matching(sellers, options, dynamics.placebo_weeks)
    notes = (*_notes(table, left_out, verdicts, times), *caveats)
    return PassThrough(table, notes, table_of(times, _TIME_COLUMNS), matching)


def slopes(mover: Activity, activity: Activity, options: RegressionOptions, horizons: Sequence[int]) -> list[Row]:
    """Regress the responder's change in log price on the mover's rises and cuts, in bins of time around them.

    The effects are calendar period and series x window of weeks. All changes together are the same regression with
    the coefficients of rises and cuts made equal.
    """
    grid = mover.panel.grid
    edges = lag_edges(grid, [max(LEAD_HOURS)], horizons)
    weeks = math.ceil(_HORIZONS_IN_WINDOW * max(horizons) / (7 * 24))
    responder = on_shared_products(mover, activity, weeks, options)
    signals = [Signal(events, edges) for events in mover.rises_and_cuts]
    effects = absorb(responder.design(signals, sizes=True))
    bins = len(edges) - 1
    sums = np.tril(np.ones((bins, bins))) * np.diff(edges)  # the lead by itself, then sums from the same period on
    sums[1:, 0] = 0
    hours = np.append(edges[0], edges[2:] - 1) * grid.step_hours
    rises, cuts = np.hstack([sums, 0 * sums]), np.hstack([0 * sums, sums])
    rows = []
    for direction, signal, model, weights in (
        ("all", Signal(mover.moves, edges), np.vstack([np.eye(bins)] * 2), sums),
        ("rises", signals[0], None, rises),
        ("cuts", signals[1], None, cuts),
    ):
        try:
            found = estimated(mover, responder, effects, signal, model, weights[-1], options)
            if found.shortage:
                raise NotEstimableError("there are too few changes, products or weeks.")
        except NotEstimableError:
            if direction == "all":
                raise
            continue
        inference = found.inference
        shared = {"direction": direction, "n": inference.fit.n, "errors": inference.describe(f"time ({weeks} weeks)")}
        for at, hour in enumerate(hours):
            asymmetry = np.nan if direction == "all" else inference.estimate(rises[at] - cuts[at])["p_value"]
            rows.append({**shared, "horizon_hours": hour, "asymmetry_p": asymmetry, **inference.estimate(weights[at])})
    if len(rows) < 3 * bins:
        rows = [row | {"asymmetry_p": np.nan} for row in rows]
    return rows


def response_time(mover: Activity, activity: Activity, options: RegressionOptions) -> Row:
    """Quartiles of the delay of the extra changes, from the lead-lag design with narrow bins.

    Noise can make the cumulative response fall back, so a quantile is the total time for which the response is short
    of its share. The band for the median is the time for which that is clearly so, and for which it may be.
    """
    design = LeadLag(mover, mover.moves, _FINE_LAGS)
    main = design.estimate(activity, options)
    inference, step = main.inference, mover.panel.grid.step_hours
    total = main.after @ inference.fit.coefficients
    if main.shortage or total <= 0:
        raise NotEstimableError("the extra changes are too few to be timed.")
    periods = design.edges[-1] - 1
    moments = 1 + (np.arange(_POINTS) + 0.5) * periods / _POINTS
    so_far = np.clip(moments[:, None] - design.edges[:-1], 0, main.after)

    def hours_while(short: np.ndarray) -> float:
        return round(float(0.5 + short.mean() * periods) * step, 2)  # a lag of one period is 0.5 to 1.5 of them

    row = {name: hours_while(so_far @ inference.fit.coefficients < share * total) for name, share in _QUARTILES.items()}
    beyond_half = so_far - main.after / 2
    gap, margin = beyond_half @ inference.fit.coefficients, inference.margins(beyond_half)
    return row | {"median_lower": hours_while(gap + margin < 0), "median_upper": hours_while(gap - margin < 0)}


def _notes(
    table: pd.DataFrame, left_out: dict[str, list[str]], verdicts: dict[tuple[str, str], str], times: list[Row]
) -> Iterator[Note]:
    if not verdicts:
        yield Note(_TOPIC, "skipped", "There is only one seller, so there is no pass-through.")
    for reason, pairs in left_out.items():
        yield Note(_TOPIC, "skipped" if table.empty else "info", f"No pass-through for {listed(pairs)}: {reason}")
    timed = {(row["mover"], row["responder"]) for row in times}
    if untimed := [pair for pair, verdict in verdicts.items() if verdict == REACTS and pair not in timed]:
        names = listed(f"{responder} after {mover}" for mover, responder in untimed)
        yield Note(_TOPIC, "info", f"The lead-lag design cannot time the response of {names}.")
