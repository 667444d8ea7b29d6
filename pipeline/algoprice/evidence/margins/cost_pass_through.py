"""How fast rises and falls in cost reach prices, and whether rises do so faster."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.costs_given import cost_notes, costed
from algoprice.evidence.margins.distributed_lag import Design, Moments, moments
from algoprice.evidence.margins.margins import margins_of
from algoprice.evidence.margins.tables import COST_PASS_THROUGH, COST_RESPONSE, IN_LOGS
from algoprice.evidence.margins.time_series_errors import LEAST_ERROR, BlockFit, Combinations
from algoprice.evidence.margins.transience import likeliest_transience
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.regression.inference import holm
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record, Result
from algoprice.text import listed

_LEAST_MOVES = 5  # days on which costs moved, in each direction that is estimated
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
    rises_days_to_half: float = math.nan
    falls_days_to_half: float = math.nan
    asymmetry_days: float = math.nan
    asymmetry: float = math.nan
    asymmetry_error: float = math.nan
    asymmetry_p: float = math.nan


def cost_pass_through(
    panel: Panel, costs: pd.DataFrame | None = None, *, same_units: bool | None = None
) -> CostPassThrough:
    """How fast rises and falls in cost reach prices, with a test of asymmetry (Borenstein, Cameron and Gilbert 1997).

    Daily changes in price are regressed on up to eight weeks of past rises and falls in cost. For the pass-through of
    a rival's price, see ``pass_through``.

    Args:
        panel: The posted prices, from ``read_panel``.
        costs: The columns ``time``, ``cost`` and maybe ``product``. Each cost holds until the next. By default, the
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
        design = Design.of(panel.grid, panel.costs, in_logs)
    except NotEstimableError as reason:
        return CostPassThrough(COST_PASS_THROUGH.frame(), COST_RESPONSE.frame(), in_logs, (_skipped(str(reason)),))
    sums = sum_partitions(moments, panel, panel.costs, design, doing="following costs into prices")
    if transience := likeliest_transience(sums.mean_rows()):
        design = replace(design, transience=transience)
        sums = sum_partitions(moments, panel, panel.costs, design, doing="following costs into prices again")
    groups = {"": slice(None)} | {seller: slice(place, place + 1) for place, seller in enumerate(panel.sellers)}
    fits = {seller: _fit(seller, design, sums, own) for seller, own in groups.items()}
    table = COST_PASS_THROUGH.frame(asdict(fit[0]) for fit in fits.values() if fit)
    table["adjusted_p"] = holm(table["asymmetry_p"].where(table["seller"] != "").to_numpy())
    response = pd.concat([COST_RESPONSE.frame(), *(fit[1] for fit in fits.values() if fit)], ignore_index=True)
    return CostPassThrough(table, response, in_logs, _notes(panel, table))


def _fit(seller: str, design: Design, sums: Moments, own: slice) -> tuple[_Summary, pd.DataFrame] | None:
    """One seller's responses: to all changes in cost, and to rises and falls apart if there are enough of each."""
    xx, xy, seen, moves = (each[own].sum(axis=0) for each in (sums.xx, sums.xy, sums.seen, sums.moves))
    with_data = np.add.reduceat(seen, design.blocks[:-1]) > 0
    xx, xy, days = xx[with_data], xy[with_data], int((seen > 0).sum())
    bins, cumulation = design.bins, design.cumulation()
    if (moves > 0).any(axis=0).sum() < _LEAST_MOVES:
        return None
    tied = np.delete(np.eye(design.terms), np.arange(bins, 2 * bins), axis=1)  # makes falls' coefficients the rises'
    tied[bins : 2 * bins, :bins] = np.eye(bins)
    together = BlockFit.of(tied.T @ xx @ tied, xy @ tied, days, bins)
    if together is None:
        return None
    paths = {"all": together.combined(cumulation)}
    horizon, whole = design.last_lags[-1] * design.days_per_step, paths["all"]
    summary = _Summary(seller, horizon, whole.values[-1], whole.errors[-1], _days_to_half(whole, design))
    if (moves > 0).sum(axis=1).min() >= _LEAST_MOVES and (apart := BlockFit.of(xx, xy, days, 2 * bins)):
        to_rises, to_falls = (np.kron(which, cumulation) for which in ([1, 0], [0, 1]))
        paths |= {"rises": apart.combined(to_rises), "falls": apart.combined(to_falls)}
        compared = min(max(int(_COMPARED_DAYS // design.days_per_step), 1), design.last_lags[-1])
        weights = 1 / np.arange(1, compared + 1)  # a response's variance grows with the days that it spans
        gap = apart.combined(np.average((to_rises - to_falls)[:compared], axis=0, weights=weights, keepdims=True))
        summary = replace(
            summary,
            rises_days_to_half=_days_to_half(paths["rises"], design),
            falls_days_to_half=_days_to_half(paths["falls"], design),
            asymmetry_days=compared * design.days_per_step,
            asymmetry=gap.values[0],
            asymmetry_error=gap.errors[0],
            asymmetry_p=gap.p_values[0],
        )
    return summary, pd.concat(_rows(seller, direction, path, design) for direction, path in paths.items())


def _days_to_half(path: Combinations, design: Design) -> float:
    if not path.values[-1] > path.reach[-1]:
        return math.nan
    return float(np.argmax(path.values >= path.values[-1] / 2 - LEAST_ERROR) * design.days_per_step)


def _rows(seller: str, direction: str, path: Combinations, design: Design) -> pd.DataFrame:
    values, errors, reach = (each[design.last_lags] for each in (path.values, path.errors, path.reach))
    days = design.last_lags * float(design.days_per_step)
    rows = {"days": days, "estimate": values, "std_error": errors, "lower": values - reach, "upper": values + reach}
    return pd.DataFrame({"seller": seller, "direction": direction, **rows})


def _notes(panel: Panel, table: pd.DataFrame) -> tuple[Note, ...]:
    if table.empty:
        return (_skipped("Costs changed too seldom, while prices were seen, to measure their pass-through."),)
    notes = []
    if missing := [seller for seller in panel.sellers if seller not in set(table["seller"])]:
        notes.append(_skipped(f"Too few changes in cost were seen to measure pass-through at {listed(missing)}."))
    if table["asymmetry"].isna().all():
        notes.append(_skipped("Costs rose, or fell, too seldom for rises and falls to be compared."))
    return tuple(notes)


def _skipped(text: str) -> Note:
    return Note("cost_pass_through", "skipped", text)
