"""The chain of stages that each market goes through: what every stage is given, reads and writes.

`algoprice run` and dvc.yaml are both made from this table, so they cannot drift apart.
"""

from dataclasses import dataclass
from pathlib import Path

from algoprice.project import paths

SPELLS = "spells"  # among a stage's inputs: the stored panel, which `ingest` writes


@dataclass(frozen=True)
class Stage:
    """One step, carried out by ``run`` in the module of the same name.

    Attributes:
        settings: The keyword arguments of its ``run``. It reruns when one of them changes.
        reads: The earlier stages whose results it reads.
        files: What it writes in ``models/<market>/`` beside its own folder.
        code: The sub-packages that do its work, beside the code that all stages share.
        needs_panel: Whether it is left out for a market that has no panel.
    """

    name: str
    settings: tuple[str, ...]
    reads: tuple[str, ...]
    files: tuple[str, ...]
    code: tuple[str, ...]
    needs_panel: bool = True


_EVIDENCE = ("panel", "evidence")
_ANALYSES = (
    Stage("ingest", ("panel", "cleaning", "costs", "schedules", "memory_limit"), (), (), ("panel",)),
    Stage("frequency", ("timing", "sales"), (SPELLS,), ("sellers.csv",), _EVIDENCE),
    Stage(
        "regressions",
        ("regressions", "dynamics", "sales"),
        (SPELLS, "frequency"),
        ("price_levels.csv", "reactions.csv"),
        _EVIDENCE,
    ),
    Stage(
        "dynamics", ("regressions", "dynamics", "sales", "cycles"), (SPELLS, "frequency", "regressions"), (), _EVIDENCE
    ),
    Stage(
        "calibrate",
        ("calibration", "order", "has_panel"),
        (SPELLS, "frequency", "regressions"),
        ("demand.json",),
        ("market", "panel", "evidence"),
        needs_panel=False,
    ),
    Stage(
        "counterfactuals",
        ("calibration", "mergers", "counterfactuals"),
        ("calibrate",),
        ("equilibria.csv",),
        ("market",),
        needs_panel=False,
    ),
    Stage("theory", ("theory",), ("calibrate",), (), ("market", "theory"), needs_panel=False),
    Stage("crosscheck", ("regressions", "sales", "crosscheck"), (SPELLS, "frequency", "regressions"), (), _EVIDENCE),
)
_REPORT = Stage(
    "report",
    ("parameters", "has_panel"),
    tuple(stage.name for stage in _ANALYSES),
    ("metrics.json",),
    ("report", "panel", "evidence", "market", "theory"),  # the last four declare its tables
    needs_panel=False,
)
STAGES = {stage.name: stage for stage in (*_ANALYSES, _REPORT)}


def chain(has_panel: bool, until: str = "report") -> list[Stage]:
    """A market's stages in order, up to and including ``until``."""
    wanted = list(STAGES.values())[: list(STAGES).index(until) + 1]
    return [stage for stage in wanted if has_panel or not stage.needs_panel]


_OTHER_CODE = {
    "settings": (),
    "simulate": ("panel",),
    "replicate": ("replication", *_REPORT.code),
    "index": _REPORT.code,
}
PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Step:
    """A stage at work on one market or simulation. ``settings``, ``replicate`` and ``index`` have no market.

    Its outputs are given from the project's folder.
    """

    stage: str
    market: str = ""

    def __str__(self) -> str:
        return f"{self.stage}@{self.market}" if self.market else self.stage

    @property
    def folders(self) -> list[Path]:
        """The folders that it fills."""
        place = paths.Layout(Path(), self.market)
        unusual = {
            "settings": [paths.SETTINGS],
            "simulate": [place.generated],
            "ingest": [place.spells, place.record("ingest")],
            "report": [place.report, place.record("report")],
            "replicate": [paths.REPLICATION],
            "index": [paths.INDEX_FILES],
        }
        return unusual.get(self.stage, [place.record(self.stage)])

    @property
    def files(self) -> list[Path]:
        """The files that it writes outside those folders."""
        if self.stage in STAGES:
            return [paths.MODELS / self.market / name for name in STAGES[self.stage].files]
        return [paths.INDEX] if self.stage == "index" else []

    @property
    def outputs(self) -> list[Path]:
        return [*self.folders, *self.files]


def market_steps(market: str) -> list[Step]:
    """Every step that a market of this name can have."""
    return [Step(stage, market) for stage in STAGES]


def own_code(stage: str) -> tuple[str, ...]:
    """The sub-packages that do a stage's work."""
    return STAGES[stage].code if stage in STAGES else _OTHER_CODE[stage]


def code_of(stage: str) -> list[str]:
    """All the code on which a stage's results depend: folders and files, from the package's folder."""
    return [*own_code(stage), "compiled", "project", "stages", *sorted(file.name for file in PACKAGE.glob("*.py"))]
