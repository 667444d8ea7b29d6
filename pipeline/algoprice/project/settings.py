"""The first stage under DVC: check the project, and write the files by which DVC sees whose settings changed."""

import hashlib
from collections.abc import Iterator
from datetime import date
from importlib.metadata import version
from typing import Any

from pydantic_core import to_jsonable_python

from algoprice import store
from algoprice.errors import InputError
from algoprice.project import paths
from algoprice.project.graph import chain
from algoprice.project.project import Project, within


def run(project: Project) -> None:
    """Write a file for each market and stage, and for each simulation."""
    check(project)
    for name, options in project.params.simulations.items():
        store.write_json(project.layout(name).settings("simulate"), fingerprint({"simulation": options}))
    for name, market in project.params.all_markets.items():
        for stage in chain(market.panel is not None):
            settings = project.settings(name, stage)
            settings.pop("memory_limit", None)  # it changes no result
            if stage.name == "ingest":
                settings["lookups"] = [hashlib.sha256(file.read_bytes()).hexdigest() for file in project.lookups(name)]
            store.write_json(project.layout(name).settings(stage.name), fingerprint(settings))


def fingerprint(settings: dict[str, Any]) -> dict[str, Any]:
    """Settings as JSON, with the release that will act on them."""
    return {"algoprice": version("algoprice"), **to_jsonable_python(settings)}


def check(project: Project) -> None:
    """Refuse what `algoprice run` can cope with but DVC would crash on or fail to see."""
    for key in _bare_dates(project.written):
        raise InputError(f"{project.file}: {key}: DVC cannot store a bare date. Put it in quotes.")
    for name in project.params.markets:
        source = project.source(name)
        if source is None:
            raise InputError(f"{project.key(name)} has no panel. For DVC, move it under `stylised_markets`.")
        if not source.exists() and project.simulation_behind(name) is None:
            raise InputError(f"{project.key(name)}.panel.path: there is no {source}. Paths start from the params file.")
        for file in project.lookups(name):
            if not file.is_file():
                raise InputError(f"{project.key(name)}.panel.lookup: there is no file {file}. Correct the path.")
            if not within(file, project.root / paths.RAW):
                raise InputError(
                    f"{project.key(name)}.panel.lookup: DVC would not see a change to {file}. "
                    f"Move it to {paths.RAW.as_posix()}, or use `algoprice run`."
                )


def _bare_dates(content: Any, key: str = "") -> Iterator[str]:
    if isinstance(content, date):
        yield key.lstrip(".")
    elif isinstance(content, dict | list):
        for step, item in content.items() if isinstance(content, dict) else enumerate(content):
            yield from _bare_dates(item, f"{key}.{step}")
