"""Small projects, and the commands run on them as a user would."""

import json
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from unittest.mock import patch

from algoprice.cli.commands import main

REPOSITORY = Path(__file__).parents[1]

# Sections that cut a market's slowest optional work, where a test is about something else.
QUICK = {
    "counterfactuals": {
        "draws": 0,
        "all_pairs": False,
        "sensitivity": {"segment_bounds": [], "margins": [], "orders": []},
    },
    "theory": {"map_points": 3},
    "crosscheck": {"max_observations": 5000},
}
STYLISED = {
    "timing": {"order": [["Slow"], ["Middling"], ["Fast"]]},
    "calibration": {
        "price_index": {"Fast": 1, "Middling": 1.07, "Slow": 1.2},
        "shares": {"Fast": 0.42, "Middling": 0.35, "Slow": 0.23},
    },
}


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str


def algoprice(folder, *arguments):
    """Run the command line in this process, which spares its start-up."""
    out, err, status = StringIO(), StringIO(), 0
    with chdir(folder), patch.object(sys, "argv", ["algoprice", *map(str, arguments)]):
        try:
            with redirect_stdout(out), redirect_stderr(err):
                main()
        except SystemExit as stop:
            status = stop.code
    return Finished(status, out.getvalue(), err.getvalue())


def succeed(folder, *arguments):
    """The output of a command that must work."""
    finished = algoprice(folder, *arguments)
    assert (finished.status, finished.err) == (0, "")
    return finished.out


def refusal(folder, *arguments):
    """The one line with which a command must fail."""
    finished = algoprice(folder, *arguments)
    assert finished.status == 1
    (line,) = finished.err.splitlines()
    return line


def shell(folder, command):
    """The output of a shell command that must work, run as if this environment were activated."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "DVC_SITE_CACHE_DIR": str(Path(folder, ".dvc", "tmp", "site"))}
    done = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def write_params(folder, **sections):
    """JSON is YAML too."""
    (folder / "params.yaml").write_text(json.dumps(sections, indent=1), encoding="utf-8")


def write_prices(file, sellers=("North", "South"), days=3):
    """A clean hourly scrape of two products, in which seller number k changes its prices every 5 + k hours."""
    rows = [
        f"2024-03-{13 + hour // 24} {hour % 24:02}:00,{seller},{product},{base + rank + hour // (5 + rank) / 100:.2f}"
        for hour in range(24 * days)
        for rank, seller in enumerate(sellers)
        for product, base in (("tea", 4), ("jam", 6))
    ]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(["timestamp,seller,product,price", *rows, ""]), encoding="utf-8")
    return file


def contents(folder):
    """Every file below ``folder``, by its relative path."""
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def put(file, text):
    """A file of the user's own."""
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text, encoding="utf-8")
    return file
