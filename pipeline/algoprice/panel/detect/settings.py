"""Settings for reading files that algoprice has not seen before, and what only their owner can know."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from algoprice.errors import InputError
from algoprice.panel.detect.columns import choose_columns
from algoprice.panel.detect.findings import Findings
from algoprice.panel.detect.price_columns import amounts_among
from algoprice.panel.detect.sample import Layout, Table, layouts_of, name_pattern, some_of, sources_at, tables_in
from algoprice.panel.detect.side_tables import neighbours
from algoprice.panel.detect.time_columns import holds_dates, is_temporal
from algoprice.panel.detect.trial_read import Trial
from algoprice.panel.formats.folders import is_ignored
from algoprice.panel.formats.table import fold_header
from algoprice.panel.options import Columns, PanelOptions
from algoprice.text import listed

_MOST_LAYOUTS = 12


@dataclass(frozen=True, eq=False)
class Proposal:
    """What the files seem to hold, and how to read them.

    Attributes:
        panel: Options under ``panel:``, but for the path and those that were given. A lookup's path is absolute.
        cleaning: Options under ``cleaning:``.
        reasons: Why an option is as proposed, by dotted name: ``columns.time``, ``cleaning.sentinels``.
        alternatives: Other columns that could have a role, by dotted name.
        questions: What the user should check or settle, by dotted name.
        sellers: Each seller's rows, from the seller with most listings down.
        rows: The rows read.
        files: The files read. Of a very large folder, they are only some.
        span: The first and last day, where the dates can be read.
        preview: A few rows as they were understood.
        failure: Why there is no sound proposal, or "" if there is one.
        unshared: Whether the sellers have no product in common, so that their listings must first be matched.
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
    failure: str
    unshared: bool


def propose(paths: Sequence[Path], given: Mapping[str, Any]) -> Proposal:
    """Look at files or folders. ``given`` holds the options under ``panel:`` that the user has already set.

    Raises:
        InputError: A file is missing, damaged or too wide, or none holds a table. Any lesser doubt becomes a question.
    """
    options = PanelOptions.parse({"path": ".", **given})
    findings, everything = Findings(), sources_at(paths, options.ignore)
    sources = some_of(everything)
    if len(sources) < len(everything):
        findings.reasons["path"] = (
            f"The settings below were proposed from {len(sources):,} of {len(everything):,} files."
        )
    if "timezone" not in given:
        findings.ask("timezone", "Which clock do the sellers keep? Name its zone, such as Europe/Berlin.")
    tables = tables_in(sources, options.encoding)
    layouts = layouts_of(tables)[:_MOST_LAYOUTS]
    if not layouts:
        raise InputError(f"{sources[0].name} holds no rows under a header. Name the files that hold the prices.")
    main = max(layouts, key=_fitness_as_prices)
    beside = [layout.tables[-1] for layout in layouts if layout is not main]  # of dated lists, the latest
    keys = [field.header for field in main.fields if field.suggests("code") or field.suggests("outlet")]
    choose_columns(main.fields, beside, lambda: neighbours(paths[0], everything, keys, options.encoding), findings)
    _question_repeated_headers(main.tables[0], findings)
    lacking = _set_aside(tables, layouts, main, findings)
    priced = dict.fromkeys(table.source for table in tables if table not in lacking)
    with TemporaryDirectory(prefix="algoprice-") as folder:
        trial = Trial(list(priced), findings, dict(given), Path(folder))
        if not findings.failure:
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
        failure=findings.failure,
        unshared=findings.unshared,
    )


def _fitness_as_prices(layout: Layout) -> tuple[bool, bool, int]:
    """A list of stations may be longer than the prices, but it has no amounts that are named as prices or dated."""
    amounts = amounts_among([field for field in layout.fields if not is_temporal(field)])
    is_dated = any(holds_dates(field) for field in layout.fields)
    is_priced = any(not field.is_whole or field.suggests("price") for field in amounts)
    return bool(amounts) and is_dated, is_priced, layout.rows


def _question_repeated_headers(table: Table, findings: Findings) -> None:
    if table.repeated:
        text = (
            f"{table.name} has several columns called {table.repeated[0]!r}. None can be used until they are renamed."
        )
        findings.ask("columns", text)
        findings.failure = findings.failure and f"{findings.failure} {text}"


def _set_aside(tables: list[Table], layouts: list[Layout], main: Layout, findings: Findings) -> list[Table]:
    """The tables that lack a chosen column. They are proposed under ``ignore``, by pattern where they are many."""
    keys = findings.panel.get("lookup", {}).get("key", [])
    named = {*findings.headers(), *([keys] if isinstance(keys, str) else keys)}
    needed = set(map(fold_header, named)) & {fold_header(field.header) for field in main.fields}
    lacking = [table for table in tables if needed - table.headers.keys()]
    kept = [table.name for table in tables if table not in lacking]
    patterns = Counter(name_pattern(table.name) for table in lacking)
    usable = {
        each for each, uses in patterns.items() if uses > 1 and not any(is_ignored(name, [each]) for name in kept)
    }
    names = [
        name_pattern(table.name) if name_pattern(table.name) in usable else table.name
        for table in lacking
        if table.is_sheet or table.name != findings.side_table
    ]
    if names:
        findings.panel["ignore"] = list(dict.fromkeys(names))
        findings.reasons["ignore"] = "These files or sheets lack a column that the prices have."
        priced = [each for each in layouts if each is not main and _fitness_as_prices(each)[0]]
        left_out = [table.name for layout in (main, *priced) for table in layout.tables if table in lacking]
        if doubtful := [name for name in left_out if name != findings.side_table]:
            text = "seem to hold prices. If they belong, give them the others' headers and take them off this list."
            findings.ask("ignore", f"Some ({listed(doubtful, 3)}) {text}")
    return lacking
