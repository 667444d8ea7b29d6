"""The tables of the designs on sizes: slopes, their paths in time, who answers whom more, and rounds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, nan
from typing import Any

import numpy as np
import pandas as pd

from algoprice.evidence.reactions import tables
from algoprice.evidence.reactions.sizes.estimate_responses import Responses
from algoprice.evidence.reactions.sizes.response import LEAD_HOURS, Pair, Response, periods_within
from algoprice.evidence.reactions.tables import ALL, CUTS, RISES
from algoprice.evidence.reactions.verdicts import Verdict
from algoprice.evidence.regression.inference import holm


def slopes_table(verdicts: Mapping[Pair, Verdict]) -> pd.DataFrame:
    rows = [
        labels
        | vars(response.slope)
        | {
            "slope": response.slope.estimate,
            "at_once": response.at_once.estimate,
            "horizon_hours": response.horizon * response.grid.step_hours,
            "median_hours": response.hours_to(0.5),
            "slope_in_rounds": rounds.slope.estimate if (rounds := verdicts[pair].chain_wide) else nan,
        }
        for pair, labels, response in _measured(verdicts)
    ]
    return tables.SLOPES.frame(row for row in rows if isfinite(row["slope"]))


def paths_table(verdicts: Mapping[Pair, Verdict], responses: Responses, horizons: Sequence[float]) -> pd.DataFrame:
    """Pass-through in the day before the mover's change, in its own period, and by each of the ``horizons``."""
    rows: list[dict[str, Any]] = []
    for pair, labels, response in _measured(verdicts):
        for direction, curve in response.curves.items():
            shared = labels | {"direction": direction, "n": curve.observations, "errors": curve.clusters.describe()}
            if direction == ALL and (reverse := responses.reverse(pair, response)):
                rows.append(shared | {"horizon_hours": -LEAD_HOURS} | vars(reverse.as_lead))
            for lag in periods_within((0, *horizons), response.grid):
                asymmetry = nan if direction == ALL else response.asymmetry(lag).p_value
                own = {"horizon_hours": lag * response.grid.step_hours, "asymmetry_p": asymmetry}
                rows.append(shared | own | vars(response.by(lag, direction)))
    return tables.RESPONSES.frame(row for row in rows if isfinite(row["estimate"]))


def answers_table(verdicts: Mapping[Pair, Verdict], responses: Responses) -> pd.DataFrame:
    """Each pair once for each direction of change, with the seller that follows more as the responder."""
    rows, done = [], set()
    for pair, _, response in sorted(_measured(verdicts), key=lambda own: np.nan_to_num(own[2].ordered.p_value, nan=1)):
        reverse = responses.reverse(pair, response)
        if reverse is None or frozenset(pair) in done:
            continue
        done.add(frozenset(pair))
        for direction in (ALL, RISES, CUTS):
            if direction in response.curves and direction in reverse.curves:
                rows += _compared(pair, response, reverse, direction)
    table = tables.ANSWERS.frame(rows)
    table["difference_p"] = table.groupby("direction")["difference_p"].transform(lambda own: holm(own.to_numpy()))
    return table.sort_values(["mover", "responder"], kind="stable", ignore_index=True)


def rounds_table(responses: Responses) -> pd.DataFrame:
    return tables.REPRICING_ROUNDS.frame(
        {"mover": mover, "responder": responder, "direction": direction} | vars(succession)
        for (mover, responder, direction), succession in responses.successions.items()
    )


def _measured(verdicts: Mapping[Pair, Verdict]) -> Iterator[tuple[Pair, dict[str, Any], Response]]:
    """Each pair that has a design on sizes, the columns that label its rows, and that design."""
    for pair, verdict in verdicts.items():
        if response := verdict.response:
            names = {"mover": pair[0], "responder": pair[1], "verdict": verdict.verdict}
            yield pair, names | {"basis": response.basis, "design": response.design}, response


def _compared(pair: Pair, forward: Response, reverse: Response, direction: str) -> list[dict[str, Any]]:
    """The two equations have the same clusters, so the difference of their parts gives the difference's error."""
    sides = [(own.after(own.horizon, direction), own.curves[direction].clusters) for own in (forward, reverse)]
    more, less = (clusters.summary(linear) for linear, clusters in sides)
    if not isfinite(more.estimate + less.estimate):
        return []
    difference = sides[0][1].shared_with(sides[1][1]).summary(sides[0][0] - sides[1][0])
    if less.estimate > more.estimate:
        pair, more, less = (pair[1], pair[0]), less, more
    row = {"mover": pair[0], "responder": pair[1], "direction": direction, "basis": forward.basis}
    row |= {"design": forward.design}
    figures = {"reverse": less.estimate, "reverse_std_error": less.std_error, "difference_p": difference.p_value}
    return [row | vars(more) | figures]
