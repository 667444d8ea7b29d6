"""Large panels through the regressions, and the cost of adding one day's scrape.

python -m benchmarks.scale [snapshots | log | day | stages] [SCALE]      Default: all, at the scales below.

The largest needs about 12 GB of free disk in the temporary folder.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from algoprice.project.graph import STAGES
from benchmarks.measure import print_table, process, simulated_project
from tests.projects import contents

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


def one_more_day(folder: Path, scale: float) -> None:
    params, raw = simulated_project(folder, scale, files="day", format="csv")
    ingest, spells = ("-m", "algoprice", "run", "--params", params, "--until", "ingest"), folder / "data/market/panel"
    last = max(raw.glob("*.csv"))
    held_back = last.rename(folder / last.name)
    process(*ingest)
    held_back.rename(last)
    added, after_adding = process(*ingest), contents(spells)
    shutil.rmtree(folder / "data")
    afresh = process(*ingest)
    if after_adding != contents(spells):
        sys.exit("Adding a day gave other spells than a full run.")
    print(f"\n{len(list(raw.glob('*.csv')))} daily CSV files, at scale {scale:g}. The spells are identical.\n")
    seconds = [f"{afresh.seconds:.1f}", f"{added.seconds:.1f}", f"{afresh.seconds / added.seconds:.1f}"]
    print_table(["Seconds from nothing", "After one more day", "Times faster"], [seconds])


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
    "day": (10, one_more_day),
    "stages": (10, every_stage),
}

if __name__ == "__main__":
    for case in sys.argv[1:2] or CASES:
        default, run = CASES[case]
        with tempfile.TemporaryDirectory() as temporary:
            run(Path(temporary), float(sys.argv[2]) if sys.argv[2:] else default)
