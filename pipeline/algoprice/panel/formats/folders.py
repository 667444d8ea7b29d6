"""Which files lie at a path. It loads no library for data, so that any command can ask at no cost."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from algoprice.errors import InputError

# A database's latest rows may lie in a file beside it, under its name and one of these endings.
JOURNAL_ENDINGS = ("-wal", "-journal")
_HOUSEKEEPING = re.compile(
    r"(\.|~\$|__macosx$|_success$|_(common_)?metadata$|read_?me(\W|$)"
    r"|(licen[cs]e|copying)(-\w+)?(\.txt)?$|changelog\.txt$"  # but changelog.csv may well be a log of prices
    r"|thumbs\.db$|desktop\.ini$|.*\.(md|rst|lock|dvc|crc)$|.*-shm$)",
    re.IGNORECASE,
)


def located(path: str, root: Path) -> Path:
    """A path from the parameters, as every reader resolves it."""
    return root / os.path.expanduser(path)  # noqa: PTH111 (pathlib's raises on a name such as ~old.csv)


def files_at(path: Path, ignore: Sequence[str] = ()) -> list[Path]:
    """Every file that reading ``path`` opens or mentions, in order and unresolved; none if it is missing."""
    if path.is_file():
        return [path, *journals(path)]
    if not path.is_dir():
        return []
    named = sorted((file.relative_to(path).as_posix(), file) for file in _walk(path, {path.resolve()}))
    return [file for name, file in named if not is_ignored(name, ignore)]


def journals(database: Path) -> list[Path]:
    """The files beside a database that hold its unfinished or latest writes."""
    beside = (Path(f"{database.resolve()}{ending}") for ending in JOURNAL_ENDINGS)
    return [file for file in beside if file.is_file() and file.stat().st_size]


def is_housekeeping(name: str) -> bool:
    """Whether a file or folder is one that systems and tools leave about, or a README."""
    return bool(_HOUSEKEEPING.match(name))


def is_ignored(name: str, patterns: Sequence[str]) -> bool:
    """A pattern can name the file or sheet, or a folder or workbook that holds it, from any depth."""
    parts = name.split("/") if patterns else []
    stretches = ["/".join(parts[first:last]) for last in range(1, len(parts) + 1) for first in range(last)]
    return any(each == pattern or fnmatchcase(each, pattern) for each in stretches for pattern in patterns)


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """The files below ``folder``, through linked folders but not round a loop of them."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"{folder} cannot be opened ({error.strerror}). Make it readable, or move it.") from None
    for entry in entries:
        if is_housekeeping(entry.name):
            continue
        if entry.is_dir():
            if (target := Path(entry).resolve()) not in visited:
                visited.add(target)
                yield from _walk(Path(entry), visited)
        elif entry.is_file() or not Path(entry).exists():  # a broken link is reported, and a pipe would never end
            yield Path(entry)
