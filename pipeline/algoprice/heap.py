"""How the C library treats the memory that arrays free."""

import ctypes
import sys

_MALLOC_OPTIONS = {
    -1: 256 * 2**20,  # M_TRIM_THRESHOLD: free memory that a heap may keep
    -2: 64 * 2**20,  # M_TOP_PAD: the size of a thread's heap, so that an empty one is kept too
    -3: 32 * 2**20,  # M_MMAP_THRESHOLD: the largest array to come from a heap, and the most that glibc allows
}


def keep_freed_memory() -> None:
    """Have glibc keep what this process frees for its next arrays. This is for a command or a worker, not a library.

    By default it returns each large array to the system, which must then clear every page again for the next.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _MALLOC_OPTIONS.items():
            mallopt(option, value)
