"""Merger simulation under simultaneous and algorithmic pricing.

The measures that a merger case starts from: concentration, diversion, pricing pressure and the saving needed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import SolverError
from algoprice.market.calibration.calibrate import Calibration, market_of
from algoprice.market.calibration.identification import change, is_narrow, trust_in
from algoprice.market.counterfactuals.effects import (
    MERGER_CONDUCTS,
    after_merger,
    held_sellers,
    merged_market,
    worse_region,
)
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import MergerOptions, describe_conduct
from algoprice.results import Note
from algoprice.text import percent, percent_span

_EFFECTS = ("merged_price", "merged_profit", "market_price", "market_profit", "consumer_surplus", "welfare")
_RANGED = {"merged_price": "price", "market_price": "price", "consumer_surplus": "consumer_surplus"}
_MOST_SAVING = 1 - 1e-9
_ENDS = [f"{measure}_{end}" for measure in _RANGED for end in ("low", "high")]
_COLUMNS = [*_EFFECTS, "offsetting_saving", "region", "deviation_gain", "trust"]
_LINEAR = [f"linear_{effect}" for effect in _EFFECTS]


@dataclass(frozen=True, eq=False, repr=False)
class MergerSimulation:
    """The effects of one merger.

    ``table`` has a row for each conduct: percentage changes in the merged firm's and the market's price and profit,
    in consumer surplus and in welfare; the ``offsetting_saving`` in marginal cost (percent) at which the parties' mean
    price would not rise; and the ``trust`` that the row deserves. From a calibration it also has ranges over the good
    fits. The ``linear_`` columns ignore saturation, so they differ only where the ``region`` is "saturated".
    ``screens`` has each party's diversion to the others and its GUPPI, in percent. ``before`` and ``after`` hold the
    equilibria by conduct, and ``checks`` the tests of those after.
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
        table = self.table.drop(columns=_LINEAR).round(2).T.to_string()
        return "\n".join([heading, table, *(note.text for note in self.notes)])

    @property
    def hhi_change(self) -> float:
        """The rise in the HHI at the shares before the merger."""
        return self.hhi_after - self.hhi_before


def simulate_merger(market: Market | Calibration, *parties: str, **terms: Any) -> MergerSimulation:
    """Merge ``parties`` under both conducts. A calibration in place of a market adds ranges, and its own doubts.

    The terms are those of ``Market.merge``, and ``remedy``: true to hold the parties' prices where they were, or the
    sellers whose prices are held.
    """
    return merger_outcome(market, MergerOptions.parse({"parties": parties, **terms}, "simulate_merger"))


def rank_mergers(market: Market | Calibration) -> pd.DataFrame:
    """The merger of every pair of firms under both conducts, from the largest algorithmic rise in market price."""
    plain = market_of(market)
    firms = list(dict.fromkeys(plain.firm(seller) for seller in plain.sellers))
    tables = []
    for first, second in progress.counted(list(combinations(firms, 2)), "merging pairs"):
        merger = MergerOptions(parties=(*first, *second))
        tables.append(merger_rows(merger_outcome(market, merger, searched=["merged_price"])))
    if not tables:
        return pd.DataFrame(columns=["rank", "merger", "conduct", *_COLUMNS])
    tables.sort(key=lambda rows: -np.nan_to_num(rows["market_price"].iloc[-1].round(9), nan=-np.inf))
    ranked = pd.concat(tables, ignore_index=True)
    ranked.insert(0, "rank", ranked.index // len(MERGER_CONDUCTS) + 1)
    return ranked


def merger_rows(simulation: MergerSimulation) -> pd.DataFrame:
    """A simulation's table in tidy form, with its name and concentration."""
    rows = simulation.table.reset_index()
    rows.insert(0, "merger", simulation.name)
    return rows.assign(
        hhi_before=simulation.hhi_before, hhi_after=simulation.hhi_after, hhi_change=simulation.hhi_change
    )


def merger_outcome(
    source: Market | Calibration, merger: MergerOptions, searched: Sequence[str] = tuple(_RANGED)
) -> MergerSimulation:
    """``simulate_merger``, with a search for the ends of each range in ``searched``. A failed row is blank."""
    market = market_of(source)
    merged = merged_market(market, merger)
    before = {conduct: market.solve(conduct) for conduct in MERGER_CONDUCTS}
    after, checks, rows, notes = {}, {}, {}, []
    for conduct in MERGER_CONDUCTS:
        about = f"{merger.label}, {describe_conduct(conduct)}:"
        try:
            outcome = after_merger(before[conduct], merger)
            check = outcome.check()
            row = _row(source, merger, before[conduct], outcome, check, searched)
        except SolverError as error:
            rows[conduct] = {"region": "failed", "trust": "none"}
            notes.append(Note("mergers", "skipped", f"{about} {error}"))
            continue
        after[conduct], checks[conduct], rows[conduct] = outcome, check, row
        if remarks := [*check.warnings, *_remarks(row, outcome), *_on_saving(row, before[conduct], merger)]:
            notes.append(
                Note("mergers", "info" if row["trust"] == "estimate" else "warning", " ".join([about, *remarks]))
            )
    calibrated = isinstance(source, Calibration)
    shares = source.targets.shares if isinstance(source, Calibration) else before["algorithmic"].shares.to_numpy()
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="conduct"))
    return MergerSimulation(
        name=merger.label,
        table=table.reindex(columns=[*_COLUMNS, *(_ENDS if calibrated else []), *_LINEAR]),
        screens=pricing_pressure(before["algorithmic"], merged, market.firm(*merger.parties)),
        hhi_before=hhi(market, shares),
        hhi_after=hhi(merged, shares),
        before=before,
        after=after,
        checks=checks,
        notes=tuple(notes),
    )


