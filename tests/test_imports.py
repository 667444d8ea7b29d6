"""Imports run one way, and DVC watches all the code that a stage runs."""

import ast
from functools import cache
from graphlib import TopologicalSorter

import pytest
from ruamel.yaml import YAML

from algoprice.project.graph import STAGES
from tests.projects import REPOSITORY

SOURCE = REPOSITORY / "pipeline"
MAY_USE = {
    "panel": set(),
    "evidence": {"panel"},
    "matching": {"panel"},
    "market": set(),
    "theory": {"market"},
    "replication": {"market", "theory"},
    "report": set(),
}
LAYERS = {*MAY_USE, "project", "stages", "cli"}
TABLES = {*SOURCE.rglob("tables.py"), *SOURCE.rglob("tables/*.py")}
RESULT_TYPES = {SOURCE / "algoprice/replication/results.py", *TABLES}  # they compute nothing


@cache
def imported_by(file):
    """The package's files that ``file`` imports, wherever in it the import stands."""
    names = set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    files = {SOURCE / f"{name.replace('.', '/')}.py" for name in names}
    return {found for found in files if found.is_file()}


def layer_of(file):
    return file.relative_to(SOURCE).parts[1]


@pytest.mark.parametrize("layer", MAY_USE)
def test_a_layer_uses_only_those_below_it(layer):
    barred = LAYERS - MAY_USE[layer] - {layer}
    files = list((SOURCE / "algoprice" / layer).rglob("*.py"))
    assert files
    uses = [(file, used) for file in files for used in imported_by(file) - RESULT_TYPES]
    assert [(file.name, used.name) for file, used in uses if layer_of(used) in barred] == []


@pytest.mark.parametrize("stage", ["simulate", *STAGES, "replicate", "index"])
def test_dvc_watches_the_code_of_a_stage(stage):
    entry = YAML(typ="safe").load(REPOSITORY / "dvc.yaml")["stages"][stage]
    watched = [REPOSITORY / path for path in entry.get("do", entry)["deps"]]
    reached, waiting = set(), {SOURCE / "algoprice" / "stages" / f"{stage}.py"}
    while waiting:
        reached |= waiting
        waiting = set().union(*map(imported_by, waiting)) - reached
    working = [file for file in reached if layer_of(file) in MAY_USE]
    assert working
    assert [file for file in working if not any(file.is_relative_to(path) for path in watched)] == []


def test_no_imports_run_in_a_circle():
    """Nor do two folders import from each other, unless one holds the other."""
    files = {file: imported_by(file) for file in SOURCE.rglob("*.py")}
    TopologicalSorter(files).prepare()
    folders = {(file.parent, used.parent) for file, uses in files.items() for used in uses - RESULT_TYPES}
    apart = {(one, other) for one, other in folders if not one.is_relative_to(other) and not other.is_relative_to(one)}
    assert [pair for pair in apart if pair[::-1] in apart] == []
