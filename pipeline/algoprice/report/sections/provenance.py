"""Provenance: the cross-check of the estimator, and what is needed to get the same report again."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

import pandas as pd

from algoprice.evidence.crosscheck import tables as checked
from algoprice.panel.tables import FILES, SIMULATION
from algoprice.report.render.page import Block, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.stored import Study
from algoprice.text import counted, listed

_PANEL_SECTIONS = ("cleaning", "sales", "cycles", "regressions", "dynamics", "crosscheck")
_LIBRARIES = (
    "algoprice", "numpy", "scipy", "pandas", "pyarrow", "python-calamine", "pyfixest", "linearmodels", "ruptures",
    "matplotlib",
)  # fmt: skip


def section(study: Study) -> Section:
    used = {name: part for name, part in study.parameters.items() if study.has_panel or name not in _PANEL_SECTIONS}
    settings = dict(_flattened(used))
    seeds = {key: value for key, value in settings.items() if key.endswith(".seed")}
    if simulation := study.value(SIMULATION):
        seeds = {"simulation": str(simulation["seed"]), **seeds}
    versions = _versions()
    files = [
        Column("file", "File"),
        Column("bytes", "Bytes", ",.0f"),
        Column("rows", "Rows", ",.0f"),
        Column("sha256", "SHA-256"),
    ]
    blocks = [
        Paragraph(
            f"Made by algoprice {versions.get('algoprice', '')}. The same inputs, parameters and versions give "
            "the same report. Each table is in the tables folder beside this page as CSV and LaTeX, and each figure "
            f"is in the figures folder as PDF. The estimates behind them are in models/{study.market}."
        ),
        Table("inputs", "Input files and their hashes", study.table(FILES), files, folded=True),
        _pairs("parameters", "Parameters, defaults included", "Parameter", "Value", settings),
        _pairs("seeds", "Random seeds", "Use", "Seed", seeds),
        _pairs("versions", "Software versions", "Package", "Version", versions),
        *_crosscheck(study),
    ]
    return Section("provenance", "Provenance", blocks)


def _crosscheck(study: Study) -> list[Block]:
    checks, notes = study.table(checked.CROSSCHECK), study.notes("crosscheck")
    heading = Heading("Cross-check of the estimator")
    if checks.empty:
        return [heading, *notes] if notes else []
    sample = " from a seeded sample of products" if study.value(checked.SAMPLED) else ""
    largest = study.value(checked.LARGEST_DISAGREEMENT)
    size = f"{largest:.0e}" if largest else f"under {study.value(checked.RESOLUTION):.0e}"
    observations = counted(study.value(checked.OBSERVATIONS), "observation")
    summary = (
        f"The price levels and timing designs were run again with {listed(checks['library'].unique())} on the "
        f"expanded grid, {observations}{sample}. The largest disagreement with algoprice's estimator "
        f"is {size}, against a tolerance of {study.value(checked.TOLERANCE):.0e}. This checks the "
        "arithmetic, not the research design."
    )
    worst = checks.groupby(["regression", "library", "quantity"], sort=False, as_index=False)["difference"].max()
    worst["quantity"] = worst["quantity"].replace({"std_error": "standard error", "n": "observations"})
    columns = [*(Column(key, key.title()) for key in worst.columns[:3]), Column("difference", "Difference", ".9f")]
    table = Table("crosscheck", "Largest difference from each library", worst, columns, folded=True)
    return [heading, Paragraph(summary), *notes, table]


def _pairs(slug: str, title: str, key: str, value: str, content: Mapping[str, str]) -> Table:
    frame = pd.DataFrame(content.items(), columns=["key", "value"])
    return Table(slug, title, frame, [Column("key", key), Column("value", value)], folded=True)


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each setting under its dotted key, as it would be written in the params file."""
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            value = _portable(str(value)) if key == "path" else value
            yield (
                f"{prefix}{key}",
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str),
            )


def _portable(path: str) -> str:
    """An absolute path says more about the author's machine than a reader needs, so only its last part stays."""
    absolute = PurePosixPath(path).is_absolute() or PureWindowsPath(path).is_absolute()
    return f"…/{PureWindowsPath(path).name}" if absolute else path


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
