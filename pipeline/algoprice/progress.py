"""A line that says what a long step is doing. Silent unless the command line has attached a terminal."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Yielded = TypeVar("Yielded", covariant=True)

_SETTLED_SECONDS = 3  # before which the pace says little about the time left
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class Counted(Protocol[Yielded]):
    """Items whose number is known, though each may be made only when its turn comes."""

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Yielded]: ...


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Send each message to ``listener`` for as long as the block runs."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def step(name: str) -> Iterator[None]:
    """Announce a step, and put its name before each message from within it."""
    announce(name)
    outer = _listener.get()
    with listening(lambda message: outer(f"{name}: {message}") if outer else None):
        yield


def announce(message: str) -> None:
    """Say what is under way."""
    if listener := _listener.get():
        listener(message)


def counted(items: Counted[Item], doing: str) -> Iterator[Item]:
    """Yield ``items``, announcing each as "reading files 3/12, about 40 s left"."""
    began = time.monotonic()
    for done, item in enumerate(items):
        spent = time.monotonic() - began
        left = _time_left(spent / done * (len(items) - done)) if done and spent >= _SETTLED_SECONDS else ""
        announce(f"{doing} {done + 1}/{len(items)}{left}")
        yield item


def _time_left(seconds: float) -> str:
    amount, unit = (
        (seconds, "s") if seconds < 100 else (seconds / 60, "min") if seconds < 6000 else (seconds / 3600, "h")
    )
    return f", about {max(amount, 1):.0f} {unit} left"
