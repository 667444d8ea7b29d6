"""The commands that users wait for, on the default params, against a process that only loads the libraries.

python -m benchmarks.commands
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import print_table, process

PROJECT = ("params.yaml", "dvc.yaml", ".dvcignore", ".dvc/config", "data/raw/README.md")
COMMANDS = {
    "dvc repro": 120,
    "algoprice stage report --market simulated": 10,
    "algoprice replicate": 40,
    "algoprice --help": 0.5,
}


def main() -> None:
    checkout = Path(__file__).parents[1]
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    baseline = process("-c", "import jinja2, matplotlib.figure, pandas, scipy.optimize")
    rows = [["Loading the libraries", f"{baseline.seconds:.1f}", "1.0", ""]]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shutil.copytree(checkout / "pipeline", folder / "pipeline")
        for name in PROJECT:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(checkout / name, folder / name)
        process("-m", "dvc", "config", "core.no_scm", "true", cwd=folder)
        for command, target in COMMANDS.items():
            seconds = process("-m", *command.split(), cwd=folder).seconds
            rows.append([f"`{command}`", f"{seconds:.1f}", f"{seconds / baseline.seconds:.1f}", f"{target:g}"])
    print_table(["Command", "Seconds", "Times the first", "Target"], rows)


if __name__ == "__main__":
    main()
