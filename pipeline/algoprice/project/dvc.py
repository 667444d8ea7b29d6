"""dvc.yaml, written from the table of stages.

DVC's templates have no defaults and no conditions, and it refuses a parameter that is not in the file. So one quick
stage, `settings`, checks params.yaml and writes a small file for each market and stage, and each stage depends on its
own file. For the same reason a market with no `panel.path` stands in a section of its own.

Two safeguards make up for what DVC does unasked:

- It sees neither installed code nor what lies in a linked subfolder. So `settings` runs every time, and looks for it.
- It empties an output folder before a stage runs, and `dvc exp run` empties one that it caches, whatever a user keeps
  there. So outputs persist and are not cached, and algoprice removes its own files.

`make generated` renews this project's own file.
"""

import sys
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import YAMLError

from algoprice import store
from algoprice.project import paths
from algoprice.project.graph import SPELLS, STAGES, Stage, Step, chain, own_code

FILE = "dvc.yaml"
SECTIONS = ("markets", "stylised_markets", "simulations")
_MARK = "# Written by algoprice."
_HEADER = f"""\
{_MARK} To add or change a market, edit params.yaml and leave this file as it is.
# "Could not find 'item.panel.path'" means that a market in params.yaml lacks that key: `algoprice check` says which.
"""
_SOURCE = "pipeline/algoprice"
_EACH = paths.Layout(Path(), "${key}")
_LEFT_ALONE = {"persist": True, "cache": False}


def dvc_file(with_source: bool = False) -> str:
    """The text of dvc.yaml. ``with_source`` is for algoprice's own checkout: it adds the code and the replication."""
    stages: dict[str, Any] = {
        "settings": {
            "cmd": "algoprice stage settings",
            "params": [{"params.yaml": None}],
            **_outputs(Step("settings")),
        },
        "simulate": _for_each(
            "simulations",
            cmd="algoprice stage simulate --market ${key}",
            deps=[_EACH.settings("simulate"), *_code(with_source, "simulate")],
            **_outputs(Step("simulate", _EACH.market)),
        ),
        **{name: _market_stage(stage, with_source) for name, stage in STAGES.items()},
        "stylised": _stylised(with_source),
    }
    if with_source:
        deps = [paths.REPLICATION_SETTINGS, *_code(with_source, "replicate")]
        stages["replicate"] = {"cmd": "algoprice replicate", "deps": deps, **_outputs(Step("replicate"))}
    replication = [paths.REPLICATION] if with_source else []
    stages["index"] = {
        "cmd": "algoprice stage index",
        "deps": [paths.SETTINGS, paths.MODELS, *replication, *_code(with_source, "index")],
        **_outputs(Step("index")),
    }
    _safeguard(stages, keep_cache=False)
    return _HEADER + _dump({"vars": [{section: {} for section in SECTIONS}], "stages": stages})


def is_ours(root: Path) -> bool:
    """Whether the folder has a dvc.yaml that `algoprice init` wrote."""
    return (root / FILE).is_file() and _MARK.encode() in (root / FILE).read_bytes()


def lacks_safeguards(root: Path) -> bool:
    """Whether the folder's dvc.yaml is the first release's, under which DVC deletes users' files among the outputs."""
    return is_ours(root) and b"always_changed: true" not in (root / FILE).read_bytes()


def add_safeguards(root: Path) -> bool:
    """Give the folder's dvc.yaml the safeguards, and keep all else in it. False if it is not in a form that allows it.

    Where DVC has a remote, the outputs stay in its cache, so that `dvc push` still shares them.
    """
    configs = [root / ".dvc" / name for name in ("config", "config.local")]
    has_remote = any(config.is_file() and b'remote "' in config.read_bytes() for config in configs)
    try:
        content = _yaml().load((root / FILE).read_text(encoding="utf-8-sig"))
        _safeguard(content["stages"], keep_cache=has_remote)
    except (YAMLError, ValueError, KeyError, TypeError, AttributeError):
        return False
    store.write_text((root / FILE).resolve(), _dump(content))
    return True


def _safeguard(stages: dict[str, Any], keep_cache: bool) -> None:
    """Metrics stay in the cache, which is where `dvc metrics diff` finds the earlier ones."""
    stages["settings"]["always_changed"] = True
    flags = {"persist": True} if keep_cache else _LEFT_ALONE
    for entry in stages.values():
        stage = entry.get("do", entry)
        commands = stage["cmd"] if isinstance(stage["cmd"], list) else [stage["cmd"]]
        if not commands[0].startswith(("algoprice stage", "algoprice replicate")):
            continue
        for kind, added in (("outs", flags), ("metrics", {"persist": True})):
            for place, output in enumerate(stage.get(kind, ())):
                flagged: dict[str, dict[str, Any]] = output if isinstance(output, dict) else {output: {}}
                ((path, own),) = flagged.items()
                stage[kind][place] = {path: _Flags({**added, **own, "persist": True})}


class _Flags(dict):
    """An output's flags, which are written on one line."""


def _market_stage(stage: Stage, with_source: bool) -> dict[str, Any]:
    inputs: list[Path | str] = ["${item.panel.path}"] if stage.name == "ingest" else []
    for name in stage.reads:
        inputs += [_EACH.spells] if name == SPELLS else [_EACH.record(name), *Step(name, _EACH.market).files]
    return _for_each(
        "markets",
        cmd=f"algoprice stage {stage.name} --market ${{key}}",
        deps=[_EACH.settings(stage.name), *inputs, *_code(with_source, stage.name)],
        **_outputs(Step(stage.name, _EACH.market)),
    )


def _stylised(with_source: bool) -> dict[str, Any]:
    names = [stage.name for stage in chain(has_panel=False)]
    return _for_each(
        "stylised_markets",
        cmd="algoprice stage stylised --market ${key}",
        deps=[*map(_EACH.settings, names), *_code(with_source, *names)],
        **_outputs(*(Step(name, _EACH.market) for name in names)),
    )


def _outputs(*steps: Step) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {}
    for output in (output for step in steps for output in step.outputs):
        kinds.setdefault("metrics" if output == _EACH.metrics else "outs", []).append(output.as_posix())
    return kinds


def _code(with_source: bool, *stages: str) -> list[Path]:
    """The code that all stages share reaches them through their settings files: each line here slows DVC down."""
    parts = dict.fromkeys(part for stage in stages for part in own_code(stage))
    return [Path(_SOURCE, part) for part in parts] if with_source else []


def _for_each(section: str, **stage: Any) -> dict[str, Any]:
    return {"foreach": f"${{{section}}}", "do": stage}


def _yaml() -> YAML:
    yaml = YAML()
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.width, yaml.preserve_quotes = 1 << 30, True
    yaml.representer.ignore_aliases = lambda _: True
    yaml.representer.add_multi_representer(Path, lambda dumper, path: dumper.represent_str(path.as_posix()))
    yaml.representer.add_representer(
        _Flags, lambda dumper, flags: dumper.represent_mapping("tag:yaml.org,2002:map", flags, flow_style=True)
    )
    return yaml


def _dump(content: dict[str, Any]) -> str:
    text = StringIO()
    _yaml().dump(content, text)
    return text.getvalue()


if __name__ == "__main__":
    sys.stdout.write(dvc_file(with_source=True))
