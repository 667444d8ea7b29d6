"""Proposition 1 and the search, against the game itself, in which a seller chooses among all K^K algorithms."""

from itertools import product

import numpy as np
import pytest

from algoprice.errors import InputError, SolverError
from algoprice.replication.lamba_zhuk_2022.many_prices import example_game, meets_theorem_2, table_7
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.markov import verify_revision
from algoprice.theory.revision.recursion import best_successors
from algoprice.theory.revision.search import revision_bounds, revision_equilibria
from algoprice.theory.revision.two_prices import two_price_equilibria
from tests.theory.revision.games import dilemmas, duopoly


def greatest_gain_from_deviating(equilibrium):
    """Build each seller's response to every algorithm, value that play afresh, and try every one-shot deviation."""
    game = equilibrium.game
    size, beta, profit, grid = game.prices.size, game.discount, game.payoffs, game.prices
    algorithms, prices = np.array(list(product(range(size), repeat=size))), np.arange(size)
    table = equilibrium.transitions[["value_a", "value_b"]].to_numpy().reshape(2, size, size, 2)
    flows, successors = [], []
    for seller, name in enumerate("AB"):
        own, rival = table[seller, prices, algorithms][..., [seller, 1 - seller]].transpose(2, 0, 1)
        price = np.where(own > own.max(axis=1, keepdims=True) - 1e-11, rival, -np.inf).argmax(axis=1)
        answer = algorithms[np.arange(len(algorithms)), price]
        left = [[equilibrium.algorithm(name, own_price=p, rival_price=q) for q in grid] for p in grid]
        successors.append((np.searchsorted(grid, left) @ size ** prices[::-1])[price, answer])
        flows.append(np.column_stack([profit[price, answer], profit[answer, price]]))
    # values[i, s]: what seller i, and then its rival, gets when i revises against the algorithm s.
    values = (1 - beta) * np.array(flows)
    step, weight = np.array(successors), beta
    values = values + weight * np.array([values[1 - i, step[i], ::-1] for i in (0, 1)])
    step = np.array([step[1 - i, step[i]] for i in (0, 1)])
    while (weight := weight**2) > 1e-16:
        values = values + weight * np.array([values[i, step[i]] for i in (0, 1)])
        step = np.array([step[i, step[i]] for i in (0, 1)])
    gains = []
    for seller in (0, 1):
        future = [[values[1 - seller, algorithms[:, q] == p, 1].max() for q in prices] for p in prices]
        best = ((1 - beta) * profit + beta * np.array(future))[prices, algorithms].max(axis=1)
        gains.append((best - values[seller, :, 0]).max())
    return max(gains)


@pytest.mark.parametrize("discount", [0.9, 0.95, 0.999])
def test_table_7_is_an_equilibrium(discount):
    check = verify_revision(example_game(discount), table_7())
    assert check.is_equilibrium
    assert check.violations.empty
    assert greatest_gain_from_deviating(check.equilibrium) < 1e-9
    outcomes = check.equilibrium.outcomes[["kind", "price_a", "price_b"]].to_numpy().tolist()
    assert sorted(outcomes) == [["monopoly", 8, 8], ["unequal", 7, 8]]


def test_table_7_fails_for_impatient_sellers_and_the_check_says_where():
    check = verify_revision(example_game(0.3), table_7())
    assert (check.is_equilibrium, check.equilibrium) == (False, None)
    assert "the reviser can do better" in set(check.violations["reason"])


def test_a_change_to_one_transition_of_table_7_is_caught():
    game, random = example_game(0.95), np.random.default_rng(0)
    for row in range(0, 50, 2):
        table = table_7()
        changed = random.choice(["next_price_a", "next_price_b"])
        table.loc[row, changed] = 4 + (table.loc[row, changed] + random.integers(4) - 3) % 5
        assert not verify_revision(game, table).is_equilibrium


