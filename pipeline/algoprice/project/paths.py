"""Where a project keeps its files. Every path starts from the folder of the params file."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

DATA = Path("data")
RAW = DATA / "raw"
GENERATED = DATA / "generated"
SETTINGS = DATA / "settings"
MODELS = Path("models")
REPORTS = Path("reports")
REPLICATION = REPORTS / "replication"
INDEX = REPORTS / "index.html"
INDEX_FILES = REPORTS / "index.files"  # its tables and figures; no market can have a dot in its name

# A market of one of these names would share a folder with something else.
RESERVED_NAMES = tuple(folder.name for folder in (RAW, GENERATED, SETTINGS, REPLICATION))


@dataclass(frozen=True)
class Layout:
    """The folders of one market. ``root`` holds the params file."""

    root: Path
    market: str

    @property
    def generated(self) -> Path:
        """The raw files of the simulation that has this name."""
        return self.root / GENERATED / self.market

    @property
    def spells(self) -> Path:
        return self.root / DATA / self.market / "panel"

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
        return self.root / REPORTS / self.market

    def record(self, stage: str) -> Path:
        """The folder with all that a stage found."""
        return self.models / stage

    def settings(self, stage: str) -> Path:
        """The file that changes when a stage's settings do, for DVC to watch."""
        return self.root / SETTINGS / self.market / f"{stage}.json"

    def outputs(self, stage: str, files: Iterable[str]) -> list[Path]:
        """All that a stage writes, given the ``files`` that it keeps beside its own folder."""
        elsewhere = {"ingest": [self.spells], "report": [self.report]}
        return [*elsewhere.get(stage, []), self.record(stage), *(self.models / name for name in files)]
