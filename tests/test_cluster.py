"""Runs on a real Dask cluster, with each worker in a process of its own on the loopback address."""

import gc
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import algoprice as ap
from algoprice import cluster, cluster_tasks, workers
from algoprice.errors import InputError
from algoprice.evidence.reactions.sizes import equations, lag_series
from algoprice.panel import partitions
from algoprice.panel.clean import batches
from tests.projects import refusal, succeed, write_params

distributed = pytest.importorskip("distributed")

OPTIONS = {
    "host": "127.0.0.1",
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "worker_dashboard_address": "127.0.0.1:0",
    "silence_logs": 60,
}


@pytest.fixture(scope="module")
def local():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **OPTIONS) as started:
        yield started


def square_or_die(task):
    """The worker that first meets the number 3 is killed at once, with whatever it holds."""
    number, marker = task
    if number == 3 and not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return number**2, os.getpid()


def refuse(number):
    raise InputError(f"{number} is wrong. Mend it.")


def fill_memory(task):
    """Take the worker to this share of its limit, until Dask has paused it. The memory is then freed, or it is not."""
    (share, is_freed), worker = task, distributed.get_worker()
    held = np.ones(int(share * worker.memory_manager.memory_limit - worker.monitor.get_process_memory()), np.uint8)
    while worker.status.name != "paused":
        time.sleep(0.02)
    worker.held = None if is_freed else held
    return os.getpid()


@pytest.fixture
def small():
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, memory_limit="900MB", **OPTIONS) as started:
        yield started


@contextmanager
def started(*command, stderr=subprocess.DEVNULL, **options):
    with subprocess.Popen(command, text=True, stderr=stderr, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def started_by_hand(folder):
    """The process and the address of a scheduler that has one worker, both started as the manual says."""
    dask, announced = [sys.executable, "-m", "dask"], folder.with_name("scheduler.json")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", announced]
    with (
        started(*dask, "scheduler", "--port", "0", *local, cwd=folder) as scheduler,
        started(*dask, "worker", "--nthreads", "1", "--no-nanny", *local, cwd=folder),
    ):
        with distributed.Client(scheduler_file=announced, timeout=60, set_as_default=False) as client:
            address = client.scheduler.address
        yield scheduler, address


def project(folder):
    folder.mkdir()
    market = {"panel": {"path": "data/generated/shops", "timezone": "America/New_York"}}
    write_params(folder, markets={"shops": market}, simulations={"shops": {"weeks": 10, "products": 30}})
    return folder


def test_a_run_that_loses_a_worker_gives_the_tables_of_a_run_on_this_machine(local, tmp_path, monkeypatch):
    monkeypatch.setattr(partitions, "SPELLS_IN_PARTITION", 1500)
    monkeypatch.setattr(batches, "_BATCH_ROWS", 40_000)
    monkeypatch.setattr(batches, "_MORE_IN_SNAPSHOTS", 1)
    monkeypatch.setattr(equations, "_WORTH_SENDING", 0)
    here, there = project(tmp_path / "here"), project(tmp_path / "there")
    succeed(here, "run", "--until", "dynamics")
    tasks, result = [], cluster.Cluster._result

    def result_after_a_kill(self, future):
        tasks.append(future.key)
        if len(tasks) == 30:
            os.kill(next(iter(local.workers.values())).pid, 9)
        return result(self, future)

    monkeypatch.setattr(cluster.Cluster, "_result", result_after_a_kill)
    succeed(there, "run", "--until", "dynamics", "--scheduler", local.scheduler_address)
    assert len(tasks) > 60
    tables = [file.relative_to(here) for file in (here / "models").rglob("*.csv")]
    assert len(tables) > 20
    for table in tables:
        pd.testing.assert_frame_equal(pd.read_csv(there / table), pd.read_csv(here / table), rtol=1e-8, atol=1e-12)
    assert not list(there.rglob(".algoprice-task-*"))


def test_the_task_of_a_killed_worker_is_done_again(local, tmp_path):
    with workers.working(local.scheduler_address, None, tmp_path):
        tasks = [(number, str(tmp_path / "died")) for number in range(8)]
        squares, processes = zip(*workers.distributed(square_or_die, tasks, "squaring"), strict=True)
    assert squares == tuple(number**2 for number in range(8))
    assert (tmp_path / "died").exists()
    assert os.getpid() not in processes


def test_large_results_come_through_the_shared_folder_and_leave_nothing_there(local, tmp_path, monkeypatch):
    messages, result = [], cluster.Cluster._result
    monkeypatch.setattr(cluster.Cluster, "_result", lambda *given: messages.append(result(*given)) or messages[-1])
    with workers.working(local.scheduler_address, None, tmp_path):
        found = list(workers.distributed(np.arange, [10, 1_000_000, 20], "counting"))
    assert [numbers.sum() for numbers in found] == [45, 499_999_500_000, 190]
    assert [isinstance(message, Path) for message in messages[:3]] == [False, True, False]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("many_gaps", "room", "is_sent"), [(10**9, 1e9, True), (1, 1e9, False), (10**9, 1e5, False)])
