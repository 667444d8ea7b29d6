"""What `algoprice init` sets up around the params file."""

import pytest

from algoprice.project.project import Project
from tests.projects import REPOSITORY, contents, put, shell, succeed, write_params, write_prices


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


def test_an_export_stays_out_of_git(tmp_path):
    write_prices(tmp_path / "prices.csv")
    shell(tmp_path, "git init --quiet")
    succeed(tmp_path, "init", "prices.csv")
    assert "now lists /cleaned.csv" in succeed(tmp_path, "export", "cleaned.csv")
    assert [name for name in staged(tmp_path) if name.endswith((".csv", ".parquet"))] == []


def test_prices_of_a_market_added_by_hand_are_pointed_out_until_git_ignores_them(tmp_path):
    write_prices(tmp_path / "case [2]/a.csv")
    write_params(tmp_path, markets={"shops": {"panel": {"path": "case [2]"}}})
    shell(tmp_path, "git init --quiet")
    assert r"add /case \[2] to .gitignore" in succeed(tmp_path, "check")
    assert r"add /case \[2] and /data/shops to" in succeed(tmp_path, "run", "--until", "ingest")
    put(tmp_path / ".gitignore", "/case \\[2]\n/data/shops\n")
    assert "git" not in succeed(tmp_path, "check")


def test_a_params_file_keeps_its_permissions_and_a_link_to_it_stays_a_link(tmp_path):
    real = put(tmp_path / "shared.yaml", "")
    real.chmod(0o600)
    (tmp_path / "params.yaml").symlink_to(real)
    succeed(tmp_path, "init")
    assert ("simulated" in real.read_text(), real.stat().st_mode & 0o777) == (True, 0o600)


def test_what_would_stop_dvc_before_any_stage_is_said_when_dvc_is_set_up(tmp_path):
    write_prices(tmp_path / "prices.csv")
    put(tmp_path / "params.yaml", "markets:\n  shops:\n    panel: {path: prices.csv, start: 2024-03-14}\n")
    assert "markets.shops.panel.start: DVC cannot store a bare date. Put it in quotes" in succeed(tmp_path, "init")
