"""A real `dvc repro`, on a small project made by `algoprice init`."""

import json
import re

import pytest

from algoprice.project.dvc import dvc_file
from algoprice.project.graph import STAGES
from tests.projects import QUICK, REPOSITORY, STYLISED, contents, shell, succeed, write_params

SHOPS = {"panel": {"path": "data/generated/scrape", "timezone": "America/New_York"}, **QUICK}


def write(folder, shops=SHOPS, toy=STYLISED | QUICK):
    sellers = {
        "A": {"changes_per_day": 1},
        "D": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.05, "premium": 0.1},
    }
    scrape = {"products": 12, "weeks": 10, "sellers": sellers}
    write_params(folder, markets={"shops": shops}, stylised_markets={"toy": toy}, simulations={"scrape": scrape})


def stages_run(folder, *targets):
    return set(re.findall(r"Running stage '(.+?)'", shell(folder, " ".join(["dvc repro", *targets]))))


def out_of_date(folder):
    shell(folder, "dvc repro settings")
    return set(json.loads(shell(folder, "dvc status --json")))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dvc") / "with spaces"
    folder.mkdir()
    shell(folder, "git init --quiet && algoprice init")
    write(folder)
    ran = stages_run(folder)
    assert ran == {"settings", "simulate@scrape", *(f"{stage}@shops" for stage in STAGES), "stylised@toy", "index"}
    return folder


def test_a_second_run_has_nothing_to_do(project):
    assert stages_run(project) == set()


def test_git_sees_no_generated_file(project):
    seen = shell(project, "git ls-files --others --exclude-standard").split()
    assert [name for name in seen if name.startswith(("data", "models", "reports"))] == ["data/raw/README.md"]


def test_run_gives_the_same_bytes_as_dvc(project, tmp_path):
    write(tmp_path)
    succeed(tmp_path, "run")
    for folder in ("models", "reports", "data/shops/panel"):
        ours, theirs = contents(tmp_path / folder), contents(project / folder)
        assert ours
        assert [name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)] == []


def test_an_edit_reaches_only_the_stages_that_read_it(project):
    write(project, shops=SHOPS | {"mergers": [["A", "D"]]})
    assert out_of_date(project) == {"counterfactuals@shops", "report@shops", "index"}
    write(project, toy=STYLISED | QUICK | {"mergers": [["Fast", "Slow"]]})
    assert out_of_date(project) == {"stylised@toy", "index"}
    write(project, shops=SHOPS | {"cleaning": {"carry_hours": 2}})
    assert out_of_date(project) == {"ingest@shops", "report@shops", "index"}
    write(project)
    assert out_of_date(project) == set()


def test_the_projects_own_dvc_file_is_current():
    assert (REPOSITORY / "dvc.yaml").read_text() == dvc_file(with_source=True), "run `make generated`"
