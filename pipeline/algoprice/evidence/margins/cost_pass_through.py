"""How fast rises and falls in cost reach prices, and whether rises do so faster."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from algoprice.errors import NotEstimableError
from algoprice.evidence.margins.costs_given import cost_notes, costed
from algoprice.evidence.margins.distributed_lag import Design, moments
from algoprice.evidence.margins.margins import margins_of
from algoprice.evidence.margins.tables import COST_PASS_THROUGH, COST_RESPONSE, IN_LOGS
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.regression.inference import holm
from algoprice.panel.panel import Panel
from algoprice.results import Note, Record, Result
from algoprice.text import listed

_LEAST_MOVES = 5  # days on which costs moved, in each direction that is estimated
_COMPARED_DAYS = 14  # the lags beyond add much noise to the test of asymmetry, and little signal
_LEAST_ERROR = 1e-6  # so that rounding is not significant where prices follow costs exactly
_RANK_TOLERANCE = 1e-10  # of the largest eigenvalue, once every term has unit length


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


@dataclass(frozen=True, eq=False)
class _Estimate:
    """Some ``values``, the same with each block of time ``left_out`` in turn, and the degrees of ``freedom``."""

    values: NDArray[np.float64]
    left_out: NDArray[np.float64]
    freedom: int

    def combined(self, weights: NDArray[np.float64]) -> _Estimate:
        """``weights @ values``, for weights on the first of the values."""
        count = weights.shape[1]
        return _Estimate(weights @ self.values[:count], self.left_out[:, :count] @ weights.T, self.freedom)

    @property
    def errors(self) -> NDArray[np.float64]:
        """The jackknife's: (G - 1) / G times the sum of squared distances from the estimate, over G blocks."""
        blocks = len(self.left_out)
        variance = (blocks - 1) / blocks * ((self.left_out - self.values) ** 2).sum(axis=0)
        return np.maximum(np.sqrt(variance), _LEAST_ERROR)

    @property
    def reach(self) -> NDArray[np.float64]:
        """Half the width of each 95% interval."""
        return np.asarray(stdtrit(self.freedom, 0.975) * self.errors)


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
    groups = {"": slice(None)} | {seller: slice(place, place + 1) for place, seller in enumerate(panel.sellers)}
    fits = {
        seller: _fit(seller, design, *(each[own].sum(axis=0) for each in (sums.xx, sums.xy, sums.moves)))
        for seller, own in groups.items()
    }
    table = COST_PASS_THROUGH.frame(asdict(fit[0]) for fit in fits.values() if fit)
    table["adjusted_p"] = holm(table["asymmetry_p"].where(table["seller"] != "").to_numpy())
    response = pd.concat([COST_RESPONSE.frame(), *(fit[1] for fit in fits.values() if fit)], ignore_index=True)
    return CostPassThrough(table, response, in_logs, _notes(panel, table))


def _fit(seller: str, design: Design, xx: NDArray, xy: NDArray, moves: NDArray) -> tuple[_Summary, pd.DataFrame] | None:
    """One seller's responses: to all changes in cost, and to rises and falls apart if there are enough of each."""
    bins, cumulation, rises, falls = design.bins, design.cumulation(), *(moves > 0).sum(axis=1)
    tied = np.delete(np.eye(design.terms), np.arange(bins, 2 * bins), axis=1)  # makes falls' coefficients the rises'
    tied[bins : 2 * bins, :bins] = np.eye(bins)
    together = _least_squares(tied.T @ xx @ tied, xy @ tied, bins, int((moves > 0).any(axis=0).sum()))
    if together is None:
        return None
    paths = {"all": together.combined(cumulation)}
    horizon, whole = design.last_lags[-1] * design.days_per_step, paths["all"]
    summary = _Summary(seller, horizon, whole.values[-1], whole.errors[-1], _days_to_half(whole, design))
    if apart := _least_squares(xx, xy, 2 * bins, int(min(rises, falls))):
        to_rises, to_falls = (np.kron(which, cumulation) for which in ([1, 0], [0, 1]))
        paths |= {"rises": apart.combined(to_rises), "falls": apart.combined(to_falls)}
        compared = min(max(int(_COMPARED_DAYS // design.days_per_step), 1), design.last_lags[-1])
        gap = apart.combined((to_rises - to_falls)[:compared].mean(axis=0, keepdims=True))
        summary = replace(
            summary,
            rises_days_to_half=_days_to_half(paths["rises"], design),
            falls_days_to_half=_days_to_half(paths["falls"], design),
            asymmetry_days=compared * design.days_per_step,
            asymmetry=gap.values[0],
            asymmetry_error=gap.errors[0],
            asymmetry_p=2 * stdtr(gap.freedom, -abs(gap.values[0]) / gap.errors[0]),
        )
    return summary, pd.concat(_rows(seller, direction, path, design) for direction, path in paths.items())


def _least_squares(xx: NDArray, xy: NDArray, slopes: int, moves: int) -> _Estimate | None:
    """The fit from X'X (blocks, terms, terms) and X'y (blocks, terms), or None if its first terms are not identified.

    The errors allow for any dependence among series, and over time within a block: with one cost for all, a thousand
    outlets are no more evidence than one path of prices. Few ``moves`` in cost leave few degrees of freedom.
    """
    with_data = np.trace(xx, axis1=1, axis2=2) > 0
    length = np.sqrt(np.diag(xx.sum(axis=0)))
    length[length == 0] = 1
    xx, xy = xx[with_data] / np.outer(length, length), xy[with_data] / length
    all_xx, all_xy, freedom = xx.sum(axis=0), xy.sum(axis=0), min(len(xx), moves) - 1
    if freedom < _LEAST_MOVES - 1:
        return None
    full, rest = (np.linalg.matrix_rank(part, rtol=_RANK_TOLERANCE) for part in (all_xx, all_xx[slopes:, slopes:]))
    if full - rest < slopes:
        return None
    inverses = np.linalg.pinv([all_xx, *(all_xx - xx)], rtol=_RANK_TOLERANCE, hermitian=True)
    fits = np.einsum("gij,gj->gi", inverses, [all_xy, *(all_xy - xy)]) / length
    return _Estimate(fits[0], fits[1:], freedom)


def _days_to_half(path: _Estimate, design: Design) -> float:
    if path.values[-1] <= path.reach[-1]:
        return math.nan
    return float(np.argmax(path.values >= path.values[-1] / 2 - _LEAST_ERROR) * design.days_per_step)


def _rows(seller: str, direction: str, path: _Estimate, design: Design) -> pd.DataFrame:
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
