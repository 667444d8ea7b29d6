"""A real `dvc repro`, on a small project made by `algoprice init`."""

import json
import re
import shutil

import pytest

from algoprice.project import digests
from algoprice.project.dvc import dvc_file
from algoprice.project.graph import STAGES
from tests.projects import QUICK, REPOSITORY, STYLISED, contents, put, shell, succeed, write_params, write_prices

SHOPS = {"panel": {"path": "data/generated/scrape", "timezone": "America/New_York"}, **QUICK}
MEMOS = ("reports/shops/memo.docx", "data/shops/panel/june.csv", "models/toy/theory/notes.txt")


def write(folder, shops=SHOPS):
    sellers = {
        "A": {"changes_per_day": 1},
        "D": {"schedule": "weekly Sun 00:00", "changes_per_day": 0.05, "premium": 0.1},
    }
    scrape = {"products": 12, "weeks": 10, "sellers": sellers}
    stylised = {"toy": STYLISED | QUICK}
    write_params(folder, markets={"shops": shops}, stylised_markets=stylised, simulations={"scrape": scrape})


def stages_run(folder, *targets):
    return set(re.findall(r"Running stage '(.+?)'", shell(folder, " ".join(["dvc repro", *targets]))))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dvc") / "with spaces"
    folder.mkdir()
    shell(folder, "git init --quiet && algoprice init")
    write(folder)
    for name in MEMOS:
        put(folder / name, "mine")
    ran = stages_run(folder)
    assert ran == {"settings", "simulate@scrape", *(f"{stage}@shops" for stage in STAGES), "stylised@toy", "index"}
    return folder


def test_a_second_run_only_looks_for_changes(project):
    assert stages_run(project) == {"settings"}


def test_a_users_files_among_the_outputs_are_kept(project):
    assert [(project / name).read_text() for name in MEMOS] == ["mine"] * len(MEMOS)


def test_git_sees_no_generated_file(project):
    seen = shell(project, "git ls-files --others --exclude-standard").split()
    assert [name for name in seen if name.startswith(("data", "models", "reports"))] == ["data/raw/README.md"]


def test_run_gives_the_same_bytes_as_dvc(project, tmp_path):
    write(tmp_path)
    for name in MEMOS:
        put(tmp_path / name, "mine")
    succeed(tmp_path, "run")
    for folder in ("models", "reports", "data/shops/panel"):
        ours, theirs = contents(tmp_path / folder), contents(project / folder)
        assert ours
        assert [name for name in ours.keys() | theirs.keys() if ours.get(name) != theirs.get(name)] == []


def test_an_edit_reaches_only_the_stages_that_read_it(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    write(copy, shops=SHOPS | {"mergers": [["A", "D"]]})
    succeed(copy, "stage", "settings")
    assert set(json.loads(shell(copy, "dvc status --json"))) == {
        "settings",
        "counterfactuals@shops",
        "report@shops",
        "index",
    }


def test_what_dvc_cannot_see_reaches_the_files_that_it_watches(tmp_path, monkeypatch):
    """An edit in a linked subfolder, and an upgrade. Each changes ingest's settings file, which runs it again."""
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw/linked").symlink_to(write_prices(tmp_path / "elsewhere/a.csv").parent)
    write_params(tmp_path, markets={"shops": {"panel": {"path": "raw"}}})

    def watched():
        succeed(tmp_path, "stage", "settings")
        return (tmp_path / "data/settings/shops/ingest.json").read_text()

    first, again = watched(), watched()
    write_prices(tmp_path / "elsewhere/a.csv", days=4)
    edited = watched()
    monkeypatch.setattr(digests, "_part_digest", lambda part: "another build")
    assert first == again != edited != watched()


def test_the_projects_own_dvc_file_is_current():
    assert (REPOSITORY / "dvc.yaml").read_text() == dvc_file(with_source=True), "run `make generated`"
