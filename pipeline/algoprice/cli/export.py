"""`algoprice export`: a market's cleaned grid, for the user's own regressions."""

import csv
import gzip
import os
import struct
import zlib
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from algoprice import store
from algoprice.errors import InputError, require_known
from algoprice.panel.export.grid import export_grid
from algoprice.panel.storage import load_panel
from algoprice.project import paths, privacy
from algoprice.project.project import Project
from algoprice.project.runner import run_markets
from algoprice.project.workspace import Workspace

_EXPORTS = paths.STATE / "exports.json"  # the hash of each file exported, by its path
_ALWAYS_EXPORTED = {"timestamp", "local_time", "seller", "product", "price", "changed", "imputed", "series", "period"}
_SOMETIMES_EXPORTED = {"outlet", "size", "family", "simulated"}


def export_market(workspace: Workspace, market: str | None, file: Path) -> None:
    """Ingest first, so that the grid is that of today's files and settings."""
    project = workspace.project
    market = _market(project, market)
    record = project.root / _EXPORTS
    exported = store.read_json(record)["files"] if record.is_file() else {}
    _require_free(workspace, file, exported)
    run_markets(workspace, market, until="ingest")
    export_grid(load_panel(project.layout(market).spells), file)
    store.write_json(record, {"files": exported | {_key(file): workspace.digests.of(file)}})
    privacy.ignore_export(project.root, file, workspace.tell)


def _market(project: Project, asked: str | None) -> str:
    names = [name for name in project.params.markets if project.source(name)]
    if not names:
        raise InputError(f"{project.file} has no market with a panel, so there is nothing to export.")
    if asked is None and len(names) > 1:
        raise InputError(f"Say which market to export: --market with one of {', '.join(names)}.")
    require_known([asked or names[0]], names, "market with a panel", str(project.file))
    return asked or names[0]


def _require_free(workspace: Workspace, file: Path, exported: dict[str, str]) -> None:
    for name in workspace.project.params.markets:
        for given in workspace.project.inputs(name):
            if paths.first_within([file, file.parent], [given.path, *_linked_folders(given.path), *given.files()]):
                raise InputError(
                    f"{file} is among the raw files of {name}, which algoprice never writes. Export elsewhere."
                )
    if file.name.split(".")[0].casefold() in paths.DEVICE_NAMES:
        raise InputError(f"Windows keeps the name {file.name} for a device. Choose another.")
    if file.is_dir() or not os.path.lexists(file):
        return
    known = exported.get(_key(file))
    if not (known == workspace.digests.of(file) if known else _has_our_columns(file)):
        why = "has been changed since it was exported" if known else "exists, and is not an earlier export"
        raise InputError(f"{file} {why}. It has been left as it is. Choose another name, or delete it first.")


def _linked_folders(path: Path) -> list[Path]:
    """The folders that the reader reaches from ``path`` through links, even if they are still empty."""
    found, waiting = [], [path]
    while waiting:
        for folder, names, _ in os.walk(waiting.pop()):
            links = [link.resolve() for name in names if (link := Path(folder, name)).is_symlink()]
            waiting += [link for link in links if link not in found]
            found += links
    return found


def _key(file: Path) -> str:
    return os.fsencode(os.path.realpath(file)).decode(errors="backslashreplace")


def _has_our_columns(file: Path) -> bool:
    """How an export is known where there is no record of it."""
    name = file.name.lower()
    try:
        if name.endswith(".parquet"):
            columns = pq.read_schema(file).names
        elif name.endswith(".dta"):
            with pd.read_stata(file, iterator=True) as reader:
                columns = list(reader.variable_labels())
        else:
            with (gzip.open if name.endswith(".gz") else open)(file, "rt", encoding="utf-8") as stream:
                columns = next(csv.reader([stream.readline(1000)]), [])
    except (OSError, ValueError, EOFError, struct.error, zlib.error, pa.ArrowException):
        return False
    return _ALWAYS_EXPORTED <= set(columns) <= _ALWAYS_EXPORTED | _SOMETIMES_EXPORTED
