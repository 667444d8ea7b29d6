"""From a kernel's Python to machine code, by Numba. Only a process that finds no stored code loads this."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from algoprice.compiled.arguments import Group, Kind, c_types, entry_source

_LEVEL = 2  # of optimisation. Numba's 3 takes a third longer, and makes no kernel quicker
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",  # a division by zero raises nothing
    "fastmath": {"reassoc", "contract"},  # so that sums vectorise
}
_TYPES: dict[type, Any] = {
    ctypes.c_void_p: numba.types.voidptr,
    ctypes.c_int64: numba.int64,
    ctypes.c_double: numba.float64,
}


def machine_code(
    functions: Sequence[Callable[..., None]], kinds: tuple[Kind, ...], symbol: str, machine: tuple[str, str, str]
) -> bytes:
    """An object file, in which ``symbol`` is a C function that calls the first of the ``functions``.

    It is empty if the user has switched Numba off.
    """
    if numba.config.DISABLE_JIT:
        return b""
    for function in functions[1:]:
        _allow_calls_to(function)
    body = numba.njit(inline="always", **_OPTIONS)(functions[0])  # or it is compiled alone, and again in the entry
    classes = {kind.made_by.__name__: kind.made_by for kind in kinds if isinstance(kind, Group)}
    names = {"body": body, "carray": numba.carray, "np": np, **classes}
    exec(entry_source(kinds), names)
    with _optimising_less():
        entry = numba.cfunc(numba.void(*(_TYPES[own] for own in c_types(kinds))), **_OPTIONS)(names["entry"])
    module = llvm.parse_assembly(entry.inspect_llvm())
    module.get_function(entry.native_name).name = symbol
    triple, processor, features = machine
    target = llvm.Target.from_triple(triple).create_target_machine(processor, features, opt=_LEVEL, jit=True)
    _keep_only(symbol, module, target)
    return bytes(target.emit_object(module))


@contextmanager
def _optimising_less() -> Iterator[None]:
    """Numba has one level for the whole process, so the user's own functions must not be compiled meanwhile."""
    with global_compiler_lock:
        cpu_target.target_context.codegen()  # which would keep the level at which it was first asked for
        before = numba.config.OPT
        numba.config.OPT = min(before, type(before)(_LEVEL))
        try:
            yield
        finally:
            numba.config.OPT = before


def _keep_only(symbol: str, module: Any, target: Any) -> None:
    """Optimise for this one entry. That removes Numba's handling of errors and references, which nothing can reach."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=1)
    tuning.loop_vectorization = tuning.loop_unrolling = False  # Numba has done that
    passes = llvm.create_pass_builder(target, tuning)
    passes.getModulePassManager().run(module, passes)


def through_numba(functions: Sequence[Callable[..., None]]) -> Callable[..., None]:
    """The first of the ``functions``, as Numba itself would load and call it."""
    for function in functions:
        _allow_calls_to(function)
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(functions[0])
    except RuntimeError:  # there is nowhere to cache it
        return numba.njit(nogil=True, **_OPTIONS)(functions[0])


@cache
def _allow_calls_to(function: Callable[..., None]) -> None:
    register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
