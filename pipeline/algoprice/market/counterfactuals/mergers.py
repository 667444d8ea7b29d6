"""Merger simulation under Bertrand and algorithmic pricing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import SolverError
from algoprice.market import tables
from algoprice.market.calibration.identification import Trust, change, trust_in
from algoprice.market.calibration.result import Calibration, market_of
from algoprice.market.counterfactuals.effects import (
    MERGER_CONDUCTS,
    after_merger,
    held_sellers,
    merger_case,
    worse_region,
)
from algoprice.market.counterfactuals.screens import hhi, offsetting_saving, pricing_pressure
from algoprice.market.equilibrium_checks import EquilibriumCheck
from algoprice.market.exact.family import Measure
from algoprice.market.market import Equilibrium, Market
from algoprice.market.options import MergerOptions, describe_conduct
from algoprice.options import documents
from algoprice.results import Note, Record, Result
from algoprice.text import listed, percent, percent_span

_EFFECTS = ("merged_price", "merged_profit", "market_price", "market_profit", "consumer_surplus", "welfare")
_RANGED = {"merged_price": "price", "market_price": "price", "consumer_surplus": "consumer_surplus"}
_ENDS = [f"{measure}_{end}" for measure in _RANGED for end in ("low", "high")]
_COLUMNS = [*_EFFECTS, "offsetting_saving", "region", "deviation_gain", "trust"]
_NEED_A_MARGIN = ["merged_price", "market_price", "linear_merged_price", "linear_market_price"]
_MARKUP = ["merged_markup", "merged_markup_low", "merged_markup_high"]
_LINEAR = [f"linear_{effect}" for effect in _EFFECTS]


@dataclass(frozen=True, eq=False, repr=False)
class MergerSimulation(Result):
    """The effects of one merger.

    ``table`` has a row for each conduct: percentage changes in the merged firm's and the market's price and profit,
    in consumer surplus and in welfare; the ``offsetting_saving`` in marginal cost (percent) at which the parties' mean
    price would not rise; and the ``trust`` that the row deserves. From a calibration it also has ranges over every
    demand that fits. ``merged_markup`` is the change in the parties' price less cost, which needs no margin.
    The ``linear_`` columns ignore saturation, so they differ only where the ``region`` is "saturated".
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

    _figure = "mergers.merger_effects"

    def to_frame(self) -> pd.DataFrame:
        """``table`` in tidy form, with the merger's name and concentration."""
        rows = self.table.reset_index()
        rows.insert(0, "merger", self.name)
        return rows.assign(hhi_before=self.hhi_before, hhi_after=self.hhi_after, hhi_change=self.hhi_change)

    def to_record(self) -> Record:
        effects = tables.MERGERS.record(self.to_frame().reindex(columns=list(tables.MERGERS.columns)))
        screens = tables.MERGER_SCREENS.record(self.screens.reset_index().assign(merger=self.name))
        return effects | screens | Record(notes=self.notes)

    def summary(self) -> str:
        heading = f"Merger {self.name}: HHI {self.hhi_before:,.0f} to {self.hhi_after:,.0f}; changes in percent"
        table = self.table.drop(columns=_LINEAR).round(2).T.to_string()
        return "\n".join([heading, table, *(note.text for note in self.notes)])

    @property
    def hhi_change(self) -> float:
        """The rise in the HHI at the shares before the merger."""
        return self.hhi_after - self.hhi_before


@documents(MergerOptions, without=("parties",))
def simulate_merger(market: Market | Calibration, *parties: str, **terms: Any) -> MergerSimulation:
    """Merge sellers, under both Bertrand and algorithmic pricing.

    Args:
        market: A ``Market``, or a ``Calibration``, which adds ranges and its own grade of trust.
        *parties: The sellers that merge. Each brings those that share its owner.
        {options}

    Returns:
        A ``MergerSimulation``, whose ``table`` has a row of percentage changes for each conduct.

    Example:
        >>> market = ap.Market(ap.LinearDemand([10] * 3, 0.3 - 2.3 * np.eye(3)), cost=1)
        >>> ap.simulate_merger(market, "A", "B").after["bertrand"].prices.round(3).to_dict()
        {'A': 3.756, 'B': 3.756, 'C': 3.563}
    """
    return merger_outcome(market, MergerOptions.parse({"parties": parties, **terms}, "simulate_merger"))


