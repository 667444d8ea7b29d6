"""The hash of each stage's code."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from algoprice.digests import digest_of
from algoprice.project.graph import PACKAGE, code_of

_CODE_ENDINGS = (".py", ".html", ".css")


def code_digest(stage: str) -> str:
    """The hash of the code that a stage runs. It tells two builds apart even where their version is the same."""
    return digest_of([_part_digest(part) for part in code_of(stage)])


@cache
def _part_digest(part: str) -> str:
    digests = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in _files(PACKAGE / part, part)}
    return digest_of(sorted(digests.items()))


def _files(place: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The files of code at a ``place``, each with its ``name`` within the package."""
    if name.endswith(_CODE_ENDINGS):
        yield name, place
    elif place.is_dir() and place.name != "__pycache__":
        for inner in place.iterdir():
            yield from _files(inner, f"{name}/{inner.name}")
