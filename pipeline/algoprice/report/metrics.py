"""The headline figures of a market, for `dvc metrics` and the index.

`dvc metrics diff` lists only what changed, so a figure can appear without the grade beside it. A number that cannot be
relied on is therefore null, and not merely flagged.
"""

from collections.abc import Mapping
from typing import Any

from algoprice.report.contents import parts
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study

_DECIMALS = 3


def rounded(value: float | None) -> float | None:
    """A headline figure, to as many decimals as are worth comparing between runs, and never minus zero."""
    return None if value is None else round(float(value), _DECIMALS) + 0.0


def headline(study: Study, findings: Mapping[str, Finding]) -> dict[str, Any]:
    """Changes and gaps are in percent. ``warnings`` counts the cautions beside the finding on the same topic."""
    topics = {topic: figures for write in parts(study, "metrics") for topic, figures in write(study).items()}
    for topic in topics.keys() & findings.keys() - {"mergers"}:  # whose keys are the mergers' names
        topics[topic] = {**topics[topic], "warnings": len(findings[topic].warnings)}
    return {"simulated": study.simulated, "sellers": len(study.sellers), **topics}
