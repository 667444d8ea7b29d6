"""What the benchmarks share: a simulated project, timing a call or a whole process, and printing the results."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path

PAPER_PRODUCTS = 140  # simulated products that give the paper's 3.6 million rows


@dataclass(frozen=True)
class Usage:
    """What a process took: seconds by the clock, seconds of CPU, and its peak memory."""

    seconds: float
    cpu_seconds: float
    megabytes: float


def best_seconds(call: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings of ``call``."""
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        timings.append(time.perf_counter() - start)
    return min(timings)


def in_turn(*runs: Callable[[], Usage], rounds: int = 3) -> list[Usage]:
    """Each one's median run. They take turns, so that a slow spell of the machine falls on all alike."""
    by_round = [[run() for run in runs] for _ in range(rounds)]
    return [median(own) for own in zip(*by_round, strict=True)]


def median(runs: Sequence[Usage]) -> Usage:
    """By the clock."""
    return sorted(runs, key=lambda usage: usage.seconds)[len(runs) // 2]


def process(*arguments: str | Path | int, cwd: Path | None = None) -> Usage:
    """Run ``python ARGUMENTS`` to its end, start-up included. Needs Linux or macOS."""
    _compile_package()
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e6)


def from_nothing(params: Path, *options: str) -> Usage:
    """`algoprice run`, with no parsed files or results left from an earlier run."""
    for made in ("data", "models"):
        shutil.rmtree(params.parent / made, ignore_errors=True)
    return process("-m", "algoprice", "run", "--params", params, *options)


@cache
def _compile_package() -> None:
    """Installing does this for the libraries that we are measured against, and Python may be set not to."""
    compileall.compile_dir(Path(__file__).parents[1] / "pipeline", quiet=1)


def simulated_project(folder: Path, scale: float, **simulation: object) -> tuple[Path, Path]:
    """Write a scrape of ``scale`` times the paper's size, and a params file that reads it as "market". Returns both.

    Another process does the work, because a child's peak memory is never below its parent's.
    """
    options = {"products": round(PAPER_PRODUCTS * scale), **simulation}
    panel = {"path": "raw", "timezone": "America/New_York", "kind": options.get("kind", "snapshots")}
    params = folder / "params.yaml"
    params.write_text(json.dumps({"markets": {"market": {"panel": panel}}, "simulations": {"scrape": options}}))
    process("-m", "algoprice", "stage", "simulate", "--params", params, "--market", "scrape")
    return params, (folder / "data" / "generated" / "scrape").rename(folder / "raw")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for cells in chain([headings, ["---"] * len(headings)], rows):
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