def rank_mergers(market: Market | Calibration) -> pd.DataFrame:
    """Simulate the merger of every pair of firms.

    Args:
        market: A ``Market``, or a ``Calibration``, which adds ranges and its own grade of trust.

    Returns:
        A row for each pair and conduct, from the largest rise in the market's price under algorithmic pricing.

    Example:
        >>> market = ap.Market(ap.LogitDemand([2, 1.5, 0], -1), cost=1)
        >>> ap.rank_mergers(market)["merger"].unique().tolist()
        ['A+B', 'A+C', 'B+C']
    """
    return ranking_table(market, {})


def ranking_table(market: Market | Calibration, known: Mapping[frozenset[str], MergerSimulation]) -> pd.DataFrame:
    """``rank_mergers``. ``known`` has mergers on the default terms that are already solved, by their sellers."""
    firms = market_of(market, "rank_mergers").firms
    found = []
    for first, second in progress.counted(list(combinations(firms, 2)), "merging pairs"):
        merger = MergerOptions(parties=(*first, *second))
        outcome = known.get(frozenset(merger.parties)) or merger_outcome(market, merger, searched=["merged_price"])
        names = {"merger": merger.label, "first_firm": "+".join(first), "second_firm": "+".join(second)}
        found.append(outcome.to_frame().assign(**names))
    if not found:
        return pd.DataFrame(columns=["rank", "merger", "conduct", *_COLUMNS, "first_firm", "second_firm"])
    key = "market_price_high" if isinstance(market, Calibration) and not market.has_prices else "market_price"
    found.sort(key=lambda rows: -np.nan_to_num(rows[key].iloc[-1].round(9), nan=-np.inf))
    ranked = pd.concat(found, ignore_index=True)
    ranked.insert(0, "rank", ranked.index // len(MERGER_CONDUCTS) + 1)
    return ranked


def merger_outcome(
    source: Market | Calibration, merger: MergerOptions, searched: Sequence[str] = tuple(_RANGED)
) -> MergerSimulation:
    """``simulate_merger``, with a search for the ends of each range in ``searched``. A failed row is blank."""
    market = market_of(source, "simulate_merger")
    merged = market.merged_on(merger)
    before = {conduct: market_of(source, "simulate_merger", conduct).solve(conduct) for conduct in MERGER_CONDUCTS}
    after, notes = {}, []
    checks: dict[str, EquilibriumCheck] = {}
    rows: dict[str, dict[str, Any]] = {}
    for conduct in MERGER_CONDUCTS:
        about = f"{merger.label}, {describe_conduct(conduct)}:"
        try:
            outcome = after_merger(before[conduct], merger)
            if conduct == "algorithmic" and "bertrand" in after and _has_no_order(source, market):
                after[conduct], checks[conduct], rows[conduct] = outcome, checks["bertrand"], rows["bertrand"]
                continue
            check = outcome.check()
            row = _row(source, merger, before[conduct], outcome, check, searched)
        except SolverError as error:
            rows[conduct] = {"region": "failed", "trust": "none"}
            notes.append(Note("mergers", "skipped", f"{about} {error}"))
            continue
        after[conduct], checks[conduct], rows[conduct] = outcome, check, row
        remarks = [*check.warnings, *_remarks(source, row, before[conduct], outcome)]
        if remarks := [*remarks, *_on_saving(row, before[conduct], merger)]:
            notes.append(
                Note("mergers", "info" if row["trust"] == "estimate" else "warning", " ".join([about, *remarks]))
            )
    calibrated = isinstance(source, Calibration)
    shares = source.targets.shares if isinstance(source, Calibration) else before["algorithmic"].shares.to_numpy()
    table = pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="conduct"))
    screens = pricing_pressure(before["algorithmic"], merged, market.firm(*merger.parties))
    return MergerSimulation(
        name=merger.label,
        table=table.reindex(columns=[*_COLUMNS, *_ENDS * calibrated, *_LINEAR, *_MARKUP[: 3 if calibrated else 1]]),
        screens=screens.assign(guppi=np.nan) if isinstance(source, Calibration) and not source.has_prices else screens,
        hhi_before=hhi(market, shares),
        hhi_after=hhi(merged, shares),
        before=before,
        after=after,
        checks=checks,
        notes=tuple(notes),
    )


def _has_no_order(source: Market | Calibration, market: Market) -> bool:
    """Whether the two conducts are one and the same, in every order of moves that is not ruled out."""
    return len(market.order) == 1 and not (isinstance(source, Calibration) and source.targets.other_orders)


