"""The decorator, and a call's way to the code for its arguments' types."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from inspect import signature
from threading import Lock
from typing import Any, Generic, ParamSpec

import numpy as np
from numpy.typing import NDArray

from algoprice.compiled.arguments import Kind, c_types, kind_of

Arguments = ParamSpec("Arguments")

_one_at_a_time = Lock()


class kernel(Generic[Arguments]):
    """A function of arrays, numbers and named tuples of those, compiled to run without the interpreter's lock.

    It returns nothing, and writes only to the arrays that are passed by keyword. It may call plain functions and
    read constant numbers. It should neither make an array nor raise an error, or it loads slowly, through Numba.
    Indices are not checked, and sums may be taken in any order.

    Attributes:
        interpreted: The function as it was written, which does check its indices.
    """

    def __init__(self, function: Callable[Arguments, None]) -> None:
        self.interpreted, self.__doc__ = function, function.__doc__
        self._names = list(signature(function).parameters)
        self._ready: dict[tuple[Kind, ...], Callable[..., None]] = {}

    def __call__(self, *read: Arguments.args, **written: Arguments.kwargs) -> None:
        outputs = [written[name] for name in self._names[len(read) :]]
        if not all(map(_can_be_written, outputs)):
            raise ValueError(f"{self.interpreted.__name__} can only write to contiguous arrays.")
        values = [*map(_contiguous, read), *outputs]
        kinds = tuple(map(kind_of, values))
        if kinds not in self._ready:
            with _one_at_a_time:
                self._ready[kinds] = self._ready.get(kinds) or self._prepared(kinds)
        self._ready[kinds](*values)

    def _prepared(self, kinds: tuple[Kind, ...]) -> Callable[..., None]:
        from algoprice.compiled.linking import linked, reached_from

        address = linked(self.interpreted, kinds)
        if address is None:
            from algoprice.compiled.compiler import through_numba

            return through_numba(reached_from(self.interpreted))
        entry = ctypes.CFUNCTYPE(None, *c_types(kinds))(address)
        return lambda *values: entry(*_flat(values, []))


def indices(at: NDArray[np.integer], stop: int) -> NDArray[np.uint32]:
    """Positions for a kernel, all in one type so that it is compiled once.

    Raises:
        IndexError: One is negative, or is not under ``stop``.
    """
    wide = at.astype(np.int32 if at.dtype == np.int32 else np.int64, casting="same_kind", copy=False)
    unsigned = wide.view(f"u{wide.itemsize}")
    if len(at) and unsigned.max() >= min(stop, 2**31):
        raise IndexError(f"A position lies outside the range from 0 up to {stop}.")
    return unsigned.astype(np.uint32, copy=False)


def _can_be_written(value: Any) -> bool:
    return all(map(_can_be_written, value)) if isinstance(value, tuple) else value.flags.carray


def _contiguous(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value if value.flags.c_contiguous and value.flags.aligned else value.copy()
    return type(value)(*map(_contiguous, value)) if isinstance(value, tuple) else value


def _flat(values: Any, flat: list[int | float]) -> list[int | float]:
    """In the order of ``c_types``."""
    for value in values:
        if isinstance(value, np.ndarray):
            flat += value.ctypes.data, *value.shape
        elif isinstance(value, tuple):
            _flat(value, flat)
        else:
            flat.append(value)
    return flat
