"""How fast rises and falls in cost reach prices, and whether rises do so faster."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.cost_checks import CostCheck, Misdating
from algoprice.evidence.margins.cost_regression import CostRegression
from algoprice.evidence.margins.costs_given import cost_notes, costed
from algoprice.evidence.margins.distributed_lag import APART, AT_LIKE_SIZES, TOGETHER, Design
from algoprice.evidence.margins.margins import margins_of
from algoprice.evidence.margins.tables import COST_PASS_THROUGH, COST_RESPONSE, IN_LOGS, TOPIC
from algoprice.evidence.margins.time_series_errors import LEAST_ERROR, Combinations
from algoprice.evidence.regression.inference import holm
from algoprice.panel.costs.series import Costs
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record, Result
from algoprice.text import listed

_MUCH_LARGER = 1.5  # times, in root mean square
_COMPARED_DAYS = 14  # the lags beyond add much noise to the test of asymmetry, and little signal


@dataclass(frozen=True, eq=False, repr=False)
class CostPassThrough(Result):
    """A blank seller stands for all sellers together.

    Attributes:
        table: By seller: the pass-through, its speed, and the test of asymmetry.
        response: The whole response by days since the change, to ``all`` changes, to ``rises`` and to ``falls``.
        in_logs: Whether responses are elasticities, as costs are not known to be in the units of prices.
    """

    table: pd.DataFrame
    response: pd.DataFrame
    in_logs: bool
    notes: tuple[Note, ...]

    _shown = ("seller", "pass_through", "std_error", "days_to_half", "asymmetry", "asymmetry_error", "asymmetry_p")
    _figure = "margins.responses"

    def to_record(self) -> Record:
        tables = COST_PASS_THROUGH.record(self.table) | COST_RESPONSE.record(self.response)
        return tables | IN_LOGS.record(self.in_logs) | Record(notes=self.notes)


@dataclass(frozen=True)
class _Summary:
    """A row of ``COST_PASS_THROUGH``."""

    seller: str
    horizon_days: float
    pass_through: float
    std_error: float
    days_to_half: float
    before_date: float
    rises_days_to_half: float = math.nan
    falls_days_to_half: float = math.nan
    asymmetry_days: float = math.nan
    asymmetry: float = math.nan
    asymmetry_error: float = math.nan
    asymmetry_p: float = math.nan
    like_size_asymmetry: float = math.nan
    like_size_error: float = math.nan


def cost_pass_through(
    panel: Panel, costs: pd.DataFrame | None = None, *, same_units: bool | None = None
) -> CostPassThrough:
    """How fast rises and falls in cost reach prices, with a test of asymmetry (Borenstein, Cameron and Gilbert 1997).

    Daily changes in price are regressed on up to eight weeks of past rises and falls in cost. If prices move before the
    costs do, as when those are weekly means, later changes count too, and a note says so. For the pass-through of a
    rival's price, see ``pass_through``.

    Args:
        panel: The posted prices, from ``read_panel``.
        costs: The columns ``time``, ``cost`` and maybe ``product``, as in ``with_costs``. By default, the
            panel's own.
        same_units: Whether costs are in the units of prices, so that full pass-through is 1. If not, the responses
            are elasticities. If not said, it is judged as in ``margins``.

    Returns:
        For all sellers together and for each: the pass-through, the days until half of it has come, and how far the
        response to rises runs ahead of that to falls.

    Example:
        >>> days = pd.date_range("2025-01-01", periods=90)
        >>> cost = 100 + np.random.default_rng(0).normal(size=90).cumsum()
        >>> posted = pd.DataFrame({"timestamp": days[2:], "seller": "A", "product": "petrol", "price": cost[:-2] + 10})
        >>> found = ap.cost_pass_through(ap.read_panel(posted), pd.DataFrame({"time": days, "cost": cost}))
        >>> found.table.loc[0, ["pass_through", "days_to_half"]].astype(float).round(2).tolist()
        [1.0, 2.0]
    """
    panel = costed(panel, costs, same_units, "cost_pass_through")
    found = pass_through_of(panel, in_logs=not margins_of(panel).units.gives_margins)
    return replace(found, notes=(*found.notes, *cost_notes(panel)))


def pass_through_of(panel: Panel, in_logs: bool) -> CostPassThrough:
    """``cost_pass_through`` for a panel that has costs."""
    assert panel.costs is not None
    try:
        regression = CostRegression.of(panel, panel.costs, in_logs)
    except NotEstimableError as reason:
        return CostPassThrough(COST_PASS_THROUGH.frame(), COST_RESPONSE.frame(), in_logs, (_skipped(str(reason)),))
    misdated = CostCheck.from_regression(regression).misdated
    leads, by_size = misdated is not None, _differ_in_size(panel.costs)
    regression = regression.weighted(leads) if leads else regression
    fits = [fit for seller in regression.sellers if (fit := _fit(regression, seller, leads, by_size))]
    table = COST_PASS_THROUGH.frame(asdict(summary) for summary, _ in fits)
    table["adjusted_p"] = holm(table["asymmetry_p"].where(table["seller"] != "").to_numpy())
    response = pd.concat([COST_RESPONSE.frame(), *(rows for _, rows in fits)], ignore_index=True)
    return CostPassThrough(table, response, in_logs, tuple(_notes(panel, table, misdated)))


def _differ_in_size(costs: Costs) -> bool:
    """Whether rises in cost are much larger than falls, or much smaller."""
    change = costs.changes()["size"]
    sizes = np.sqrt((change**2).groupby(change > 0).mean())
    return bool(sizes.max() > _MUCH_LARGER * sizes.min())


def _fit(regression: CostRegression, seller: str, leads: bool, by_size: bool) -> tuple[_Summary, pd.DataFrame] | None:
    """One seller's responses: to all changes in cost, and to rises and falls apart if there are enough of each."""
    if not (together := regression.fit(seller, TOGETHER, leads)):
        return None
    design, cumulation = regression.design, regression.design.cumulation(leads)
    paths = {"all": (whole := together.combined(cumulation))}
    horizon, half = design.last_lags[-1] * design.days_per_step, _days_to_half(whole, design)
    ahead = whole.values[design.lags == -1][0] if leads else math.nan
    summary = _Summary(seller, horizon, whole.values[-1], whole.errors[-1], half, ahead)
    if apart := regression.fit(seller, APART, leads):
        to_rises, to_falls = (np.kron(which, cumulation) for which in ([1, 0], [0, 1]))
        paths |= {"rises": apart.combined(to_rises), "falls": apart.combined(to_falls)}
        compared = min(max(int(_COMPARED_DAYS // design.days_per_step), 1), design.last_lags[-1])
        first = np.searchsorted(design.lags * design.days_per_step, np.fmin(half, 0))
        weights = 1 / np.arange(1, compared + 1)  # a response's variance grows with the days that it spans
        contrast = np.average((to_rises - to_falls)[first : first + compared], axis=0, weights=weights, keepdims=True)
        gap = apart.combined(contrast)
        summary = replace(
            summary,
            rises_days_to_half=_days_to_half(paths["rises"], design),
            falls_days_to_half=_days_to_half(paths["falls"], design),
            asymmetry_days=compared * design.days_per_step,
            asymmetry=gap.values[0],
            asymmetry_error=gap.errors[0],
            asymmetry_p=gap.p_values[0],
        )
        if by_size and (like_sizes := regression.fit(seller, AT_LIKE_SIZES, leads)):
            gap = like_sizes.combined(contrast)
            summary = replace(summary, like_size_asymmetry=gap.values[0], like_size_error=gap.errors[0])
    return summary, pd.concat(_rows(seller, direction, path, design, leads) for direction, path in paths.items())


def _days_to_half(path: Combinations, design: Design) -> float:
    if not path.values[-1] > path.reach[-1]:
        return math.nan
    return float(design.lags[np.argmax(path.values >= path.values[-1] / 2 - LEAST_ERROR)] * design.days_per_step)


def _rows(seller: str, direction: str, path: Combinations, design: Design, leads: bool) -> pd.DataFrame:
    lags = design.last_lags[leads | (design.last_lags >= 0)]
    values, errors, reach = (each[lags - design.first_lag] for each in (path.values, path.errors, path.reach))
    rows = {"estimate": values, "std_error": errors, "lower": values - reach, "upper": values + reach}
    return pd.DataFrame({"seller": seller, "direction": direction, "days": lags * float(design.days_per_step), **rows})


def _notes(panel: Panel, table: pd.DataFrame, misdated: Misdating | None) -> Iterator[Note]:
    if table.empty:
        yield _skipped("Costs changed too seldom, while prices were seen, to measure their pass-through.")
        return
    if misdated:
        text = (
            f"{misdated.reason}. The pass-through includes what comes before a cost's date, and its speed is not that "
            "of the sellers. For that, give daily costs, dated when sellers learn of them."
        )
        yield Note(TOPIC, "warning", text, "costs_misdated")
    if missing := [seller for seller in panel.sellers if seller not in set(table["seller"])]:
        yield _skipped(f"Too few changes in cost were seen to measure pass-through at {listed(missing)}.")
    if table["asymmetry"].isna().all():
        yield _skipped("Costs rose, or fell, too seldom for rises and falls to be compared.")


def _skipped(text: str) -> Note:
    return Note(TOPIC, "skipped", text)
