"""Where a project keeps each market's files."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    """The folders of one market. ``root`` holds the params file, and every path in that file starts from it."""

    root: Path
    market: str

    @property
    def spells(self) -> Path:
        return self.root / "data" / self.market / "panel"

    @property
    def parsed(self) -> Path:
        """Raw files already parsed. It is no stage's output, so it outlives a rerun, and it is safe to delete."""
        return self.root / "data" / self.market / "cache"

    @property
    def models(self) -> Path:
        return self.root / "models" / self.market

    @property
    def report(self) -> Path:
        return self.root / "reports" / self.market

    def record(self, stage: str) -> Path:
        """The folder with all that a stage found."""
        return self.models / stage
