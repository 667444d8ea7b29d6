import pytest

from algoprice import theory


@pytest.mark.parametrize("name", theory.__all__)
def test_every_export_loads_and_is_documented(name):
    assert getattr(theory, name).__name__ == name
    assert getattr(theory, name).__doc__


def test_nothing_else_is_offered():
    assert dir(theory) == sorted(theory.__all__)
    with pytest.raises(AttributeError):
        theory.no_such_model  # noqa: B018
