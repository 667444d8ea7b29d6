"""The types of a kernel's arguments, and how C passes them: an array is an address, and then each axis' length."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np


class Array(NamedTuple):
    dtype: np.dtype
    axes: int


class Group(NamedTuple):
    """A named tuple of the class ``made_by``."""

    made_by: type
    members: tuple[Kind, ...]


Kind = Array | Group | type[int] | type[float]


def kind_of(value: Any) -> Kind:
    if isinstance(value, np.ndarray):
        return Array(value.dtype, value.ndim)
    if isinstance(value, tuple):
        return Group(type(value), tuple(map(kind_of, value)))
    return float if isinstance(value, float | np.floating) else int


def c_types(kinds: Iterable[Kind]) -> Iterator[type]:
    for kind in kinds:
        if isinstance(kind, Array):
            yield from (ctypes.c_void_p, *[ctypes.c_int64] * kind.axes)
        elif isinstance(kind, Group):
            yield from c_types(kind.members)
        else:
            yield ctypes.c_double if kind is float else ctypes.c_int64


def rebuilt(kind: Kind, names: Iterator[str]) -> str:
    """The expression that makes an argument again from the next ``names``, which are those of C's arguments."""
    if isinstance(kind, Array):
        address, shape = next(names), "".join(f"{next(names)}," for _ in range(kind.axes))
        return f"carray({address}, ({shape}), np.{kind.dtype.name})"
    if isinstance(kind, Group):
        members = zip(kind.made_by._fields, kind.members, strict=True)  # type: ignore[attr-defined]
        return f"{kind.made_by.__name__}({', '.join(f'{name}={rebuilt(own, names)}' for name, own in members)})"
    return next(names)


def entry_source(kinds: tuple[Kind, ...]) -> str:
    """The source of a function ``entry`` that takes C's arguments, and calls ``body`` with those of these kinds."""
    names = [f"{own.__name__}_{number}" for number, own in enumerate(c_types(kinds))]
    unused = iter(names)
    return f"def entry({', '.join(names)}): body({', '.join(rebuilt(kind, unused) for kind in kinds)})"
