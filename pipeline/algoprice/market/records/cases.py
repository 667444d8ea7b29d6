"""The mergers and scenarios that a user lists."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from algoprice import progress
from algoprice.errors import NotEstimableError, SolverError
from algoprice.market.calibration import Calibration
from algoprice.market.comparisons import worse_region
from algoprice.market.mergers import MergerSimulation, merger_outcome, merger_rows, rank_mergers
from algoprice.market.options import MergerOptions, ScenarioOptions, describe_order
from algoprice.market.records.ledger import Ledger
from algoprice.market.scenarios import ScenarioSimulation, scenario_outcome
from algoprice.results import Note, Record
from algoprice.sentences import listed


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
