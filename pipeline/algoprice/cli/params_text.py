"""Commented YAML for a new market, and its place in a params file that keeps the user's own comments."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from algoprice.project.project import parse_yaml

HEADER = """\
# algoprice's parameters. Paths start from this file's folder. After an edit: `dvc repro`, or `algoprice run`.
# To add a market: `algoprice init FILES`, or copy an entry under `markets`. Put dates in quotes, or DVC stops.
"""
_INDENT = "  "
_COMMENT_WIDTH = 100


def commented(content: Mapping[str, Any], comments: Mapping[str, str], prefix: str = "") -> Iterator[str]:
    """Lines of YAML. ``comments`` go above their dotted keys, or at the end of the mapping that lacks the key."""
    for key, value in content.items():
        yield from _comment(comments.get(prefix + key, ""))
        if isinstance(value, Mapping):
            yield f"{inline(key)}:"
            yield from (_INDENT + line for line in commented(value, comments, f"{prefix}{key}."))
        else:
            yield f"{inline(key)}: {inline(value)}"
    for dotted, text in comments.items():
        rest = dotted.removeprefix(prefix)
        if dotted.startswith(prefix) and rest.split(".")[0] not in content:
            yield from _comment(f"{rest}: {text}")


def suggestions(sellers: list[str]) -> list[str]:
    """The settings that most users want next, switched off, with the market's own sellers in them."""
    if len(sellers) < 2:
        return []
    return [
        "# calibration:",
        f"#   shares: {inline(dict.fromkeys(sellers, round(1 / len(sellers), 3)))}  # put in the true shares",
        f"#   margin: {inline({sellers[0]: 0.1})}  # (price - cost) / price. One known margin sets the markups.",
        f"# mergers: {inline([sellers[:2]])}",
    ]


def inline(value: Any) -> str:
    """``value`` as one line of YAML, quoted wherever it would otherwise be read as something else."""
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = True
    yaml.width = 1 << 30
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.add_representer(str, _one_line)
    text = StringIO()
    yaml.dump({"key": value}, text)  # alone a scalar gets an end marker, and in a list a pair loses its braces
    return text.getvalue().strip().removeprefix("{key: ").removesuffix("}")


def with_entry(file: Path, text: str, section: str, name: str, lines: list[str]) -> str:
    """``text`` with a new first entry in a top-level ``section``."""
    entry = "\n".join([f"{inline(name)}:", *(_INDENT + line for line in lines)]) + "\n"
    text = text if text.endswith("\n") else text + "\n"
    if section not in (parse_yaml(file, text) or {}):
        return f"{text}\n{section}:\n{textwrap.indent(entry, _INDENT)}"
    heading = re.search(rf"^{section}: *(#.*)?\n(?=(?: *(?:#.*)?\n)*( *))", text, flags=re.MULTILINE)
    if heading:
        return text[: heading.end()] + textwrap.indent(entry, heading[2] or _INDENT) + "\n" + text[heading.end() :]
    yaml = YAML()  # the section is written on one line, in braces
    whole = yaml.load(text)
    whole[section] = {**yaml.load(entry), **(whole[section] or {})}
    rewritten = StringIO()
    yaml.dump(whole, rewritten)
    return rewritten.getvalue()


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _COMMENT_WIDTH)]


def _one_line(dumper: Any, text: str) -> Any:
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style=None if text.isprintable() else '"')
