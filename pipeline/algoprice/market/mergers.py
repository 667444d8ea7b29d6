"""Merger simulation under simultaneous and algorithmic pricing, with the screens that a case starts from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import SolverError, require_known
from algoprice.market.calibration import Calibration
from algoprice.market.checks import EquilibriumCheck
from algoprice.market.equilibrium import Equilibrium
from algoprice.market.model import Market
from algoprice.market.options import MergerOptions
from algoprice.market.ranges import change, is_narrow
from algoprice.results import Note

MERGER_CONDUCTS = ("bertrand", "algorithmic")
RANGED = {"merged_price": "price", "market_price": "price", "consumer_surplus": "consumer_surplus"}

_LARGE_GAIN = 10.0  # percent: a deviation that pays this much is no technicality
_MOST_SAVING = 1 - 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class MergerSimulation:
    """The effects of one merger.

    ``table`` has a row for each conduct: percentage changes in the merged firm's and the market's price and profit,
    in consumer surplus and in welfare; the ``offsetting_saving`` in marginal cost (percent) at which the parties' mean
    price would not rise; and whether the row is ``reliable``. From a calibration it also has ranges over the good
    fits. ``screens`` has each party's diversion to the others and its GUPPI, in percent. ``before`` and ``after`` hold
    the equilibria by conduct, and ``checks`` the tests of those after.
    """

    name: str
    table: pd.DataFrame
    screens: pd.DataFrame
    hhi_before: float
    hhi_after: float
    before: Mapping[str, Equilibrium]
    after: Mapping[str, Equilibrium]
    checks: Mapping[str, EquilibriumCheck] = field(repr=False)
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        heading = f"Merger {self.name}: HHI {self.hhi_before:,.0f} to {self.hhi_after:,.0f}; changes in percent"
        return "\n".join([heading, self.table.round(2).T.to_string(), *(note.text for note in self.notes)])

    @property
    def hhi_change(self) -> float:
        """The rise in the HHI at the shares before the merger. Stakes count, as in the modified HHI."""
        return self.hhi_after - self.hhi_before


def simulate_merger(market: Market | Calibration, *parties: str, **terms: Any) -> MergerSimulation:
    """Merge ``parties`` under both conducts. A calibration in place of a market adds ranges, and its own doubts.

    The terms are those of ``Market.merge``, and ``remedy``: true to hold the parties' prices where they were, or the
    sellers whose prices are held.
    """
    return simulate(market, MergerOptions.parse({"parties": parties, **terms}, "simulate_merger"))


def rank_mergers(market: Market | Calibration) -> pd.DataFrame:
    """The merger of every pair of firms under both conducts, from the largest algorithmic rise in market price."""
    plain = market.market if isinstance(market, Calibration) else market
    firms = list(dict.fromkeys(plain.firm(seller) for seller in plain.sellers))
    tables = []
    for first, second in progress.counted(list(combinations(firms, 2)), "merging pairs"):
        merger = MergerOptions(parties=(*first, *second))
        tables.append(merger_rows(simulate(market, merger, ranged=["merged_price"])))
    if not tables:
        return pd.DataFrame(columns=["rank", "merger", "conduct"])
    tables.sort(key=lambda rows: -np.nan_to_num(rows["market_price"].iloc[-1], nan=-np.inf).round(9))
    ranked = [rows.assign(rank=rank)[["rank", *rows]] for rank, rows in enumerate(tables, start=1)]
    return pd.concat(ranked, ignore_index=True)


def merger_rows(simulation: MergerSimulation) -> pd.DataFrame:
    """A simulation's table in tidy form, with its name and concentration."""
    rows = simulation.table.reset_index()
    rows.insert(0, "merger", simulation.name)
    return rows.assign(
        hhi_before=simulation.hhi_before, hhi_after=simulation.hhi_after, hhi_change=simulation.hhi_change
    )


def simulate(
    source: Market | Calibration, merger: MergerOptions, ranged: Sequence[str] = tuple(RANGED)
) -> MergerSimulation:
    """``simulate_merger``, with ranges for the ``ranged`` measures. A conduct that cannot be solved gets a blank row."""
    market = source.market if isinstance(source, Calibration) else source
    merged = _merged(market, merger)
    before = {conduct: market.solve(conduct) for conduct in MERGER_CONDUCTS}
    after, checks, rows, notes = {}, {}, {}, []
    for conduct in MERGER_CONDUCTS:
        about = f"{merger.label}, {conduct.replace('bertrand', 'Bertrand')} pricing:"
        try:
            after[conduct] = after_merger(before[conduct], merger)
            checks[conduct] = after[conduct].check()
            rows[conduct] = _row(source, merger, before[conduct], after[conduct], checks[conduct], ranged)
        except SolverError as error:
            rows[conduct] = {"region": "failed", "reliable": False}
            notes.append(Note("mergers", "skipped", f"{about} {error}"))
            continue
        if warnings := [*checks[conduct].warnings, *_range_warnings(rows[conduct])]:
            level = "info" if rows[conduct]["reliable"] else "warning"
            notes.append(Note("mergers", level, " ".join([about, *warnings])))
    shares = source.good_fits.model.targets.shares if isinstance(source, Calibration) else before["algorithmic"].shares
    return MergerSimulation(
        name=merger.label,
        table=_table(rows),
        screens=_screens(before["algorithmic"], merged, market.firm(*merger.parties)),
        hhi_before=float(10_000 * shares @ market.profit_weights @ shares),
        hhi_after=float(10_000 * shares @ merged.profit_weights @ shares),
        before=before,
        after=after,
        checks=checks,
        notes=tuple(notes),
    )


