"""Two steps at once."""

import time
from threading import Event, get_ident

import pytest

from algoprice import progress, workers


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(workers, "WORKERS", 2)


def test_the_second_step_is_silent_while_the_first_runs():
    said, second_has_spoken = [], Event()

    def first():
        progress.announce("first")
        return second_has_spoken.wait(60)

    def second():
        progress.announce("second")
        second_has_spoken.set()
        return 2

    with progress.listening(said.append):
        assert workers.side_by_side(first, second) == (True, 2)
    assert said == ["first"]


def test_a_limit_on_memory_puts_them_in_turn(tmp_path):
    with workers.working(None, "8GB", tmp_path):
        assert workers.side_by_side(get_ident, get_ident) == (get_ident(), get_ident())


def test_an_error_in_the_second_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        workers.side_by_side(lambda: 1, lambda: 1 / 0)


@pytest.mark.parametrize(("failing", "error"), [(0, KeyboardInterrupt), (0, MemoryError), (1, MemoryError)])
def test_when_one_step_fails_the_other_does_not_go_on_to_its_end(failing, error):
    has_begun, ends = Event(), []

    def fail():
        has_begun.wait(60)
        raise error

    def go_on():
        for _ in progress.counted(range(3000), "waiting"):
            has_begun.set()
            time.sleep(0.01)
        ends.append("reached")

    with pytest.raises(error):
        workers.side_by_side(*((go_on, fail) if failing else (fail, go_on)))
    assert not ends


def test_the_first_step_has_half_the_threads_while_the_second_runs():
    first_is_done, happened = Event(), []

    def task(number):
        happened.append(("starts", number))
        return number

    def first():
        for number in workers.in_order(task, range(4), "", workers=2):
            happened.append(("is taken", number))
        first_is_done.set()

    workers.side_by_side(first, lambda: first_is_done.wait(60))
    assert happened == [(what, number) for number in range(4) for what in ("starts", "is taken")]
