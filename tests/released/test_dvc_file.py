"""A project that the first release's `init` set up, and whose results it left without receipts."""

import os
import shutil
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from algoprice.project.graph import STAGES
from algoprice.report.render.figure import Figure
from tests.projects import QUICK, STYLISED, contents, put, refusal, shell, succeed, write_params, write_prices

FORMAT_1 = Path(__file__).parent / "format1"


@pytest.fixture
def project(tmp_path):
    shutil.copy(FORMAT_1 / "dvc.yaml", tmp_path)
    put(tmp_path / ".dvc/config", "[core]\n    analytics = false\n    check_update = false\n    no_scm = true\n")
    write_prices(tmp_path / "data/raw/shops.csv")
    write_params(tmp_path, markets={"shops": {"panel": {"path": "data/raw/shops.csv"}, **QUICK}})
    return tmp_path


def test_its_dvc_file_reaches_a_full_report(project):
    said = shell(project, "dvc repro")
    assert [stage for stage in STAGES if f"Running stage '{stage}@shops'" not in said] == []
    assert "North" in (project / "reports/shops/index.html").read_text(encoding="utf-8")
    assert (project / "reports/index.html").is_file()


def test_its_commands_for_a_market_with_no_panel_reach_a_report(project, monkeypatch):
    monkeypatch.setattr(Figure, "render", lambda *_, **__: (b"svg", b"pdf"))
    write_params(project, stylised_markets={"toy": STYLISED | QUICK})
    stage = YAML(typ="safe").load(project / "dvc.yaml")["stages"]["stylised"]["do"]
    for command in stage["cmd"]:
        succeed(project, *command.replace("${key}", "toy").split()[1:])
    assert all((project / output.replace("${key}", "toy")).exists() for output in stage["outs"] + stage["metrics"])


def test_dvc_is_stopped_before_it_empties_a_folder_with_a_users_file(project, monkeypatch):
    put(project / "reports/shops/memo.docx", "mine")
    assert "`dvc repro` would delete" in refusal(project, "check")
    monkeypatch.setenv("DVC_STAGE", "settings")
    assert f"about to delete reports{os.sep}shops{os.sep}memo.docx" in refusal(project, "stage", "settings")
    succeed(project, "stage", "settings")  # DVC would now have read the renewed file


@pytest.mark.parametrize("remote", [False, True])
def test_renewing_its_dvc_file_keeps_what_the_user_added(project, remote):
    own = "  paper:  # my own stage\n    cmd: latexmk\n    outs:\n      - paper.pdf\n"
    put(project / "dvc.yaml", (FORMAT_1 / "dvc.yaml").read_text() + own)
    put(project / ".dvc/config.local", "['remote \"store\"']\n    url = ../store\n" * remote)
    before = YAML(typ="safe").load(project / "dvc.yaml")["stages"]
    assert "dvc.yaml has been renewed" in succeed(project, "run", "--until", "ingest")
    assert "renewed" not in succeed(project, "run", "--until", "ingest")

    after = YAML(typ="safe").load(project / "dvc.yaml")["stages"]
    flags = {"persist": True} if remote else {"persist": True, "cache": False}
    assert after["report"]["do"]["outs"] == [{output: flags} for output in before["report"]["do"]["outs"]]
    assert after["report"]["do"]["deps"] == before["report"]["do"]["deps"]
    assert after["settings"]["always_changed"]
    assert (project / "dvc.yaml").read_text().endswith(own)


def test_results_without_receipts_are_put_away_and_users_files_among_them_stay(project, monkeypatch):
    monkeypatch.setattr(Figure, "render", lambda *_, **__: (b"svg", b"pdf"))
    succeed(project, "run")
    for folder in ("data/.algoprice", "data/shops"):
        shutil.rmtree(project / folder)
    for receipt in list(project.rglob(".algoprice")):
        receipt.unlink()
    shutil.copytree(FORMAT_1 / "panel", project / "data/shops/panel")
    put(next(project.glob("reports/shops/tables/d*.tex")), "a table that the user has edited")
    earlier = {
        name: text for name, text in contents(project).items() if name.startswith(("models", "reports", "data/shops"))
    }
    mine = ["data/shops/panel/june.csv", "reports/shops/tables/mine.csv", "models/shops/theory/mine.csv"]
    for name in mine:
        put(project / name, "mine")

    assert "have been moved to" in succeed(project, "run", "--until", "ingest")

    assert contents(project / "data/.algoprice/earlier") == earlier
    assert [(project / name).read_text() for name in mine] == ["mine"] * len(mine)
    assert list(contents(project / "reports")) == ["shops/tables/mine.csv"]
