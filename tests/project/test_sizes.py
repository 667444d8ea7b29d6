"""Every size that params.yaml can ask for has a bound, so that a slip of the finger cannot take all time or memory."""

from typing import get_args

import pytest

from algoprice.errors import InputError
from algoprice.options import Options
from algoprice.project.params import Params
from tests.projects import STYLISED, refusal, write_params

HUGE = 10**19
# What a section needs before any other key of it can be tried.
REQUIRED = {"path": "raw", "week": 1, "changes_per_day": 1, "mover": "A", "responder": "B", "extra_changes": 1}


def leaves(annotation):
    """The types in an annotation, each with whether it stands in a list."""
    is_list = getattr(annotation, "__origin__", None) in (tuple, list)
    inner = [(kind, listed or is_list) for part in get_args(annotation) for kind, listed in leaves(part)]
    return inner or [(annotation, False)]


def whole_numbers(section):
    """Each key at or below ``section`` that takes whole numbers, with its section and a huge value for it."""
    for key, field in section.model_fields.items():
        for kind, listed in leaves(field.annotation):
            if kind is int:
                yield section, field.alias or key, (HUGE,) if listed else HUGE
            elif isinstance(kind, type) and issubclass(kind, Options):
                yield from whole_numbers(kind)


def is_refused(section, key, value):
    needed = {name: REQUIRED[name] for name in section.model_fields if name in REQUIRED}
    try:
        section.parse(needed | {key: value})
    except InputError as error:
        return key in str(error) or "rows" in str(error)
    return False


def test_every_whole_number_but_a_seed_or_a_threshold_has_a_bound():
    sizes = {found for found in whole_numbers(Params) if not found[1].startswith(("seed", "min_"))}
    assert {"draws", "placebo_weeks", "products"} <= {key for _, key, _ in sizes}
    assert sorted(f"{size[0].__name__}.{size[1]}" for size in sizes if not is_refused(*size)) == []


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        ("counterfactuals", "draws", 1_000_000),
        ("dynamics", "placebo_weeks", [HUGE]),
        ("dynamics", "placebo_weeks", [-HUGE]),
        ("dynamics", "placebo_weeks", list(range(1, 5000))),
        ("dynamics", "horizons", list(range(1, 5000))),
        ("counterfactuals", "scenarios", [{"name": f"cap {hours}", "cap": hours} for hours in range(1, 2000)]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_check_names_a_size_that_is_too_large_in_a_short_line(tmp_path, section, key, value):
    write_params(tmp_path, stylised_markets={"toy": STYLISED | {section: {key: value}}})
    line = refusal(tmp_path, "check")
    assert f"toy.{section}.{key}" in line
    assert len(line) < 300
