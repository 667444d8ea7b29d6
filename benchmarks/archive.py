"""A national fuel archive through `dynamics`, with every analysis on and hourly periods.

python -m benchmarks.archive [weeks | year | cores | cluster | day] ...      Default: weeks

weeks     Four weeks, against the time that Arrow needs only to read the files.
year      The same for a year. It needs about 25 GB of free disk in the temporary folder.
cores     Four weeks on one core against two. Needs Linux.
cluster   Four weeks on a Dask cluster of one worker against two: on all cores, and on one core for each. Needs Linux.
day       Ingesting one more day, against ingesting all of them.
"""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.fuel_archive import PANEL
from benchmarks.measure import Usage, print_table, process
from tests.projects import contents

_ONLY_READ = """
import pathlib, sys, pyarrow.csv
for file in pathlib.Path(sys.argv[1]).rglob("*.csv"):
    pyarrow.csv.read_csv(file)
"""


def project(folder: Path, days: int) -> Path:
    process("-m", "benchmarks.fuel_archive", folder, days)
    (folder / "params.yaml").write_text(json.dumps({"markets": {"fuel": {"panel": PANEL}}}))
    return folder


def run(folder: Path, *options: str, until: str = "dynamics", afresh: bool = True) -> Usage:
    for made in ("data", "models") if afresh else ():
        shutil.rmtree(folder / made, ignore_errors=True)
    return process("-m", "algoprice", "run", "--params", folder / "params.yaml", "--until", until, *options)


def against_arrow(folder: Path) -> None:
    reading = min(process("-c", _ONLY_READ, folder / "prices").seconds for _ in range(2))
    ours = run(folder)
    rows = json.loads((folder / "models/fuel/ingest/summary.json").read_text())["values"]["raw_rows"]
    cells = [f"{rows:,}", f"{reading:.1f}", f"{ours.seconds:.0f}", f"{ours.seconds / reading:.1f}"]
    print_table(
        ["Prices", "Arrow, s", "algoprice, s", "Times Arrow", "Microseconds a price", "CPU, s", "MB"],
        [[*cells, f"{1e6 * ours.seconds / rows:.2f}", f"{ours.cpu_seconds:.0f}", f"{ours.megabytes:,.0f}"]],
    )


def cores(folder: Path) -> None:
    seconds = []
    for count in (1, 2):
        with _on_cores(count):
            seconds.append(run(folder).seconds)
    _print_ratio("One core, s", "Two cores, s", *seconds)


def cluster(folder: Path) -> None:
    """On a machine with two cores, one worker leaves the second to the command, so the cores are also held equal."""
    from distributed import LocalCluster

    def seconds(workers: int, cores: int | None) -> float:
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with _on_cores(cores), LocalCluster(n_workers=workers, **options) as local:
            return run(folder, "--scheduler", local.scheduler_address).seconds

    _print_ratio("One worker, s", "Two workers, s", seconds(1, None), seconds(2, None))
    _print_ratio("One worker on one core, s", "Two on two, s", seconds(1, 1), seconds(2, 2))


@contextmanager
def _on_cores(count: int | None) -> Iterator[None]:
    """Keep the processes that are started in the block to so many cores."""
    available = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, available[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, available)


def one_more_day(folder: Path) -> None:
    last, spells = max((folder / "prices").iterdir()), folder / "data/fuel/panel"
    held_back = last.rename(folder / last.name)
    run(folder, until="ingest")
    held_back.rename(last)
    added, after_adding = run(folder, until="ingest", afresh=False), contents(spells)
    afresh = run(folder, until="ingest")
    if after_adding != contents(spells):
        sys.exit("Adding a day gave other spells than a full run.")
    _print_ratio("From nothing, s", "One more day, s", afresh.seconds, added.seconds)


def _print_ratio(slow: str, quick: str, slower: float, quicker: float) -> None:
    print_table([slow, quick, "Times faster"], [[f"{slower:.1f}", f"{quicker:.1f}", f"{slower / quicker:.2f}"]])


CASES = {"weeks": against_arrow, "year": against_arrow, "cores": cores, "cluster": cluster, "day": one_more_day}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for case in sys.argv[1:] or ["weeks"]:
            days = 365 if case == "year" else 28
            folder = Path(temporary, str(days))
            print(f"\n{case}\n")
            CASES[case](folder if folder.exists() else project(folder, days))
