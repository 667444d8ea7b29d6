"""The chain of stages that each market goes through: what every stage is given, reads and writes.

`algoprice run` and dvc.yaml are both made from this table, so they cannot drift apart.
"""

from dataclasses import dataclass

SPELLS = "spells"  # among a stage's inputs: the stored panel, which `ingest` writes


@dataclass(frozen=True)
class Stage:
    """One step, carried out by ``run`` in the module of the same name.

    Attributes:
        settings: The keyword arguments of its ``run``. It reruns when one of them changes.
        reads: The earlier stages whose results it reads.
        files: What it writes in ``models/<market>/`` beside its own folder.
        code: The sub-packages that do its work.
        needs_panel: Whether it is left out for a market that has no panel.
    """

    name: str
    settings: tuple[str, ...]
    reads: tuple[str, ...]
    files: tuple[str, ...]
    code: tuple[str, ...]
    needs_panel: bool = True


_EVIDENCE = ("panel", "evidence", "analyses.py", "stages/analyses.py")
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
    ("report", "analyses.py", "panel", "evidence", "market", "theory"),  # the last four declare its tables
    needs_panel=False,
)
STAGES = {stage.name: stage for stage in (*_ANALYSES, _REPORT)}


def chain(has_panel: bool, until: str = "report") -> list[Stage]:
    """A market's stages in order, up to and including ``until``."""
    wanted = list(STAGES.values())[: list(STAGES).index(until) + 1]
    return [stage for stage in wanted if has_panel or not stage.needs_panel]
