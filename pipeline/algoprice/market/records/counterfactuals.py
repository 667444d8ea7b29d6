"""The record of the counterfactuals stage: everything that follows from a calibration."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import call
from typing import Any

import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, NotEstimableError, SolverError
from algoprice.market import tables
from algoprice.market.calibration.result import Calibration
from algoprice.market.calibration.tested import TestedCalibration
from algoprice.market.counterfactuals.mergers import MergerSimulation, merger_outcome, ranking_table
from algoprice.market.counterfactuals.scenarios import ScenarioSimulation, scenario_outcome
from algoprice.market.options import CounterfactualOptions, MergerOptions, ScenarioOptions
from algoprice.market.records.baseline import conducts_record
from algoprice.market.records.equilibria import SolvedEquilibria
from algoprice.market.records.headline import headline_record
from algoprice.market.records.local_mergers import local_mergers_record
from algoprice.market.records.reactions import reactions_record
from algoprice.market.records.robustness import forms_record, intervals_record, sensitivity_record
from algoprice.market.records.storing import joined, table_record, values_record
from algoprice.market.structure import restricted
from algoprice.results import Note, Record
from algoprice.text import listed
from algoprice.workers import in_processes


def counterfactuals_record(
    tested: TestedCalibration,
    mergers: Sequence[MergerOptions],
    options: CounterfactualOptions,
    price_covariance: pd.DataFrame | None,
) -> Record:
    """A merger or a scenario that names a seller whom the calibration lacks is skipped."""
    calibration, local, evidence = tested
    sellers = calibration.market.sellers
    options = _with_orders_among(options, sellers)
    if shared := {merger.label for merger in mergers} & {scenario.label for scenario in options.scenarios}:
        raise InputError(f"a merger and a scenario are both called {min(shared)!r}. Give one of them another `name`.")
    taken = {merger.label for merger in mergers} | {scenario.label for scenario in options.scenarios}
    scenarios = [*options.scenarios, *(case for case in default_scenarios(calibration) if case.label not in taken)]
    skipped = [*_skipped("mergers", mergers, sellers), *_skipped("scenarios", scenarios, sellers)]
    mergers = [merger for merger in mergers if not _absent(merger, sellers)]
    scenarios = [scenario for scenario in scenarios if not _absent(scenario, sellers)]

    # The headline comes first, so that the processes of the other parts inherit the ranges and checks that it caches.
    opening = [
        values_record({tables.SOLVED: True, tables.REVENUE: options.revenue}) | Record(notes=tuple(skipped)),
        headline_record(calibration, local, evidence.support, options.revenue),
    ]
    parts: list[Callable[[], Record]] = [
        lambda: reactions_record(local.family if local else calibration.family, evidence, options.seed),
        lambda: _equilibria_record(calibration, mergers, scenarios, options),
        lambda: sensitivity_record(calibration, mergers, options),
        lambda: intervals_record(calibration, mergers, price_covariance, options),
        lambda: local_mergers_record(local, mergers, 100 * options.local_threshold) if local else Record(),
        lambda: forms_record(calibration, mergers),
    ]
    return joined([*opening, *in_processes(call, parts, "solving")])


def _equilibria_record(
    calibration: Calibration,
    mergers: Sequence[MergerOptions],
    scenarios: Sequence[ScenarioOptions],
    options: CounterfactualOptions,
) -> Record:
    revenue, in_the_model = options.revenue, calibration.equilibria["algorithmic"].revenue
    solved = SolvedEquilibria(revenue / in_the_model if revenue and calibration.has_prices else None)
    outcomes = [merger_outcome(calibration, merger) for merger in progress.counted(mergers, "merger")]
    plain = {
        frozenset(calibration.market.firm(*merger.parties)): outcome
        for merger, outcome in zip(mergers, outcomes, strict=True)
        if merger.on_default_terms
    }
    parts = [
        conducts_record(calibration, solved),
        mergers_record(outcomes, solved),
        scenarios_record(calibration, scenarios, solved),
        ranking_record(calibration, plain) if options.all_pairs else Record(),
    ]
    return joined([*parts, solved.to_record()])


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
            yield Note(topic, "skipped", f"{case.label}: the calibrated market leaves out {listed(absent)}.")


def mergers_record(outcomes: Sequence[MergerSimulation], solved: SolvedEquilibria) -> Record:
    """Each merger under both conducts, with its screens."""
    effects, screens, headlines = [], [], {}
    notes: list[Note] = []
    for result in outcomes:
        money = {}
        for conduct, after in result.after.items():
            before = result.before[conduct]
            solved.add(result.name, before, after, result.checks[conduct], result.table.at[conduct, "trust"])
            money[conduct] = solved.in_money(before, after)
        effects.append(result.to_frame().join(pd.DataFrame(money).T, on="conduct"))
        screens.append(tables.MERGER_SCREENS.read(result.to_record()))
        headlines[result.name] = _headline(result)
        notes.extend(result.notes)
    return (
        table_record(tables.MERGERS, *effects)
        | table_record(tables.MERGER_SCREENS, *screens)
        | tables.MERGER_HEADLINES.record(headlines)
        | Record(notes=tuple(notes))
    )


def ranking_record(calibration: Calibration, known: Mapping[frozenset[str], MergerSimulation]) -> Record:
    """Every pair of firms. One that is ``known`` among the listed mergers has the same figures in both tables."""
    ranking = ranking_table(calibration, known)
    if ranking.empty:
        return Record.skipped("merger_ranking", "All sellers have one owner, so there is no pair to merge.")
    doubtful = ranking.loc[ranking["trust"] != "estimate", "merger"].nunique()
    text = (
        f"For {doubtful} of the {ranking['merger'].nunique()} pairs the figures under some conduct are not an estimate "
        "(see each row's trust), so their places in the ranking are uncertain."
    )
    uncertain = doubtful and calibration.model == "paper" and ranking["merger"].nunique() > 1
    notes = (Note("merger_ranking", "warning", text),) if uncertain else ()
    return table_record(tables.MERGER_RANKING, ranking) | Record(notes=notes)


def default_scenarios(calibration: Calibration) -> list[ScenarioOptions]:
    """Caps and the measured speed advantage, wherever there are tiers and each one's frequency is known."""
    order, hours = calibration.market.order, calibration.options.hours_between_updates
    if len(order) == 1 or not all(hours.keys() & set(tier) for tier in order):
        return []
    return [ScenarioOptions(cap="daily"), ScenarioOptions(cap="weekly"), ScenarioOptions(speed="measured")]


