"""The hash of each stage's code."""

import hashlib
from functools import cache

from algoprice.digests import digest_of
from algoprice.project.graph import PACKAGE, code_of

_CODE_ENDINGS = (".py", ".html", ".css")


def code_digest(stage: str) -> str:
    """The hash of the code that a stage runs. It tells two builds apart even where their version is the same."""
    return digest_of([_part_digest(part) for part in code_of(stage)])


@cache
def _part_digest(part: str) -> str:
    place = PACKAGE / part
    files = [place] if place.is_file() else [file for file in place.rglob("*") if file.suffix in _CODE_ENDINGS]
    digests = {file.relative_to(PACKAGE).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
    return digest_of(sorted(digests.items()))
