"""Whatever is edited and however a run ends, each result is current or absent."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest

from algoprice.digests import Digests
from algoprice.project import digests, paths, workspace
from algoprice.project.graph import STAGES
from algoprice.stages import dynamics
from tests.projects import STYLISED, algoprice, contents, put, refusal, succeed, write_params, write_prices

SHOPS = {"panel": {"path": "raw"}}
TINY = {"products": 2, "weeks": 2}


def results(folder):
    """Every result, but for the receipts."""
    return {
        name: content
        for name, content in contents(folder).items()
        if (name.startswith(("models/", "reports/")) or "/panel/" in name) and not name.endswith(".algoprice")
    }


@pytest.fixture
def project(tmp_path, ran):
    folder = tmp_path / "project"
    write_prices(folder / "raw/a.csv", ["North", "South", "West"])
    write_params(folder, markets={"shops": SHOPS}, stylised_markets={"toy": STYLISED})
    succeed(folder, "run")
    ran.clear()
    return folder


def edit_at_random(folder, chance, params):
    """Change one input or setting. Rewriting a file keeps its size and its time, as a careful copy would."""
    shops, kind = params["markets"]["shops"], chance.randrange(9)
    if kind < 3:
        file = folder / ("raw/a.csv", "elsewhere/b.csv", "costs.csv")[kind]
        before = file.stat()
        file.write_text(file.read_text()[:-2] + f"{chance.randrange(10)}\n")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    elif kind == 3:
        put(folder / "names.csv", f"product,item\ntea,{chance.choice(['leaf', 'bags'])}\njam,jam\n")
    elif kind == 4:
        extra = folder / "raw/c.csv"
        extra.unlink() if extra.exists() else write_prices(extra, ["East"])
    elif kind == 5:
        shops["panel"]["sellers"] = chance.choice([[], ["North", "South"]])
    elif kind == 6:
        shops["mergers"] = chance.choice([[], [["North", "South"]], [["North", "Nobody"]]])
    elif kind == 7:
        shops["regressions"] = {"significance": chance.choice([0.01, 0.05])}
    else:
        params["stylised_markets"] = {} if params["stylised_markets"] else {"toy": STYLISED}
    write_params(folder, **params)


@pytest.mark.parametrize("seed", range(3))
def test_after_random_edits_each_result_is_what_a_fresh_run_gives_or_is_absent(project, tmp_path, seed):
    chance = random.Random(seed)
    (project / "raw/linked").symlink_to("../elsewhere")
    write_prices(project / "elsewhere/b.csv", ["Centre"])
    put(project / "costs.csv", "time,cost\n2024-03-12,1.5\n2024-03-14,1.6\n")
    put(project / "names.csv", "product,item\ntea,leaf\njam,jam\n")
    panel = {"path": "raw", "lookup": {"path": "names.csv", "key": "product"}, "columns": {"product": "item"}}
    params = {"markets": {"shops": {"panel": panel, "costs": {"path": "costs.csv"}}}, "stylised_markets": {}}
    commands = ["run", "run", "run --until regressions", "run --market toy", "stage calibrate --market shops"]
    compared = 0
    for turn in range(12):
        edit_at_random(project, chance, params)
        command = chance.choice([*commands, "stage settings", "export grid.csv"])
        finished = algoprice(project, *command.split())
        if "unknown market" in finished.err or "is missing" in finished.err:  # refused before it began
            continue

        outputs = shutil.ignore_patterns("data", "models", "reports")
        fresh = shutil.copytree(project, tmp_path / f"fresh {turn}", symlinks=True, ignore=outputs)
        standing = results(project)
        for name in [*params["stylised_markets"], "shops"]:
            algoprice(
                fresh,
                "run",
                "--market",
                name,
                *(() if f"reports/{name}/index.html" in standing else ("--until", "crosscheck")),
            )
        if "Nobody" in str(params):  # no run gets past ingest, but what reads no merger still holds
            write_params(fresh, **params | {"markets": {"shops": params["markets"]["shops"] | {"mergers": []}}})
            succeed(fresh, "run", "--market", "shops", "--until", "crosscheck")
            assert "models/shops/equilibria.csv" not in standing
        expected = results(fresh)
        assert [name for name in standing if standing[name] != expected.get(name)] == [], (turn, command)
        if command == "run" and finished.status == 0:
            assert standing == expected
        compared += len(standing)
    assert compared > 100


def test_a_second_run_repeats_nothing_unless_forced(project, ran):
    write_params(project, markets={"shops": SHOPS}, stylised_markets={"toy": STYLISED}, memory_limit="3GB")
    (project / "raw/a.csv").touch()
    assert "Nothing has changed" in succeed(project, "run")
    assert ran == []
    succeed(project, "run", "--market", "shops", "--force")
    assert ran == [f"{stage}@shops" for stage in STAGES]


def test_an_edit_reaches_only_the_stages_that_read_it(project, ran):
    write_params(
        project, markets={"shops": SHOPS | {"mergers": [["North", "South"]]}}, stylised_markets={"toy": STYLISED}
    )
    succeed(project, "run")
    assert ran == ["counterfactuals@shops", "report@shops"]


def test_a_run_that_stops_early_removes_the_later_results_and_the_index_drops_them(project):
    fewer = {"panel": {"path": "raw", "sellers": ["North", "South"]}}
    write_params(project, markets={"shops": fewer}, stylised_markets={"toy": STYLISED})
    assert "shops: removed the results of dynamics" in succeed(project, "run", "--until", "regressions")
    assert not {"reports/shops/index.html", "models/shops/equilibria.csv", "reports/index.html"} & set(results(project))
    succeed(project, "run", "--market", "toy")
    assert "shops" not in (project / "reports/index.html").read_text()


def test_a_failed_run_leaves_none_of_the_old_results(project):
    put(project / "raw/a.csv", "no,prices\nat,all\n")
    refusal(project, "run")
    assert [name for name in results(project) if "toy" not in name] == []


def test_a_removed_market_takes_its_results_with_it(project):
    write_params(project, markets={"shops": SHOPS})
    succeed(project, "run")
    assert list(project.glob("*/toy")) == []


def test_the_results_of_another_params_file_in_the_folder_stay(project):
    before = results(project)
    put(project / "other.yaml", "markets: {other: {panel: {path: raw}}}")
    succeed(project, "run", "--params", "other.yaml", "--until", "ingest")
    assert before.items() <= results(project).items()


def test_spells_outlive_raw_files_that_cannot_be_found(project):
    before = results(project)
    (project / "raw").rename(project / "raws")
    succeed(project, "run", "--market", "toy")
    assert results(project) == before
    assert "Did you mean 'raws'?" in refusal(project, "run")
    assert "reports/shops/index.html" not in results(project)
    assert "data/shops/panel/panel.json" in results(project)


@pytest.mark.parametrize("linked", [False, True])
def test_spells_outlive_a_disk_that_is_not_mounted(project, linked):
    (project / "raw/a.csv").unlink()
    if linked:
        (project / "raw/2024").symlink_to("../unplugged")
    for command in ("check", "run"):
        assert "no files to read in" in refusal(project, command)
    assert "data/shops/panel/panel.json" in results(project)


def test_a_stage_cannot_read_results_whose_changes_it_would_miss(project, monkeypatch):
    monkeypatch.setattr(dynamics, "run", lambda layout, **_: layout.record("theory"))
    with pytest.raises(LookupError, match="dynamics reads theory"):
        algoprice(project, "run", "--force")


def test_a_run_that_a_batch_system_ends_leaves_no_draft(project, monkeypatch):
    monkeypatch.setattr(dynamics, "run", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    assert algoprice(project, "run", "--force").status == 128 + signal.SIGTERM
    assert [*project.rglob(".partial*"), *project.glob("models/shops/dynamics")] == []


def test_a_simulations_files_follow_its_settings_and_stay_while_a_market_reads_them(project, ran):
    market = {"panel": {"path": "data/generated/made"}}
    for simulations, runs in (({"made": TINY}, 1), ({"made": TINY}, 1), ({"made": TINY | {"seed": 2}}, 2)):
        write_params(project, markets={"shops": market}, simulations=simulations)
        succeed(project, "run", "--until", "ingest")
        assert ran == ["ingest@shops"] * runs
    made = contents(project / "data/generated/made")
    write_params(project, markets={"shops": market})
    succeed(project, "run", "--until", "ingest")
    assert contents(project / "data/generated/made") == made


def test_an_upgrade_makes_results_stale_even_under_the_same_version(project, ran, monkeypatch):
    real = digests._part_digest
    monkeypatch.setattr(digests, "_part_digest", lambda part: "mended" if part == "theory" else real(part))
    succeed(project, "run", "--market", "shops")
    assert ran == ["theory@shops", "report@shops"]
    monkeypatch.setattr(workspace, "_version", lambda: "99.0")
    succeed(project, "run", "--until", "ingest")
    assert [name for name in results(project) if "ingest" not in name and "/panel/" not in name] == []


def test_an_upgrade_takes_the_replication_too_and_says_how_to_make_it_again(project, monkeypatch):
    page = paths.REPLICATION / "index.html"
    monkeypatch.setattr("algoprice.stages.replicate.run", lambda draft: put(draft / page, "ours"))
    succeed(project, "replicate")
    assert "replicate" not in succeed(project, "run")
    monkeypatch.setattr(workspace, "_version", lambda: "99.0")
    assert "`algoprice replicate` makes it again" in succeed(project, "run")
    assert not (project / page).exists()


def test_a_remembered_hash_does_not_outlive_an_edit_that_keeps_the_size_and_the_time(tmp_path, monkeypatch):
    monkeypatch.setattr("algoprice.digests._SETTLED_NS", 0)
    file, known = put(tmp_path / "a.csv", "1"), Digests(tmp_path / "hashes.json")
    first, before = known.of(file), file.stat()
    known.save()
    time.sleep(0.02)
    file.write_text("2")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert first in (tmp_path / "hashes.json").read_text()
    assert Digests(tmp_path / "hashes.json").of(file) != first


def test_a_run_that_is_killed_while_it_moves_files_in_is_mended_by_the_next(project, monkeypatch):
    before, move = results(project), shutil.move

    def move_and_take_a_copy(source, target):
        if "mergers.tex" in str(target):
            shutil.copytree(project, project.with_name("killed"))
        return move(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "move", move_and_take_a_copy)
        succeed(project, "run", "--market", "shops", "--force")
    succeed(project.with_name("killed"), "run")
    assert results(project.with_name("killed")) == before


def test_two_runs_in_one_folder_take_turns(tmp_path):
    write_params(tmp_path, stylised_markets={"toy": STYLISED})
    command = [sys.executable, "-u", "-m", "algoprice", "stage", "settings"]
    with workspace.taking_turns(tmp_path, print):
        second = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
        give_up = threading.Timer(120, second.kill)
        give_up.start()
        said, started = second.stdout.readline(), (tmp_path / paths.SETTINGS).exists()
    second.communicate()
    give_up.cancel()
    assert "Waiting for it to end" in said
    assert (started, second.returncode, (tmp_path / paths.SETTINGS).exists()) == (False, 0, True)


def test_a_disk_that_fills_while_a_raw_file_is_parsed_is_not_blamed_on_the_file(tmp_path):
    resource = pytest.importorskip("resource")
    write_prices(tmp_path / "raw/a.csv", [f"seller {number}" for number in range(8)], days=18)
    write_params(tmp_path, markets={"shops": SHOPS})
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        said = refusal(tmp_path, "run", "--until", "ingest")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "The disk is full" in said
    assert "a.csv" not in said
    succeed(tmp_path, "run", "--until", "ingest")


def test_a_disk_that_fills_anywhere_else_is_reported_as_that(project, monkeypatch):
    def fill(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(dynamics, "run", fill)
    assert "The disk is full" in refusal(project, "run", "--force")
    assert not (project / "models/shops/dynamics").exists()
