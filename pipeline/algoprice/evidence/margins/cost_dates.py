"""Whether the costs are dated when sellers felt them, as prices tell it.

A cost that is dated late, or read or averaged once a week, has reached prices before it shows. Its lags then find
little of the pass-through, and one seller's price tells of the cost what the series does not, so its rivals seem to
follow it. The sign of both is that prices move ahead of the series.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.distributed_lag import TOGETHER, Design, Regression
from algoprice.evidence.margins.time_series_errors import BlockFit
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from algoprice.text import duration, listed

_SHOWN, _RULED_OUT = 0.01, 0.05  # one-sided levels; the first is shared among the sellers and the leads tried
_MATERIAL = 0.1  # of the whole response
_IF_SAMPLED = 0.2  # of it; even a week's mean that is dated on its first day has three tenths come two days ahead
_MOST_NAMED = 4


@dataclass(frozen=True)
class Misdating:
    """Why the costs' dates are not relied on.

    Attributes:
        ahead: The sellers whose prices are shown to move before the costs. A blank one stands for all together.
        days_apart: As in ``Costs``. If no seller is ``ahead``, the prices could not show that none is.
    """

    ahead: tuple[str, ...]
    days_apart: float | None

    @property
    def reason(self) -> str:
        where = "" if "" in self.ahead else f" at {listed(self.ahead, _MOST_NAMED)}"
        if self.days_apart is None:
            return f"Prices{where} move before the costs do, so the costs may be dated late or measured with error"
        seldom = f"The costs change only every {duration(24 * round(self.days_apart))}"
        if self.ahead:
            return f"{seldom}, and prices{where} move before those dates, so the series misses what costs do in between"
        return f"{seldom}, and the prices cannot show that costs stand still in between"


def misdating(regression: Regression, costs: Costs, harmless_days: int = 0) -> Misdating | None:
    """None if the dates can be relied on. Prices may move ahead of them by up to so many ``harmless_days``.

    Costs that may change on any day are relied on unless prices are shown to move ahead. Those that change by a
    calendar are relied on only if prices are shown not to.
    """
    days, early, whole = _windows(regression.design, harmless_days)
    sellers = regression.sellers if len(days) else ()
    fits = {seller: fit for seller in sellers if (fit := regression.fit(seller, TOGETHER, leads=True))}
    ahead = tuple(
        seller
        for seller, fit in fits.items()
        if (_above_zero(fit, early, _SHOWN / len(fits) / len(days)) & _above_zero(fit, early - _MATERIAL * whole)).any()
    )
    if ahead or not costs.days_apart:
        return Misdating(ahead, costs.days_apart) if ahead else None
    if "" in fits:
        between_dates = early[[np.abs(days - costs.days_apart).argmin()]]
        if _above_zero(fits[""], _IF_SAMPLED * whole - between_dates, _RULED_OUT).all():
            return None
    return Misdating((), costs.days_apart)


def misdating_in(panel: Panel, costs: Costs, harmless_days: int) -> Misdating | None:
    """``misdating``, for a caller that needs nothing else of the regression."""
    try:
        return misdating(Regression.of(panel, costs, in_logs=True), costs, harmless_days)
    except NotEstimableError:
        return Misdating((), costs.days_apart) if costs.days_apart else None


def _windows(design: Design, harmless_days: int) -> tuple[NDArray[np.float64], ...]:
    """The days ahead at which windows open, longest first; each one's response, as weights; and the whole response.

    They all close when the harmless days begin.
    """
    by_lag = np.pad(design.cumulation(leads=True), ((1, 0), (0, 0)))  # what has come before each lag
    closes = -int(harmless_days // design.days_per_step)
    opens = np.append(design.first_lag, design.last_lags + 1)
    opens = opens[opens < closes]
    early = by_lag[closes - design.first_lag] - by_lag[opens - design.first_lag]
    return -opens * design.days_per_step, early, by_lag[-1]


def _above_zero(fit: BlockFit, weights: NDArray[np.float64], level: float = 0.5) -> NDArray[np.bool_]:
    """Whether each weighted sum of the coefficients is above zero, at this one-sided level."""
    found = fit.combined(weights)
    return np.asarray((found.values > 0) & (found.p_values / 2 <= level))
