"""Write a market's cleaned grid for the user's own regressions."""

from pathlib import Path

from algoprice.errors import InputError, require_known
from algoprice.panel.export.grid import export_grid
from algoprice.panel.storage import load_panel
from algoprice.project.project import Project, within
from algoprice.project.runner import run_markets


def run(project: Project, market: str | None, file: Path) -> None:
    """Ingest first, so that the grid is that of today's files and settings."""
    sources = {name: source for name in project.params.markets if (source := project.source(name))}
    if not sources:
        raise InputError(f"{project.file} has no market with a panel, so there is nothing to export.")
    if market is None and len(sources) > 1:
        raise InputError(f"Say which market to export: --market with one of {', '.join(sources)}.")
    market = market or next(iter(sources))
    require_known([market], sources, "market with a panel", str(project.file))
    for name, source in sources.items():
        if any(within(file, raw) for raw in (source, *project.lookups(name))):
            raise InputError(
                f"{file} is among the raw files of {name}, which algoprice never writes. Export elsewhere."
            )
    run_markets(project, market, until="ingest")
    export_grid(load_panel(project.layout(market).spells), file)
