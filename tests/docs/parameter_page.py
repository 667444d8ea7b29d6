"""docs/parameters.md, written from the schema. `make generated` renews it."""

import sys
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic_core import to_jsonable_python

from algoprice.cli.params_text import inline
from algoprice.options import Options
from algoprice.project.params import MarketParams, Params

OPENING = """\
# Parameters

Every key that `params.yaml` can hold. A market with a panel needs only `panel.path`. Paths start from the folder of
the params file. `algoprice check` finds mistakes without reading any prices, and a misspelt seller is caught as soon
as the prices are read.

```yaml
markets:
  petrol:
    panel: {path: data/raw/petrol, timezone: Europe/Berlin}
    calibration: {margin: {Aral: 0.08}}
    mergers: [[Aral, Jet]]
```

The file is YAML 1.2. Put dates in quotes, because DVC cannot store a bare one. So too any name that looks like a
number or holds `:`, `#` or `,`. Where a list is asked for, one name alone usually serves. Keys under `panel` and
`cleaning` are also the keyword arguments of [`read_panel`](api.md).
"""
SCALARS = {str: "text", int: "whole number", float: "number", bool: "true or false"}
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def page():
    return OPENING + "".join(sections(Params, "", set()))


def sections(options, path, done):
    """A table of the keys at ``path``, then one for each group of keys below it."""
    done.add(options)
    title = {Params: "Top level", MarketParams: "A market"}.get(options, f"`{path}`")
    path = "" if options is MarketParams else path
    yield f"\n## {title}\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n"
    for name, field in options.model_fields.items():
        takes = described(field.annotation) + bounds(field.metadata)
        cells = f"`{field.alias or name}`", takes, default(field), field.description
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"
    for name, field in options.model_fields.items():
        for group, step in groups(field.annotation):
            if group not in done:
                yield from sections(group, f"{path}.{field.alias or name}{step}".lstrip("."), done)


def groups(annotation, step=""):
    if isinstance(annotation, type) and issubclass(annotation, Options):
        yield annotation, step
    for inner in get_args(annotation):
        yield from groups(inner, step + {dict: ".NAME", tuple: "[ ]"}.get(get_origin(annotation), ""))


def described(annotation):
    origin, inner = get_origin(annotation), [part for part in get_args(annotation) if part not in (NoneType, ...)]
    if origin is Annotated:
        return described(inner[0]) + bounds(limit for part in inner[1:] for limit in getattr(part, "metadata", ()))
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in inner)
    if origin in (Union, UnionType):
        return ", or ".join(map(described, inner))
    if origin is tuple:
        return f"list of {described(inner[0])}"
    if origin is dict:
        return f"name: {described(inner[1])}"
    return "keys" if issubclass(annotation, Options) else SCALARS.get(annotation, annotation.__name__)


def bounds(limits):
    stated = [f"{sign} {getattr(at, key):g}" for at in limits for key, sign in BOUNDS.items() if hasattr(at, key)]
    return f" ({', '.join(stated)})" if stated else ""


def default(field):
    if field.is_required():
        return "required"
    value = field.default
    if field.default_factory or value is None or value in ((), {}):
        return ""
    return f"`{inline(to_jsonable_python(value))}`"


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
