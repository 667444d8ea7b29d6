"""How long a price in a log of changes is trusted when no new row comes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.panel.clean.visits import Visits
from algoprice.panel.parse.timestamps import DAY
from algoprice.panel.parse.timezones import LATEST, Seconds
from algoprice.results import Note
from algoprice.text import listed

TOPIC = "stale_days"
USUAL_DAYS = 60  # a log seldom says that a listing has gone, so a price cannot hold for ever
_MANY = 0.05  # of a seller's waits between rows: a limit that cuts more of them short is too short for it
_FEWEST_WAITS = 5  # for a seller to be judged by its own; with fewer, by those of all
_MARGIN = 2  # a raised limit is this many times the wait that only the share `_MANY` exceed


def stale_seconds(
    visits: Visits, sellers: pd.Series, given_days: float | None, outages: Seconds
) -> tuple[NDArray[np.int64], list[Note]]:
    """The limit for each series, whose seller is in ``sellers``. ``outages`` has their first and last instants."""
    seller_of, names = pd.factorize(sellers)
    time, after = visits.time, visits.follows
    after = after[~np.isnan(visits.price[after - 1])]
    after = after[
        np.searchsorted(outages[:, 1], time[after], "right") == np.searchsorted(outages[:, 1], time[after - 1], "right")
    ]
    waits = pd.Series((time[after] - time[after - 1]) / DAY)
    by_seller = waits.groupby(seller_of[visits.series[after]])
    long_wait = by_seller.quantile(1 - _MANY)[by_seller.size() >= _FEWEST_WAITS]
    long_wait = long_wait.reindex(range(len(names)), fill_value=waits.quantile(1 - _MANY)).to_numpy()

    days = np.full(len(names), float(given_days or USUAL_DAYS))
    is_slow = long_wait > days
    notes = []
    if is_slow.any():
        slow, longest = listed(names[is_slow]), long_wait[is_slow].max()
        if given_days:
            text = (
                f"Prices at {slow} often last up to {longest:,.0f} days, but `stale_days` ends them after "
                f"{given_days:g}. The changes that come later are not counted. Raise `stale_days`, or leave it out."
            )
            notes.append(Note(TOPIC, "warning", text, "stale_days_short"))
        else:
            days[is_slow] = np.ceil(_MARGIN * long_wait[is_slow])
            text = (
                f"Prices at {slow} often last over {USUAL_DAYS} days, so they are held for up to {days.max():,.0f} "
                "days without a new row. Set `stale_days` for another limit."
            )
            notes.append(Note(TOPIC, "info", text, "stale_days_raised"))
    return np.minimum(days * DAY, LATEST).astype(np.int64)[seller_of], notes