def test_equations_on_sizes_go_to_workers_unless_in_single_precision_or_too_large(
    many_gaps, room, is_sent, local, tmp_path, monkeypatch
):
    monkeypatch.setattr(equations, "room_for_a_result", lambda: room)
    monkeypatch.setattr(equations, "_WORTH_SENDING", 0)
    monkeypatch.setattr(lag_series, "_MANY_GAPS", many_gaps)
    panel = ap.simulate(weeks=8, products=12).panel
    expected, sent, in_order = ap.reactions(panel).slopes, [], cluster.Cluster.in_order
    monkeypatch.setattr(cluster.Cluster, "in_order", lambda *given: sent.append(given[-1]) or in_order(*given))
    with workers.working(local.scheduler_address, None, tmp_path):
        found = ap.reactions(panel).slopes
    assert ("sizes of changes" in sent) == is_sent
    assert found["slope"].notna().any()
    pd.testing.assert_frame_equal(found, expected, rtol=1e-8, atol=1e-12)


@pytest.mark.skipif(sys.platform != "linux", reason="only there does a worker keep freed memory")
def test_a_worker_near_its_limit_gives_back_freed_memory_and_goes_on(small, tmp_path):
    with workers.working(small.scheduler_address, None, tmp_path):
        first, second = workers.distributed(fill_memory, [(0.86, True)] * 2, "filling")
    assert first == second


def test_workers_that_stay_paused_get_an_error_and_not_an_endless_wait(small, tmp_path, monkeypatch):
    with workers.working(small.scheduler_address, None, tmp_path):
        list(workers.distributed(fill_memory, [(0.86, False)], "filling"))
        monkeypatch.setattr(cluster, "IDLE_SECONDS", 1)
        with pytest.raises(cluster.ClusterError, match=r"paused the workers .* 1 GB"):
            list(workers.distributed(abs, [1], "waiting"))


def test_results_are_sized_to_the_workers_memory(small, tmp_path):
    with workers.working(small.scheduler_address, None, tmp_path):
        assert workers.room_for_a_result() == 900e6 / 8


def test_a_slow_task_is_forgotten_once_its_result_is_in(local, tmp_path, monkeypatch):
    """Waiting for it leaves a circle of references, which the command line seldom collects."""
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.01)
    gc.disable()
    try:
        with workers.working(local.scheduler_address, None, tmp_path):
            list(workers.distributed(time.sleep, [0.1] * 4, "sleeping"))
            deadline = time.monotonic() + 10
            while local.scheduler.tasks and time.monotonic() < deadline:
                time.sleep(0.02)
            assert not local.scheduler.tasks
    finally:
        gc.enable()


