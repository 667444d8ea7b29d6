"""dvc.yaml, written from the table of stages.

DVC's templates have no defaults and no conditions, and it refuses a parameter that is not in the file. So one quick
stage, `settings`, checks params.yaml and writes a small file for each market and stage, and each stage depends on its
own file. For the same reason a market with no `panel.path` stands in a section of its own.

`make generated` renews this project's own file.
"""

import sys
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from algoprice.project import paths
from algoprice.project.graph import SPELLS, STAGES, Stage, chain

MARK = "# Written by algoprice."
_HEADER = f"""\
{MARK} To add or change a market, edit params.yaml and leave this file as it is.
# "Could not find 'item.panel.path'" means that a market in params.yaml lacks that key: `algoprice check` says which.
"""
_SOURCE = "pipeline/algoprice"
_SHARED_CODE = ("errors.py", "options.py", "results.py", "store.py", "text.py", "workers.py")
_EACH = paths.Layout(Path(), "${key}")
_SECTIONS = ("markets", "stylised_markets", "simulations")


def dvc_file(with_source: bool = False) -> str:
    """The text of dvc.yaml. ``with_source`` is for algoprice's own checkout: it adds the code and the replication."""
    stages: dict[str, Any] = {
        "settings": {
            "cmd": "algoprice stage settings",
            "params": [{"params.yaml": None}],
            "deps": [paths.RAW, *_code(with_source, "")],
            "outs": [paths.SETTINGS],
        },
        "simulate": _for_each(
            "simulations",
            cmd="algoprice stage simulate --market ${key}",
            deps=[_EACH.settings("simulate"), *_code(with_source, "panel", "stages/simulate.py")],
            outs=[_EACH.generated],
        ),
        **{name: _market_stage(stage, with_source) for name, stage in STAGES.items()},
        "stylised": _stylised(with_source),
    }
    if with_source:
        stages["replicate"] = {
            "cmd": "algoprice replicate",
            "deps": _code(True, "market", "theory", "replication", "report", "stages/replicate.py"),
            "outs": [paths.REPLICATION],
        }
    stages["index"] = {
        "cmd": "algoprice stage index",
        "deps": [
            paths.SETTINGS,
            paths.MODELS,
            *([paths.REPLICATION] if with_source else []),
            *_code(with_source, "report", "stages/index.py"),
        ],
        "outs": [paths.INDEX, paths.INDEX_FILES],
    }
    return _HEADER + _dump({"vars": [{section: {} for section in _SECTIONS}], "stages": stages})


def _market_stage(stage: Stage, with_source: bool) -> dict[str, Any]:
    inputs: list[Path | str] = ["${item.panel.path}"] if stage.name == "ingest" else []
    for name in stage.reads:
        inputs += [_EACH.spells] if name == SPELLS else [_EACH.record(name), *_files(STAGES[name])]
    return _for_each(
        "markets",
        cmd=f"algoprice stage {stage.name} --market ${{key}}",
        deps=[_EACH.settings(stage.name), *inputs, *_code(with_source, *stage.code, f"stages/{stage.name}.py")],
        **_outputs([stage]),
    )


def _stylised(with_source: bool) -> dict[str, Any]:
    stages = chain(has_panel=False)
    code = dict.fromkeys(part for stage in stages for part in (*stage.code, f"stages/{stage.name}.py"))
    return _for_each(
        "stylised_markets",
        cmd=[f"algoprice stage {stage.name} --market ${{key}}" for stage in stages],
        deps=[*(_EACH.settings(stage.name) for stage in stages), *_code(with_source, *code)],
        **_outputs(stages),
    )


def _outputs(stages: list[Stage]) -> dict[str, list[Path]]:
    paths = [path for stage in stages for path in _EACH.outputs(stage.name, stage.files)]
    kinds = {
        "outs": [path for path in paths if path != _EACH.metrics],
        "metrics": [path for path in paths if path == _EACH.metrics],
    }
    return {kind: listed for kind, listed in kinds.items() if listed}


def _files(stage: Stage) -> list[Path]:
    return [_EACH.models / name for name in stage.files]


def _code(with_source: bool, *parts: str) -> list[Path]:
    if not with_source:
        return []
    return [Path(_SOURCE, part) for part in (parts if parts == ("",) else (*parts, *_SHARED_CODE))]


def _for_each(section: str, **stage: Any) -> dict[str, Any]:
    return {"foreach": f"${{{section}}}", "do": stage}


def _dump(content: dict[str, Any]) -> str:
    yaml = YAML()
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.ignore_aliases = lambda _: True
    yaml.representer.add_multi_representer(Path, lambda dumper, path: dumper.represent_str(path.as_posix()))
    text = StringIO()
    yaml.dump(content, text)
    return text.getvalue()


if __name__ == "__main__":
    sys.stdout.write(dvc_file(with_source=True))
