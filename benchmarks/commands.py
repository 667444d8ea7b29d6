"""The commands that users wait for, on the default params, against the same commands at an earlier commit.

python -m benchmarks.commands [COMMIT]

The earlier commit is the first release unless one is named, and runs in this environment. Kernels are compiled first,
as `make` does while installing. The last row adds that time, most of which a first run after `pip install` would spend.
"""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Usage, print_table, process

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


def git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=CHECKOUT, capture_output=True, check=True).stdout


def timings(commit: str) -> list[Usage]:
    """What each command takes in a fresh copy of ``commit``, and then the first with the compiling."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run(["tar", "-x"], input=git("archive", commit), cwd=folder, check=True)
        compileall.compile_dir(folder / "pipeline", quiet=1)
        os.environ["PYTHONPATH"] = str(folder / "pipeline")
        process("-m", "dvc", "config", "core.no_scm", "true", cwd=folder)
        has_kernels = (folder / "pipeline" / "algoprice" / "cli" / "precompile.py").exists()
        compiling = process("-m", "algoprice.cli.precompile", cwd=folder) if has_kernels else Usage(0, 0, 0)
        first, *rest = [process("-m", *command.split(), cwd=folder) for command in COMMANDS.values()]
        seconds, cpu_seconds = first.seconds + compiling.seconds, first.cpu_seconds + compiling.cpu_seconds
        return [first, *rest, Usage(seconds, cpu_seconds, max(first.megabytes, compiling.megabytes))]


def main(earlier: str = FIRST_RELEASE) -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    process("-c", "import matplotlib.pyplot, pyfixest.estimation")  # neither side pays for a cold disk or font cache
    working_tree = git("stash", "create").decode().strip() or "HEAD"
    rows = [
        [
            name,
            f"{then.seconds:.1f}",
            f"{now.seconds:.1f}",
            f"{now.seconds / then.seconds:.2f}",
            f"{now.cpu_seconds / then.cpu_seconds:.2f}",
        ]
        for name, then, now in zip([*COMMANDS, WITH_COMPILING], timings(earlier), timings(working_tree), strict=True)
    ]
    print_table(["Command", f"Seconds at {earlier}", "Seconds now", "Ratio", "Ratio in CPU time"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