def test_the_order_of_rows_does_not_matter_and_an_equilibriums_own_table_is_accepted():
    equilibrium = verify_revision(example_game(0.9), table_7().sample(frac=1, random_state=0)).equilibrium
    assert verify_revision(equilibrium.game, equilibrium.transitions).is_equilibrium


@pytest.mark.parametrize("size", [2, 3, 5])
def test_the_fast_best_response_solves_equation_30(size):
    values = np.random.default_rng(size).random((3, 2 * size**2, 2))
    for table, chosen in zip(values, best_successors(duopoly(0, size), values), strict=True):
        table = table.reshape(2, size, size, 2)
        for state, (seller, p, q) in enumerate(np.ndindex(2, size, size)):
            rival, own = table[1 - seller].transpose(2, 0, 1)
            needed = max(rival[q, p], rival.min(axis=1).max())
            allowed = [pair for pair in np.ndindex(size, size) if pair == (q, p) or pair[0] != q]
            best = max((pair for pair in allowed if rival[pair] >= needed), key=own.__getitem__)
            assert np.unravel_index(chosen[state], (2, size, size)) == (1 - seller, *best)


@pytest.mark.parametrize("size", [3, 4, 5])
def test_whatever_the_search_returns_is_an_equilibrium_that_meets_theorem_2(size):
    checked = 0
    for seed in range(8):
        try:
            found = revision_equilibria(duopoly(seed, size), starts=8, rounds=100)
        except SolverError:
            continue
        assert not found.exhaustive
        assert found.bounds.one_seller is not None
        for equilibrium in found.equilibria[:2]:
            assert greatest_gain_from_deviating(equilibrium) < 1e-9
            assert meets_theorem_2(equilibrium)
            checked += 1
    assert checked >= 5


def test_with_two_prices_the_reduced_game_ends_where_the_full_game_does():
    seen = set()
    for parameters in [(1, 0.1, 0.5), *dilemmas(5, seed=4)]:
        game = RevisionGame.dilemma(*parameters)
        found = revision_equilibria(game)
        assert found.exhaustive
        assert set(found.outcomes["kind"]) == {kind for each in two_price_equilibria(game) for kind in each.outcomes}
        assert all(map(meets_theorem_2, found.equilibria))
        seen |= set(found.outcomes["kind"])
    assert seen == {"monopoly", "alternating"}


def test_a_search_that_finds_nothing_says_so():
    with pytest.raises(SolverError, match="No pure Markov equilibrium was found on 12 prices"):
        revision_equilibria(example_game(0.9, 12), starts=2, rounds=2)


def test_the_same_seed_finds_the_same_equilibria():
    first, second = (revision_equilibria(example_game(0.95), starts=20, seed=3) for _ in range(2))
    assert first.outcomes.equals(second.outcomes)
    assert (first.outcomes["profit_a"] + first.outcomes["profit_b"]).is_monotonic_increasing


def test_theorem_2s_bounds_in_the_papers_example():
    bounds = revision_bounds(example_game(0.9))
    assert (bounds.both_sellers, bounds.one_seller) == pytest.approx((1.90, 0.1 * 2.87 + 0.9 * 2.95), abs=0.005)


def test_the_second_bound_is_withheld_where_its_assumption_fails():
    game = RevisionGame([0, 1, 2], [[1, 3, 5], [0.5, 2.5, 4.2], [0, 0.5, 4]], 0.9)
    assert revision_bounds(game).one_seller is None


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.iloc[1:], "exactly one row for each reviser and pair of prices, 50 in all"),
        (lambda table: table.drop(columns="reviser"), "must be a DataFrame with the columns"),
        (lambda table: table.assign(next_price_a=7.5), "7.5 is not on the game's grid"),
        (lambda table: table.assign(next_price_a=np.nan), "nan is not on the game's grid"),
        (lambda table: table.assign(price_a="high"), "Prices must be numbers"),
        (lambda table: table.assign(reviser="C"), "unknown reviser 'C'"),
    ],
)
def test_a_malformed_table_is_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        verify_revision(example_game(0.9), spoil(table_7()))
