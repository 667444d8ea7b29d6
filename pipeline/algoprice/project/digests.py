"""Hashes of files, by which a result knows what it was made from and a file is known to be ours."""

import hashlib
import json
import time
from functools import cache
from pathlib import Path
from typing import Any

from algoprice import store
from algoprice.project.graph import PACKAGE, code_of

_SETTLED_NS = 2 * 10**9  # some disks keep times to two seconds, so a newer file could change again unnoticed
_CODE_ENDINGS = (".py", ".html", ".css")


class Digests:
    """The SHA-256 of files. Each is remembered in ``file``, and a file is read again only once it has been touched."""

    def __init__(self, file: Path) -> None:
        self._file = file
        try:
            self._known = dict(json.loads(file.read_bytes()))
        except (OSError, ValueError, TypeError):
            self._known = {}
        self._saved = dict(self._known)

    def of(self, path: Path) -> str | None:
        """None for what is not a file, or cannot be read."""
        try:
            if not path.is_file():
                return None
            status, name = path.stat(), str(path.absolute())
            # A copy can keep the size and the time of modification, but no program can set the time of change.
            stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"
            known_stamp, _, digest = str(self._known.get(name)).rpartition(" ")
            if known_stamp == stamp:
                return digest
            settled = time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) > _SETTLED_NS
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None
        if settled:
            self._known[name] = f"{stamp} {digest}"
        return digest

    def save(self) -> None:
        if self._known != self._saved:
            store.write_text(self._file, json.dumps({k: v for k, v in self._known.items() if Path(k).exists()}))


def digest_of(content: Any) -> str:
    """The hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def code_digest(stage: str) -> str:
    """The hash of the code that a stage runs. It tells two builds apart even where their version is the same."""
    return digest_of([_part_digest(part) for part in code_of(stage)])


@cache
def _part_digest(part: str) -> str:
    place = PACKAGE / part
    files = [place] if place.is_file() else [file for file in place.rglob("*") if file.suffix in _CODE_ENDINGS]
    digests = {file.relative_to(PACKAGE).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    return digest_of(sorted(digests.items()))
