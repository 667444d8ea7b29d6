"""How long `algoprice replicate` takes, against a process that only loads the libraries that it uses."""

import tempfile
from pathlib import Path

from benchmarks.measure import print_table, process

TARGET_SECONDS = 40


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "Loading the libraries": process("-c", "import jinja2, matplotlib.figure, pandas, scipy.optimize"),
            "Solving every model": process("-c", "from algoprice.replication.papers import replicate; replicate()"),
            "`algoprice replicate`": process("-m", "algoprice", "replicate", cwd=Path(folder)),
        }
    baseline, *_, whole = runs.values()
    print_table(
        ["Process", "Seconds", "CPU seconds", "Times the first", "MB"],
        [
            [
                name,
                f"{run.seconds:.1f}",
                f"{run.cpu_seconds:.1f}",
                f"{run.cpu_seconds / baseline.cpu_seconds:.1f}",
                f"{run.megabytes:.0f}",
            ]
            for name, run in runs.items()
        ],
    )
    print(f"\nThe target of {TARGET_SECONDS} s is {'met' if whole.seconds < TARGET_SECONDS else 'missed'}.")


if __name__ == "__main__":
    main()
