"""The record of the counterfactuals stage."""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import or_

import pandas as pd

from algoprice.errors import InputError
from algoprice.market.calibration import Calibration
from algoprice.market.options import CounterfactualOptions, MergerOptions, ScenarioOptions
from algoprice.market.order import restricted
from algoprice.market.records.baseline import conducts_record, effects_record
from algoprice.market.records.cases import default_scenarios, mergers_record, ranking_record, scenarios_record
from algoprice.market.records.ledger import Ledger
from algoprice.market.records.robustness import forms_record, intervals_record, sensitivity_record
from algoprice.results import Note, Record
from algoprice.sentences import listed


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
