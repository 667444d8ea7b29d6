"""The record of the counterfactuals stage.

The mergers and scenarios that a user lists.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, NotEstimableError, SolverError
from algoprice.market.calibration.calibrate import Calibration
from algoprice.market.counterfactuals.effects import worse_region
from algoprice.market.counterfactuals.mergers import MergerSimulation, merger_outcome, merger_rows, rank_mergers
from algoprice.market.counterfactuals.scenarios import ScenarioSimulation, scenario_outcome
from algoprice.market.options import CounterfactualOptions, MergerOptions, ScenarioOptions, describe_order
from algoprice.market.records.baseline import conducts_record, effects_record
from algoprice.market.records.equilibria import Ledger
from algoprice.market.records.robustness import forms_record, intervals_record, sensitivity_record
from algoprice.market.structure import restricted
from algoprice.results import Note, Record
from algoprice.text import listed


def counterfactuals_record(
    calibration: Calibration,
    mergers: Sequence[MergerOptions],
    options: CounterfactualOptions,
    price_covariance: pd.DataFrame | None = None,
) -> Record:
    """Everything that follows from a calibration. A case that names a seller whom it lacks is skipped."""
    sellers = calibration.market.sellers
    options = _with_orders_among(options, sellers)
    if shared := {merger.label for merger in mergers} & {scenario.label for scenario in options.scenarios}:
        raise InputError(f"a merger and a scenario are both called {min(shared)!r}. Give one of them another `name`.")
    taken = {merger.label for merger in mergers} | {scenario.label for scenario in options.scenarios}
    scenarios = [*options.scenarios, *(case for case in default_scenarios(calibration) if case.label not in taken)]
    skipped = (*_skipped("mergers", mergers, sellers), *_skipped("scenarios", scenarios, sellers))
    mergers = [merger for merger in mergers if not _absent(merger, sellers)]
    scenarios = [scenario for scenario in scenarios if not _absent(scenario, sellers)]
    ledger = Ledger(options.revenue and options.revenue / calibration.market.solve("algorithmic").revenue)
    parts = [
        Record(values={"calibrated": True, "revenue": options.revenue}, notes=skipped),
        effects_record(calibration, ledger),
        conducts_record(calibration, ledger),
        mergers_record(calibration, mergers, ledger),
        ranking_record(calibration) if options.all_pairs else Record(),
        scenarios_record(calibration, scenarios, ledger),
        sensitivity_record(calibration, mergers, options),
        intervals_record(calibration, mergers, price_covariance, options),
        forms_record(calibration, mergers),
    ]
    return reduce(or_, parts) | Record(ledger.tables)


def _with_orders_among(options: CounterfactualOptions, sellers: Collection[str]) -> CounterfactualOptions:
    """An order of moves lists every seller of the panel, and still makes sense without those left out."""
    scenarios = tuple(
        case.model_copy(update={"order": restricted(case.order, sellers)}) if case.order else case
        for case in options.scenarios
    )
    orders = options.sensitivity.orders and tuple(restricted(order, sellers) for order in options.sensitivity.orders)
    sensitivity = options.sensitivity.model_copy(update={"orders": orders})
    return options.model_copy(update={"scenarios": scenarios, "sensitivity": sensitivity})


def _absent(case: MergerOptions | ScenarioOptions, sellers: Collection[str]) -> list[str]:
    return [seller for seller in dict.fromkeys(case.named_sellers()) if seller not in sellers]


def _skipped(topic: str, cases: Sequence[MergerOptions | ScenarioOptions], sellers: Collection[str]) -> Iterator[Note]:
    for case in cases:
        if absent := _absent(case, sellers):
            yield Note(
                topic, "skipped", f"{case.label}: the calibrated market lacks {listed(absent)}, for want of a price."
            )


def mergers_record(calibration: Calibration, mergers: Sequence[MergerOptions], ledger: Ledger) -> Record:
    """Each merger under both conducts, with its screens."""
    tables, screens, headlines = [], [], {}
    notes: list[Note] = []
    for merger in progress.counted(mergers, "merger"):
        result = merger_outcome(calibration, merger)
        money = {}
        for conduct, after in result.after.items():
            ledger.add(
                result.name, result.before[conduct], after, result.checks[conduct], result.table.at[conduct, "trust"]
            )
            money[conduct] = ledger.in_money(result.before[conduct], after)
        tables.append(merger_rows(result).join(pd.DataFrame(money).T, on="conduct"))
        screens.append(result.screens.reset_index().assign(merger=result.name)[["merger", "seller", *result.screens]])
        headlines[result.name] = _headline(result)
        notes.extend(result.notes)
    parts = {"mergers": tables, "merger_screens": screens}
    stacked = {name: pd.concat(part, ignore_index=True) for name, part in parts.items() if part}
    return Record(stacked, {"mergers": headlines}, tuple(notes))


def ranking_record(calibration: Calibration) -> Record:
    """Every pair of firms."""
    ranking = rank_mergers(calibration)
    if ranking.empty:
        return Record.skipped("merger_ranking", "All sellers have one owner, so there is no pair to merge.")
    doubtful = ranking.loc[ranking["trust"] != "estimate", "merger"].nunique()
    text = (
        f"For {doubtful} of the {ranking['merger'].nunique()} pairs the figures under some conduct are not an estimate "
        "(see each row's trust), so their places in the ranking are uncertain."
    )
    return Record({"merger_ranking": ranking}, notes=(Note("merger_ranking", "warning", text),) if doubtful else ())


def default_scenarios(calibration: Calibration) -> list[ScenarioOptions]:
    """Caps and the measured speed advantage, wherever there are tiers and each one's frequency is known."""
    order, hours = calibration.market.order, calibration.options.hours_between_updates
    if len(order) == 1 or not all(hours.keys() & set(tier) for tier in order):
        return []
    return [ScenarioOptions(cap="daily"), ScenarioOptions(cap="weekly"), ScenarioOptions(speed="measured")]