def _effects(before: Equilibrium, after: Equilibrium, merger: MergerOptions) -> dict[str, float]:
    merged, market = after.change_from(before, before.market.firm(*merger.parties)), after.change_from(before)
    values = [merged.price, merged.profit, market.price, market.profit, market.consumer_surplus, market.welfare]
    return dict(zip(_EFFECTS, values, strict=True))


def _effects_in(market: Market, merger: MergerOptions, conduct: str, saturate: bool = True) -> dict[str, float]:
    before = market.solve(conduct, saturate=saturate)
    return _effects(before, after_merger(before, merger, saturate), merger)


def _row(
    source: Market | Calibration,
    merger: MergerOptions,
    before: Equilibrium,
    after: Equilibrium,
    check: EquilibriumCheck,
    searched: Sequence[str],
) -> dict[str, Any]:
    effects, region = _effects(before, after, merger), worse_region(before, after)
    linear = effects if region == "interior" else _effects_in(before.market, merger, before.conduct, saturate=False)
    row: dict[str, Any] = effects | dict(zip(_LINEAR, linear.values(), strict=True))
    row |= {"offsetting_saving": offsetting_saving(before, merger), "region": region}
    row |= {"deviation_gain": check.largest_gain, "trust": trust_in(sound=region == "interior" and check.is_sound)}
    if isinstance(source, Calibration):
        found = [effects, *_effects_in_good_fits(source, merger, before.conduct, searched)]
        for measure in _RANGED:
            values = [other[measure] for other in found]
            row |= {f"{measure}_low": min(values), f"{measure}_high": max(values)}
        row["trust"] = source.trust_in(
            before.conduct, sound=row["trust"] == "estimate", low=row["merged_price_low"], high=row["merged_price_high"]
        )
    return row


def _effects_in_good_fits(
    calibration: Calibration, merger: MergerOptions, conduct: str, searched: Sequence[str]
) -> Iterator[dict[str, float]]:
    market = calibration.market
    before = None if conduct == "algorithmic" else market.game(conduct)
    after = merged_market(market, merger).game(conduct, fixed=held_sellers(market, merger))
    members = np.isin(market.sellers, market.firm(*merger.parties))
    statistics = [change(_RANGED[name], before, after, members if name == "merged_price" else 1.0) for name in searched]
    for other in calibration.markets_spanning(statistics):
        with suppress(SolverError):
            yield _effects_in(other, merger, conduct)


def _remarks(row: Mapping[str, Any], after: Equilibrium) -> Iterator[str]:
    if row["region"] != after.region:
        yield "The prices before the merger lie beyond the linear region of demand."
    if row["region"] == "saturated":
        yield (
            f"The parties' price changes by {percent(row['merged_price'], signed=True)}, and by "
            f"{percent(row['linear_merged_price'], signed=True)} on the linear formula."
        )
    if row["trust"] == "range" and not is_narrow(low := row["merged_price_low"], high := row["merged_price_high"]):
        yield f"In calibrations that fit about as well, the parties' price changes by {percent_span(low, high)}."


def _on_saving(row: Mapping[str, Any], before: Equilibrium, merger: MergerOptions) -> Iterator[str]:
    if before.region == "interior" and row["offsetting_saving"] > 0:
        offset = merger.model_copy(update={"savings": row["offsetting_saving"] / 100})
        if after_merger(before, offset, saturate=False).region == "outside":
            yield "The offsetting saving comes from the linear formula, at prices beyond where it holds."


def hhi(market: Market, shares: np.ndarray) -> float:
    """The HHI by owner, from 0 to 10,000. Stakes count, as in the modified HHI."""
    return float(10_000 * shares @ market.profit_weights @ shares)


def pricing_pressure(observed: Equilibrium, merged: Market, members: Sequence[str]) -> pd.DataFrame:
    """Each member's diversion to its new partners, and its GUPPI (the profit so regained over its price), in %."""
    market, diversions = observed.market, observed.diversions.fillna(0).to_numpy()
    partners = np.array([[k in members and k not in market.firm(j) for k in market.sellers] for j in market.sellers])
    recaptured = (merged.profit_weights - market.profit_weights) * diversions
    guppi = recaptured @ (observed.prices - market.cost) / observed.prices
    screens = pd.DataFrame({"diversion": (partners * diversions).sum(axis=1), "guppi": guppi}, index=market.index)
    return 100 * screens.loc[list(members)]


def offsetting_saving(before: Equilibrium, merger: MergerOptions) -> float:
    """The equal fall in the parties' costs, in percent, that leaves their old sales costing what they did.

    It replaces any saving among the merger's terms, and is NaN if even costs of zero would not do.
    """
    from scipy.optimize import brentq

    basket = before.quantities.to_numpy() * before.market.index.isin(before.market.firm(*merger.parties))
    saturate = before.region == "saturated"  # the answer puts prices back near these, so on their piece of demand

    def rise(saving: float) -> float:
        after = after_merger(before, merger.model_copy(update={"savings": saving}), saturate)
        return float(basket @ after.prices.to_numpy() / (basket @ before.prices.to_numpy()) - 1)

    try:
        if rise(0.0) <= 1e-12:
            return 0.0
        if rise(_MOST_SAVING) > 0:
            return np.nan
        saving = float(brentq(rise, 0.0, _MOST_SAVING, xtol=1e-10))
        return 100 * saving if abs(rise(saving)) < 1e-7 else np.nan  # a jump between pieces is no root
    except SolverError:
        return np.nan
