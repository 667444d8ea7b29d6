"""``cached_property`` without its lock, as it is from Python 3.12 on.

In 3.11 all instances of a class share one lock for each property, so threads on different partitions take turns.
"""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """Two threads may both work the value out, so it must be the same whichever does."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        super().__init__(function)
        self.lock = nullcontext()
