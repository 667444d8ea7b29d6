"""The commands that users wait for, on the default params, against the same commands at an earlier commit.

python -m benchmarks.commands [COMMIT]

The earlier commit is the first release unless one is named, and runs in this environment. Kernels are compiled first,
as `make` does while installing. The last row is of a copy in which they are not, as after `pip install`. The commits
take turns, and each time is the median of three.
"""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.measure import Usage, median, print_table, process

CHECKOUT = Path(__file__).parents[1]
FIRST_RELEASE = "03c9b14"
# In this order, so that each finds the results of those before it.
COMMANDS = {
    "`dvc repro` from nothing": "dvc repro",
    "`dvc repro` with nothing to do": "dvc repro",
    "`algoprice check`": "algoprice check",
    "`algoprice --help`": "algoprice --help",
}
WITH_COMPILING = "`dvc repro` from nothing, with the compiling"
ROUNDS = 3


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=CHECKOUT, capture_output=True, check=True).stdout


def timings(commit: str, commands: Iterable[str], precompiled: bool) -> list[Usage]:
    """What each command takes in a fresh copy of ``commit``."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run(["tar", "-x"], input=git("archive", commit), cwd=folder, check=True)
        compileall.compile_dir(folder / "pipeline", quiet=1)
        os.environ["PYTHONPATH"] = str(folder / "pipeline")
        process("-m", "dvc", "config", "core.no_scm", "true", cwd=folder)
        if precompiled:
            process("-m", "algoprice.cli.precompile", cwd=folder)
        return [process("-m", *command.split(), cwd=folder) for command in commands]


def every_row(commit: str) -> list[Usage]:
    """A commit that has nothing to precompile needs only one copy."""
    compiles = bool(git("ls-tree", commit, "pipeline/algoprice/cli/precompile.py"))
    usual = timings(commit, COMMANDS.values(), precompiled=compiles)
    return usual + (timings(commit, ["dvc repro"], precompiled=False) if compiles else usual[:1])


def main(earlier: str = FIRST_RELEASE) -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    process("-c", "import matplotlib.pyplot, pyfixest.estimation")  # neither side pays for a cold disk or font cache
    working_tree = git("stash", "create").decode().strip() or "HEAD"
    by_round = [(every_row(earlier), every_row(working_tree)) for _ in range(ROUNDS)]
    found = [map(median, zip(*rounds, strict=True)) for rounds in zip(*by_round, strict=True)]
    rows = [
        [
            name,
            f"{then.seconds:.1f}",
            f"{now.seconds:.1f}",
            f"{now.seconds / then.seconds:.2f}",
            f"{now.cpu_seconds / then.cpu_seconds:.2f}",
        ]
        for name, then, now in zip([*COMMANDS, WITH_COMPILING], *found, strict=True)
    ]
    print_table(["Command", f"Seconds at {earlier}", "Seconds now", "Ratio", "Ratio in CPU time"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
