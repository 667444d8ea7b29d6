"""The commands. Each imports what it needs when it runs, so that --help is quick."""

from __future__ import annotations

import atexit
import gc
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from algoprice import store
from algoprice.cli.terminal import say, showing_progress
from algoprice.errors import AlgopriceError
from algoprice.heap import keep_freed_memory, with_room_for_calls
from algoprice.project import paths
from algoprice.project.graph import STAGES

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    from algoprice.project.workspace import Workspace

app = typer.Typer(
    help="Who reprices how fast, who reacts to whom, and what that does to prices, consumers and mergers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_PARAMS = Path("params.yaml")
ParamsFile = Annotated[Path, typer.Option(metavar="FILE", help="The params file. Its paths start from its own folder.")]
Force = Annotated[bool, typer.Option("--force", help="Make the results again even if they are current.")]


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
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler whose workers share the project's folder."),
    ] = None,
    force: Force = False,
) -> None:
    """Run the stages whose results are not current, without DVC or git."""
    from algoprice.cli.summary import summarise
    from algoprice.project.runner import run_markets

    with _working_on(params) as workspace:
        with showing_progress():
            names = run_markets(workspace, market, until, scheduler, force)
        summarise(workspace.project, names, until)


@app.command()
def check(params: ParamsFile = _PARAMS) -> None:
    """Check that the params file is ready for `dvc repro`. It changes nothing."""
    from algoprice.project.project import Project
    from algoprice.project.runner import check_project

    project = Project.load(params)
    check_project(project, say)
    say(f"{params} is in order. Markets: {', '.join(project.params.all_markets)}.")


@app.command()
def export(
    file: Annotated[Path, typer.Argument(help="The file to write, ending in .parquet, .csv or .dta.")],
    params: ParamsFile = _PARAMS,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="The market, where more than one has a panel.")
    ] = None,
) -> None:
    """Write the cleaned prices, a row for each series and period. Only an earlier export is ever replaced."""
    from algoprice.cli.export import export_market

    file = file.expanduser()
    with _working_on(params) as workspace, showing_progress():
        export_market(workspace, market, file)
    say(f"Cleaned prices: {file.resolve()}")


@app.command()
def replicate(force: Force = False) -> None:
    """Set the papers' results beside ours, in reports/replication."""
    from algoprice.project.runner import run_replication

    with showing_progress():
        run_replication(Path(), say, force)
    say(f"Replication: {(paths.REPLICATION / 'index.html').resolve()}")


@app.command()
def stage(
    name: Annotated[str, typer.Argument(help="A stage of dvc.yaml.")],
    params: ParamsFile = _PARAMS,
    market: Annotated[str | None, typer.Option(metavar="NAME", help="The market or simulation.")] = None,
    force: Force = False,
) -> None:
    """Run one stage on stored results. This is what dvc.yaml calls."""
    from algoprice.cli.summary import summarise
    from algoprice.project.runner import run_stage

    with _working_on(params) as workspace:
        with showing_progress():
            run_stage(workspace, name, market, force)
        if name == "index":
            summarise(workspace.project, workspace.reported(), "report")


def _working_on(params: Path) -> AbstractContextManager[Workspace]:
    from algoprice.project.project import Project
    from algoprice.project.runner import working_on

    return working_on(Project.load(params), say)


def main() -> None:
    """Run the command line. A failure that the user can put right gets one line and exit status 1."""
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own allocator keeps what threads have freed
    for library in ("OPENBLAS", "MKL"):  # the work is already spread over the cores, and their threads would compete
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    keep_freed_memory()
    # Loading the libraries and drawing figures make millions of objects, nearly all of which are kept to the end.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    before = signal.signal(signal.SIGTERM, _stop)
    try:
        with_room_for_calls(lambda: app(prog_name="algoprice"))
    except (AlgopriceError, OSError, MemoryError) as error:
        say(f"Error: {_explained(error)}", error=True)
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, before)


def _stop(number: int, _: object) -> None:
    """End as Ctrl-C does, so that drafts are removed and no worker is left behind. Batch systems end a job this way."""
    sys.exit(128 + number)


def _explained(error: BaseException) -> str:
    if store.out_of_space(error) and not isinstance(error, store.DiskFullError):  # whatever was blamed on the way
        return str(store.DiskFullError.at("the results"))
    if isinstance(error, MemoryError):
        return "out of memory. Set memory_limit, keep fewer sellers, products or dates, or use a coarser grid."
    if isinstance(error, OSError) and not isinstance(error, AlgopriceError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}. Check the path and its permissions."
    return str(error)
