"""Verdicts follow from the numbers."""

import math

import pytest

from algoprice.replication.results import claim, exact, misprint, number, numbers


@pytest.mark.parametrize(
    ("printed", "ours", "verdict"),
    [
        ("2.07", 2.0749, "matches"),
        ("2.07", 2.075, "matches"),
        ("2.07", 2.0751, "differs"),
        ("2.00", 2.01, "differs"),
        ("2", 2.4, "matches"),
        ("-3.3", 3.3, "differs"),
        ("2.07", math.nan, "differs"),
    ],
)
def test_a_number_matches_if_ours_rounds_to_it(printed, ours, verdict):
    assert number("here", "it", printed, ours).verdict == verdict


def test_an_exact_value_must_agree_to_six_decimals():
    assert [exact("here", "it", "4/3", ours).verdict for ours in (1.3333333, 1.3333)] == ["matches", "differs"]


def test_a_cause_is_kept_only_for_a_difference_and_is_never_made_up():
    assert [row.cause for row in numbers("here", "ab", "1 1", [1, 2], cause="Why.")] == ["", "Why."]
    assert claim("here", "it", "so", "not so", holds=False).cause == "The cause is not known."


def test_a_misprint_that_the_calculation_does_not_confirm_is_a_plain_difference():
    row = misprint("here", "it", "1", 50, confirmed=False, cause="A slip.")
    assert (row.verdict, row.cause) == ("differs", "The cause is not known.")


def test_a_line_of_a_table_needs_one_of_ours_for_each_printed_number():
    with pytest.raises(ValueError, match="zip"):
        numbers("here", "abc", "1 2 3", [1, 2])
