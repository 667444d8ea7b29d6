"""Markets that lack things still reach a report, which says why a step was not done and invents no number."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.panels import expanded, panel_of
from tests.projects import QUICK, succeed, write_params
from tests.scrapes import four_speeds, seller

BUSY, STILL = np.full(400, 0.1), np.zeros(400)
APART = {("B", f"other {product}"): path for (_, product), path in seller("B", BUSY, 2, 1).items()}
MARKETS = {
    "one seller": (seller("A", BUSY, 2), "There is only one seller"),
    "no shared product": (seller("A", BUSY, 2) | APART, "Price levels cannot be estimated"),
    "nobody moves": (seller("A", STILL, 2) | seller("B", STILL, 2), "No seller was seen to change a price"),
}


@pytest.mark.parametrize("case", MARKETS)
def test_it_reaches_a_report_that_gives_the_reason(tmp_path, case):
    paths, reason = MARKETS[case]
    panel = panel_of(paths)
    rows = expanded(panel)
    rows.assign(timestamp=panel.grid.local[rows["period"]]).to_csv(tmp_path / "prices.csv", index=False)
    write_params(tmp_path, markets={"thin": {"panel": {"path": "prices.csv"}, **QUICK}})

    succeed(tmp_path, "run")

    assert reason in (tmp_path / "reports/thin/index.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "models/thin/reactions.csv")["estimate"].isna().all()
    assert json.loads((tmp_path / "models/thin/metrics.json").read_text())["algorithmic_pricing"]["price"] is None


def test_a_daily_scrapers_hour_is_not_given_as_the_sellers(tmp_path):
    panel = four_speeds()
    rows = expanded(panel).assign(timestamp=lambda rows: panel.grid.local[rows["period"]])
    rows[rows["timestamp"].dt.hour == 10].to_csv(tmp_path / "prices.csv", index=False)
    market = {"panel": {"path": "prices.csv", "timezone": "America/New_York"}, **QUICK}
    write_params(tmp_path, markets={"daily": market})
    assert "Weekly reprices weekly (first seen by the scrape at Sun 10:00)" in succeed(tmp_path, "run")
