"""What `algoprice init` sets up around the params file."""

import pytest

from algoprice.project.project import Project
from tests.projects import REPOSITORY, contents, put, shell, succeed, write_prices


def staged(folder):
    return set(shell(folder, "git add . && git -c core.quotePath=false ls-files").splitlines())


def test_the_default_is_the_checkouts(tmp_path):
    succeed(tmp_path, "init")
    assert Project.load(tmp_path / "params.yaml").params == Project.load(REPOSITORY / "params.yaml").params


@pytest.mark.parametrize("own", [b"*.log", b"# caf\xe9\r\n*.log\r\n", b"/data/*\n!/data/raw/\n*.log\n"])
@pytest.mark.parametrize("given", [["case [1]"], ["case [1]/a.csv", "b.csv"], ["."]], ids=["folder", "files", "all"])
def test_git_stages_no_prices_and_no_spells_under_the_users_own_gitignore(tmp_path, own, given):
    shell(tmp_path, "git init --quiet")
    (tmp_path / ".gitignore").write_bytes(own)
    write_prices(tmp_path / "case [1]/a.csv", ["North", "South"])
    if given != ["case [1]"]:
        write_prices(tmp_path / "b.csv", ["West"])

    assert ".gitignore now lists" in succeed(tmp_path, "init", *given, "--market", "shops")

    for name in ("data/shops/panel/spells.parquet", "models/shops/sellers.csv", "reports/index.html", "run.log"):
        put(tmp_path / name, "")
    expected = {".dvc/.gitignore", ".dvc/config", ".dvcignore", ".gitignore", "data/raw/README.md", "dvc.yaml"}
    assert staged(tmp_path) == expected | {"params.yaml"}
    assert (tmp_path / ".gitignore").read_bytes().startswith(own)


def test_prices_that_git_already_tracks_are_pointed_out(tmp_path):
    write_prices(tmp_path / "prices.csv")
    shell(tmp_path, "git init --quiet && git add .")
    assert "Git already tracks prices.csv" in succeed(tmp_path, "init", "prices.csv", "--params", "case.yaml")


@pytest.mark.parametrize("config", ["", "[core]\n    remote = store\n['remote \"store\"']\n    url = ../store\n"])
def test_analytics_go_off_after_an_earlier_dvc_init(tmp_path, config):
    from dvc.config import Config

    put(tmp_path / ".dvc/config", config)
    assert "Turned DVC's analytics off" in succeed(tmp_path, "init")
    read = Config(str(tmp_path / ".dvc"))
    assert (read["core"]["analytics"], read["core"].get("remote")) == (False, "store" if config else None)
    before = contents(tmp_path)
    assert "analytics" not in succeed(tmp_path, "init")
    assert contents(tmp_path) == before


def test_analytics_that_the_user_turned_on_stay_on(tmp_path):
    put(tmp_path / ".dvc/config", "[core]\n    analytics = true\n")
    assert "dvc config core.analytics false" in succeed(tmp_path, "init")
    assert "true" in (tmp_path / ".dvc/config").read_text()
