"""`algoprice run --until regressions` beside benchmarks/baseline.py, as whole processes on the same files.

python -m benchmarks.against_baseline [SCALE ...]      1 is the paper's size, 3.6 million rows. Default: 1 10
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import from_nothing, in_turn, print_table, process, simulated_project

AGREEMENT = 1e-6


def compare(scale, folder):
    params, raw = simulated_project(folder, scale)
    ours, theirs = in_turn(
        lambda: from_nothing(params, "--until", "regressions"),
        lambda: process("-m", "benchmarks.baseline", raw, folder / "baseline.csv"),
        rounds=7 if scale <= 1 else 3,
    )
    gap = largest_difference(folder / "models" / "market", pd.read_csv(folder / "baseline.csv"))
    if not gap < AGREEMENT:
        sys.exit(f"At scale {scale:g} the estimates differ from the baseline's by {gap:.2g}.")
    return (
        f"{scale:g}",
        *(f"{usage.seconds:.1f} s, {usage.megabytes:,.0f} MB" for usage in (ours, theirs)),
        f"{theirs.seconds / ours.seconds:.1f}",
        f"{ours.megabytes / theirs.megabytes:.2f}",
        f"{gap:.0e}",
    )


def largest_difference(models, baseline):
    """Over every estimate and standard error of the baseline. Blank if algoprice lacks one of them."""
    levels = pd.read_csv(models / "price_levels.csv").rename(columns={"sample": "regression"})
    reactions = pd.read_csv(models / "reactions.csv").query("design == 'scheduled'")
    reactions = reactions.assign(regression="after " + reactions["mover"], seller=reactions["responder"])
    baseline = baseline.set_index(["regression", "seller"])
    ours = pd.concat([levels, reactions]).set_index(["regression", "seller"]).reindex_like(baseline)
    return (ours - baseline).abs().to_numpy().max()


def rows(scales):
    for scale in scales:
        with tempfile.TemporaryDirectory() as folder:
            yield compare(scale, Path(folder))


if __name__ == "__main__":
    headings = ["Scale", "algoprice", "pandas and pyfixest", "Times faster", "Share of memory", "Largest difference"]
    print_table(headings, rows([float(scale) for scale in sys.argv[1:]] or [1, 10]))
