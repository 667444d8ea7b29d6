"""How soon a responder's extra changes come."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.designs import LeadLag, Row
from algoprice.evidence.reactions.events import Activity, activities
from algoprice.evidence.reactions.timing.tables import RESPONSE_TIMES
from algoprice.panel.panel import Panel

_QUARTILES = {"median_hours": 0.5, "lower_quartile_hours": 0.25, "upper_quartile_hours": 0.75}
_FINE_LAGS = (0.25, 0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72)
_POINTS = 1440  # at which the cumulative response is read


def response_times(panel: Panel, pairs: Sequence[tuple[str, str]], options: RegressionOptions) -> pd.DataFrame:
    """A row for each pair of mover and responder whose response can be timed."""
    sellers, rows = activities(panel), []
    for mover, responder in pairs:
        with suppress(NotEstimableError):
            found = _response_time(sellers[mover], sellers[responder], options)
            rows.append({"mover": mover, "responder": responder, **found})
    return RESPONSE_TIMES.frame(rows)


def _response_time(mover: Activity, activity: Activity, options: RegressionOptions) -> Row:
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
