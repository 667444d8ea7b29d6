"""How often the calibration's stated ranges hold the true effect, in markets that are not of its own form.

python -m benchmarks.ranges [MARKETS] [MODEL]

Each market is drawn from primitives and solved forwards by ``backward_induction``. The calibration is given its prices,
shares and order of moves, then its mean margin too, and then its recapture as well.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import algoprice as ap
from benchmarks.backward_induction import Demand, Game, percent_above
from benchmarks.measure import print_table

Random = np.random.Generator
KNOWN = {"Prices and shares": (), "And the margin": ("mean_margin",), "And recapture": ("mean_margin", "recapture")}
MEASURES = ("markup", "price", "profit", "merged_price")
LEAST_SHARE = 0.02  # a smaller seller would not be in a user's panel
FIRST_SEED = 1000  # the widths of the ranges were chosen on seeds 0 to 199, which therefore prove nothing
_MOST_SELLERS, _MOST_TIERS = 6, 4
_ROUNDING = 1e-3  # percentage points, by which the differences of the independent solver may err


class Primitives(NamedTuple):
    """A demand, its sellers' costs, and whether its formula holds at some prices."""

    demand: Demand
    costs: np.ndarray
    holds: Callable[[np.ndarray], bool] = lambda prices: True


def segments(random: Random, markup: float, costs: np.ndarray, values: np.ndarray) -> Primitives:
    """Equation 25 of Brown and MacKay (2023), with a free mass on every segment. ``markup`` is the cost of travel."""
    masses = np.triu(random.lognormal(0, 1, (len(costs),) * 2), 1)
    masses += masses.T
    outside = random.uniform(0, 1, len(costs)) * random.uniform(0.1, 1.5) * masses.sum(axis=1).mean() / 2
    values = values + markup * random.uniform(2.5, 5)

    def reach(prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        radius = (values - prices) / markup
        return (1 + radius[..., :, None] - radius[..., None, :]) / 2, radius

    def demand(prices: np.ndarray) -> np.ndarray:
        split, radius = reach(prices)
        return (masses * split).sum(axis=-1) + outside * radius

    def holds(prices: np.ndarray) -> bool:
        split, radius = reach(prices)
        return bool((split <= np.minimum(radius, 1)[:, None]).all())

    return Primitives(demand, costs, holds)


def nested_logit(random: Random, markup: float, costs: np.ndarray, values: np.ndarray, nesting: float) -> Primitives:
    """Two nests and an outside good. With no ``nesting`` it is the plain logit."""
    nest = random.integers(2, size=len(costs))
    quality = random.normal(random.uniform(1.5, 4) - np.log(len(costs)), 0.5, len(costs))

    def demand(prices: np.ndarray) -> np.ndarray:
        appeal = np.exp((quality + (values - prices) / markup) / (1 - nesting))
        of_nest = appeal @ (nest[:, None] == nest)
        inside = appeal * of_nest**-nesting
        return inside / (1 + inside.sum(axis=-1, keepdims=True))

    return Primitives(demand, costs)


def _close_costs(random: Random, markup: float, speed: np.ndarray) -> Primitives:
    """The paper's own model but for costs that differ by 5%, so that its calibration often fits and misleads."""
    return segments(random, markup, random.uniform(0.95, 1.05, len(speed)), np.ones(len(speed)))


def _unlike(random: Random, markup: float, speed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Costs that differ by up to a fifth, and values near them. In half of the markets faster sellers cost more."""
    costs = random.uniform(0.8, 1.2, len(speed))
    if random.random() < 0.5:
        costs = np.sort(costs)[speed.argsort().argsort()]
    return costs, costs + markup * random.normal(0, 0.3, len(speed))


KINDS: dict[str, Callable[[Random, float, np.ndarray], Primitives]] = {
    "Free segments, costs within 5%": _close_costs,
    "Free segments, unlike sellers": lambda *given: segments(*given[:2], *_unlike(*given)),
    "Logit": lambda *given: nested_logit(*given[:2], *_unlike(*given), nesting=0),
    "Nested logit": lambda *given: nested_logit(*given[:2], *_unlike(*given), nesting=given[0].uniform(0.2, 0.6)),
}


@dataclass(frozen=True, eq=False)
class Trial:
    """A market's ``game``, its algorithmic ``prices``, and the true effects in percent."""

    kind: str
    game: Game
    prices: np.ndarray
    truth: dict[str, float]
    parties: tuple[int, int]

    @property
    def facts(self) -> dict[str, float]:
        """The mean margin, and the recapture of each seller averaged by shares."""
        game, sold = self.game, self.game.demand(self.prices)
        nudges = 1e-6 * np.eye(len(sold))
        changes = game.demand(self.prices + nudges) - game.demand(self.prices - nudges)
        recapture = 1 - changes.sum(axis=1) / changes.diagonal()
        margin = game.profits(self.prices).sum() / (sold @ self.prices)
        return {"mean_margin": float(margin), "recapture": float(sold @ recapture / sold.sum())}


def draw_trial(seed: int) -> Trial:
    """Kinds take turns. A draw is made again if it has no interior equilibrium, or a seller that hardly sells."""
    kind = list(KINDS)[seed % len(KINDS)]
    attempts = (_attempt(kind, np.random.default_rng([seed, attempt])) for attempt in count())
    return next(filter(None, attempts))


def _attempt(kind: str, random: Random) -> Trial | None:
    size = int(random.integers(2, _MOST_SELLERS + 1))
    speed = random.permutation(np.arange(size) % random.integers(2, min(size, _MOST_TIERS) + 1))
    markup = float(np.exp(random.uniform(np.log(0.05), np.log(0.6))))
    demand, costs, holds = KINDS[kind](random, markup, speed)
    tiers = [np.flatnonzero(speed == tier).tolist() for tier in range(speed.max() + 1)]
    game = Game(demand, costs, tiers, np.arange(size), step=markup / 200)
    first, second = random.choice(size, 2, replace=False).tolist()
    try:
        with np.errstate(all="raise", under="ignore"):
            bertrand = game.simultaneous().solve(costs + markup)
            prices = game.solve(bertrand)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    sold = demand(prices)
    if not (holds(bertrand) and holds(prices)) or sold.min() < LEAST_SHARE * sold.sum():
        return None
    truth = {
        "markup": percent_above(prices - costs, bertrand - costs, sold),
        "price": percent_above(prices, bertrand, sold),
        "profit": percent_above(game.profits(prices), game.profits(bertrand), np.ones(size)),
    }
    trial = Trial(kind, game, prices, truth, (first, second))
    return replace(trial, truth=truth | {"merged_price": _merger_effect(trial, holds)})


def _merger_effect(trial: Trial, holds: Callable[[np.ndarray], bool]) -> float:
    """The rise in the parties' prices, or NaN where it leaves one firm or takes demand off its formula."""
    game, prices = trial.game, trial.prices
    try:
        with np.errstate(all="raise", under="ignore"):
            after = game.merged(trial.parties).solve(prices)
    except (ArithmeticError, np.linalg.LinAlgError):
        return np.nan
    weights = game.demand(prices) * np.isin(range(len(prices)), trial.parties)
    return percent_above(after, prices, weights) if len(prices) > 2 and holds(after) else np.nan


def stated_ranges(trial: Trial, known: tuple[str, ...], model: str) -> Iterator[dict[str, Any]]:
    """A row for each measure that has a true value. One that the calibration does not vouch for has no ends."""
    names = [f"S{number}" for number in range(len(trial.prices))]
    targets = (dict(zip(names, values, strict=True)) for values in (trial.prices, trial.game.demand(trial.prices)))
    order = [[names[seller] for seller in tier] for tier in trial.game.tiers]
    rows = {name: {"measure": name, "truth": truth} for name, truth in trial.truth.items() if np.isfinite(truth)}
    try:
        fit = ap.calibrate(*targets, order, model=model, **{name: trial.facts[name] for name in known})
        stated = {name: (*fit.ranges.loc[name, ["low", "high"]], fit.trust) for name in MEASURES[:-1]}
        if "merged_price" in rows:
            merger = ap.simulate_merger(fit, *(names[party] for party in trial.parties)).table.loc["algorithmic"]
            stated["merged_price"] = tuple(merger[["merged_price_low", "merged_price_high", "trust"]])
    except ap.AlgopriceError:
        yield from rows.values()
        return
    for name, (low, high, trust) in stated.items():
        ends = {"low": low, "high": high} if trust in ("estimate", "range") else {}
        yield rows[name] | ends | {"trust": trust, "model": fit.model}


def outcomes(markets: int, model: str = "auto") -> pd.DataFrame:
    """A row for each market, state of knowledge and measure."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + markets):
        trial = draw_trial(seed)
        dear = trial.prices[list(trial.game.tiers[-1])].mean() > trial.prices.mean()
        market = {"seed": seed, "kind": trial.kind, "sellers": len(trial.prices), "dear_fast": dear, **trial.facts}
        for label, known in KNOWN.items():
            rows += [market | {"known": label} | row for row in stated_ranges(trial, known, model)]
    table = pd.DataFrame(rows)
    held = table["truth"].between(table["low"] - _ROUNDING, table["high"] + _ROUNDING)
    return table.assign(stated=table["low"].notna(), held=held)


def _coverage(rows: pd.DataFrame) -> str:
    stated = rows[rows["stated"]]
    return f"{stated['held'].mean():.1%}" if len(stated) else ""


def report(table: pd.DataFrame) -> None:
    markups = table[table["measure"] == "markup"]
    markets = markups.drop_duplicates("seed")
    ends = markets[["recapture", "mean_margin", "truth"]].agg(["min", "max"]).round(2).T
    print(f"{len(markets)} markets, {markets['dear_fast'].sum()} with dear fast sellers.\n{ends}\n")
    print_table(
        ["Given", "Effect on", "Markets", "With a range", "Holds the truth", "Median truth", "Median ends"],
        (
            [
                *labels,
                len(rows),
                f"{rows['stated'].mean():.1%}",
                _coverage(rows),
                f"{rows['truth'].median():.1f}%",
                f"{rows['low'].median():.1f}% to {rows['high'].median():.1f}%",
            ]
            for labels, rows in table.groupby(["known", "measure"], sort=False)
            if rows["stated"].any()
        ),
    )
    print()
    groups = {kind: markups["kind"] == kind for kind in KINDS} | {
        "Dear fast sellers": markups["dear_fast"],
        "Graded `estimate`": markups["trust"] == "estimate",
        "Fitted by the paper's calibration": markups["model"] == "paper",
    }
    print_table(
        ["Ranges of the effect on markups that hold the truth", *KNOWN],
        (
            [name, *(f"{own['held'].sum()} of {own['stated'].sum()}" for own in by_knowledge)]
            for name, chosen in groups.items()
            for by_knowledge in [[markups[chosen & (markups["known"] == label)] for label in KNOWN]]
        ),
    )


if __name__ == "__main__":
    report(outcomes(int(sys.argv[1]) if sys.argv[1:] else 200, *sys.argv[2:3]))
