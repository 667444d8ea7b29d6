"""Size, coverage and false alarms of the two reaction designs, and recovery of pass-through, in simulated markets.

python -m benchmarks.monte_carlo [MARKETS]      Default: 400 of each kind. It exits with 1 if a target is missed.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pandas as pd

import algoprice as ap
from benchmarks.measure import print_table

SIZE = {"weeks": 52, "products": 60}
SELLERS = {
    "Fast": {"changes_per_day": 2.0, "busy_share": 0.3, "change_size": 0.05},
    "Middling": {"changes_per_day": 0.25, "premium": 0.06, "listed": 0.8},
    "Daily": {"schedule": "daily 03:00", "changes_per_day": 0.05, "premium": 0.1, "listed": 0.8},
    "Weekly": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.025, "change_size": 0.15, "premium": 0.25},
}
UNSCHEDULED = ["Fast", "Middling"]
PLANTED = [
    {"mover": "Weekly", "responder": "Fast", "extra_changes": 0.8, "pass_through": 0.3, "hours": 12},
    {"mover": "Weekly", "responder": "Middling", "extra_changes": 0.4, "pass_through": 0.15, "hours": 24},
]
COST_LAG_HOURS = 12  # for all but the fast seller
LEVEL, REJECTIONS, COVERAGE, FALSE_ALARMS = 0.05, (0.03, 0.08), 0.9, 0.08


def nobody_reacts(seed: int, size: dict[str, int] = SIZE) -> pd.DataFrame:
    return ap.reactions(ap.simulate(seed=seed, sellers=SELLERS, **size).panel).table


def planted(seed: int, size: dict[str, int] = SIZE) -> pd.DataFrame:
    """Each planted quantity's estimate and band, beside the truth."""
    sellers = {name: seller for name, seller in SELLERS.items() if name != "Daily"}
    panel = ap.simulate(seed=seed, sellers=sellers, reactions=PLANTED, **size).panel
    truth, response = pd.DataFrame(PLANTED), ap.pass_through(panel)
    extra = ap.reactions(panel).table.dropna(subset="estimate").merge(truth).assign(truth=pd.col("extra_changes"))
    slopes = response.table.query("direction == 'all' and horizon_hours == 72").merge(truth)
    times = response.response_times.merge(truth).assign(
        estimate=pd.col("median_hours"), lower=pd.col("median_lower"), upper=pd.col("median_upper")
    )
    return pd.concat(
        [
            extra.assign(quantity="Extra changes, " + extra["design"].str.replace("_", "-")),
            slopes.assign(quantity="Pass-through at 72 hours", truth=pd.col("pass_through"), verdict=None),
            times.assign(quantity="Median hours to respond", truth=pd.col("hours")),
        ]
    )[["quantity", "responder", "truth", "estimate", "lower", "upper", "verdict"]]


def shared_shock(seed: int, size: dict[str, int] = SIZE) -> pd.DataFrame:
    """Nobody looks at a rival, but all follow one cost, and the fast seller sees it first."""
    late = {name: seller | {"cost_lag_hours": COST_LAG_HOURS * (name != "Fast")} for name, seller in SELLERS.items()}
    return ap.reactions(ap.simulate(seed=seed, sellers=late, cost_shocks=0.25, **size).panel).table


def _size(tests: pd.DataFrame) -> Iterator[tuple[list[object], bool]]:
    tests = tests.dropna(subset="p_value")
    for design, own in tests.groupby("design"):
        fast = own[own["responder"].isin(UNSCHEDULED)]
        rates = [(part["p_value"] < LEVEL).mean() for part in (own, fast)]
        alarms = (own["verdict"] == "reacts").groupby(own["seed"]).any().mean()
        shares = [*rates, (own["pretrend_p"].dropna() < LEVEL).mean(), alarms]
        yield [design, len(own), *map(_share, shares)], all(REJECTIONS[0] <= rate <= REJECTIONS[1] for rate in rates)


def _coverage(found: pd.DataFrame) -> Iterator[tuple[list[object], bool]]:
    for (quantity, responder, truth), own in found.groupby(["quantity", "responder", "truth"]):
        covered = ((own["lower"] <= truth) & (truth <= own["upper"])).mean()
        reacts = _share((own["verdict"] == "reacts").mean()) if own["verdict"].notna().any() else ""
        mean = f"{own['estimate'].mean():.3g}"
        yield [quantity, responder, f"{truth:g}", mean, _share(covered), reacts], covered >= COVERAGE


def _alarms(tests: pd.DataFrame) -> Iterator[tuple[list[object], bool]]:
    for design, own in tests.groupby("design"):
        reacts = (own["verdict"] == "reacts").groupby([own["seed"], own["responder"]]).any().unstack().mean()
        yield [design, *(_share(reacts[name]) for name in SELLERS)], reacts["Fast"] <= FALSE_ALARMS


def _share(value: float) -> str:
    return f"{value:.1%}"


def _over(markets: int, trial: Callable[[int], pd.DataFrame]) -> pd.DataFrame:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # there is a process for each core
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        tables = pool.map(trial, range(markets))
        return pd.concat((table.assign(seed=seed) for seed, table in enumerate(tables)), ignore_index=True)


def main(markets: int) -> bool:
    """Print the three tables, and say whether every target is met."""
    studies = {
        nobody_reacts: (_size, ["Design", "Tests", "Rejected", "Unscheduled responders", "Pre-trend", "Any reacts"]),
        planted: (_coverage, ["Quantity", "Responder", "Planted", "Mean estimate", "Covered", "Said to react"]),
        shared_shock: (_alarms, ["Design", *(f"{name} said to react" for name in SELLERS)]),
    }
    met = []
    for trial, (summary, headings) in studies.items():
        rows, passed = zip(*summary(_over(markets, trial)), strict=True)
        print(f"\n{trial.__name__.replace('_', ' ').capitalize()}, {markets} markets\n")
        print_table(headings, rows)
        met += passed
    return all(met)


if __name__ == "__main__":
    sys.exit(None if main(int(sys.argv[1]) if sys.argv[1:] else 400) else "A target is missed.")
