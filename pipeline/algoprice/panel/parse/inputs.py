"""Everything that a panel is read from, parsed: the price files or a DataFrame, and the lookup table."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from algoprice.digests import Digests
from algoprice.errors import InputError
from algoprice.panel import tables
from algoprice.panel.formats.binary import frame_table
from algoprice.panel.formats.folders import located
from algoprice.panel.formats.sources import Source, find_sources
from algoprice.panel.formats.table import file_warning, fold_header
from algoprice.panel.options import PanelOptions
from algoprice.panel.parse.cache import Parsed, parse_in_memory, parse_source, prune
from algoprice.panel.parse.files import NameTakenError
from algoprice.panel.parse.keys import key_columns
from algoprice.panel.parse.lookup import LookupTable, read_lookup
from algoprice.panel.parse.plan import HEADERS, Plan
from algoprice.panel.simulation.options import MARKER
from algoprice.results import Note, Record
from algoprice.text import listed
from algoprice.workers import distributed, on_cluster

_MOST_WARNINGS = 5
_BYTES_IN_TASK, _MOST_FILES_IN_TASK, _FEWEST_TASKS = 2**21, 50, 32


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
    lookup = read_lookup(located(options.lookup.path, root), options.lookup, options) if options.lookup else None
    unknown: list[str] = []
    origin = tables.SIMULATED.record(False)
    if not isinstance(given, pd.DataFrame):
        path = located(options.path, root)
        sources, unknown = (given, []) if given else find_sources(path, options.ignore)
        given = [source for source in sources if not (lookup and _is_only_the_lookup(source, sources, lookup))]
        origin |= _simulation(path)
    try:
        plan = _plan(options, lookup, product_in_files=False)
        files = _parsed(given, options, plan, cache, workers)
    except NameTakenError:
        plan = _plan(options, lookup, product_in_files=True)
        files = _parsed(given, options, plan, cache, workers)
    prune(cache, files)
    warnings = [warning for parsed in files for warning in parsed.warnings]
    if not any(parsed.facts for parsed in files):
        why = warnings[0].text.removeprefix("Passed over: ") if warnings else "There is only a header."
        raise InputError(f"No rows of prices were found in {options.path}. {why}")
    return Inputs(files, plan, lookup, _provenance(files, lookup, warnings, unknown) | origin)


def _is_only_the_lookup(source: Source, sources: list[Source], lookup: LookupTable) -> bool:
    """A workbook or a database may hold both the prices and the lookup table, if it is the only file."""
    return len(sources) > 1 and source.path.exists() and source.path.samefile(lookup.source.path)


def _parsed(
    given: pd.DataFrame | list[Source], options: PanelOptions, plan: Plan, cache: Path, workers: int
) -> list[Parsed]:
    if isinstance(given, pd.DataFrame):
        return [parse_in_memory(frame_table(options.path, given), plan, cache)]
    digests = Digests(cache.absolute() / "parsed-hashes.json")
    work, together = partial(_parse_all, plan, cache.absolute(), digests), _files_in_task(given)
    given = [replace(each, path=each.path.absolute()) for each in given]
    tasks = [given[first : first + together] for first in range(0, len(given), together)]
    doing = "reading files" if together == 1 else f"reading files, {together} at a time"
    if on_cluster() or together > 1:
        for each in given:  # what another process hashes would not be remembered
            digests.of(each.path)
    files = list(chain.from_iterable(distributed(work, tasks, doing, workers=workers, in_python=together > 1)))
    with suppress(OSError):  # they only save time
        digests.save()
    return files


def _files_in_task(sources: list[Source]) -> int:
    """More than one if they are many and small, as when each scrape has its own. The time then goes by their number."""
    fitting = _BYTES_IN_TASK * len(sources) // max(sum(source.size for source in sources), 1)
    return max(1, min(fitting, len(sources) // _FEWEST_TASKS, _MOST_FILES_IN_TASK))


def _parse_all(plan: Plan, folder: Path, digests: Digests, sources: list[Source]) -> list[Parsed]:
    return [parse_source(source, plan, folder, digests) for source in sources]


def _plan(options: PanelOptions, lookup: LookupTable | None, product_in_files: bool) -> Plan:
    """In a wide table the headers give the last part of the product, or one more if that is a column already."""
    columns = options.columns
    added = set(lookup.added) if lookup else set()
    joined_on = {fold_header(name) for name in lookup.key} if lookup else set()
    keys = [key for key in key_columns(options) if fold_header(key[0]) not in added - joined_on]
    across = {"product": columns.product[-1], "seller": columns.seller, None: None}[options.wide]
    if options.wide == "product" and (product_in_files or fold_header(columns.product[-1]) in added - joined_on):
        across = HEADERS
        keys.append((HEADERS, "wide"))
    if across and across not in dict(keys):
        raise InputError(f"wide: the headers stand for {across!r}, so the lookup table cannot give it too. Rename one.")
    return Plan(
        times=columns.time,
        keys=tuple(keys),
        prices=() if across and columns.price == ("price",) else columns.price,
        across=across,
        in_stock=columns.in_stock,
        sale_price=columns.sale_price,
        shipping=columns.shipping,
        out_of_stock=options.out_of_stock,
        fill_down=options.fill_down,
        date_order=options.date_order,
        epoch=options.epoch,
        zones=(options.stamps_in or options.timezone, options.timezone),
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
        return tables.SIMULATED.record(True) | tables.SIMULATION.record(
            {key: content[key] for key in ("seed", "truth")}
        )
    except (ValueError, KeyError, TypeError):
        return tables.SIMULATED.record(True)


def _provenance(files: list[Parsed], lookup: LookupTable | None, warnings: list[Note], unknown: list[str]) -> Record:
    rows = [(each.name, each.sha256, each.size, sum(facts.rows for facts in each.facts)) for each in files]
    if lookup:
        source = lookup.source
        rows.append((f"{source.name} (lookup)", source.digest(), source.size, lookup.rows))
        warnings = [*lookup.warnings, *warnings]
    notes = warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        notes.append(file_warning(f"{len(warnings) - _MOST_WARNINGS:,} more files have such warnings."))
    if unknown:
        notes.append(file_warning(f"Not read, as their format is not known: {listed(unknown)}."))
    table = pd.DataFrame(rows, columns=list(tables.FILES.columns))
    return tables.FILES.record(table) | Record(notes=tuple(notes))
