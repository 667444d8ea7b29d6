"""algoprice deletes and overwrites only what it wrote."""

import os
import random
import shutil
from pathlib import Path

import pytest

from algoprice.project import paths
from algoprice.report.render.figure import Figure
from tests.projects import QUICK, STYLISED, algoprice, contents, put, refusal, succeed, write_params, write_prices

SHOPS = {"panel": {"path": "raw"}, **QUICK}
FOLDERS = (
    ".", "data", "data/raw", "data/settings", "data/settings/shops", "data/generated", "data/shops", "data/shops/panel",
    "data/shops/panel/log", "data/shops/cache", "models", "models/shops", "models/shops/ingest",
    "models/shops/frequency", "models/shops/report", "models/toy/calibrate", "reports", "reports/shops",
    "reports/shops/tables", "reports/shops/figures", "reports/toy", "reports/index.files/tables", "reports/replication",
)  # fmt: skip
NAMES = ("june.csv", "memo.docx", "Notes.JSON", ".hidden", ".old-shops", ".partial-panel", "drafts/v2.tex", "grid.csv")
LIKE_OURS = ("summary.json", "index.html", "sellers.csv", "mergers.tex", "panel.json", "tables", "theory")
COMMANDS = (
    "run", "run", "run --force", "run --market shops", "run --until frequency", "run --market toy", "check",
    "stage settings", "stage ingest --market shops --force", "stage report --market shops", "stage index",
    "export grid.csv", "export reports/shops/grid.csv", "export data/shops/panel/june.csv", "export raw/a.csv",
    "init raw --market shops",
)  # fmt: skip


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "project"
    write_prices(folder / "raw" / "a.csv")
    write_params(folder, markets={"shops": SHOPS})
    return folder


def scatter_and_run(folder, seed, rounds):
    """Returns how many of the commands succeeded."""
    chance, successes = random.Random(seed), 0
    mine = {folder / "raw/a.csv": (folder / "raw/a.csv").read_bytes()}
    for turn in range(rounds):
        names = chance.sample(NAMES, 3) + chance.sample(LIKE_OURS, chance.random() < 0.4)
        for file in (folder / chance.choice(FOLDERS) / name for name in names):
            if not file.exists() and not any(above.is_file() for above in file.parents):
                mine[file] = put(file, f"a user's {file.name} of turn {turn}").read_bytes()
        stylised = {"toy": STYLISED | QUICK} if chance.random() < 0.6 else {}
        shops = SHOPS | {"cleaning": {"carry_hours": chance.choice([5, 6])}}
        write_params(folder, markets={chance.choice(["shops"] * 4 + ["renamed"]): shops}, stylised_markets=stylised)

        command = chance.choice(COMMANDS) if turn else "run"
        finished = algoprice(folder, *command.split())

        assert [file for file in mine if not file.is_file() or file.read_bytes() != mine[file]] == [], command
        assert finished.status == 0 or len(finished.err.splitlines()) == 1
        successes += finished.status == 0
        if "is not algoprice's" in finished.err:  # do as it says
            in_the_way = folder / finished.err.split()[1]
            mine[in_the_way.rename(folder / f"moved {turn}")] = mine.pop(in_the_way)
    return successes


@pytest.mark.parametrize("seed", range(4))
def test_files_scattered_through_a_project_survive_any_commands(project, ran, seed):
    assert scatter_and_run(project, seed, rounds=16) >= 4
    assert ran


def test_they_survive_the_real_stages_too(project, monkeypatch):
    monkeypatch.setattr(Figure, "render", lambda *_, **__: (b"svg", b"pdf"))
    mine = {name: b"mine" for folder in FOLDERS for file in NAMES[:5] if (name := Path(folder, file).as_posix())}
    for name in mine:
        put(project / name, "mine")
    succeed(project, "run")
    assert (project / "reports/shops/figures").is_dir()
    write_params(project, markets={"other": SHOPS})
    succeed(project, "run", "--until", "ingest")
    left = {
        name: content for name, content in contents(project).items() if name.startswith(("reports", "models/shops"))
    }
    assert mine.items() <= contents(project).items()
    assert left.items() <= mine.items()


@pytest.mark.parametrize(
    "name", ["reports/shops/index.html", "models/shops/sellers.csv", "models/shops/theory", "reports"]
)
@pytest.mark.parametrize("command", ["check", "run"])
def test_a_file_where_one_of_ours_must_go_stops_the_run_before_it_starts(project, ran, name, command):
    put(project / name, "mine")
    assert f"{Path(name)} is not algoprice's" in refusal(project, command)
    assert ran == []


def test_a_clash_that_shows_only_when_the_stage_has_run_leaves_none_of_its_files(project, ran):
    put(project / "reports/shops/tables/mergers.tex", "mine")
    assert "mergers.tex is not algoprice's" in refusal(project, "run")
    assert contents(project / "reports") == {"shops/tables/mergers.tex": b"mine"}
    assert not (project / "models/shops/metrics.json").exists()


