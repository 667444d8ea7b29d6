"""Settings for reading files that algoprice has not seen before, and what only their owner can know."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.sample import Sample, sample_of
from algoprice.panel.detect.seller_and_product import choose_columns
from algoprice.panel.detect.trial_read import Trial
from algoprice.panel.formats.sources import Source, find_sources
from algoprice.panel.formats.table import fold_header
from algoprice.panel.names import listing
from algoprice.panel.options import Columns, PanelOptions

_MOST_BYTES = 100 * 2**20  # beyond these, only some of the files are looked at
_MOST_FILES = 1_000
_STRETCHES = 3


@dataclass(frozen=True, eq=False)
class Proposal:
    """What the files seem to hold, and how to read them.

    Attributes:
        panel: Options under ``panel:``, but for the path and those that were given.
        cleaning: Options under ``cleaning:``.
        reasons: Why an option is as proposed, by dotted name: ``columns.time``, ``cleaning.sentinels``.
        alternatives: Other columns that could have a role, by dotted name.
        questions: What the user should check or settle, by dotted name.
        sellers: Each seller's rows, from the seller with most listings down.
        rows: The rows read.
        files: The files read. Of a very large folder, they are only some.
        span: The first and last day, where the dates can be read.
        preview: A few rows as they were understood.
    """

    panel: dict[str, Any]
    cleaning: dict[str, Any]
    reasons: dict[str, str]
    alternatives: dict[str, tuple[str, ...]]
    questions: dict[str, str]
    sellers: dict[str, int]
    rows: int
    files: int
    span: tuple[str, str] | None
    preview: pd.DataFrame


def propose(paths: Sequence[Path], given: Mapping[str, Any]) -> Proposal:
    """Look at files or folders. ``given`` holds the options under ``panel:`` that the user has already set.

    Raises:
        InputError: A file is missing or damaged, or none holds a table. Any lesser doubt becomes a question.
    """
    options = PanelOptions.parse({"path": ".", **given})
    findings, everything = Findings(), _sources(paths, options.ignore)
    sources = _some(everything)
    if len(sources) < len(everything):
        findings.reasons["path"] = (
            f"The settings below were proposed from {len(sources):,} of {len(everything):,} files."
        )
    if "timezone" not in given:
        findings.ask("timezone", "Which clock do the sellers keep? Name its zone, such as Europe/Berlin.")
    sample = sample_of(sources, options.encoding)
    choose_columns(sample.fields, findings)
    with TemporaryDirectory(prefix="algoprice-") as folder:
        trial = Trial(_holding_prices(sources, sample, findings), findings, dict(given), Path(folder))
        if {"time", "price"} <= findings.panel.get("columns", {}).keys():
            trial.run()
    panel = {key: findings.panel[key] for key in PanelOptions.model_fields if key in findings.panel.keys() - given}
    if "columns" in panel:
        panel["columns"] = {role: panel["columns"][role] for role in Columns.model_fields if role in panel["columns"]}
    return Proposal(
        panel=panel,
        cleaning=findings.cleaning,
        reasons=findings.reasons,
        alternatives=findings.alternatives,
        questions=findings.questions,
        sellers=trial.sellers,
        rows=trial.rows,
        files=len(trial.sources),
        span=trial.span,
        preview=trial.preview,
    )


def _sources(paths: Sequence[Path], ignore: Sequence[str]) -> list[Source]:
    """Several paths' files are named from the folder that holds them all."""
    found = [source for path in paths for source in find_sources(path, ignore)[0]]
    if len(paths) == 1:
        return found
    folder = os.path.commonpath([source.path.absolute().parent for source in found])
    return [Source.within(Path(folder), source.path.absolute()) for source in found]


def _some(sources: list[Source]) -> list[Source]:
    """Files from the start, the middle and the end. They are neighbours, so that they show the scrape's pace."""
    share = min(_MOST_FILES / len(sources), _MOST_BYTES / max(1, sum(source.size for source in sources)))
    length = max(1, int(share * len(sources) / _STRETCHES))
    if share >= 1 or length * _STRETCHES >= len(sources):
        return sources
    starts = np.linspace(0, len(sources) - length, _STRETCHES).astype(int)
    return [source for start in starts for source in sources[start : start + length]]


def _holding_prices(sources: list[Source], sample: Sample, findings: Findings) -> list[Source]:
    """The sources less those that lack a chosen column, which are proposed under ``ignore``."""
    chosen = findings.panel.get("columns", {}).values()
    named = {fold_header(name) for names in chosen for name in ([names] if isinstance(names, str) else names)}
    needed = named & {fold_header(field.header) for field in sample.fields}
    lacking = [table for table, headers in sample.headers_of.items() if needed - headers]
    if lacking:
        findings.panel["ignore"] = lacking
        text = "lack a column. If they hold prices, give them the others' headers and take them off this list."
        findings.ask("ignore", f"These files or sheets ({listing(lacking, 3)}) {text}")
    return [source for source in sources if source.name not in lacking]
