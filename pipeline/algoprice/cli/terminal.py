"""What the user sees in the terminal. Text from the data is printed as it is, never read as markup."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager

from algoprice import progress, store
from algoprice.project import paths
from algoprice.project.graph import chain
from algoprice.project.project import Project


def say(text: str = "", *, error: bool = False) -> None:
    """Print a line, whatever the terminal's encoding, with control characters made harmless."""
    stream = sys.stderr if error else sys.stdout
    shown = "".join(" " if letter < " " or "\x7f" <= letter <= "\x9f" else letter for letter in text)
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream)


def bullet(text: str, mark: str = "  - ") -> None:
    """Print an item of a list, wrapped to the terminal if there is one."""
    if not sys.stdout.isatty():
        say(mark + text)
        return
    width = min(shutil.get_terminal_size().columns, 120)
    for line in textwrap.wrap(text, width, initial_indent=mark, subsequent_indent=" " * len(mark)):
        say(line)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the step under way on a line that is erased at the end. Without a terminal, show nothing."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as line:
        task = line.add_task("", total=None)
        with progress.listening(lambda message: line.update(task, description=message)):
            yield


def summarise(project: Project, names: list[str], until: str) -> None:
    """Say what each market's run found, and where to read more."""
    for name in names:
        if until == "report":
            _findings(project, name)
        else:
            _stopped_early(project, name, until)
    if until == "report" and len(names) > 1:
        say(f"All markets: {(project.root / paths.INDEX).resolve()}")


def _findings(project: Project, name: str) -> None:
    place = project.layout(name)
    values = store.read_values(place.record("report"))
    say(f"{name} (simulated data)" if values["simulated"] else name)
    for finding in values["findings"]:
        count = len(finding["warnings"])
        caution = f" [{count} warning{'s' * (count > 1)} in the report]" if count else ""
        bullet(finding["text"] + caution)
    say(f"Report: {(place.report / 'index.html').resolve()}")


def _stopped_early(project: Project, name: str, until: str) -> None:
    """With no report to carry them, the warnings are shown here."""
    place = project.layout(name)
    stages = chain(project.market(name).panel is not None, until)
    if not stages:
        say(f"{name} has no panel, so it has no stage up to {until}.")
        return
    simulated = store.read_values(place.record(stages[0].name)).get("simulated")
    say(f"{name}{' (simulated data)' if simulated else ''}: ran up to {until}")
    for stage in stages:
        for note in store.read_notes(place.record(stage.name)):
            if note.level != "info":
                bullet(f"{note.level}: {note.text}")
    say(f"Results: {place.models.resolve()}")
