import subprocess
import sys

import pandas as pd
import pytest

from algoprice import progress
from algoprice.cli.terminal import showing_progress
from algoprice.errors import InputError
from tests.projects import QUICK, contents, refusal, shell, succeed, write_params, write_prices


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "a project"
    write_prices(folder / "raw" / "shops.csv")
    write_params(folder, markets={name: {"panel": {"path": "raw"}} for name in ("shops", "other")})
    return folder


def test_run_takes_one_market_as_far_as_asked_from_any_folder(project):
    before = contents(project / "raw")
    out = succeed(
        project.parent, "run", "--params", "a project/params.yaml", "--market", "shops", "--until", "frequency"
    )
    assert sorted(path.name for path in (project / "models").glob("*/*")) == ["frequency", "ingest", "sellers.csv"]
    assert set(pd.read_csv(project / "models/shops/sellers.csv")["seller"]) == {"North", "South"}
    assert out.splitlines()[-1] == f"Results: {project / 'models' / 'shops'}"
    assert "\x1b" not in out
    assert contents(project / "raw") == before


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "--market", "shop"], "Did you mean 'shops'?"),
        (["run", "--until", "regression"], "Did you mean 'regressions'?"),
        (["run", "--params", "absent.yaml"], "There is no file absent.yaml"),
        (["stage", "frequency", "--market", "shops"], "is missing. Run the stages"),
        (["export", "grid.csv"], "Say which market"),
        (["export", "raw/grid.csv", "--market", "shops"], "among the raw files"),
    ],
)
def test_a_wrong_command_says_what_to_do(project, arguments, said):
    assert said in refusal(project, *arguments)


def test_a_failed_stage_leaves_no_old_output_to_be_taken_for_its_own(project):
    succeed(project, "run", "--until", "ingest")
    (project / "raw/shops.csv").write_text("timestamp,seller,product,cost\n2024-03-13 00:00,North,tea,4\n")
    assert "shops.csv" in refusal(project, "run")
    assert not (project / "data/shops/panel").exists()


def test_a_scheduler_that_cannot_be_reached_stops_the_run_before_any_result_is_removed(project, monkeypatch):
    asked = []

    def connected(address, shared_folder):
        asked.append((address, shared_folder.is_absolute() and shared_folder.is_dir()))
        raise InputError("no scheduler there.")

    monkeypatch.setattr("algoprice.cluster.connected", connected)
    succeed(project, "run", "--until", "ingest")
    write_params(project, markets={"shops": {"panel": {"path": "raw", "sellers": ["North"]}}}, scheduler="in the file")
    for arguments in (["run"], ["run", "--scheduler", "given"], ["stage", "ingest", "--market", "shops"]):
        assert refusal(project, *arguments) == "Error: no scheduler there."
    assert asked == [("in the file", True), ("given", True), ("in the file", True)]
    assert (project / "data/shops/panel/panel.json").exists()


def test_export_writes_the_prices_that_went_in(project):
    succeed(project, "export", "grid.csv", "--market", "shops")
    raw, grid = pd.read_csv(project / "raw/shops.csv"), pd.read_csv(project / "grid.csv")
    by_series = [table.groupby(["seller", "product"])["price"].agg(list) for table in (raw, grid)]
    pd.testing.assert_series_equal(*by_series)


def test_help_loads_no_heavy_library():
    script = "import sys, algoprice.cli.commands; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "pydantic", "scipy", "matplotlib", "dvc"} & set(loaded)


def test_a_whole_run_prints_nothing_but_its_summary(tmp_path):
    """In a process of its own: importing pyfixest would set every library logging."""
    write_prices(tmp_path / "prices.csv")
    write_params(tmp_path, markets={"shops": {"panel": {"path": "prices.csv"}, **QUICK}})
    assert shell(tmp_path, "algoprice run 2>&1 >summary.txt") == ""
    assert (tmp_path / "summary.txt").read_text().splitlines()[-1].startswith("Report: ")


def test_a_log_gets_the_progress_of_a_long_stage_once_a_minute(monkeypatch, capsys):
    now = 0
    monkeypatch.setattr("time.monotonic", lambda: now)
    with showing_progress(), progress.step("shops: ingest"):
        for _ in progress.counted(range(6), "reading files"):
            now += 25
    assert capsys.readouterr().out == "shops: ingest: reading files 4/6, about 75 s left\n"
