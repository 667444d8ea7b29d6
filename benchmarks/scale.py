"""Large panels through the regressions, and the cost of each stage.

python -m benchmarks.scale [snapshots | log | stages] [SCALE]      Default: all, at the scales below.

The largest needs about 12 GB of free disk in the temporary folder.
"""

import json
import sys
import tempfile
from pathlib import Path

from algoprice.project.graph import STAGES
from benchmarks.measure import print_table, process, simulated_project

MEMORY_LIMIT = "2GB"


def through_regressions(folder: Path, scale: float, **simulation: str) -> None:
    params, raw = simulated_project(folder, scale, **simulation)
    params.write_text(json.dumps(json.loads(params.read_text()) | {"memory_limit": MEMORY_LIMIT}))
    reading = process("-c", _ONLY_READ, raw)
    ours = process("-m", "algoprice", "run", "--params", params, "--until", "regressions")
    rows = json.loads((folder / "models/market/ingest/summary.json").read_text())["values"]["raw_rows"]
    print(f"\n{rows:,} rows in {len(list(raw.glob('*.parquet')))} files\n")
    print_table(
        ["Process", "Seconds", "Times the first", "MB"],
        (
            [name, f"{run.seconds:.0f}", f"{run.seconds / reading.seconds:.1f}", f"{run.megabytes:,.0f}"]
            for name, run in {"Arrow only reads the files": reading, "Through the regressions": ours}.items()
        ),
    )


_ONLY_READ = """
import pathlib, sys, pyarrow.parquet
for file in pathlib.Path(sys.argv[1]).glob("*.parquet"):
    pyarrow.parquet.read_table(file)
"""


def every_stage(folder: Path, scale: float) -> None:
    params, _ = simulated_project(folder, scale)
    runs = {
        name: process("-m", "algoprice", "stage", name, "--params", params, "--market", "market") for name in STAGES
    }
    print(f"\nEvery stage, at scale {scale:g}\n")
    print_table(
        ["Stage", "Seconds", "MB"],
        ([name, f"{run.seconds:.0f}", f"{run.megabytes:,.0f}"] for name, run in runs.items()),
    )


CASES = {
    "snapshots": (100, lambda folder, scale: through_regressions(folder, scale, files="day")),
    "log": (110, lambda folder, scale: through_regressions(folder, scale, kind="changes")),
    "stages": (10, every_stage),
}

if __name__ == "__main__":
    for case in sys.argv[1:2] or CASES:
        default, run = CASES[case]
        with tempfile.TemporaryDirectory() as temporary:
            run(Path(temporary), float(sys.argv[2]) if sys.argv[2:] else default)
