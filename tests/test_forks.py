"""Work in forked processes."""

import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from algoprice import forks, workers
from algoprice.errors import AlgopriceError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only there are processes forked")

WAITS_FOR_EVER = """
import os, sys, time
from algoprice import workers
try:
    list(workers.in_processes(lambda at: at or os.write(1, b"begun\\n") and time.sleep(600), range(4), "waiting", 2))
except KeyboardInterrupt:
    sys.exit(130)
"""
SLOW_TO_BEGIN = """
import os, time
os.register_at_fork(after_in_child=lambda: os.write(1, b"forked\\n") and time.sleep(0.5))
"""


def squares_and_processes():
    found = workers.in_processes(lambda number: (number**2, os.getpid()), range(6), "squaring", 2)
    squares, processes = zip(*found, strict=True)
    return squares, os.getpid() in processes


def test_results_come_in_order_from_other_processes():
    assert squares_and_processes() == ((0, 1, 4, 9, 16, 25), False)


def test_a_worker_of_the_users_own_pool_does_the_work_itself():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(squares_and_processes) == ((0, 1, 4, 9, 16, 25), True)


def test_so_does_a_process_that_can_have_no_pool(monkeypatch):
    def refuse(*arguments):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(forks, "ProcessPoolExecutor", refuse)
    assert squares_and_processes() == ((0, 1, 4, 9, 16, 25), True)


def test_a_killed_process_gets_an_error_with_the_remedy():
    with pytest.raises(AlgopriceError, match=r"killed while dying.*memory_limit"):
        list(workers.in_processes(lambda _: os.kill(os.getpid(), signal.SIGKILL), range(4), "dying", 2))


@pytest.mark.parametrize(
    ("before", "lines", "may_follow"),
    [("", [b"begun\n"], [b""]), (SLOW_TO_BEGIN, [b"forked\n"] * 2, [b"", b"begun\n"])],
    ids=["at work", "new"],
)
@pytest.mark.parametrize(("send", "number"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)])
def test_no_child_outlives_a_command_that_is_stopped_or_prints_a_traceback(send, number, before, lines, may_follow):
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + before + WAITS_FOR_EVER
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes, start_new_session=True) as command:
        assert [command.stdout.readline() for _ in lines] == lines
        send(command.pid, number)
        try:
            output, errors = command.communicate(timeout=60)  # the pipes close only once every child has ended
        except subprocess.TimeoutExpired:
            os.killpg(command.pid, signal.SIGKILL)
            raise
    assert output in may_follow
    assert errors == b""
