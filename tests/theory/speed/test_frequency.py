import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError


@pytest.mark.parametrize(("frequency", "expected"), [(1, 0), (2, 0.5), (7, 6 / 7), (np.inf, 1)])
def test_even_arrivals_and_no_discounting(frequency, expected):
    assert theory.speed_advantage(frequency) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_the_share_of_a_discounted_sum(seed):
    random = np.random.default_rng(seed)
    frequency, rate, swing = random.choice([2, 4, 5, 8]), random.uniform(0, 3), random.uniform()
    times = (np.arange(40_000) + 0.5) / 40_000

    def arrivals(time):
        return 1 + swing * np.sin(9 * time)

    for given, flow in ((None, 1), (arrivals, arrivals(times))):
        weights = np.exp(-rate * times) * flow
        expected = weights[times > 1 / frequency].sum() / weights.sum()
        assert theory.speed_advantage(frequency, rate, given) == pytest.approx(expected)


def test_a_short_burst_of_consumers_is_not_missed():
    assert theory.speed_advantage(2, arrivals=lambda time: float(0.7 < time < 0.71)) == 1


@pytest.mark.parametrize(
    ("arguments", "assumption"),
    [
        ((0.5,), "updates at least once a period"),
        (("daily",), "must be a finite number"),
        ((2, -1), "assumes a finite rate of 0 or more"),
        ((2, 0, lambda time: time - 0.5), "never negative"),
        ((2, 0, lambda time: 0), "some consumers arrive"),
    ],
)
def test_errors_name_the_assumption(arguments, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.speed_advantage(*arguments)
