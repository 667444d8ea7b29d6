"""Machine code on disk, and its way into this process.

A file is named for its kernel, the types of the arguments and the processor. It opens with a hash of the rest, of the
kernel and of the compiler, so one that is damaged or out of date is made again.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from numbers import Number
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from algoprice import progress
from algoprice.compiled.arguments import Kind, entry_source
from algoprice.digests import digest_of, digest_of_code

ENTRY = "algoprice_entry"
ENDING = ".kernel"
_HASH_BYTES = 32
_NUMBA_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_LOOP_VECTORIZE")  # which change the code
_in_use: list[Any] = []  # code is unloaded once nothing refers to it


def linked(function: Callable[..., None], kinds: tuple[Kind, ...]) -> int | None:
    """The address of the entry to a kernel, or None if it has no code, or needs more than this process has loaded."""
    if not (code := _code(function, kinds)):
        return None
    builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
    try:
        _in_use.append(builder.export_symbol(ENTRY).link(_linker(), f"kernel {len(_in_use)}"))
    except RuntimeError:
        _in_use.append(None)  # its name is taken all the same
        return None
    return int(_in_use[-1][ENTRY])


def reached_from(function: Callable[..., None]) -> list[Callable[..., None]]:
    """A function, and then those that it calls, directly or not."""
    named = map(function.__globals__.get, function.__code__.co_names)
    return [function, *(own for called in named if inspect.isfunction(called) for own in reached_from(called))]


def _code(function: Callable[..., None], kinds: tuple[Kind, ...]) -> bytes:
    functions, source = reached_from(function), Path(inspect.getfile(function))
    variant = digest_of([function.__module__, entry_source(kinds), _machine(), sys.implementation.cache_tag])
    made_from = digest_of([variant, _compiler_version(), *map(_meaning, functions)])
    name = f"{source.stem}.{function.__name__}.{variant[:16]}{ENDING}"

    def hash_of(code: bytes) -> bytes:
        return hashlib.sha256(made_from.encode() + code).digest()

    for folder in _folders(source):
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:_HASH_BYTES] == hash_of(stored[_HASH_BYTES:]):
                return stored[_HASH_BYTES:]
    progress.announce("compiling, which is done once")
    from algoprice.compiled.compiler import machine_code

    code = machine_code(functions, kinds, ENTRY, _machine())
    for folder in _folders(source) if code else ():
        with suppress(OSError):  # two processes may write at once, and a reader who finds half compiles for itself
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(hash_of(code) + code)
            break
    return code


def _meaning(function: Callable[..., None]) -> str:
    """A function as it is in this process, with the numbers that it reads. Its file may have changed since."""
    code = function.__code__
    numbers = [own for own in map(function.__globals__.get, code.co_names) if isinstance(own, Number)]
    return repr((code.co_code, code.co_consts, code.co_names, function.__defaults__, numbers))


def _folders(source: Path) -> Iterator[Path]:
    """Beside Python's own compiled files or, where the package cannot be written to, in the user's cache."""
    yield source.parent / "__pycache__"
    from platformdirs import user_cache_path

    yield user_cache_path("algoprice", appauthor=False)


@cache
def _compiler_version() -> str:
    settings = sorted(setting for setting in os.environ.items() if setting[0] in _NUMBA_SETTINGS)
    return digest_of([digest_of_code(sorted(Path(__file__).parent.glob("*.py"))), llvmlite.__version__, settings])


@cache
def _machine() -> tuple[str, str, str]:
    """The system, the processor and its features."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def _linker() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.create_lljit_compiler(suppress_errors=True)
