"""The payoff sets of Section 5.3."""

from itertools import pairwise

import numpy as np
import pytest

from algoprice.errors import InputError
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.subgame_perfect import subgame_perfect_payoffs
from algoprice.theory.revision.two_prices import NAMES, settled_prices, two_price_equilibria
from tests.theory.revision.games import dilemmas


def table_5(discount):
    return RevisionGame([0, 1], [[1, 3], [0, 2]], discount)


@pytest.fixture(scope="module")
def patient():
    return subgame_perfect_payoffs(table_5(0.85), resolution=400)


def test_impatient_sellers_can_only_head_for_monopoly():
    sets = subgame_perfect_payoffs(table_5(0.4), resolution=300)
    centres = (sets.edges[1:] + sets.edges[:-1]) / 2
    expected = {"competitive": (1.4, 1.4), "monopoly": (2.36, 0.56), "tit-for-tat": (2, 2), "reverse": (2.36, 0.56)}
    for name, payoffs in expected.items():
        assert sets.contains(name, *payoffs)
        assert abs(centres[np.argwhere(sets.cells[name])] - payoffs).max() < 0.02


def test_patient_sellers_can_compete_or_do_worse(patient):
    assert patient.contains("competitive", 1, 1)
    assert patient.contains("monopoly", 2, 0.9)
    assert not patient.contains("tit-for-tat", 1.14, 1)
    assert not patient.contains("competitive", 2.5, 2.5)
    assert not patient.contains("competitive", 1, -5)
    assert not patient.contains("competitive", 7, 1)
    assert [patient.lowest[name] for name in NAMES] == pytest.approx([1, 1.3, 1.15, 1.3])


def test_the_sequence_of_equation_49_and_the_payoffs_that_it_earns(patient):
    path = patient.sequence("tit-for-tat", 1.15, 1, 60)
    assert "".join(name[0] for name in path[:28]) == "c" * 13 + "mcmcc" + "m" * 10
    earned = np.zeros(2)
    for turn, (standing, new) in enumerate(pairwise(["tit-for-tat", *path])):
        pair = settled_prices(patient.game, new, standing)
        earned[[turn % 2, 1 - turn % 2]] += 0.15 * 0.85**turn * patient.game.payoffs[pair, pair[::-1]]
    assert earned == pytest.approx([1.15, 1], abs=3 * 0.85**60)


@pytest.mark.parametrize("cycles", ["forbidden", "lowest", "average"])
def test_the_sets_hold_every_markov_equilibrium(cycles):
    for parameters in [(1, 0.1, 0.5), (0.2, 0.3, 0.9), *dilemmas(4, seed=5)]:
        game = RevisionGame.dilemma(*parameters)
        sets = subgame_perfect_payoffs(game, cycles=cycles, resolution=80)
        for each in two_price_equilibria(game, cycles):
            assert all(sets.contains(name, *each.values(name, seller)) for name in NAMES for seller in "AB")


def test_the_sets_agree_with_equation_46_iterated_on_points(patient):
    """Finite play that ends in a Markov equilibrium, and never falls below the floors, reaches all over each set."""
    sets, game, size = patient, patient.game, 50
    (markov,) = two_price_equilibria(game)
    points = {name: np.array([markov.values(name)]) for name in NAMES}
    for _ in range(40):
        for standing in NAMES:
            pairs = {new: settled_prices(game, new, standing) for new in NAMES}
            reached = [0.15 * game.payoffs[p, p[::-1]] + 0.85 * points[new][:, ::-1] for new, p in pairs.items() if p]
            found = np.vstack([points[standing], *reached])
            found = found[found[:, 0] >= sets.lowest[standing]]
            points[standing] = found[np.unique((found * size).astype(int) @ [1000, 1], return_index=True)[1]]
    centres = (sets.edges[1:] + sets.edges[:-1]) / 2
    for name in NAMES:
        assert all(sets.contains(name, *point) for point in points[name][::10])
        for cell in centres[np.argwhere(sets.cells[name])[::200]]:
            assert abs(points[name] - cell).max(axis=1).min() < 0.08


def test_wrong_arguments_are_refused(patient):
    with pytest.raises(InputError, match=r"No subgame-perfect equilibrium gives \(1, 1\) against 'tit-for-tat'"):
        patient.sequence("tit-for-tat", 1, 1, 10)
    with pytest.raises(InputError, match="unknown algorithm 'grim'"):
        patient.contains("grim", 1, 1)
    with pytest.raises(InputError, match="resolution must be a whole number from 10"):
        subgame_perfect_payoffs(table_5(0.5), resolution=5)
