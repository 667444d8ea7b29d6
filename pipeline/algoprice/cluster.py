"""Work on a Dask cluster whose workers share the project's folder. Only a run with a scheduler imports this."""

from __future__ import annotations

import logging
import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeVar

from algoprice import progress, store
from algoprice.cluster_tasks import code_hash, introduce, other_release, run_task, share_work, unpacked
from algoprice.errors import AlgopriceError, InputError

if TYPE_CHECKING:
    from distributed import Client, Future

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
IDLE_SECONDS = 120  # without any worker: long enough for a batch queue to replace one
_POLL_SECONDS = 2
_TASKS_FOR_A_THREAD = 2  # one at work and one waiting; more would only pile up results
_TASKS = ".algoprice-task-"
_MORE_MEMORY = "Give each worker's thread 1 GB or more. If it has that, double it, or set a longer panel.step_minutes."


class ClusterError(AlgopriceError):
    """The cluster failed in mid-run."""


@dataclass(frozen=True)
class Cluster:
    """A connection to the scheduler at ``address``. Large arguments and results travel through ``folder``."""

    client: Client
    address: str
    folder: Path

    def in_order(self, work: Callable[[Item], Result], items: progress.Counted[Item], doing: str) -> Iterator[Result]:
        """``work`` on each item. A task that a dead worker held is done again by another, from the shared files."""
        with self._asking():
            ahead = _TASKS_FOR_A_THREAD * max(sum(self.client.nthreads().values()), 1)
        under_way: deque[Future] = deque()
        with _shared_folder(self.folder) as shared:
            share_work(work, shared)
            try:
                for item in progress.counted(items, doing):
                    with self._asking():
                        under_way.append(self.client.submit(run_task, str(shared), pickle.dumps(item), pure=False))
                    if len(under_way) > ahead:
                        yield self._first_of(under_way)
                while under_way:
                    yield self._first_of(under_way)
            finally:
                for future in under_way:
                    future.release()

    def bytes_for_a_thread(self) -> float:
        """The least that any worker's limit on memory leaves to each of its threads."""
        with self._asking():
            workers = self._workers()
        return min((own["memory_limit"] / own["nthreads"] for own in workers if own["memory_limit"]), default=math.inf)

    def _first_of(self, under_way: deque[Future]) -> Any:
        """The task is then released. Dask would do it again if its worker died later, when its step is long over."""
        sent = self._result(under_way[0])
        under_way.popleft().release()
        return unpacked(sent)

    def _result(self, future: Future) -> bytes | Path:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        staffed = time.monotonic()
        while time.monotonic() - staffed < IDLE_SECONDS:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if self._has_workers() and not self._is_stalled():
                    staffed = time.monotonic()
            except KilledWorker:
                raise ClusterError(
                    f"One task killed several workers at {self.address}, as a lack of memory would. {_MORE_MEMORY}"
                ) from None
            except (CancelledError, CommClosedError):
                break
        if self._has_workers() and self._is_stalled():
            raise ClusterError(f"Dask has paused the workers at {self.address} for lack of memory. {_MORE_MEMORY}")
        raise self._lost()

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """A client that has lost its scheduler fails in many ways, which depend on how long ago that was."""
        try:
            yield
        except Exception:
            if self._has_workers():
                raise
            raise self._lost() from None

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"The scheduler at {self.address} went away, or has no workers left. Start them and run again: "
            "the stages that finished are kept."
        )

    def _has_workers(self) -> bool:
        try:
            return self.client.status == "running" and bool(self.client.nthreads())
        except OSError:
            return False

    def _workers(self) -> list[dict[str, Any]]:
        return list(self.client.scheduler_info(n_workers=-1)["workers"].values())

    def _is_stalled(self) -> bool:
        """Whether a worker is paused and none is at work. Dask may leave a task with a paused one for ever."""
        workers = self._workers()
        at_work = any(own["metrics"].get("task_counts", {}).get("executing") for own in workers)
        return not at_work and any(own["status"] == "paused" for own in workers)


@contextmanager
def connected(address: str, folder: Path) -> Iterator[Cluster]:
    """The cluster at ``address``, once each worker has shown that it runs this code and can write to ``folder``."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask, which is not installed. Install algoprice's extra `dask`.") from None
    with _quiet():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, AssertionError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, correct the address "
                "(such as tcp://127.0.0.1:8786), or leave it out to work on this machine."
            ) from None
        try:
            for left in folder.glob(f"{_TASKS}*"):  # by a run that was killed
                with suppress(OSError):
                    store.remove(left)
            cluster = Cluster(client, address, folder.resolve())
            _check_workers(cluster)
            yield cluster
        finally:
            client.close()


def _check_workers(cluster: Cluster) -> None:
    try:
        cluster.client.wait_for_workers(1, timeout=IDLE_SECONDS)
    except TimeoutError:
        raise InputError(f"The scheduler has no workers. Start some with `dask worker {cluster.address}`.") from None
    with _shared_folder(cluster.folder) as shared:
        answers = cluster.client.run(introduce, str(shared), on_error="return")
    expected = code_hash()
    for worker, answer in answers.items():
        if isinstance(answer, OSError):  # it has just died, and will be given no work
            continue
        if isinstance(answer, BaseException) or answer[0] != expected:
            raise other_release(f"The worker {worker}")
        if not answer[1]:
            raise InputError(
                f"The worker {worker} cannot write to {cluster.folder}. Share that folder under the same path."
            )


@contextmanager
def _shared_folder(parent: Path) -> Iterator[Path]:
    """A folder that lasts as long as the block. Unlike data held by a worker, its files outlive any worker."""
    with TemporaryDirectory(prefix=_TASKS, dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for failures that it recovers from, or that we report in a line."""
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):  # each has a level of its own
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
