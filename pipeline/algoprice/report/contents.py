"""Which modules write a market's report, and in what order."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

from algoprice.analyses import ANALYSES
from algoprice.report.stored import Study

_MODEL = ("model", "calibration", "counterfactuals", "mergers", "theories", "provenance")


def parts(study: Study, kind: Literal["section", "findings", "metrics"]) -> list[Callable[[Study], Any]]:
    """Every topic's function of this name, from its module in ``report.findings`` or ``report.sections``."""
    topics = (*ANALYSES, *_MODEL) if study.has_panel else _MODEL
    names = [f"algoprice.report.{folder}.{topic}" for topic in topics for folder in ("findings", "sections")]
    modules = [import_module(name) for name in names if find_spec(name)]
    return [getattr(module, kind) for module in modules if hasattr(module, kind)]
