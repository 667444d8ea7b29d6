"""Everything that a panel is read from, parsed: the price files or a DataFrame, and the lookup table."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from algoprice.errors import InputError
from algoprice.panel.formats.binary import frame_table
from algoprice.panel.formats.folders import located
from algoprice.panel.formats.sources import Source, find_sources
from algoprice.panel.formats.table import fold_header
from algoprice.panel.names import listing
from algoprice.panel.options import PanelOptions
from algoprice.panel.parse.cache import Parsed, parse_in_memory, parse_source, prune
from algoprice.panel.parse.files import Plan
from algoprice.panel.parse.keys import key_columns
from algoprice.panel.parse.lookup import LookupTable, read_lookup
from algoprice.panel.simulation.options import MARKER
from algoprice.results import Note, Record
from algoprice.workers import in_order

_MOST_WARNINGS = 5


@dataclass(frozen=True, eq=False)
class Inputs:
    files: list[Parsed]
    plan: Plan
    lookup: LookupTable | None
    log: Record


def read_inputs(
    options: PanelOptions, root: Path, given: pd.DataFrame | list[Source] | None, cache: Path, workers: int
) -> Inputs:
    """Parse the DataFrame or the files ``given``, or else the files that the options name from ``root``."""
    lookup = None
    if options.lookup:
        wanted = [name for name, _ in key_columns(options)]
        lookup = read_lookup(located(options.lookup.path, root), options.lookup.key, wanted, options.encoding)
    plan = _plan(options, lookup)
    unknown: list[str] = []
    if isinstance(given, pd.DataFrame):
        files, origin = [parse_in_memory(frame_table(options.path, given), plan, cache)], Record()
    else:
        path = located(options.path, root)
        sources, unknown = (given, []) if given else find_sources(path, options.ignore)
        sources = [source for source in sources if not (lookup and source.path.samefile(lookup.source.path))]
        files = list(in_order(partial(parse_source, plan=plan, folder=cache), sources, "reading files", workers))
        origin = _simulation(path)
    prune(cache, files)
    warnings = [warning for parsed in files for warning in parsed.warnings]
    if not any(parsed.facts for parsed in files):
        why = warnings[0].removeprefix("Passed over: ") if warnings else "There is only a header."
        raise InputError(f"No rows of prices were found in {options.path}. {why}")
    return Inputs(files, plan, lookup, _provenance(files, lookup, warnings, unknown) | origin)


def _plan(options: PanelOptions, lookup: LookupTable | None) -> Plan:
    columns = options.columns
    keys = [key for key in key_columns(options) if not (lookup and fold_header(key[0]) in lookup.added)]
    across = {"product": columns.product[-1], "seller": columns.seller, None: None}[options.wide]
    if across and across not in dict(keys):
        raise InputError(f"wide: the headers stand for {across!r}, so the lookup table cannot give it too. Rename one.")
    return Plan(
        times=columns.time,
        keys=tuple(keys),
        prices=() if across and columns.price == ("price",) else columns.price,
        across=across,
        fill_down=options.fill_down,
        date_order=options.date_order,
        decimal=options.decimal,
        encoding=options.encoding,
        ignore=options.ignore,
    )


def _simulation(path: Path) -> Record:
    """The simulator marks its folder, and the mark holds for any file or folder read from within it."""
    marker = (path if path.is_dir() else path.parent) / MARKER
    if not marker.is_file():
        return Record()
    try:
        content = json.loads(marker.read_text(encoding="utf-8"))
        return Record(values={"simulated": True, "simulation": {key: content[key] for key in ("seed", "truth")}})
    except (ValueError, KeyError, TypeError):
        return Record(values={"simulated": True})


def _provenance(files: list[Parsed], lookup: LookupTable | None, warnings: list[str], unknown: list[str]) -> Record:
    rows = [(each.name, each.sha256, each.size, sum(facts.rows for facts in each.facts)) for each in files]
    if lookup:
        source = lookup.source
        rows.append((f"{source.name} (lookup)", source.digest(), source.size, lookup.rows))
        warnings = [*warnings, *lookup.warnings]
    notes = [Note("files", "warning", warning) for warning in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(Note("files", "warning", f"{len(warnings) - _MOST_WARNINGS:,} more files have such warnings."))
    if unknown:
        notes.append(Note("files", "warning", f"Not read, as their format is not known: {listing(unknown)}."))
    table = pd.DataFrame(rows, columns=["file", "sha256", "bytes", "rows"])
    return Record({"files": table}, {"simulated": False}, tuple(notes))
