"""The calibrate and counterfactuals stages, as far as the findings and the metrics."""

import json

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from tests.projects import QUICK, REPOSITORY, refusal, succeed, write_params

DEAR_AND_FAST = {
    "timing": {"order": [["B", "C"], ["A"]]},
    "calibration": {"price_index": {"A": 1.1, "B": 1, "C": 0.97}, "shares": {"A": 0.5, "B": 0.3, "C": 0.2}},
    "mergers": [["B", "C"]],
}


def stylised(folder, order=None, **known):
    market = DEAR_AND_FAST | QUICK | {"calibration": DEAR_AND_FAST["calibration"] | known}
    write_params(folder, stylised_markets={"toy": market | ({"timing": {"order": order}} if order else {})})


def results(folder):
    """The findings as printed, the metrics, and the page."""
    findings = succeed(folder, "run")
    metrics = json.loads((folder / "models/toy/metrics.json").read_text())
    return findings, metrics, (folder / "reports/toy/index.html").read_text(encoding="utf-8")


def test_where_speed_cannot_explain_the_gaps_the_exact_calibration_goes_on(tmp_path):
    stylised(tmp_path, recapture=0.8, mean_margin=0.25)
    findings, metrics, page = results(tmp_path)
    effect = metrics["algorithmic_pricing"]
    assert (effect["model"], effect["trust"], effect["support"]) == ("exact", "estimate", "untested")
    assert (effect["markup"], effect["price"]) == (4.841, 1.168)
    assert "- If faster sellers answer" in findings
    assert "Speed alone does not explain the price gaps" in page
    assert metrics["mergers"]["B+C"]["merged_price"] > 0


def test_one_tier_gets_mergers_and_the_effect_of_each_seller_pulling_ahead(tmp_path):
    stylised(tmp_path, [["A", "B", "C"]])
    findings, metrics, _ = results(tmp_path)
    assert metrics["algorithmic_pricing"]["markup_low"] is None
    assert metrics["mergers"]["B+C"]["merged_markup_low"] > 0
    assert "B would have the largest effect" in findings
    firms = pd.read_csv(tmp_path / "models/toy/counterfactuals/fast_seller.csv")
    assert firms["firm"].tolist() == ["B", "C", "A"]  # markups rise most where the large seller is left to lead
    assert (firms["markup_low"] > 0).all()
    assert firms["price_low"].isna().all()


def test_a_margin_that_implies_a_negative_cost_stops_the_run(tmp_path):
    stylised(tmp_path, recapture=0.8, mean_margin=0.95, model="exact")
    assert "marginal cost is negative" in refusal(tmp_path, "run")


def test_local_markets_in_which_nobody_reacts(tmp_path):
    """Three chains in 24 towns. Each outlet draws its prices around its chain's level, and A does so most often."""
    random, hours, rows = np.random.default_rng(0), pd.date_range("2024-01-01", periods=12 * 168, freq="h"), []
    for town in range(24):
        for number, seller in enumerate(("AB", "ABC", "AABC", "AC")[town % 4]):
            times = hours[(random.random(len(hours)) < (0.06 if seller == "A" else 0.008)) | (hours == hours[0])]
            prices = (1 + "ABC".index(seller) / 20) * 100 * np.exp(random.normal(0, 0.03, len(times)))
            names = {"seller": seller, "product": f"town {town}", "outlet": f"{town}.{number}"}
            rows.append(pd.DataFrame({"timestamp": times, "price": prices.round(2), **names}))
    pd.concat(rows).to_csv(tmp_path / "prices.csv", index=False)
    market = {
        "panel": {"path": "prices.csv", "kind": "changes", "columns": {"outlet": "outlet"}},
        "calibration": {"recapture": 0.8, "mean_margin": 0.1},
        "mergers": [["A", "B"]],
    }
    write_params(tmp_path, markets={"toy": market | QUICK})

    findings, metrics, _ = results(tmp_path)

    effect, measured = metrics["algorithmic_pricing"], metrics["measured_conduct"]
    assert (effect["support"], effect["markup"], effect["markup_low"]) == ("contradicted", None, 0)
    assert measured["markup_low"] <= 0 < measured["markup_high"]
    assert "The evidence contradicts the model" in findings
    assert "meet in 18 local markets" in findings
    overlaps = pd.read_csv(tmp_path / "models/toy/counterfactuals/local_mergers.csv").query("conduct == 'bertrand'")
    rises = overlaps.groupby("firms_before")["merged_price"].agg(["size", "min", "max"])
    assert rises["size"].to_dict() == {2: 6, 3: 12}
    assert 0 < rises.at[3, "max"] < rises.at[2, "min"]


def test_nsw_at_equal_prices_gives_the_values_worked_out_separately(tmp_path, real_data):
    market = YAML(typ="safe", pure=True).load(REPOSITORY / "examples/nsw.yaml")["markets"]["nsw"] | QUICK
    market["panel"]["path"] = str(real_data / "nsw-fuelcheck")
    market["timing"] = {"order": [["BP", "Caltex", "Coles Express"], ["7-Eleven", "Caltex Woolworths", "Metro Fuel"]]}
    prices = dict.fromkeys(market["panel"]["sellers"], 1)
    market["calibration"] = {"price_index": prices, "recapture": 0.8, "mean_margin": 0.09}
    write_params(tmp_path, markets={"nsw": market})

    succeed(tmp_path, "run", "--until", "counterfactuals")

    def table(name):
        return pd.read_csv(tmp_path / f"models/nsw/counterfactuals/{name}.csv", index_col=0)

    assert table("effects").at["markup", "estimate"] == pytest.approx(2.4, abs=0.05)
    assert table("local_effects").at["markup", "estimate"] == pytest.approx(5.1, abs=0.05)
    assert (table("local_structures")["markets"].sum(), table("local_structures").at[1, "markets"]) == (2335, 943)
    pooled, overlaps = (table(name).query("conduct == 'bertrand'") for name in ("mergers", "local_mergers"))
    assert pooled["merged_price"].item() == pytest.approx(1.1, abs=0.05)
    assert (len(overlaps), overlaps["merged_price"].median()) == pytest.approx((393, 1.8), abs=0.05)
    assert overlaps.query("firms_before == 2")["merged_price"].agg(["size", "median"]).tolist() == [71, 18]
