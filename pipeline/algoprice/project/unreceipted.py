"""Our files where there is no receipt for them, as in a project from the first release.

They are known by what they say of each other: a summary lists its tables, and a page links to its exports. Nothing
shows whether a user has edited one since, so they are put away and not deleted.
"""

import json
import re
from pathlib import Path
from typing import Any

from algoprice.panel.simulation.options import COST_FILE, MARKER, PRICE_FILE
from algoprice.project.graph import STAGES, Step

_JSON_OPENING = b'{\n "format_version": '
_OPENINGS = {
    "sellers.csv": b"seller,schedule,slot,tier,",
    "price_levels.csv": b"sample,seller,estimate,std_error,",
    "reactions.csv": b"design,mover,responder,estimate,",
    "equilibria.csv": b"scenario,conduct,seller,price,",
    "demand.json": _JSON_OPENING,
    "metrics.json": _JSON_OPENING,
}
_PAGE_MARKS = ('<html lang="en-GB">', '<link rel="icon" href="data:,">', "--ink:")
_EXPORT_LINK = re.compile(r'href="((?:\.|index\.files)/(?:tables|figures)/\w[\w-]*\.(?:csv|tex|pdf))"')


def recognised(root: Path, step: Step) -> list[Path]:
    """The files among a step's outputs that algoprice evidently wrote."""
    first, last = root / step.folders[0], root / step.folders[-1]
    found = [root / file for file in step.files if opens_as_ours(root / file)]
    if step.stage in STAGES:
        found += _record(last)
    if step.stage == "ingest" and _stored(first / "panel.json"):
        from algoprice.panel.storage import files_of_panel

        found += [first / name for name in sorted(files_of_panel(first))]
    elif step.stage == "simulate" and _stored(first / MARKER):
        found += [first / MARKER, first / COST_FILE, first / ".settings.json"]
        found += [file for file in first.iterdir() if PRICE_FILE.fullmatch(file.name)]
    elif step.stage == "settings":
        found += [file for file in first.glob("*/*.json") if "algoprice" in _stored(file)]
    elif step.stage == "index":
        found += _page(root / step.files[0], first)
    elif step.stage in ("report", "replicate") and (page := _page(first / "index.html", first)):
        found += [*page, *([first / "replication.csv"] if step.stage == "replicate" else [])]
    return [file for file in dict.fromkeys(found) if file.is_file()]


def opens_as_ours(file: Path) -> bool:
    """Whether a file that stands beside the stages' folders begins as ours of that name does."""
    if file.name not in _OPENINGS or not file.is_file():
        return False
    with file.open("rb") as stream:
        return stream.read(len(_OPENINGS[file.name])) == _OPENINGS[file.name]


def _stored(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "format_version" in content else {}


def _record(folder: Path) -> list[Path]:
    summary = _stored(folder / "summary.json")
    if not isinstance(summary.get("tables"), dict):
        return []
    return [folder / "summary.json", *(folder / f"{name}.csv" for name in summary["tables"] if name.isidentifier())]


def _page(file: Path, exports: Path) -> list[Path]:
    text = file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""
    if not all(mark in text for mark in _PAGE_MARKS):
        return []
    linked = [file.parent / link for link in _EXPORT_LINK.findall(text)]
    return [file, exports / "tables" / "all.tex", *(link for link in linked if link.is_relative_to(exports))]
