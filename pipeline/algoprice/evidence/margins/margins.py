"""Margins over a series of costs, by seller and over time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from algoprice.evidence.margins.costs_given import cost_notes, costed
from algoprice.evidence.margins.tables import COST_UNITS, MARGINS, MARGINS_OVER_TIME, MEAN_MARGIN, CostUnits
from algoprice.evidence.over_time import by_seller_and_period, by_seller_table, ratio, stretches, summed, wall_clock
from algoprice.evidence.partition_sums import sum_partitions
from algoprice.evidence.regression.arrays import ranges
from algoprice.evidence.spell_arrays import ends_of_runs, same_as_last
from algoprice.panel.costs.read import NAMED_AS_INDEX
from algoprice.panel.costs.series import Costs
from algoprice.panel.intervals import columns_of, covering, keys, places_of
from algoprice.panel.panel import Panel
from algoprice.panel.seller_rows import rows_by_seller
from algoprice.results import Note, Record, Result
from algoprice.text import listed, percent

# Costs are plainly on the scale of prices if they are this share of them overall, and roughly so in most series.
# Crude oil in dollars a barrel is often about half of petrol in cents a litre, and must not pass.
_PLAIN_OVERALL = (0.55, 1.0)
_PLAIN_IN_A_SERIES = (0.4, 1.15)
_LEAST_PLAIN_SERIES = 0.8
_MOST_CREDIBLE_MARGIN = 0.9


@dataclass(frozen=True, eq=False, repr=False)
class Margins(Result):
    """Price less cost, as a fraction of price. The tables have no rows unless costs are in the units of prices.

    Attributes:
        table: By seller.
        over_time: By seller and day, or by a shorter or longer stretch where the panel is short or long.
        mean: All sellers together, or None.
        units: Whether costs are in the units of prices: "same", "assumed", "unknown" or "other".
    """

    table: pd.DataFrame
    over_time: pd.DataFrame
    mean: float | None
    units: CostUnits
    notes: tuple[Note, ...]

    _figure = "margins.margins_over_time"

    def to_record(self) -> Record:
        values = MEAN_MARGIN.record(self.mean) | COST_UNITS.record(str(self.units))
        return MARGINS.record(self.table) | MARGINS_OVER_TIME.record(self.over_time) | values | Record(notes=self.notes)


@dataclass(frozen=True, eq=False)
class _Sums:
    """``price``, ``cost`` and ``costed`` are (sellers, periods) sums over the series that have a cost then."""

    price: NDArray[np.float64]
    cost: NDArray[np.float64]
    costed: NDArray[np.float64]
    seen: NDArray[np.float64]  # by seller, with a cost or without
    series: int
    series_on_scale: int


def margins(panel: Panel, costs: pd.DataFrame | None = None, *, same_units: bool | None = None) -> Margins:
    """Each seller's margin over wholesale or input prices: the sum of price less cost, over the sum of price.

    Every series and period counts once, as there are no volumes. Taxes and other costs that the series leaves out
    are part of this margin.

    Args:
        panel: The posted prices, from ``read_panel``.
        costs: The columns ``time``, ``cost`` and maybe ``product``, as in ``with_costs``. By default, the
            panel's own.
        same_units: Whether costs are in the units of prices. If not said, they are taken to be where they are
            plainly on the scale of prices, and a note says so.

    Returns:
        The margins by seller and over time. There are none for costs in other units: see ``cost_pass_through``.

    Example:
        >>> days = pd.date_range("2025-01-06", periods=4)
        >>> posted = pd.DataFrame({"timestamp": days, "seller": "A", "product": "petrol", "price": 150.0})
        >>> costs = pd.DataFrame({"time": days[::2], "cost": [130, 140]})
        >>> round(ap.margins(ap.read_panel(posted), costs, same_units=True).mean, 3)
        0.1
    """
    panel = costed(panel, costs, same_units, "margins")
    found = margins_of(panel)
    return replace(found, notes=(*found.notes, *cost_notes(panel)))


def margins_of(panel: Panel) -> Margins:
    """``margins`` for a panel that has costs."""
    assert panel.costs is not None
    none = MARGINS.frame(), MARGINS_OVER_TIME.frame(), None
    if panel.costs.same_units is not None and not panel.costs.same_units:
        return Margins(*none, CostUnits.OTHER, ())
    sums = sum_partitions(_sums, panel, panel.costs, doing="measuring margins")
    if not sums.costed.any():
        note = Note("margins", "skipped", "No price was seen while its product had a cost, so there is no margin.")
        return Margins(*none, CostUnits.SAME if panel.costs.same_units else CostUnits.UNKNOWN, (note,))
    cost_share = float(sums.cost.sum() / sums.price.sum())
    units = CostUnits.SAME if panel.costs.same_units else _judged_units(panel, sums, cost_share)
    if not units.gives_margins:
        return Margins(*none, units, (_question(units, cost_share),))

    whole, (group, first) = np.zeros(len(panel.grid), dtype=int), stretches(panel.grid)
    covered = ratio(sums.costed.sum(axis=1), sums.seen)
    table = pd.DataFrame({key: values[:, 0] for key, values in _means(sums, whole).items()})
    table = table.assign(seller=panel.sellers, covered=covered).dropna()[list(MARGINS.columns)].reset_index(drop=True)
    over_time = by_seller_table(panel, "time", wall_clock(panel.grid, panel.grid.edges[first]), **_means(sums, group))
    asked = [_question(units, cost_share)] if units == CostUnits.ASSUMED else []
    return Margins(table, over_time, 1 - cost_share, units, (*asked, *_cautions(table)))


def _means(sums: _Sums, group: NDArray) -> dict[str, NDArray[np.float64]]:
    price, cost, count = (summed(by_period, group) for by_period in (sums.price, sums.cost, sums.costed))
    price, cost = ratio(price, count), ratio(cost, count)
    return {"margin": 1 - cost / price, "price": price, "cost": cost}


def _judged_units(panel: Panel, sums: _Sums, cost_share: float) -> CostUnits:
    low, high = _PLAIN_OVERALL
    plain = low <= cost_share < high and sums.series_on_scale >= _LEAST_PLAIN_SERIES * sums.series
    named_as_index = any(note.code == NAMED_AS_INDEX for note in panel.log.notes)
    return CostUnits.ASSUMED if plain and not named_as_index else CostUnits.UNKNOWN


def _question(units: CostUnits, cost_share: float) -> Note:
    asked = f"Are the costs in the units of prices? They average {percent(100 * cost_share)} of them"
    if units == CostUnits.ASSUMED:
        text = (
            f"{asked}, so the margins assume that they are. Confirm it with `costs.same_units: true`, or set it to "
            "false if they are only an index."
        )
        return Note("margins", "warning", text, "units_assumed")
    text = (
        f"{asked}, which does not show it, so no margin is given. If they are, set `costs.same_units: true`. If they "
        "are only an index, set it to false."
    )
    return Note("margins", "warning", text, "units_unknown")


def _cautions(table: pd.DataFrame) -> list[Note]:
    odd = table.loc[~table["margin"].between(0, _MOST_CREDIBLE_MARGIN, "right"), "seller"]
    if odd.empty:
        return []
    text = (
        f"The margin is not above zero, or is over {_MOST_CREDIBLE_MARGIN:.0%}, at {listed(odd)}. Check that costs "
        "and prices are for the same quantity, in the same currency, and with the same taxes."
    )
    return [Note("margins", "warning", text, "odd_margins")]


def _sums(part: Panel, costs: Costs) -> _Sums:
    series, start, end = columns_of(part.spells)
    price = part.spells["price"].to_numpy()
    seen = np.array([(end[own] - start[own]).sum(dtype=np.float64) for own in rows_by_seller(part, series)])
    spell, start, end = _while_known(costs.series_of[part.product_of][series], start, end, costs.known(len(part.grid)))
    series, price = series[spell], price[spell]

    # Costs do not depend on prices, so their sums need only the unbroken runs in which a series was seen.
    first, last = ends_of_runs(~(same_as_last(series) & (start == np.roll(end, 1))))
    seller, product = part.seller_of[series[first]], part.product_of[series[first]]
    opening = ~same_as_last(series[first])
    share = (costs.at(product, start[first]) / price[first])[opening]
    return _Sums(
        price=by_seller_and_period(part, series, start, end, price),
        cost=_cost_sums(part, costs, costs.series_of[product], seller, start[first], end[last]),
        costed=by_seller_and_period(part, series[first], start[first], end[last]),
        seen=seen,
        series=len(share),
        series_on_scale=int(((share >= _PLAIN_IN_A_SERIES[0]) & (share <= _PLAIN_IN_A_SERIES[1])).sum()),
    )


def _while_known(
    cost_series: NDArray, start: NDArray, end: NDArray, known: pd.DataFrame
) -> tuple[NDArray, NDArray, NDArray]:
    """The spell, start and end of each part of a spell that lies in one of its costs' ``known`` runs."""
    series, opens, closes = columns_of(known)
    first = places_of(keys(cost_series, start), keys(series, closes), "right")
    spell, run = ranges(first, places_of(keys(cost_series, end), keys(series, opens)) - first)
    return spell, np.maximum(start[spell], opens[run]), np.minimum(end[spell], closes[run])


def _cost_sums(
    part: Panel, costs: Costs, cost_series: NDArray, seller: NDArray, start: NDArray, end: NDArray
) -> NDArray[np.float64]:
    """(sellers, periods): the sum of costs over the runs that hold each period.

    It moves when a run opens or closes, and by each change in cost times the runs that are open across that change.
    """
    steps = costs.steps[costs.steps["series"].isin(np.unique(cost_series))]
    cost, period = steps["cost"].to_numpy(), steps["start"].to_numpy()
    step_keys, size = keys(steps["series"].to_numpy(), period), len(part.grid) + 1
    low, high = (np.searchsorted(step_keys, keys(cost_series, edge), side="right") for edge in (start, end - 1))
    moves = np.zeros((len(part.sellers), size))
    np.add.at(moves, (seller, start), cost[low - 1])
    np.add.at(moves, (seller, end), -cost[high - 1])
    for number in np.unique(seller):
        across = covering(low[seller == number], high[seller == number], len(steps))
        moves[number] += np.bincount(period, across * np.diff(cost, prepend=0), size)[:size]
    return moves.cumsum(axis=1)[:, :-1]
