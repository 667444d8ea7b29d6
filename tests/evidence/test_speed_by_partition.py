import numpy as np
import pandas as pd
import pytest

from algoprice.evidence.data_quality.coverage import quality
from algoprice.evidence.frequency.pricing_frequency import pricing_frequency
from algoprice.evidence.technology.technology_changes import technology_changes
from algoprice.panel.partitions import split
from benchmarks.tiers import HOUR, Draws
from tests.panels import panel_of


@pytest.fixture(scope="module")
def panel():
    """A weekly seller, its follower, an adopter, and one with gaps, stale series and a short range."""
    draw = Draws(np.random.default_rng(0))
    leads = draw.weekly(0.4)
    changes = {
        "Weekly": leads,
        "Rule": draw.after(leads, 1, 3) | draw.any_time(0.2),
        "Adopter": draw.at(np.where(HOUR < 8 * 168, 0.002, 0.04)),
        "Patchy": draw.any_time(np.where(np.arange(30) % 2, 4, 0))[:15],
    }
    paths = {(name, f"p{row:02}"): 10 + path.cumsum() % 7 for name in changes for row, path in enumerate(changes[name])}
    return panel_of({key: np.where((path == 11) & (key[0] == "Patchy"), np.nan, path) for key, path in paths.items()})


ANALYSES = {
    "quality": (quality, "frozen_in_part"),
    "frequency": (lambda panel: pricing_frequency(panel).to_record(), "technology_changed"),
    "technology": (lambda panel: technology_changes(panel).to_record(), ""),
}


@pytest.mark.parametrize(("analysis", "code"), ANALYSES.values(), ids=ANALYSES)
def test_partitions_change_no_result(panel, analysis, code):
    whole, in_parts = analysis(panel), analysis(split(panel, 4))
    assert code in {note.code for note in whole.notes}
    assert (in_parts.notes, in_parts.values) == (whole.notes, whole.values)
    for name, table in whole.tables.items():
        pd.testing.assert_frame_equal(in_parts.tables[name], table, rtol=1e-7)
