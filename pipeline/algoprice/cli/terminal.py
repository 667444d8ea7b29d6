"""What the user sees in the terminal. Text from the data is printed as it is, never read as markup."""

import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from algoprice import progress

_SECONDS_BETWEEN_LINES = 60


def say(text: str = "", *, error: bool = False) -> None:
    """Print a line, whatever the terminal's encoding, with control characters made harmless."""
    stream = sys.stderr if error else sys.stdout
    shown = "".join(" " if letter < " " or "\x7f" <= letter <= "\x9f" else letter for letter in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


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
    """Show the step under way on a line that is erased at the end. A log gets a line each minute instead."""
    if not sys.stderr.isatty():
        with progress.listening(_now_and_then()):
            yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as line:
        task = line.add_task("", total=None)
        with progress.listening(lambda message: line.update(task, description=message)):
            yield


def _now_and_then() -> Callable[[str], None]:
    last = time.monotonic()

    def listen(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            say(message)  # not on standard error, which scripts take for a failure

    return listen
