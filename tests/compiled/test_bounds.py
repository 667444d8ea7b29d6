"""Compiled code does not check its indices. So here analyses run with every kernel as plain Python, which does."""

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice.compiled.kernel import kernel
from algoprice.evidence.reactions.sizes import lag_series
from algoprice.panel.formats import numbering


def analysed(rows):
    panel = ap.read_panel(rows, timezone="UTC")
    found = ap.reactions(panel)
    return panel.spells, found.table[["estimate", "std_error"]], found.slopes[["slope", "std_error"]]


@pytest.mark.parametrize("many_gaps", [1, 10**9], ids=["single precision", "double precision"])
def test_an_analysis_stays_within_its_arrays_and_gives_the_same_uncompiled(many_gaps, monkeypatch):
    random, times = np.random.default_rng(0), pd.date_range("2024-01-01", periods=280, freq="6h")
    series = [(seller, f"p{product}") for seller in ("Busy", "Daily") for product in range(seller == "Daily", 9)]
    rate = np.array([[0.5] * 4 if seller == "Busy" else [0.5, 0, 0, 0] for seller, _ in series])
    changes = random.random((len(series), len(times))) < np.tile(rate, len(times) // 4)
    prices = (20 + np.cumsum(changes * random.normal(0, 0.3, changes.shape), axis=1)).round(2)
    table = pd.DataFrame(prices, pd.MultiIndex.from_tuples(series, names=["seller", "product"]), times)
    rows = table.rename_axis(columns="timestamp").stack().rename("price").reset_index()
    rows = rows[np.repeat(random.random(len(rows) // 4) < 0.95, 4)]
    monkeypatch.setattr(lag_series, "_MANY_GAPS", many_gaps)
    monkeypatch.setattr(numbering, "_FEWEST_CELLS", 0)
    compiled, used = analysed(rows), set()

    def interpreted(self, *read, **written):
        used.add(self.interpreted.__name__)
        with np.errstate(over="ignore"):  # a hash is meant to
            self.interpreted(*read, **written)

    monkeypatch.setattr(kernel, "__call__", interpreted)
    for found, expected in zip(analysed(rows), compiled, strict=True):
        assert expected.notna().any().all()
        pd.testing.assert_frame_equal(found, expected, rtol=1e-4 if many_gaps == 1 else 1e-9)
    assert {"_number_by_hash", "_deal", "_search", "_add_rows", "_scores", "_gather", "_add_scores"} <= used