def scenarios_record(calibration: Calibration, scenarios: Sequence[ScenarioOptions], ledger: Ledger) -> Record:
    """Each change of technology or policy, against today's algorithmic equilibrium."""
    rows, notes = [], []
    for scenario in progress.counted(scenarios, "scenario"):
        try:
            result = scenario_outcome(calibration, scenario, calibration.options.hours_between_updates)
        except (NotEstimableError, SolverError) as error:
            notes.append(Note("scenarios", "skipped", f"{scenario.label}: {error}"))
            continue
        ledger.add(result.name, result.before, result.after, result.check, result.trust)
        rows.append(_scenario_row(result) | ledger.in_money(result.before, result.after))
        if remarks := [*_scenario_remarks(scenario, result), *result.check.warnings]:
            text = " ".join([f"Scenario “{result.name}”:", *remarks])
            notes.append(Note("scenarios", "info" if result.check.is_sound else "warning", text))
    return Record({"scenarios": pd.DataFrame(rows)} if rows else {}, notes=tuple(notes))


def _headline(result: MergerSimulation) -> dict[str, Any]:
    """Points stand here only if they may be quoted."""
    points = result.table[["merged_price", "market_price", "consumer_surplus"]].where(
        result.table["trust"] == "estimate", axis=0
    )
    return {
        **result.table.loc["algorithmic", ["trust", "merged_price_low", "merged_price_high"]],
        **points.loc["algorithmic"],
        "bertrand_merged_price": points.at["bertrand", "merged_price"],
        "hhi_change": result.hhi_change,
    }


def _scenario_row(result: ScenarioSimulation) -> dict[str, Any]:
    low, high = result.price_range or (None, None)
    return {
        "scenario": result.name,
        "order": describe_order(result.after.market.order),
        **vars(result.effects),
        "price_low": low,
        "price_high": high,
        "region": worse_region(result.before, result.after),
        "trust": result.trust,
    }


def _scenario_remarks(scenario: ScenarioOptions, result: ScenarioSimulation) -> Iterator[str]:
    before, after = ([set(tier) for tier in outcome.market.order] for outcome in (result.before, result.after))
    if scenario.speed == "measured" and result.speed:
        advantages = listed(f"{speed:.2f}" for speed in result.speed)
        yield f"From the slowest tier up, each tier's speed advantage over the one before is {advantages}."
    elif scenario.speed is None and before == after:
        yield "The order of moves stays as it is, so nothing changes."
    elif len(after) == 1:
        yield "All sellers then move together, which gives Bertrand prices."
