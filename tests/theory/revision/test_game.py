import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from algoprice.errors import InputError
from algoprice.replication.lamba_zhuk_2022.two_prices import logit_game, logit_parameters
from algoprice.theory.revision.game import RevisionGame, alternating_values, cycles_of, revision_discount


def test_the_papers_logit_parameters_make_4_competitive_and_8_the_monopoly_price():
    a, b = logit_parameters(4, 8)
    assert (a, b) == pytest.approx((0.015803, 0.476022), abs=5e-7)

    def loss(own, rival):
        return -own * np.exp(-b * own) / (a + np.exp(-b * own) + np.exp(-b * rival))

    assert minimize_scalar(lambda price: loss(price, 4), bounds=(1, 12)).x == pytest.approx(4, abs=1e-4)
    assert minimize_scalar(lambda price: loss(price, price), bounds=(1, 12)).x == pytest.approx(8, abs=1e-4)


def test_five_revisions_a_year_at_five_percent_interest():
    assert revision_discount(5, 0.05) == pytest.approx(100 / 101)


@pytest.mark.parametrize("discount", [0.01, 0.5, 0.99, 0.999999])
def test_values_solve_the_linear_equations_of_alternating_play(discount):
    random = np.random.default_rng(0)
    successor, flows = random.integers(12, size=12), random.random((12, 2))
    step = np.kron(np.eye(12)[successor], [[0, 1], [1, 0]])
    direct = np.linalg.solve(np.eye(24) - discount * step, (1 - discount) * flows.ravel())
    assert alternating_values(successor, flows, discount).ravel() == pytest.approx(direct, rel=1e-8)


def test_every_loop_is_found_once():
    assert cycles_of(np.array([1, 2, 3, 2, 4, 0, 7, 8, 6])) == [[2, 3], [4], [6, 7, 8]]


@pytest.mark.parametrize(
    ("prices", "payoffs", "discount", "message"),
    [
        ([0, 1], [[1, 0], [3, 2]], 0.5, "profit rises with its rival's price"),
        ([0, 1], [[1, 3], [1.5, 2.9]], 0.5, "lowest price is the static Nash equilibrium"),
        ([0, 1], [[1, 5], [0, 2]], 0.5, "joint profit is greatest"),
        ([0, 1], [[1, 1.5], [0, 2]], 0.5, "pays to undercut the monopoly price.*Use more prices"),
        ([0, 1, 2], [[1, 2, 5], [0, 2.5, 4.5], [-2, 0, 4]], 0.5, "best reply does not fall"),
        ([0, 1], [[1, 3], [0, 2]], 1, "0 < discount < 1"),
        ([0, 1], [[1, 3], [0, 2]], 0, "0 < discount < 1"),
        ([1, 0], [[1, 3], [0, 2]], 0.5, "rising numbers"),
        ([0, 1, 2], [[1, 3], [0, 2]], 0.5, "a row for each of the 3 own prices"),
        ([0, 1], [[1, 3], [0]], 0.5, "regular array of finite numbers"),
        ([0, 1], [[1, 3], [0, np.nan]], 0.5, "regular array of finite numbers"),
    ],
)
def test_a_game_outside_the_model_is_refused_by_name(prices, payoffs, discount, message):
    with pytest.raises(InputError, match=message):
        RevisionGame(prices, payoffs, discount)


def test_the_other_constructors_name_the_assumption_too():
    with pytest.raises(InputError, match="joint profit is greatest"):
        RevisionGame.dilemma(2, 0.5, 0.5)
    with pytest.raises(InputError, match="temptation must be above 0"):
        RevisionGame.dilemma(0, 0.5, 0.5)
    with pytest.raises(InputError, match="monopoly price is above the competitive price"):
        RevisionGame.from_profit(min, 8, 4, discount=0.5)


def test_more_prices_are_the_remedy_when_no_cut_on_the_grid_pays():
    with pytest.raises(InputError, match="Use more prices"):
        logit_game(4, 10, 0.9)
    assert logit_game(4, 10, 0.9, n_prices=3).prices.tolist() == [4, 7, 10]
