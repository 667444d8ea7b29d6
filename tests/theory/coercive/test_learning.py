import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError
from algoprice.replication.brown_mackay_examples import singh_vives


@pytest.fixture(scope="module")
def rule():
    return theory.linear_rule(singh_vives())


def test_reference_values_of_table_a1(rule):
    runs = [theory.gradient_learning(rule, np.linspace(0, 2, 1000), step) for step in (0.2, 0.4, 0.6, 0.8, 1, 1.2)]
    means = [run.periods_to_converge().mean() for run in runs]
    assert means == pytest.approx([45.2, 20.2, 10.6, 9.4, 10.6, 12.4], abs=0.05)


def test_a_run_follows_equations_17_and_24():
    rule = theory.linear_rule(singh_vives(), speed=0.5)  # the rule matches the rival, and opens at 4/3

    def profit(price):
        return price * (1 - 0.75 * price + 0.5 * (4 / 3 + price) / 2)

    path = [0.4, 0.45]
    for _ in range(10):
        path.append(path[-1] + 0.3 * (profit(path[-1]) - profit(path[-2])) / (path[-1] - path[-2]))
    assert theory.gradient_learning(rule, 0.4, 0.3, periods=12).prices[0] == pytest.approx(path)


def test_shocks_are_seeded_and_have_the_size_asked_for(rule):
    first, again, other = (
        theory.gradient_learning(rule, np.ones(400), shock_std=0.05, largest_move=0.1, seed=seed) for seed in (1, 1, 2)
    )
    shocks = (first.profits - rule.perceived_profit(first.prices))[:, :5] / first.prices[:, :5]
    assert np.array_equal(first.prices, again.prices)
    assert not np.array_equal(first.prices, other.prices)
    assert shocks.std() == pytest.approx(0.05, rel=0.05)
    assert first.prices[:, -1].mean() == pytest.approx(first.target, rel=0.05)


def test_a_run_that_never_settles_has_no_time(rule):
    assert np.isnan(theory.gradient_learning(rule, 1.0, 5.0).periods_to_converge()).all()
    assert np.isnan(theory.gradient_learning(rule, 1.0, periods=5).periods_to_converge()).all()


@pytest.mark.parametrize(
    ("terms", "assumption"),
    [
        ({"step_size": 0}, "assumes that the rival moves uphill"),
        ({"first_move": 0}, "assumes that the rival's first two prices differ"),
        ({"shock_std": -1}, "standard deviation is finite and 0 or more"),
        ({"periods": 1}, "from 2 to"),
        ({"seed": -1}, "seed must be a whole number"),
    ],
)
def test_errors_name_the_assumption(rule, terms, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.gradient_learning(rule, 1.0, **terms)
