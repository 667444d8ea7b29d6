"""The base of every group of options, whether it comes from params.yaml or from keyword arguments."""

import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from algoprice.errors import InputError, suggestion

Function = TypeVar("Function", bound=Callable[..., Any])


class Options(BaseModel):
    """Frozen, validated options. Give each field a ``description``: the parameter page is made from them."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if given is None:  # a YAML heading with nothing under it
            return {}
        if isinstance(given, Mapping):
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in keys:
                    raise ValueError(f"unknown key {key!r}. {suggestion(key, keys)}")
        return given

    @classmethod
    def parse(cls, given: Any, where: str = "") -> Self:
        """Validate ``given``, or raise a one-line ``InputError`` that starts with ``where`` and the key at fault."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            deepest = max(error.errors(), key=lambda problem: len(problem["loc"]))
            raise InputError(": ".join(filter(None, [where, _key(deepest, given), _complaint(deepest)]))) from None


def documents(
    *sections: type[Options], without: Collection[str] = (), only: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Put each option of ``sections``, with its default, in place of ``{options}`` in a function's docstring."""

    def describe(function: Function) -> Function:
        entries = []
        for section in sections:
            for name, field in section.model_fields.items():
                if name not in without and (name in only or not only):
                    shown = not field.is_required() and field.default_factory is None and field.default is not None
                    text = f"{name}{f' = {field.default!r}' if shown else ''}: {field.description}"
                    entries.append(textwrap.fill(text, 116, initial_indent=" " * 4, subsequent_indent=" " * 8))
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", "\n".join(entries).lstrip())
        return function

    return describe


def _key(problem: ErrorDetails, given: Any) -> str:
    """The dotted key at fault, without the labels that pydantic adds for the members of a union."""
    steps = []
    for step in problem["loc"]:
        in_mapping = isinstance(given, Mapping) and step in given
        in_list = isinstance(given, list | tuple) and isinstance(step, int) and step < len(given)
        if in_mapping or in_list:
            given = given[step]
            steps.append(step)
    if problem["type"] == "missing":
        steps.append(problem["loc"][-1])
    return ".".join(map(str, steps))


def _complaint(problem: ErrorDetails) -> str:
    if problem["type"] == "value_error":
        return problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        return "this key is required. Add it."
    if problem["type"] == "too_long":
        return f"may have {problem['ctx']['max_length']:,} entries at most. Give fewer."
    if problem["type"] in ("model_type", "dict_type"):
        return f"should hold keys with values, not {problem['input']!r}."
    wanted = problem["msg"].removeprefix("Input ").replace("valid tuple", "list")
    return f"{wanted}, not {problem['input']!r}."