def _effects(before: Equilibrium, after: Equilibrium, merger: MergerOptions) -> dict[str, float]:
    merged, market = after.change_from(before, before.market.firm(*merger.parties)), after.change_from(before)
    values = [merged.price, merged.profit, market.price, market.profit, market.consumer_surplus, market.welfare]
    return dict(zip(_EFFECTS, values, strict=True)) | {"merged_markup": merged.markup}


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
    row: dict[str, Any] = effects | {f"linear_{name}": linear[name] for name in _EFFECTS}
    sound = region == "interior" and check.is_sound and before.market.cost.min() >= 0
    priced = not isinstance(source, Calibration) or source.has_prices
    row |= {"offsetting_saving": offsetting_saving(before, merger) if priced else np.nan, "region": region}
    row |= {"deviation_gain": check.largest_gain, "trust": trust_in(sound=sound)}
    if isinstance(source, Calibration):
        row |= _over_the_fits(source, merger, before.conduct, effects, sound, searched)
    return row if priced else row | dict.fromkeys(_NEED_A_MARGIN, np.nan)


def _over_the_fits(
    calibration: Calibration,
    merger: MergerOptions,
    conduct: str,
    effects: Mapping[str, float],
    sound: bool,
    searched: Sequence[str],
) -> dict[str, float | Trust]:
    """The trust in ``effects``, and their ends over the calibration's own good fits and all the exact ones."""
    fits = [effects, *_effects_in_good_fits(calibration, merger, conduct, searched)]
    prices = [fit["merged_price"] for fit in fits]
    trust = calibration.trust_in(conduct, sound=sound, low=np.fmin.reduce(prices), high=np.fmax.reduce(prices))
    if not sound and _is_one_of_many(calibration):
        trust, fits = "range", []
    members = calibration.market.in_firm(*merger.parties)
    measures = {
        "merged_price": Measure("price", members),
        "merged_markup": Measure("markup", members),
        "market_price": Measure("price"),
    }
    if np.isfinite(effects["consumer_surplus"]):
        measures["consumer_surplus"] = Measure("consumer_surplus")
    exact_ends = calibration.ranges_of(partial(merger_case, merger, conduct), list(measures.values()))
    found: dict[str, float | Trust] = {"trust": trust}
    for name, ends in zip(measures, exact_ends, strict=True):
        values = [*ends, *(fit[name] for fit in fits)]
        found |= {f"{name}_low": np.fmin.reduce(values), f"{name}_high": np.fmax.reduce(values)}
    return found


def _is_one_of_many(calibration: Calibration) -> bool:
    """Whether `auto` chose a paper's calibration that nothing singles out.

    If a merger leaves that one's region, the exact calibrations still give its range.
    """
    return calibration.model == "paper" and calibration.options.model == "auto" and calibration.trust == "range"


def _effects_in_good_fits(
    calibration: Calibration, merger: MergerOptions, conduct: str, searched: Sequence[str]
) -> Iterator[dict[str, float]]:
    market = calibration.market
    before = None if conduct == "algorithmic" else market.game(conduct)
    after = market.merged_on(merger).game(conduct, fixed=held_sellers(market, merger))
    members = market.in_firm(*merger.parties)
    statistics = [change(_RANGED[name], before, after, members if name == "merged_price" else 1.0) for name in searched]
    for other in calibration.markets_spanning(statistics):
        with suppress(SolverError):
            yield _effects_in(other, merger, conduct)


def _remarks(
    source: Market | Calibration, row: Mapping[str, Any], before: Equilibrium, after: Equilibrium
) -> Iterator[str]:
    if len(negative := before.market.index[before.market.cost < 0]):
        yield f"The marginal cost of {listed(negative)} is negative, so the figures cannot be relied on."
    exact = isinstance(source, Calibration) and source.model == "exact" and source.has_prices
    if exact and (far := 100 * (after.prices / before.prices - 1).abs().max()) > tables.FAR:
        yield f"It moves a price by {percent(far)}, far from where demand was fitted, so the size is rough."
    if row["region"] != after.region:
        yield "The prices before the merger lie beyond the linear region of demand."
    if row["region"] == "saturated":
        yield (
            f"The parties' price changes by {percent(row['merged_price'], signed=True)}, and by "
            f"{percent(row['linear_merged_price'], signed=True)} on the linear formula."
        )
    if row["trust"] == "range" and isinstance(source, Calibration) and source.model == "paper":
        ends = percent_span(row["merged_price_low"], row["merged_price_high"])
        yield f"No one figure fits best. Over the calibrations that fit, the parties' price changes by {ends}."


def _on_saving(row: Mapping[str, Any], before: Equilibrium, merger: MergerOptions) -> Iterator[str]:
    if before.region == "interior" and row["offsetting_saving"] > 0:
        offset = merger.model_copy(update={"savings": row["offsetting_saving"] / 100})
        if after_merger(before, offset, saturate=False).region == "outside":
            yield "The offsetting saving comes from the linear formula, at prices beyond where it holds."
