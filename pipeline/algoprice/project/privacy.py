"""Keep a project's data at home: out of git, and with DVC's analytics off. A user's own lines are never changed."""

import re
import shutil
import subprocess
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from algoprice import store
from algoprice.project.paths import within
from algoprice.text import listed

_GENERATED = ("/data/*", "!/data/raw/", "/data/raw/*", "!/data/raw/README.md", "/models/", "/reports/")
_HEADING = "# Prices, and what algoprice makes of them"
_MOST_SHOWN = 8


def ignore_in_git(root: Path, inputs: Iterable[Path], tell: Callable[[str], None]) -> None:
    """Add to .gitignore our folders, and those of ``inputs`` that lie elsewhere in the project."""
    names = [name for name in _names_within(root, inputs) if not name.startswith(("data/", "models/", "reports/"))]
    if added := add_lines(root / ".gitignore", [*_GENERATED, *("/" + _literal(name) for name in names)]):
        shown = [line for line in added if not line.startswith("!")]
        tell(f"To keep prices and results out of git, .gitignore now lists {listed(shown, _MOST_SHOWN)}.")
    tracked = git(root, "ls-files", "--cached", "--ignored", "--exclude-from=.gitignore").stdout.splitlines()
    if exposed := [name for name in tracked if name.startswith(("data/", *names)) and not name.endswith(".gitignore")]:
        tell(
            f"Git already tracks {exposed[0]}{f' and {len(exposed) - 1:,} more' if exposed[1:] else ''}, and "
            ".gitignore does not undo that. If they are confidential, use `git rm --cached`; commits still hold them."
        )


def ignore_export(root: Path, file: Path, tell: Callable[[str], None]) -> None:
    """Add an export to .gitignore, in a project whose other prices `init` has put there."""
    ignored = root / ".gitignore"
    if ignored.is_file() and _GENERATED[0].encode() in ignored.read_bytes().splitlines():
        ignore_in_git(root, [file], tell)
    else:
        point_out_unignored(root, [file], tell)


def point_out_unignored(root: Path, private: Iterable[Path], tell: Callable[[str], None]) -> None:
    """Name what `git add .` would stage of ``private``. A file that the user has already added is their choice."""
    names = _names_within(root, private)
    asked = ("--literal-pathspecs", "ls-files", "--others", "--exclude-standard", "--", *names)
    loose = git(root, *asked).stdout.splitlines() if names else []
    if exposed := [name for name in names if any(f"{file}/".startswith(f"{name}/") for file in loose)]:
        lines = listed(["/" + _literal(name) for name in exposed], _MOST_SHOWN)
        tell(f"`git add .` would stage prices. If they are confidential, add {lines} to .gitignore.")


def turn_analytics_off(root: Path, tell: Callable[[str], None]) -> None:
    """`dvc init` leaves DVC reporting its use to its makers. A choice that the user has written down stands."""
    config = root / ".dvc" / "config"
    text = config.read_text(encoding="utf-8", errors="surrogateescape")
    if chosen := re.search(r"(?m)^\s*analytics\s*=\s*(\w+)", text):
        if chosen[1].lower() != "false":
            tell(f"{config} turns DVC's analytics on. To turn them off: dvc config core.analytics false")
        return
    setting = "[core]\n    analytics = false\n"
    changed, found = re.subn(r"(?m)^\s*\[core\][^\n]*\n?", setting, text, count=1)
    with store.atomic(config.resolve()) as draft:
        draft.write_text(changed if found else setting + text, encoding="utf-8", errors="surrogateescape")
    tell(f"Turned DVC's analytics off in {config}.")


def add_lines(file: Path, lines: Sequence[str]) -> list[str]:
    """Append to a file of patterns those of ``lines`` that it lacks, and return them."""
    before = file.read_bytes() if file.exists() else b""
    present = set(before.decode("utf-8-sig", "surrogateescape").splitlines())
    lacking = [place for place, line in enumerate(lines) if line not in present]
    if not lacking:
        return []
    # A later pattern overrules an earlier one, so the exceptions that follow a new line are repeated after it.
    rest = list(lines[lacking[0] :])
    added = rest if any(line.startswith("!") for line in rest) else [lines[place] for place in lacking]
    ending = "\r\n" if b"\r\n" in before else "\n"
    opening = [] if not before or _HEADING in present else ["", _HEADING]
    unfinished = [""] if before and not before.endswith(b"\n") else []
    with file.open("ab") as stream:
        stream.write(ending.join([*unfinished, *opening, *added, ""]).encode("utf-8", "surrogateescape"))
    return added


def git(root: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Ask git. Where there is none, the answer is that of a folder outside any repository."""
    program = shutil.which("git")
    if program is None:
        return subprocess.CompletedProcess(arguments, 128, "", "")
    command = [program, "-c", "core.quotePath=false", *arguments]
    return subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8", errors="replace", check=False)


def _names_within(root: Path, paths: Iterable[Path]) -> list[str]:
    """Those of ``paths`` that lie in the project, as git names them."""
    home = root.resolve()
    places = [path.parent.resolve() / path.name for path in paths if not within(root, path)]
    return list(dict.fromkeys(place.relative_to(home).as_posix() for place in places if place.is_relative_to(home)))


def _literal(name: str) -> str:
    """A pattern that matches this name."""
    return re.sub(r"([\\*?\[]| $)", r"\\\1", name).replace("\n", "?")
