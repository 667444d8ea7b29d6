"""Where a project keeps its files. Every path starts from the folder of the params file."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

DATA = Path("data")
RAW = DATA / "raw"
GENERATED = DATA / "generated"
SETTINGS = DATA / "settings"
STATE = DATA / ".algoprice"  # the lock, the receipts and the hashes of files
HASHES = STATE / "hashes.json"
MODELS = Path("models")
REPORTS = Path("reports")
REPLICATION = REPORTS / "replication"
REPLICATION_SETTINGS = SETTINGS / REPLICATION.name / "replicate.json"
INDEX = REPORTS / "index.html"
INDEX_FILES = REPORTS / "index.files"  # its tables and figures; no market can have a dot in its name

NAME = re.compile(r"\w[\w-]*")  # of a market or a simulation, and so of its folders
# A market cannot be named after one of our own folders, nor after a device, which Windows allows for no folder.
DEVICE_NAMES = ("con", "prn", "aux", "nul", *(port + digit for port in ("com", "lpt") for digit in "123456789¹²³"))
RESERVED_NAMES = (*(folder.name for folder in (RAW, GENERATED, SETTINGS, REPLICATION)), *DEVICE_NAMES)


@dataclass(frozen=True)
class Layout:
    """The folders of one market. ``root`` holds the params file.

    While the stage ``writing`` runs, the folders that it fills lie under ``draft`` instead. It may ask only for the
    results of the stages that it ``reads``, since a change in any other would not make it run again.
    """

    root: Path
    market: str
    writing: str = ""
    draft: Path = Path()
    reads: tuple[str, ...] = ()

    @property
    def generated(self) -> Path:
        """The raw files of the simulation that has this name."""
        return self._base("simulate") / GENERATED / self.market

    @property
    def spells(self) -> Path:
        return self._base("ingest") / DATA / self.market / "panel"

    @property
    def parsed(self) -> Path:
        """Raw files already parsed. It is no stage's output, so it outlives a rerun, and it is safe to delete."""
        return self.root / DATA / self.market / "cache"

    @property
    def models(self) -> Path:
        return self.root / MODELS / self.market

    @property
    def metrics(self) -> Path:
        return self.models / "metrics.json"

    @property
    def report(self) -> Path:
        return self._base("report") / REPORTS / self.market

    def record(self, stage: str) -> Path:
        """The folder with all that a stage found."""
        return self._base(stage) / MODELS / self.market / stage

    def settings(self, stage: str) -> Path:
        """The file that changes when a stage's settings do, for DVC to watch."""
        return self.root / SETTINGS / self.market / f"{stage}.json"

    def _base(self, stage: str) -> Path:
        if self.writing and stage not in (self.writing, *self.reads):
            raise LookupError(f"The stage {self.writing} reads {stage}. Add that to its entry in project/graph.py.")
        return self.draft if stage == self.writing else self.root


def within(path: Path, folder: Path) -> bool:
    """Whether ``path`` is ``folder`` or lies in it, by whatever route each is reached."""
    return first_within([path], [folder]) is not None


def first_within(paths: Iterable[Path], folders: Iterable[Path]) -> tuple[Path, Path] | None:
    """The first of ``paths`` that is one of ``folders`` or lies in one, and that folder.

    Links are followed, and the disk is asked whether two names are one folder, as they are where case is ignored.
    """
    known = {_identity(_real(folder)): folder for folder in folders}
    seen: set[Path] = set()
    for path in paths:
        real = _real(path)
        for place in (real, *real.parents):
            if place in seen:
                break
            seen.add(place)
            if (identity := _identity(place)) in known:
                return path, known[identity]
    return None


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))  # Path.resolve raises on a loop of links


def _identity(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path  # some network disks number no files
