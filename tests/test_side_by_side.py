"""Two steps at once."""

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
