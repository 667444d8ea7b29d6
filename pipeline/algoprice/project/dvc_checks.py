"""What `algoprice run` can cope with, but DVC would crash on or fail to see."""

import codecs
from collections.abc import Iterator
from datetime import date
from typing import Any

from algoprice.errors import InputError
from algoprice.project import dvc
from algoprice.project.project import Project


def check(project: Project) -> None:
    """Refuse the first such thing, with its remedy."""
    if project.file.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{project.file} is in UTF-16, which DVC cannot read. Save it as UTF-8.")
    for key, problem in _faults(project.written, ""):
        raise InputError(f"{project.file}: {key}: {problem}")
    for section in dvc.SECTIONS:
        if project.written.get(section, {}) is None:
            raise InputError(f"{project.file}: {section}: DVC cannot pass over an empty heading. Delete that line.")
    for name in project.params.markets:
        _check_market(project, name)


def _check_market(project: Project, name: str) -> None:
    where = project.key(name)
    if project.source(name) is None:
        raise InputError(f"{where} has no panel. For DVC, move it under `stylised_markets`.")
    for given in project.missing_inputs(name):
        raise given.not_found(where)
    written = project.written["markets"][name]["panel"]["path"]
    if not isinstance(written, str):
        raise InputError(f"{where}.panel.path: DVC takes only text for a path. Put {written} in quotes.")
    if project.source(name) != project.root / written:
        raise InputError(f"{where}.panel.path: DVC does not know ~. Write the path in full: {project.source(name)}")
    if "://" in written or written.rstrip("/").endswith(".dvc"):
        raise InputError(f"{where}.panel.path: DVC takes {written} for an address or a file of its own. Rename it.")


def _faults(content: Any, key: str) -> Iterator[tuple[str, str]]:
    """Each dotted key under which DVC could not store what is written, and what to do about it."""
    if isinstance(content, dict):
        numbers = [name for name in content if not isinstance(name, str)]
        if 0 < len(numbers) < len(content):
            yield key, f"DVC cannot store numbers and text together as keys. Put {numbers[0]} in quotes."
        for name, item in content.items():
            yield from _faults(item, f"{key}.{name}".lstrip("."))
    elif isinstance(content, list):
        for place, item in enumerate(content):
            yield from _faults(item, f"{key}.{place}")
    elif isinstance(content, date):
        yield key, "DVC cannot store a bare date. Put it in quotes."
    elif not isinstance(content, str | int | float | None):
        yield key, "DVC cannot store a value with a !! tag. Write it as plain text or a list."
