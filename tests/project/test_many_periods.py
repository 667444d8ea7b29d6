"""A limit on memory, where the sums by seller and period outweigh the spells. The prices are of 2 sellers, 72 hours."""

from threading import get_ident

import pytest

from algoprice import workers
from algoprice.evidence.frequency import stages
from tests.projects import contents, succeed, write_params, write_prices


@pytest.fixture
def run(tmp_path, monkeypatch):
    """With sums of 1.125 GB and four cores. Gives what was said, and whether the stage had threads to work on."""
    monkeypatch.setattr(workers, "_BYTES_FOR_A_PERIOD", 8 * 2**20)
    monkeypatch.setattr(workers, "WORKERS", 4)
    write_prices(tmp_path / "raw/a.csv")
    step, threads = stages.frequency, []

    def watched(given):
        threads[:] = workers.in_order(lambda _: get_ident(), range(4), "")
        return step(given)

    def run(limit):
        write_params(tmp_path, markets={"shops": {"panel": {"path": "raw"}}}, memory_limit=limit)
        return succeed(tmp_path, "run", "--until", "frequency", "--force"), get_ident() not in threads

    monkeypatch.setattr(stages, "frequency", watched)
    return run


def test_fewer_threads_work_where_each_would_hold_large_sums_and_the_results_are_the_same(run, tmp_path):
    assert run("3GB")[1]
    expected = contents(tmp_path / "models")
    assert not run("2GB")[1]
    assert contents(tmp_path / "models") == expected


def test_the_user_is_told_when_one_thread_will_exceed_the_limit(run):
    said = run("1GB")[0]
    assert "shops: 2 sellers over 72 periods will need about 1.1 GB, which is over the memory_limit of 1GB." in said
    assert "panel.step_minutes" in said
    assert "memory_limit" not in run("2GB")[0] + run(None)[0]