def test_an_error_on_a_worker_arrives_as_itself(local, tmp_path):
    with workers.working(local.scheduler_address, None, tmp_path), pytest.raises(InputError, match="1 is wrong"):
        list(workers.distributed(refuse, [1, 2], "refusing"))


def test_a_worker_with_other_code_is_refused(local, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "code_hash", lambda: "another release")
    with (
        pytest.raises(InputError, match="does not have this release"),
        workers.working(local.scheduler_address, None, tmp_path),
    ):
        pass


def test_a_worker_with_other_code_that_joins_later_is_refused_too(local, tmp_path, monkeypatch):
    with workers.working(local.scheduler_address, None, tmp_path):
        monkeypatch.setattr(cluster_tasks, "code_hash", lambda: "another release")
        with pytest.raises(InputError, match="joined in mid-run does not have this release"):
            list(workers.distributed(abs, [1], "counting"))


def test_a_worker_that_outlives_an_upgrade_is_refused(tmp_path, monkeypatch):
    folder, installed = project(tmp_path / "project"), tmp_path / "installed" / "algoprice"
    shutil.copytree(Path(ap.__file__).parent, installed)
    monkeypatch.setenv("PYTHONPATH", str(installed.parent))
    with started_by_hand(folder) as (_, address):
        command = [sys.executable, "-m", "algoprice", "run", "--until", "ingest", "--scheduler", address]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        with (installed / "workers.py").open("a") as file:
            file.write("UPGRADED = True\n")
        again = subprocess.run(command, cwd=folder, text=True, capture_output=True, check=False)
    assert again.returncode == 1
    assert "does not have this release" in again.stderr


def test_the_tasks_that_a_killed_run_left_are_removed(local, tmp_path):
    for name in (".algoprice-task-old", "receipts"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "work").touch()
    with workers.working(local.scheduler_address, None, tmp_path):
        assert [path.name for path in tmp_path.iterdir()] == ["receipts"]


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "ftp://127.0.0.1:{port}", "tcp://127.0.0.1:port"])
def test_an_unreachable_scheduler_gets_one_line(address, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as held:  # bound and not listening, so nothing else can be there
        held.bind(("127.0.0.1", 0))
        address = address.format(port=held.getsockname()[1])
        line = refusal(project(tmp_path / "project"), "run", "--scheduler", address)
    assert address in line


@pytest.mark.parametrize("is_between_tasks", [False, True], ids=["before a step", "within one"])
def test_a_connection_that_was_lost_while_the_command_worked_gets_the_same_error(is_between_tasks, local, tmp_path):
    with cluster.connected(local.scheduler_address, tmp_path) as connection:
        results = connection.in_order(abs, range(20), "counting")
        if is_between_tasks:
            next(results)
        connection.client.close()
        with pytest.raises(cluster.ClusterError, match="went away"):
            list(results)


def test_a_scheduler_that_dies_in_mid_run_gets_one_line(tmp_path):
    folder, command = project(tmp_path / "project"), [sys.executable, "-m", "algoprice", "run", "--scheduler"]
    with (
        started_by_hand(folder) as (scheduler, address),
        started(*command, address, cwd=folder, stderr=subprocess.PIPE) as run,
    ):
        while run.poll() is None and not list(folder.glob("data/.algoprice/.algoprice-task-*/work")):
            time.sleep(0.005)
        scheduler.kill()
        (line,) = run.communicate()[1].splitlines()
    assert line.startswith(f"Error: The scheduler at {address} went away")


def test_a_run_without_a_scheduler_loads_neither_dask_nor_the_compiler(tmp_path):
    succeed(project(tmp_path / "earlier"), "run", "--until", "dynamics")  # which compiles, if no test has yet
    code = (
        "import sys; from algoprice.cli.commands import app; "
        "app(['run', '--until', 'dynamics'], standalone_mode=False); "
        "assert not {'dask', 'distributed', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=project(tmp_path / "project"), check=True, capture_output=True)