def after_merger(before: Equilibrium, merger: MergerOptions, saturate: bool = True) -> Equilibrium:
    """The equilibrium that follows ``before`` under the same conduct."""
    fixed = {seller: before.prices[seller] for seller in _held(before.market, merger)}
    return _merged(before.market, merger).solve(before.conduct, fixed=fixed, saturate=saturate)


def merger_effects(before: Equilibrium, after: Equilibrium, merger: MergerOptions) -> dict[str, float]:
    """The percentage changes that a merger brings."""
    merged, market = after.change_from(before, before.market.firm(*merger.parties)), after.change_from(before)
    return {
        "merged_price": merged.price,
        "merged_profit": merged.profit,
        "market_price": market.price,
        "market_profit": market.profit,
        "consumer_surplus": market.consumer_surplus,
        "welfare": market.welfare,
    }


def is_sound(*checks: EquilibriumCheck) -> bool:
    """Whether each is an interior equilibrium from which no deviation pays handsomely."""
    return all(
        check.region == "interior" and check.is_local and not (check.table["deviation_gain"] > _LARGE_GAIN).any()
        for check in checks
    )


def _merged(market: Market, merger: MergerOptions) -> Market:
    return market.merge(*merger.parties, savings=merger.savings, technology=merger.technology, stake=merger.stake)


def _held(market: Market, merger: MergerOptions) -> tuple[str, ...]:
    if isinstance(merger.remedy, bool):
        return market.firm(*merger.parties) if merger.remedy else ()
    require_known(merger.remedy, market.sellers, "seller", "remedy")
    return merger.remedy


def _row(
    source: Market | Calibration,
    merger: MergerOptions,
    before: Equilibrium,
    after: Equilibrium,
    check: EquilibriumCheck,
    ranged: Sequence[str],
) -> dict[str, Any]:
    row: dict[str, Any] = merger_effects(before, after, merger)
    row |= {"offsetting_saving": _offsetting_saving(before, merger), "region": after.region}
    row |= {"deviation_gain": check.table["deviation_gain"].max() if len(check.table) else 0.0}
    row |= {"reliable": before.region == "interior" and is_sound(check)}
    if isinstance(source, Calibration):
        for measure in ranged:
            values = [row[measure], *_extreme_effects(source, merger, before.conduct, measure)]
            row |= {f"{measure}_low": min(values), f"{measure}_high": max(values)}
        row["pinned_down"] = is_narrow(row["merged_price"], row["merged_price_low"], row["merged_price_high"])
        row["reliable"] &= row["pinned_down"] and not source.diagnostics.poor_fit
    return row


def _extreme_effects(calibration: Calibration, merger: MergerOptions, conduct: str, measure: str) -> Iterator[float]:
    market = calibration.market
    among = np.isin(market.sellers, market.firm(*merger.parties)) if measure == "merged_price" else 1.0
    after = _merged(market, merger).game(conduct, fixed=_held(market, merger))
    statistic = change(RANGED[measure], None if conduct == "algorithmic" else market.game(conduct), after, among)
    for other in calibration.good_fits.extremes([statistic]):
        before = other.solve(conduct)
        yield merger_effects(before, after_merger(before, merger), merger)[measure]


def _range_warnings(row: Mapping[str, Any]) -> Iterator[str]:
    if not row.get("pinned_down", True):
        low, high = row["merged_price_low"], row["merged_price_high"]
        yield f"Calibrations that fit about as well change the parties' price by {low:+.3g}% to {high:+.3g}%."


def _offsetting_saving(before: Equilibrium, merger: MergerOptions) -> float:
    """The equal fall in the parties' costs, in percent, that leaves their old sales costing what they did.

    It is NaN if even costs of zero would not do.
    """
    from scipy.optimize import brentq

    basket = before.quantities * before.market.index.isin(before.market.firm(*merger.parties))

    def rise(saving: float) -> float:
        after = after_merger(
            before, merger.model_copy(update={"savings": saving}), saturate=before.region != "interior"
        )
        return float(basket @ after.prices / (basket @ before.prices) - 1)

    try:
        if rise(0.0) <= 1e-12:
            return 0.0
        return np.nan if rise(_MOST_SAVING) > 0 else 100 * float(brentq(rise, 0.0, _MOST_SAVING, xtol=1e-9))
    except SolverError:
        return np.nan


def _screens(observed: Equilibrium, merged: Market, members: Sequence[str]) -> pd.DataFrame:
    market, diversions = observed.market, observed.diversions.fillna(0).to_numpy()
    partners = np.array([[k in members and k not in market.firm(j) for k in market.sellers] for j in market.sellers])
    recaptured = (merged.profit_weights - market.profit_weights) * diversions
    guppi = recaptured @ (observed.prices - market.cost) / observed.prices
    screens = pd.DataFrame({"diversion": (partners * diversions).sum(axis=1), "guppi": guppi}, index=market.index)
    return 100 * screens.loc[list(members)]


def _table(rows: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    effects = ["merged_price", "merged_profit", "market_price", "market_profit", "consumer_surplus", "welfare"]
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="conduct"))
    if "pinned_down" in table:
        table["pinned_down"] = table["pinned_down"].eq(True)
    first = [*effects, "offsetting_saving", "region", "deviation_gain", "reliable"]
    return table.reindex(columns=[*first, *table.columns.difference(first, sort=False)])
