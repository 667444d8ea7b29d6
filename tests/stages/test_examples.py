"""The params files in examples/, on the real panels, and the default one on its simulated market."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.projects import REPOSITORY, succeed


@pytest.fixture
def run(tmp_path, real_data):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "raw").symlink_to(real_data)

    def run_example(name, market=None, until="report"):
        params = shutil.copy(REPOSITORY / "examples" / f"{name}.yaml", tmp_path)
        succeed(tmp_path, "run", "--params", params, "--market", market or name, "--until", until)
        assert (tmp_path / "reports" / (market or name) / "index.html").is_file() == (until == "report")
        return tables(tmp_path / "models" / (market or name))

    return run_example


def tables(models):
    sellers, levels, reactions = (
        pd.read_csv(models / f"{name}.csv") for name in ("sellers", "price_levels", "reactions")
    )
    return sellers.set_index("seller"), levels[levels["sample"] == "all"].set_index("seller"), reactions


def test_nsw(run):
    sellers, levels, reactions = run("nsw")
    expected = {"7-Eleven": 0, "Caltex Woolworths": 0.0065, "Metro Fuel": -0.0309, "Caltex": 0.0106, "BP": 0.0102}
    assert levels["estimate"].to_dict() == pytest.approx(expected | {"Coles Express": 0.0411}, abs=0.001)
    assert levels.at["BP", "n"] == pytest.approx(20.34e6, rel=0.001)
    assert set(sellers["schedule"]) == {"unscheduled"}
    reacting = reactions[reactions["verdict"] == "reacts"]
    assert set(reacting["basis"]) == {"net of cost"}
    assert "Metro Fuel" not in set(reacting["mover"])


def test_the_two_allergy_drugs(run):
    sellers, _, _ = run("allergy")
    assert sellers.loc[["C", "D", "E"], "schedule"].tolist() == ["static", "weekly", "weekly"]
    assert sellers.loc[["D", "E"], "slot"].str.startswith("Sun").all()
    _, levels, _ = run("allergy", "allergy-as-plotted", until="regressions")
    assert levels.loc[list("ABCDE"), "estimate"].tolist() == pytest.approx(
        [0, 0.107801, 0.344921, 0.400704, 0.393434], abs=5e-7
    )


@pytest.mark.parametrize(("name", "count"), [("queensland", 6), ("iceland", 9)])
def test_the_other_fuel_markets_keep_no_schedule(run, name, count):
    sellers, levels, _ = run(name, until="regressions")
    assert sellers["schedule"].tolist() == ["unscheduled"] * count
    assert len(levels) == count
    assert levels["estimate"].abs().max() < 0.15


def test_the_default_market_gives_back_what_was_planted(tmp_path):
    shutil.copy(REPOSITORY / "params.yaml", tmp_path)
    succeed(tmp_path, "run", "--market", "simulated", "--until", "regressions")
    truth = json.loads((tmp_path / "data/generated/simulated/simulated.json").read_text())["truth"]
    sellers, levels, reactions = tables(tmp_path / "models" / "simulated")

    assert (sellers["schedule"] + " " + sellers["slot"].fillna("")).str.strip().to_dict() == truth["schedules"]
    assert [sorted(tier.index) for _, tier in sellers.groupby("tier")] == truth["order"]
    assert ((levels["estimate"] - pd.Series(truth["premia"])).abs() <= 3 * levels["std_error"]).all()
    found = reactions.merge(pd.DataFrame(truth["reactions"]), how="left").dropna(subset="std_error")
    planted = found["extra_changes"].notna()
    assert ((found["verdict"] == "reacts") == planted).all()
    assert (np.abs(found["estimate"] - found["extra_changes"]) < 2 * found["std_error"])[planted].all()
