"""False verdicts, power and the coverage of slopes, in each kind of market in hard_markets.py.

python -m benchmarks.reactions [MARKETS] [WORD]    Default: 40 of each kind, or of those with WORD in their name.

It exits with 1 if a rate misses its target by more than chance allows.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

from algoprice.evidence.frequency.detect_timing import timing_of
from algoprice.evidence.options import RegressionOptions
from algoprice.evidence.reactions.estimate import estimate_reactions
from algoprice.evidence.reactions.tables import ALL, REACTS, RESPONSES
from benchmarks.hard_markets import KINDS, Kind
from benchmarks.measure import print_table

FALSE_REACTS, POWER, COVERAGE = 0.05, 0.8, 0.9
_CHANCE = 0.01
_HORIZONS = (24, 72, 168)  # by which every planted answer is complete


def trial(kind: Kind, seed: int) -> pd.DataFrame:
    """For each pair: its true slope, whether it is said to react, and its pass-through at each horizon."""
    market = kind.make(seed)
    panel = market.read()
    found = estimate_reactions(panel, timing_of(panel), RegressionOptions())
    pairs = found.verdicts[["mover", "responder"]].assign(reacts=found.verdicts["verdict"] == REACTS, seed=seed)
    pairs["truth"] = [market.slopes.get(pair, 0.0) for pair in zip(pairs["mover"], pairs["responder"], strict=True)]
    paths = RESPONSES.read(found.to_record())
    paths = paths[(paths["direction"] == ALL) & paths["horizon_hours"].isin(_HORIZONS)]
    return pairs.merge(paths[["mover", "responder", "horizon_hours", "estimate", "lower", "upper"]], how="left")


def summary(kind: Kind, trials: pd.DataFrame) -> tuple[list[str], bool]:
    """A row of the table, and whether its rates are within chance of their targets."""
    pairs = trials.drop_duplicates(["seed", "mover", "responder"])
    false = pairs[pairs["truth"] == 0].groupby("seed")["reacts"].any()
    found = pairs.loc[pairs["truth"] != 0, "reacts"]
    paths = trials[(trials["mover"] == "L") & kind.seen].dropna(subset=["truth", "estimate"])
    covered = paths["truth"].between(paths["lower"], paths["upper"]).groupby(paths["horizon_hours"]).mean()
    slopes = paths[paths["horizon_hours"] == 72]
    shares = [false.mean(), found.mean(), covered.get(72, np.nan), covered.min()]
    met = _within_chance(1 - shares[0], len(false), 1 - FALSE_REACTS) and _within_chance(
        shares[3], len(slopes), COVERAGE
    )
    met = met and (not kind.seen or _within_chance(shares[1], len(found), POWER))
    rates = ["" if np.isnan(share) else f"{share:.0%}" for share in shares]
    means = [f"{slopes[name].mean().round(2) + 0:.2f}" if len(slopes) else "" for name in ("truth", "estimate")]
    return [*rates[:2], *means, *rates[2:]], met or not kind.identified


def _within_chance(share: float, count: int, target: float) -> bool:
    return not count or stats.binom.cdf(round(share * count), count, target) >= _CHANCE


def main(markets: int, word: str = "") -> bool:
    met = []

    def row(name: str) -> list[str]:
        trials = pd.concat((trial(KINDS[name], seed) for seed in range(markets)), ignore_index=True)
        cells, passed = summary(KINDS[name], trials)
        met.append(passed)
        return [name, *cells]

    rows = (row(name) for name in KINDS if word in name)
    print_table(["Market", "False reacts", "Power", "True slope", "Mean slope", "Covered", "Worst horizon"], rows)
    return all(met)


if __name__ == "__main__":
    sys.exit(None if main(int(sys.argv[1]) if sys.argv[1:] else 40, *sys.argv[2:3]) else "A target is missed.")
