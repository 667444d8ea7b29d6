"""The tutorial's commands, typed in order into an empty folder."""

import json

import pandas as pd

from tests.docs.test_pages import blocks
from tests.projects import REPOSITORY, put, shell


def test_the_tutorial_runs(tmp_path, monkeypatch):
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "algoprice")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "algoprice@example.invalid")
    commands = [line for block in blocks(REPOSITORY / "docs/tutorial.md", "sh") for line in block.splitlines()]

    said, memo = {}, tmp_path / "reports/shops/memo.docx"
    for command in commands:
        if command.startswith("dvc exp run"):  # which first puts back what DVC has cached
            put(memo, "mine")
        said[command] = shell(tmp_path, command)

    assert memo.read_text() == "mine"
    ever_committed = shell(tmp_path, "git log --all --name-only --format=").split()
    private = {name for name in ever_committed if name.startswith(("scrapes", "data", "models", "reports"))}
    assert private == {"data/raw/README.md"}
    assert "reports/shops/index.html" in said["dvc repro"]
    assert "models/shops/metrics.json" in said["dvc metrics diff"]
    assert not json.loads((tmp_path / "models/shops/calibrate/summary.json").read_text())["values"]["shares_proxy"]
    assert set(pd.read_stata(tmp_path / "cleaned.dta")["seller"]) == set("ABCDE")
