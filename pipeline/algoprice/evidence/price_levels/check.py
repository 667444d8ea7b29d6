"""Whether the premia hold among prices that stand at the same time, and what they are there if not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algoprice.evidence.price_levels.fit import Levels, unless_lone
from algoprice.evidence.price_levels.same_period import SamePeriod
from algoprice.evidence.price_levels.tables import SAME_PERIOD, TOPIC
from algoprice.panel.panel import Panel
from algoprice.results import Note
from algoprice.text import listed

_MATERIAL = 0.0025  # log points, since a premium can be very precise


@dataclass(frozen=True, eq=False)
class Check:
    """There are ``rows`` and a ``covariance`` only if some premium moves out of its usual interval."""

    notes: Sequence[Note]
    rows: Sequence[dict[str, Any]] = ()
    covariance: pd.DataFrame | None = None

    @classmethod
    def of(cls, panel: Panel, whole: Levels, usual: pd.DataFrame) -> Check:
        """``whole`` is the fit on all prices, and ``usual`` its rows of the table, of which the first is the base's."""
        assert whole.same_period is not None
        numbers, usual = pd.Index(panel.sellers).get_indexer(usual["seller"]), usual.set_index("seller")
        base, premia = usual.index[0], whole.same_period.premia(numbers[0])[numbers]
        linked, notes = np.isfinite(premia), []
        if not linked.all():
            text = (
                f"No chain of prices that stand at the same time links {listed(usual.index[~linked])} to {base}. The "
                "usual regression bridges the gap by how other products' prices moved."
            )
            notes.append(Note(TOPIC, "warning", text))
        outside = (usual["lower"] > premia) | (usual["upper"] < premia)
        if not (moved := outside & ((usual["estimate"] - premia).abs() > _MATERIAL)).any():
            return cls(notes)

        text = (
            "The sellers list products at different times, and not all products' prices move alike. That shifts the "
            f"usual regression's premium of {listed(usual.index[moved])}, so the findings compare only prices that "
            "stand at the same time."
        )
        way, sellers, numbers = whole.inference.way, list(usual.index[linked]), numbers[linked]
        fit = SamePeriod.of(panel, whole.same_period, numbers[0], whole.edges if way == "span" else None)
        gaps = [unless_lone(fit.gap(number), fit.clusters[number]) for number in numbers[1:]]
        errors = whole.inference.clustered(way).describe(whole.span)
        shared = {"base": base, "n": fit.observations, "products": fit.products, "errors": errors}
        rows = [
            {"sample": SAME_PERIOD, "seller": seller, "premium": np.expm1(gap["estimate"]), **gap, **shared}
            for seller, gap in zip(sellers, [dict.fromkeys(gaps[0], 0.0), *gaps], strict=True)
        ]
        covariance = pd.DataFrame(fit.covariance[np.ix_(numbers, numbers)], sellers, sellers)
        return cls([*notes, Note(TOPIC, "warning", text)], rows, covariance)
