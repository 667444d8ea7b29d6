"""How the C library treats the memory that arrays free."""

import ctypes
import sys

_MALLOC_OPTIONS = {
    -1: 2**30,  # M_TRIM_THRESHOLD: free memory that the heap may keep
    -2: 64 * 2**20,  # M_TOP_PAD: by how much it grows at a time
    -4: 0,  # M_MMAP_MAX: large arrays come from the heap too
    -8: 1,  # M_ARENA_MAX: all threads share it, so that what one has freed serves the others
}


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
