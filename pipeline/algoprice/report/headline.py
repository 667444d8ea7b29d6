"""The headline figures of a market, for `dvc metrics` and the index."""

from typing import Any

from algoprice.report.study import Study


def headline(study: Study) -> dict[str, Any]:
    return {"simulated": study.simulated, "sellers": len(study.sellers)}