def scenarios_record(
    calibration: Calibration, scenarios: Sequence[ScenarioOptions], solved: SolvedEquilibria
) -> Record:
    """Each change of technology or policy, against today's algorithmic equilibrium."""
    rows, notes = [], []
    for scenario in progress.counted(scenarios, "scenario"):
        try:
            result = scenario_outcome(calibration, scenario, calibration.options.hours_between_updates)
        except (NotEstimableError, SolverError) as error:
            notes.append(Note("scenarios", "skipped", f"{scenario.label}: {error}"))
            continue
        solved.add(result.name, result.before, result.after, result.check, result.trust)
        rows.append(result.to_frame().assign(**solved.in_money(result.before, result.after)))
        if remarks := [*_scenario_remarks(scenario, result), *result.check.warnings]:
            text = " ".join([f"Scenario “{result.name}”:", *remarks])
            notes.append(Note("scenarios", "info" if result.check.is_sound else "warning", text))
    return table_record(tables.SCENARIOS, *rows) | Record(notes=tuple(notes))


def _headline(result: MergerSimulation) -> dict[str, Any]:
    """Points stand here only if they may be quoted."""
    points = result.table[["merged_price", "market_price", "consumer_surplus"]].where(
        result.table["trust"] == "estimate", axis=0
    )
    ends = [f"merged_{measure}_{end}" for measure in ("price", "markup") for end in ("low", "high")]
    return {
        **result.table.loc["algorithmic", ["trust", *ends]].to_dict(),
        **points.loc["algorithmic"].to_dict(),
        "bertrand_merged_price": points.at["bertrand", "merged_price"],
        "hhi_change": result.hhi_change,
    }


def _scenario_remarks(scenario: ScenarioOptions, result: ScenarioSimulation) -> Iterator[str]:
    before, after = ([set(tier) for tier in outcome.market.order] for outcome in (result.before, result.after))
    if scenario.speed == "measured" and result.speed:
        advantages = listed(f"{speed:.2f}" for speed in result.speed)
        if len(result.speed) == 1:
            yield f"The faster tier's speed advantage is {advantages}."
        else:
            yield f"From the slowest tier up, the speed advantages over the tier before are {advantages}."
    elif scenario.speed is None and before == after:
        yield "The order of moves stays as it is, so nothing changes."
    elif len(after) == 1:
        yield "All sellers then move together, which gives Bertrand prices."
