import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from tests.markets import random_market


def choices(game):
    return {tuple(sorted(profile)) for profile in game.equilibria.index}


def test_figure_a1():
    game = theory.adoption_game(hotelling(), 3, speed=0.5)
    first = np.array([[1, 1.08, 1.08], [1.21, 1, 1.08], [1.21, 1.21, 1]])
    assert game.payoffs["1"].unstack().to_numpy() == pytest.approx(first)
    assert game.payoffs["2"].unstack().to_numpy() == pytest.approx(first.T)
    assert choices(game) == {(1, 3), (2, 3)}


@pytest.mark.parametrize("seed", range(8))
def test_the_cases_of_appendix_a(seed):
    closeness, speed, share = np.random.default_rng(seed).uniform([0.3, 0.2, 0.1], [3, 1, 0.9])
    market = singh_vives(closeness)
    (high, low), same = market.solve(speed=speed).profits, market.solve("bertrand").profits["a"]
    cheap, dear = share * (high - low), high - low + share * (low - same)

    def found(**terms):
        return choices(theory.adoption_game(market, 4, speed, **terms))

    assert high > low > same
    assert found(cost=cheap) == {(1, 4)}
    assert found(cost=dear) == {(1, 2), (1, 3), (1, 4)}
    assert found(cost=1.1 * (high - same)) == {(1, 1)}
    assert found(cost=cheap, endowment=2) == {(2, 4)}
    assert found(cost=dear, endowment=2, downgrade_cost=share * (low - same) / 2) == {(1, 2)}


@pytest.mark.parametrize("seed", range(3))
def test_three_unlike_sellers_against_a_check_of_every_deviation(seed):
    market, costs, endowed = random_market(seed, size=3), [0.002, 0.004], {"A": 1, "B": 2, "C": 1}
    game = theory.adoption_game(market, 3, cost=costs, endowment=endowed)
    payoffs = {}
    for profile in game.payoffs.index:
        chosen = dict(zip("ABC", profile, strict=True))
        paid = [0 if level in (1, endowed[seller]) else costs[level - 2] for seller, level in chosen.items()]
        payoffs[profile] = theory.frequency_game(market, chosen).profits.to_numpy() - paid

    def stable(profile):
        others = [(j, (*profile[:j], level, *profile[j + 1 :])) for j in range(3) for level in (1, 2, 3)]
        return all(payoffs[other][j] <= payoffs[profile][j] + 1e-9 for j, other in others)

    assert game.payoffs.to_numpy() == pytest.approx(np.array(list(payoffs.values())))
    assert list(game.equilibria.index) == [profile for profile in payoffs if stable(profile)]


def test_rising_costs_can_leave_no_pure_equilibrium():
    game = theory.adoption_game(hotelling(), 3, 0.5, cost=[0.02, 0.04])
    assert game.equilibria.empty
    assert "no equilibrium in pure strategies" in repr(game)


@pytest.mark.parametrize(
    ("market", "terms", "assumption"),
    [
        (hotelling(), {"cost": -1}, "never pays by itself"),
        (hotelling(), {"endowment": 4}, "each endowment is on offer"),
        (hotelling(), {"levels": 1}, "from 2 to"),
        (singh_vives().merge("a", "b"), {}, "independent sellers"),
        (singh_vives(rivals=10), {}, "Use fewer"),
    ],
)
def test_errors_name_the_assumption(market, terms, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.adoption_game(market, **terms)
