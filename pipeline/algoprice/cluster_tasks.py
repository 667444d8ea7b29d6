"""A cluster's task: what a worker does with it, and how its work and its result travel through the shared folder."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from uuid import uuid4

from algoprice.digests import digest_of_code
from algoprice.errors import InputError
from algoprice.heap import keep_freed_memory, return_freed_memory

_MOST_BYTES_SENT = 2**18  # of a result, by way of the scheduler, through which all workers' messages must pass
_CROWDED = 0.6  # of a worker's memory. Dask gives no more tasks to one that holds 0.8, even if most of that is freed.
_WORK, _CODE = "work", "code"


def share_work(work: Callable[[Any], Any], shared: Path) -> None:
    """Leave in ``shared`` the function that a step's tasks have in common, with its arguments."""
    (shared / _CODE).write_text(code_hash())
    _dump(work, shared / _WORK)


def run_task(shared: str, item: bytes) -> bytes | Path:
    """Item and result travel as bytes, so Dask neither looks inside them nor makes their arrays read-only.

    A large result is left in a file, under a name that no other attempt at the task has.
    """
    sent = _packed(_work_in(shared)(pickle.loads(item)), Path(shared, uuid4().hex))
    _make_room()
    return sent


def _packed(result: Any, file: Path) -> bytes | Path:
    """Large arrays go straight to the ``file``, with no second copy in memory."""
    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(result, pickle.HIGHEST_PROTOCOL, buffer_callback=arrays.append)
    if len(rest) + sum(array.raw().nbytes for array in arrays) <= _MOST_BYTES_SENT:
        return pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
    _dump(result, file)
    return file


def unpacked(result: bytes | Path) -> Any:
    """What the work gave, from what ``run_task`` did."""
    if isinstance(result, bytes):
        return pickle.loads(result)
    found = _load(result)
    result.unlink()
    return found


def introduce(shared: str) -> tuple[str, bool]:
    """A worker's code, and whether it can write to ``shared``."""
    return code_hash(), os.access(shared, os.W_OK)


def other_release(worker: str) -> InputError:
    return InputError(f"{worker} does not have this release of algoprice. Install the same one there, and restart it.")


@cache
def code_hash() -> str:
    """As it was when first asked for: a worker that outlives an upgrade goes on running the code that it loaded."""
    return digest_of_code(sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix))


@lru_cache(maxsize=2)  # for two steps that run side by side
def _work_in(shared: str) -> Any:
    """A worker's tasks share their function and its arguments, as this machine's threads do."""
    if Path(shared, _CODE).read_text() != code_hash():
        raise other_release("A worker that joined in mid-run")
    keep_freed_memory()  # Dask sets glibc to give it all back at once, which costs a worker two fifths of its time
    return _load(Path(shared, _WORK))


def _make_room() -> None:
    """Near its limit, a worker gives back the memory that it kept for reuse, and then its tasks' shared arguments."""
    if not _is_crowded():
        return
    return_freed_memory()
    if _is_crowded():
        _work_in.cache_clear()
        return_freed_memory()


def _is_crowded() -> bool:
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    return bool(limit and worker.monitor.get_process_memory() > _CROWDED * limit)


def _dump(content: Any, path: Path) -> None:
    with path.open("wb") as file:
        pickle.dump(content, file, pickle.HIGHEST_PROTOCOL)


def _load(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)