def test_a_result_that_the_user_has_edited_is_kept_beside_the_new_one(project, ran):
    succeed(project, "run")
    table = project / "reports/shops/tables/mergers.tex"
    ours = table.read_text()
    for text, kept in (("first edit", "mergers.edited.tex"), ("second edit", "mergers.edited-2.tex")):
        table.write_text(text)
        assert f"kept as {kept}" in succeed(project, "run")
        assert (table.read_text(), table.with_name(kept).read_text()) == (ours, text)


def test_a_copy_of_a_report_is_the_users_though_it_has_our_receipt_in_it(project, ran):
    succeed(project, "run")
    copy = shutil.copytree(project / "reports/shops", project / "reports/shops-june")
    before = contents(copy)
    write_params(project, markets={"other": SHOPS})
    succeed(project, "run")
    assert contents(copy) == before
    assert not (project / "reports/shops").exists()


@pytest.mark.parametrize("folder", ["data", "models", "reports", "models/shops/frequency", "data/.algoprice"])
def test_any_folder_of_ours_may_be_deleted(project, ran, folder):
    succeed(project, "run")
    before = {name: contents(project / name) for name in ("models", "reports")}
    shutil.rmtree(project / folder)
    succeed(project, "run")
    assert {name: contents(project / name) for name in before} == before


def test_a_receipt_has_no_say_outside_its_stages_folders(project, ran):
    succeed(project, "run")
    receipt = project / "reports/shops/.algoprice"
    outside = shutil.copy(project / "reports/shops/index.html", project / "kept.html")
    receipt.write_text(receipt.read_text().replace("reports/shops/index.html", "reports/shops/../../kept.html"))
    succeed(project, "run", "--force")
    assert outside.exists()


@pytest.mark.parametrize(
    ("key", "market"),
    [
        ("panel.lookup", {"panel": {"path": "raw", "lookup": {"path": "data/shops/panel/june.csv", "key": "seller"}}}),
        ("costs.path", {"panel": {"path": "raw"}, "costs": {"path": "data/shops/panel/june.csv"}}),
        ("costs.path", {"panel": {"path": "raw"}, "costs": {"path": "data"}}),
        ("panel.path", {"panel": {"path": "~/data/shops/panel"}}),
        ("panel.path", {"panel": {"path": "link"}}),
        ("panel.path", {"panel": {"path": "with link"}}),
    ],
)
def test_an_input_among_the_outputs_is_refused_however_it_is_reached(project, monkeypatch, key, market):
    monkeypatch.setenv("HOME", str(project))
    june = write_prices(project / "data/shops/panel/june.csv")
    (project / "link").symlink_to(june.parent)
    (project / "with link").mkdir()
    (project / "with link/2024").symlink_to(june.parent)
    write_params(project, markets={"shops": market})
    before = contents(project)
    for command in ("check", "run"):
        assert f"markets.shops.{key}: " in (said := refusal(project, command))
        assert "which algoprice overwrites" in said
    assert contents(project) == before


def test_two_names_of_one_folder_are_one_folder(tmp_path, monkeypatch):
    """As on a disk that ignores case."""
    folder = tmp_path / "reports"
    put(folder / "prices.csv", "")
    other = tmp_path / "REPORTS" / "prices.csv"
    if not other.exists():
        assert not paths.within(other, folder)
        monkeypatch.setattr(Path, "stat", lambda path, **_: os.stat(str(path).replace("REPORTS", "reports")))  # noqa: PTH116
    assert paths.within(other, folder)


@pytest.mark.parametrize(
    "target", ["~/prices/july.csv", "alias/july.csv", "~/prices/new.csv", "~/2023/old.csv", "~/2022/new.csv"]
)
def test_export_never_writes_among_the_raw_files(project, tmp_path, monkeypatch, target):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_prices(tmp_path / "prices/july.csv")
    write_prices(tmp_path / "2023/old.csv")
    (tmp_path / "2022").mkdir()
    for link, folder in (("prices/2023", "2023"), ("prices/2022", "2022"), ("project/alias", "prices")):
        (tmp_path / link).symlink_to(tmp_path / folder)
    write_params(project, markets={"shops": {"panel": {"path": "~/prices"}}})
    assert "among the raw files" in refusal(project, "export", target)


@pytest.mark.parametrize("name", ["grid.csv", "grid.csv.gz", "grid.parquet", "grid.dta"])
def test_export_replaces_an_earlier_export_and_nothing_else(project, name):
    put(project / name, "timestamp,seller,product,price\n")
    assert "is not an earlier export" in refusal(project, "export", name)
    (project / name).unlink()
    succeed(project, "export", name)
    (project / "data/.algoprice/exports.json").unlink()  # the first release kept no record
    succeed(project, "export", name)
    succeed(project, "export", name)
    with (project / name).open("ab") as file:
        file.write(b"a row of my own")
    assert "has been changed since" in refusal(project, "export", name)
