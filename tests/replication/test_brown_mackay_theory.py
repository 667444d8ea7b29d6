from importlib import import_module

import numpy as np
import pytest

# Every row that does not match, as (where, verdict).
KNOWN = {
    "2023_duopoly": [],
    "2023_rules": [("Equation 22", "differs"), ("Appendix B", "not replicable")],
    "2025_coercion": [("Section 6", "differs")] * 2,
    "2025_variants": [],
    "2025_linear": [("Equation A-9", "misprint"), ("Proof of Proposition 5", "misprint")],
    "2025_learning": [("Section 5.3", "not replicable")] * 2,
}


@pytest.mark.parametrize("topic", KNOWN)
def test_only_the_known_rows_differ_and_every_curve_is_whole(topic):
    findings = import_module(f"algoprice.replication.brown_mackay_{topic}").replicate()
    assert [(row.where, row.verdict) for row in findings.rows if row.verdict != "matches"] == KNOWN[topic]
    for layer in (layer for figure in findings.figures for plot in figure.plots for layer in plot.layers):
        if layer.kind == "map":
            assert np.shape(layer.z) == (len(layer.y), len(layer.x))
        else:
            assert len(layer.x) == len(layer.y)
            assert np.isfinite(layer.y).any()
