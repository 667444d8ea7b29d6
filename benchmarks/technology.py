"""How often schedules and changes of technology are found where they were planted, and where they were not.

python -m benchmarks.technology [MARKETS]
"""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.technology.technology_changes import technology_changes
from algoprice.panel.simulation.simulate import Simulation, simulate
from benchmarks.measure import print_table

WEEKS, PRODUCTS = 52, 30
WEEKLY = {"schedule": "weekly Sun 00:00", "changes_per_day": 0.03}
DAILY = {"schedule": "daily 03:00", "changes_per_day": 0.05}
SWITCHES: dict[str, tuple[Mapping[str, Any], Mapping[str, Any]]] = {
    "weekly to hourly": (WEEKLY, {"changes_per_day": 1.0}),
    "hourly to weekly": ({"changes_per_day": 1.0}, WEEKLY),
    "weekly to daily": (WEEKLY, DAILY),
    "weekly to unscheduled, at the same rate": (WEEKLY, {"changes_per_day": 0.03}),
    "Sunday to Wednesday": (WEEKLY, {**WEEKLY, "schedule": "weekly Wed 00:00"}),
    "unscheduled, five times as often": ({"changes_per_day": 0.1}, {"changes_per_day": 0.5}),
    "unscheduled, twice as often": ({"changes_per_day": 0.1}, {"changes_per_day": 0.2}),
}
PREMIUM_CHANGE = -0.1


def stable(seed: int) -> list[bool]:
    """In the default market: whether the schedules and the order are right, and whether any shift is reported."""
    simulation = simulate(seed=seed)
    frequency = pricing_frequency(simulation.panel)
    return [
        frequency.record.values["schedules"] == simulation.truth["schedules"],
        frequency.record.values["order"] == simulation.truth["order"],
        not technology_changes(simulation.panel).table.empty,
    ]


def _with_switch(seed: int, before: Mapping[str, Any], after: Mapping[str, Any]) -> Simulation:
    switch = {**after, "week": int(np.random.default_rng(seed).integers(10, WEEKS - 10))}
    sellers = {"Rival": {"changes_per_day": 2.0}, "Seller": {**before, "switch": switch}}
    return simulate(seed=seed, weeks=WEEKS, products=PRODUCTS, sellers=sellers)


def dated(seed: int, before: Mapping[str, Any], after: Mapping[str, Any]) -> list[bool]:
    """Whether the frequency stage warns of a switch, and whether it is the only shift found and is within two weeks.

    The premium stays as it was, because repricing the whole range at once would give the date away.
    """
    simulation = _with_switch(seed, before, after)
    warned = pricing_frequency(simulation.panel).table.set_index("seller").at["Seller", "technology_changed"]
    found = technology_changes(simulation.panel).table
    error = pd.to_datetime(found["date"]) - pd.Timestamp(simulation.truth["switches"][0]["date"])
    return [warned, list(found["seller"]) == ["Seller"] and abs(error[0].days) <= 14]


def premium(seed: int) -> list[float]:
    """The estimated change in the premium of a weekly seller that turns hourly, and its standard error."""
    after = {"changes_per_day": 1.0, "premium": 0.2 + PREMIUM_CHANGE}
    shift = technology_changes(_with_switch(seed, {**WEEKLY, "premium": 0.2}, after).panel).table.iloc[0]
    return [shift["premium_change"], shift["premium_change_std_error"]]


def _shares(trials: list[list[bool]]) -> list[str]:
    return [f"{share:.0%}" for share in np.mean(trials, axis=0)]


def main(markets: int) -> None:
    print_table(
        ["Default markets", "Schedules right", "Order right", "A false shift"],
        [[markets, *_shares([stable(seed) for seed in range(markets)])]],
    )
    print()
    print_table(
        ["Planted switch", "Warned of", "Dated within two weeks"],
        ([name, *_shares([dated(seed, *sides) for seed in range(markets)])] for name, sides in SWITCHES.items()),
    )
    print()
    estimate, error = np.array([premium(seed) for seed in range(markets)]).T
    covered = np.mean(abs(estimate - PREMIUM_CHANGE) <= 2 * error)
    print_table(
        ["Planted change in premium", "Mean estimate", "Within two standard errors"],
        [[PREMIUM_CHANGE, f"{estimate.mean():.3f}", f"{covered:.0%}"]],
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
