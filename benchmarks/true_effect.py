"""How well the pipeline recovers a known effect from raw files, and whether it finds one in the twin that has none.

python -m benchmarks.true_effect [SEEDS]

The pipeline is told the shares and the recapture. Prices, the order of moves, the margin and the slopes it measures.
The fast seller is the dearest, and takes up the shared cost late, so that on timing alone it follows in both markets.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from algoprice import store
from algoprice.market import tables
from algoprice.project.paths import Layout
from benchmarks.measure import print_table

KNOWN = {"shares": {"Fast": 0.5, "Daily": 0.3, "Weekly": 0.2}, "recapture": 0.8}
SELLERS = {
    "Fast": {"changes_per_day": 0.5, "premium": 0.1, "cost_lag_hours": 30},
    "Daily": {"schedule": "daily 03:00", "changes_per_day": 0.1},
    "Weekly": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.07, "premium": -0.03},
}
SUPPORT = ("supported", "contradicted", "untested")


def params(conduct: str, seed: int = 1) -> dict[str, Any]:
    """A project with one market, "known", and without the optional work that has no bearing on its effect."""
    simulation = {"seed": seed, "weeks": 26, "products": 40, "cost_shocks": 0.3, "sellers": SELLERS}
    market = {
        "panel": {"path": "data/generated/known", "timezone": "America/New_York"},
        "costs": {"path": "data/generated/known/simulated-costs.csv", "columns": {"product": "product"}},
        "calibration": KNOWN,
        "counterfactuals": {"draws": 0, "all_pairs": False, "sensitivity": {"margins": [], "orders": []}},
        "theory": {"map_points": 3},
        "crosscheck": {"max_observations": 5000},
    }
    equilibrium = {**KNOWN, "mean_margin": 0.25, "conduct": conduct}
    return {"simulations": {"known": simulation | {"equilibrium": equilibrium}}, "markets": {"known": market}}


def trial(conduct: str, seed: int) -> dict[str, Any]:
    """The true effect on markups, the support, and the effect under measured conduct."""
    with TemporaryDirectory() as folder:
        Path(folder, "params.yaml").write_text(json.dumps(params(conduct, seed)))
        command = [sys.executable, "-m", "algoprice", "run", "--until", "counterfactuals"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        layout = Layout(Path(folder), "known")
        truth = json.loads((layout.generated / "simulated.json").read_text())["truth"]["equilibrium"]
        found = store.read_record(layout.record("counterfactuals"))
    measured = tables.MEASURED_CONDUCT.read(found) or {}
    return {"truth": truth["markup"], "support": tables.SUPPORT.read(found), **measured}


def summary(conduct: str, seeds: int) -> list[object]:
    trials = pd.DataFrame([trial(conduct, seed) for seed in range(1, seeds + 1)])
    return [
        conduct,
        f"{trials['truth'][0]:.2f}%",
        *((trials["support"] == word).sum() for word in SUPPORT),
        f"{trials['markup'].mean():.2f}% ({trials['markup'].std():.2f})",
        f"{trials['truth'].between(trials['markup_low'], trials['markup_high']).sum()} of {seeds}",
    ]


if __name__ == "__main__":
    print_table(
        ["Conduct", "True effect", *SUPPORT, "Measured conduct: mean (s.d.)", "Its interval holds the truth"],
        (summary(conduct, int(sys.argv[1]) if sys.argv[1:] else 20) for conduct in ("algorithmic", "bertrand")),
    )
