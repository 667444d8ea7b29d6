"""A national fuel archive through `dynamics`, with every analysis on and, but for `fine`, hourly periods.

python -m benchmarks.archive [weeks | year | long | wide | fine | cores | cluster | day] ...      Default: weeks

weeks     Four weeks, against the time that Arrow needs only to read the files.
year      The same for a year. It runs once, and needs about 25 GB of free disk in the temporary folder.
long      Twelve years of one station in a hundred, stage by stage. Its partitions are like the whole archive's.
wide      Twelve years of all stations, with one row in 64, stage by stage under a memory_limit of 1 GB.
fine      As `long`, but with the periods that algoprice chooses, of five minutes, and under that limit.
cores     Four weeks on one core against two, and against two separate runs at once. Needs Linux.
cluster   Four weeks on a Dask cluster of one worker against two: on all cores, and on one core for each. Needs Linux.
day       Ingesting one more day, against ingesting all of them.
"""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.fuel_archive import PANEL, STATIONS
from benchmarks.measure import Usage, from_nothing, in_turn, print_table, process
from tests.projects import contents

_ONLY_READ = """
import pathlib, sys, pyarrow.csv
for file in pathlib.Path(sys.argv[1]).rglob("*.csv"):
    pyarrow.csv.read_csv(file)
"""


def project(
    folder: Path, days: int, stations: int = STATIONS, one_in: int = 1, limit: str | None = None, hourly: bool = True
) -> Path:
    process("-m", "benchmarks.fuel_archive", folder, days, stations, one_in)
    panel = PANEL if hourly else PANEL | {"step_minutes": None}
    (folder / "params.yaml").write_text(json.dumps({"memory_limit": limit, "markets": {"fuel": {"panel": panel}}}))
    return folder


def run(folder: Path, *options: str, until: str = "dynamics") -> Usage:
    return from_nothing(folder / "params.yaml", "--until", until, *options)


def against_arrow(folder: Path, rounds: int = 3) -> None:
    reading, ours = in_turn(lambda: process("-c", _ONLY_READ, folder / "prices"), lambda: run(folder), rounds=rounds)
    rows = json.loads((folder / "models/fuel/ingest/summary.json").read_text())["values"]["raw_rows"]
    cells = [f"{rows:,}", f"{reading.seconds:.1f}", f"{ours.seconds:.0f}", f"{ours.seconds / reading.seconds:.1f}"]
    print_table(
        ["Prices", "Arrow, s", "algoprice, s", "Times Arrow", "Microseconds a price", "CPU, s", "MB"],
        [[*cells, f"{1e6 * ours.seconds / rows:.2f}", f"{ours.cpu_seconds:.0f}", f"{ours.megabytes:,.0f}"]],
    )


def by_stage(folder: Path) -> None:
    """Each run does one more stage."""
    stages = ["ingest", "frequency", "regressions", "dynamics"]
    runs = [process("-m", "algoprice", "run", "--params", folder / "params.yaml", "--until", stage) for stage in stages]
    rows = [[f"{own.seconds:.0f}", f"{own.cpu_seconds:.0f}", f"{own.megabytes:,.0f}"] for own in runs]
    print_table(["Stage", "s", "CPU, s", "MB"], ([stage, *row] for stage, row in zip(stages, rows, strict=True)))


def cores(folder: Path) -> None:
    """Two runs that share nothing, each on a core of its own, show the most that this machine's second core gives."""
    twin, available = folder.with_name("twin"), sorted(os.sched_getaffinity(0))
    shutil.copytree(folder, twin, copy_function=os.link, ignore=shutil.ignore_patterns("data", "models"))

    def on(own: Path, *numbers: int) -> Usage:
        with _on_cores(numbers):
            return run(own)

    def both() -> Usage:
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(on, (folder, twin), available)
        return replace(first, seconds=1 / (1 / first.seconds + 1 / second.seconds))

    one, two, apart = in_turn(partial(on, folder, available[0]), partial(on, folder, *available[:2]), both)
    _print_ratio("One core, s", "Two cores, s", one, two)
    _print_ratio("One core, s", "Two runs at once, s a run", one, apart)


def cluster(folder: Path) -> None:
    """On a machine with two cores, one worker leaves the second to the command, so the cores are also held equal."""
    from distributed import LocalCluster

    def on(workers: int, cores: int | None) -> Usage:
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with _on_cores(sorted(os.sched_getaffinity(0))[:cores]), LocalCluster(n_workers=workers, **options) as local:
            return run(folder, "--scheduler", local.scheduler_address)

    one, two, one_on_one, two_on_two = in_turn(*(partial(on, *case) for case in [(1, None), (2, None), (1, 1), (2, 2)]))
    _print_ratio("One worker, s", "Two workers, s", one, two)
    _print_ratio("One worker on one core, s", "Two on two, s", one_on_one, two_on_two)


@contextmanager
def _on_cores(numbers: Iterable[int]) -> Iterator[None]:
    """Keep the processes that this thread starts in the block to these cores."""
    available = os.sched_getaffinity(0)
    os.sched_setaffinity(0, numbers)
    try:
        yield
    finally:
        os.sched_setaffinity(0, available)


def one_more_day(folder: Path) -> None:
    last, spells = max((folder / "prices").iterdir()), folder / "data/fuel/panel"
    held_back = last.rename(folder / last.name)
    run(folder, until="ingest")
    held_back.rename(last)
    added = process("-m", "algoprice", "run", "--params", folder / "params.yaml", "--until", "ingest")
    after_adding = contents(spells)
    afresh = run(folder, until="ingest")
    if after_adding != contents(spells):
        sys.exit("Adding a day gave other spells than a full run.")
    _print_ratio("From nothing, s", "One more day, s", afresh, added)


def _print_ratio(slow: str, quick: str, slower: Usage, quicker: Usage) -> None:
    cells = [f"{slower.seconds:.1f}", f"{quicker.seconds:.1f}", f"{slower.seconds / quicker.seconds:.2f}"]
    print_table([slow, quick, "Times faster"], [cells])


CASES = {
    "weeks": against_arrow,
    "year": partial(against_arrow, rounds=1),
    "long": by_stage,
    "wide": by_stage,
    "fine": by_stage,
    "cores": cores,
    "cluster": cluster,
    "day": one_more_day,
}
SIZES = {
    "year": {"days": 365},
    "long": {"days": 12 * 365, "stations": STATIONS // 100},
    "wide": {"days": 12 * 365, "one_in": 64, "limit": "1GB"},
    "fine": {"days": 12 * 365, "stations": STATIONS // 100, "limit": "1GB", "hourly": False},
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for case in sys.argv[1:] or ["weeks"]:
            folder = Path(temporary, case if case in SIZES else "weeks")
            print(f"\n{case}\n")
            CASES[case](folder if folder.exists() else project(folder, **SIZES.get(case, {"days": 28})))
