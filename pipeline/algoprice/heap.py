"""How the C library and the interpreter treat the memory that is freed."""

import ctypes
import sys
from collections.abc import Callable

_MALLOC_OPTIONS = {
    -1: 2**30,  # M_TRIM_THRESHOLD: free memory that the heap may keep
    -2: 64 * 2**20,  # M_TOP_PAD: by how much it grows at a time
    -4: 0,  # M_MMAP_MAX: large arrays come from the heap too
    -8: 1,  # M_ARENA_MAX: all threads share it, so that what one has freed serves the others
}
_SLOTS_IN_FRAME = 2**15  # of eight bytes. The interpreter's chunk for such a frame has as many again to spare


def keep_freed_memory() -> None:
    """Have glibc keep what this process frees for its next arrays. This is for a command or a worker, not a library.

    By default it returns each large array to the system, which must then clear every page again for the next.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _MALLOC_OPTIONS.items():
            mallopt(option, value)


def return_freed_memory() -> None:
    """Give the system what has been kept so far."""
    if sys.platform == "linux" and (malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        malloc_trim(ctypes.c_size_t(0))


def with_room_for_calls(work: Callable[[], object]) -> None:
    """Do ``work`` beneath a frame so large that all of its calls fit in that frame's chunk of memory.

    Otherwise CPython keeps frames in chunks of 16 kB, and asks the system for a new one at every call across a chunk's
    edge. Loading NumPy from deep within a command does that 5,000 times.
    """

    def call() -> None:
        work()

    call.__code__ = call.__code__.replace(co_stacksize=_SLOTS_IN_FRAME)
    call()
