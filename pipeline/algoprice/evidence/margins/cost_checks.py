"""What prices say of a series of costs: whether they follow it, and whether it is dated when sellers felt it.

A cost that is dated late, or read or averaged once a week, has reached prices before it shows. Its lags then find
little of the pass-through, and one seller's price tells of the cost what the series does not, so its rivals seem to
follow it. The sign of both is that prices move ahead of the series.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.cost_regression import CostRegression
from algoprice.evidence.margins.distributed_lag import TOGETHER, Design
from algoprice.evidence.margins.time_series_errors import BlockFit
from algoprice.evidence.regression.arrays import Floats
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from algoprice.text import duration, listed

_AHEAD, _FOLLOWED = 0.01, 0.1  # one-sided levels, each shared among the sellers and the leads or lags tried
_RULED_OUT = 0.05  # one-sided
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


@dataclass(frozen=True)
class CostCheck:
    """``misdated`` is None if the dates can be relied on. Costs are ``ignored`` if no price is shown to follow them."""

    misdated: Misdating | None = None
    ignored: bool = False

    @classmethod
    def of(cls, panel: Panel, costs: Costs, harmless_days: int) -> CostCheck:
        """Prices may move ahead of the costs by up to so many ``harmless_days``."""
        try:
            return cls.from_regression(CostRegression.of(panel, costs, in_logs=True), harmless_days)
        except NotEstimableError:
            return cls(Misdating((), costs.days_apart) if costs.days_apart else None)

    @classmethod
    def from_regression(cls, regression: CostRegression, harmless_days: int = 0) -> CostCheck:
        windows = _Windows.of(regression.design, harmless_days)
        fits = {seller: fit for seller in regression.sellers if (fit := regression.fit(seller, TOGETHER, leads=True))}
        followed = (_above_zero(fit, windows.late, _FOLLOWED / len(fits) / len(windows.late)) for fit in fits.values())
        ignored = bool(fits) and not any(map(np.any, followed))
        return cls(_misdating(fits, windows, regression.costs.days_apart), ignored)


class _Windows(NamedTuple):
    """Parts of the response, as weights on the coefficients.

    The ``early`` ones open so many ``days`` ahead and close as the harmless days begin. The ``late`` ones open then.
    """

    days: Floats
    early: Floats
    late: Floats
    whole: Floats

    @classmethod
    def of(cls, design: Design, harmless_days: int) -> _Windows:
        before = np.pad(design.cumulation(leads=True), ((1, 0), (0, 0)))  # what has come before each lag
        edges = np.append(design.first_lag, design.last_lags + 1)
        middle = max(-int(harmless_days // design.days_per_step), design.first_lag)
        since, early = before[edges - design.first_lag] - before[middle - design.first_lag], edges < middle
        return cls(-edges[early] * design.days_per_step, -since[early], since[edges > 0], before[-1])


def _misdating(fits: Mapping[str, BlockFit], windows: _Windows, days_apart: float | None) -> Misdating | None:
    """Costs that may change on any day are relied on unless prices are shown to move ahead.

    Those that keep to a calendar are relied on only if prices are shown not to.
    """
    days, early, _, whole = windows
    fits = fits if len(days) else {}
    ahead = tuple(
        seller
        for seller, fit in fits.items()
        if (_above_zero(fit, early, _AHEAD / len(fits) / len(days)) & _above_zero(fit, early - _MATERIAL * whole)).any()
    )
    if ahead or not days_apart:
        return Misdating(ahead, days_apart) if ahead else None
    if "" in fits:
        between_dates = early[[np.abs(days - days_apart).argmin()]]
        if _above_zero(fits[""], _IF_SAMPLED * whole - between_dates, _RULED_OUT).all():
            return None
    return Misdating((), days_apart)


def _above_zero(fit: BlockFit, weights: Floats, level: float = 0.5) -> NDArray[np.bool_]:
    """Whether each weighted sum of the coefficients is above zero, at this one-sided level."""
    found = fit.combined(weights)
    return np.asarray((found.values > 0) & (found.p_values / 2 <= level))
