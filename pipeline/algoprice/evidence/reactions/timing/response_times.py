"""How soon a responder's extra changes come."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.timing.pairs import Estimated, estimate_pairs
from algoprice.evidence.reactions.timing.tables import LEAD_LAG, RESPONSE_TIMES
from algoprice.evidence.regression.ols import NOISE
from algoprice.panel.panel import Panel

_QUARTILES = {"median_hours": 0.5, "lower_quartile_hours": 0.25, "upper_quartile_hours": 0.75}
_FINE_LAGS = (0.25, 0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72)
_POINTS = 1440  # at which the cumulative response is read


def response_times(panel: Panel, pairs: Sequence[tuple[str, str]], options: RegressionOptions) -> pd.DataFrame:
    """A row for each pair of mover and responder whose response can be timed."""
    names = [(LEAD_LAG, mover, responder) for mover, responder in pairs]
    found = estimate_pairs(panel, names, None, options, "response times", lags=_FINE_LAGS)
    rows = [
        {"mover": name[1], "responder": name[2], **_quartiles(main)}
        for name in names
        if isinstance(main := found[name, 0], Estimated) and not main.shortage
        if main.inference.fit.value(main.after) > 0
    ]
    return RESPONSE_TIMES.frame(rows)


def _quartiles(main: Estimated) -> dict[str, float]:
    """Quartiles of the delay of the extra changes, from the lead-lag design with narrow bins.

    Noise can make the cumulative response fall back, so a quantile is the total time for which the response is short
    of its share. The band for the median is the time for which that is clearly so, and for which it may be.
    """
    design, inference, step = main.design, main.inference, main.design.grid.step_hours
    periods = design.edges[-1] - 1
    moments = 1 + (np.arange(_POINTS) + 0.5) * periods / _POINTS
    so_far = np.clip(moments[:, None] - design.edges[:-1], 0, main.after)

    def hours_while(short: np.ndarray) -> float:
        return round(float(0.5 + short.mean() * periods) * step, 2)  # a lag of one period is 0.5 to 1.5 of them

    row = {
        name: hours_while(inference.fit.value(so_far - share * main.after) < 0) for name, share in _QUARTILES.items()
    }
    beyond_half = so_far - main.after / 2
    gap, margin = inference.fit.value(beyond_half), inference.margins(beyond_half)
    return row | {"median_lower": hours_while(gap + margin < 0), "median_upper": hours_while(gap - margin < NOISE)}
