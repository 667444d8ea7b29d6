"""The commands. Each imports what it needs when it runs, so that --help is quick."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algoprice.cli.terminal import say, showing_progress
from algoprice.errors import AlgopriceError
from algoprice.project import paths
from algoprice.project.graph import STAGES

if TYPE_CHECKING:
    from algoprice.project.project import Project

app = typer.Typer(
    help="Who reprices how fast, who reacts to whom, and what that does to prices, consumers and mergers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_PARAMS = Path("params.yaml")
ParamsFile = Annotated[Path, typer.Option(metavar="FILE", help="The params file. Its paths start from its own folder.")]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"algoprice {version('algoprice')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def init(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Price files, or a folder. With none: the simulated market.")
    ] = None,
    params: ParamsFile = _PARAMS,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="The market's name. Default: from the files' name.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The sellers' clock, such as Europe/Berlin.")
    ] = None,
) -> None:
    """Look at your files, and set up a project for them or add them to one."""
    from algoprice.cli.init import initialise

    initialise(files or [], params, market, timezone)


@app.command()
def match(
    files: Annotated[list[Path], typer.Argument(help="Price files or lists of listings, or a folder.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .csv table to write. Your corrections in it stay.")],
    seller: Annotated[str | None, typer.Option(metavar="COLUMN", help="The seller. Default: detected.")] = None,
    listing: Annotated[str | None, typer.Option(metavar="COLUMN", help="The seller's own code for a listing.")] = None,
    title: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The title. Repeat it to add a brand or a size.")
    ] = None,
    barcode: Annotated[str | None, typer.Option(metavar="COLUMN", help="The GTIN, EAN, UPC or ISBN.")] = None,
) -> None:
    """Match rivals' listings by barcode and title, in a table for `panel.lookup`."""
    from algoprice.cli.match import match_files

    match_files(files, output, seller, listing, title or [], barcode)


@app.command()
def run(
    params: ParamsFile = _PARAMS,
    market: Annotated[str | None, typer.Option(metavar="NAME", help="Run this market only.")] = None,
    until: Annotated[str, typer.Option(metavar="STAGE", help=f"Stop after one of: {', '.join(STAGES)}.")] = "report",
) -> None:
    """Run the stages, without DVC or git."""
    from algoprice.cli.terminal import summarise
    from algoprice.project.runner import run_markets

    project = _load(params)
    with showing_progress():
        names = run_markets(project, market, until)
    summarise(project, names, until)


@app.command()
def check(params: ParamsFile = _PARAMS) -> None:
    """Check that the params file is ready for `dvc repro`."""
    from algoprice.project import settings

    project = _load(params)
    settings.check(project)
    say(f"{params} is in order. Markets: {', '.join(project.params.all_markets)}.")


@app.command()
def export(
    file: Annotated[Path, typer.Argument(help="The file to write, ending in .parquet, .csv or .dta.")],
    params: ParamsFile = _PARAMS,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="The market, where more than one has a panel.")
    ] = None,
) -> None:
    """Write the cleaned prices, a row for each series and period."""
    from algoprice.stages import export

    project = _load(params)
    with showing_progress():
        export.run(project, market, file)
    say(f"Cleaned prices: {file.resolve()}")


@app.command()
def replicate() -> None:
    """Set the papers' results beside ours, in reports/replication."""
    from algoprice.stages import replicate

    with showing_progress():
        replicate.run(Path())
    say(f"Replication: {(paths.REPLICATION / 'index.html').resolve()}")


@app.command()
def stage(
    name: Annotated[str, typer.Argument(help="A stage of dvc.yaml.")],
    params: ParamsFile = _PARAMS,
    market: Annotated[str | None, typer.Option(metavar="NAME", help="The market or simulation.")] = None,
) -> None:
    """Run one stage on stored results. This is what dvc.yaml calls."""
    from algoprice.cli.terminal import summarise
    from algoprice.project.runner import run_stage

    project = _load(params)
    with showing_progress():
        run_stage(project, name, market)
    if name == "index":
        summarise(project, project.reported(), "report")


def _load(params: Path) -> Project:
    from algoprice.project.project import Project

    return Project.load(params)


def main() -> None:
    """Run the command line. A failure that the user can put right gets one line and exit status 1."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own allocator keeps what threads have freed
    try:
        app(prog_name="algoprice")
    except AlgopriceError as error:
        problem = str(error)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        problem = f"{place}{error.strerror or error}. Check the path, its permissions and the free disk space."
    except MemoryError:
        problem = "out of memory. Keep fewer sellers, products or dates, or use a coarser grid."
    say(f"Error: {problem}", error=True)
    sys.exit(1)
