"""Hashes of files, by which a result knows what it was made from and a file is known to be ours."""

import hashlib
import json
import time
from collections.abc import Iterable
from pathlib import Path

from algoprice import store

_SETTLED_NS = 2 * 10**9  # some disks keep times to two seconds, so a newer file could change again unnoticed
_read_here: dict[str, str] = {}  # by this process, whichever file remembers them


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
            for known in (self._known.get(name), _read_here.get(name)):
                known_stamp, _, digest = str(known).rpartition(" ")
                if known_stamp == stamp:
                    self._known[name] = known
                    return digest
            settled = time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) > _SETTLED_NS
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            return None
        if settled:
            self._known[name] = _read_here[name] = f"{stamp} {digest}"
        return digest

    def save(self) -> None:
        if self._known != self._saved:
            store.write_text(self._file, json.dumps({k: v for k, v in self._known.items() if Path(k).exists()}))


def digest_of(content: object) -> str:
    """The hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def digest_of_code(files: Iterable[Path]) -> str:
    """The hash of source files, which is the same whichever line endings a checkout gave them."""
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()
