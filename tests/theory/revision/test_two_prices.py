"""Theorem 1, its corollaries and Proposition 2, and the enumeration against a plainer one."""

from itertools import product

import numpy as np
import pytest

from algoprice.errors import InputError
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.two_prices import ALGORITHMS, NAMES, two_price_equilibria
from tests.theory.revision.games import dilemmas, duopoly


def types(x, y, beta, cycles="forbidden"):
    return {equilibrium.type for equilibrium in two_price_equilibria(RevisionGame.dilemma(x, y, beta), cycles)}


def theorem_1(x, y, beta):
    return {"I"} if x <= beta else {"II", "III"} if y < beta * (x - beta) else {"II"}


def brute_force(game, cycles):
    """Every pair of strategies, valued by linear algebra and tested for one-shot deviations."""
    beta, profit = game.discount, game.payoffs
    flows = np.full((4, 4, 2), {"forbidden": -1e9, "lowest": profit[0, 0], "average": profit.mean()}[cycles])
    for (s, standing), (n, new) in product(enumerate(ALGORITHMS.values()), repeat=2):
        resting = [
            (profit[p, q], profit[q, p]) for p, q in product((0, 1), repeat=2) if (new[q], standing[p]) == (p, q)
        ]
        flows[s, n] = max(resting, default=flows[s, n])
    faced = np.arange(8) % 4  # A faces each of B's algorithms, then B each of A's
    profiles = np.array(list(product(range(4), repeat=8)))
    profiles = profiles[(flows[faced, profiles, 0] > -1e9).all(axis=1)]
    step, now = beta * np.eye(8)[profiles + np.repeat([4, 0], 4)], (1 - beta) * flows[faced, profiles]
    total = np.linalg.solve(np.eye(8) - step, now[..., :1] + now[..., 1:])
    gap = np.linalg.solve(np.eye(8) + step, now[..., :1] - now[..., 1:])
    values = np.concatenate([total + gap, total - gap], axis=2) / 2
    later = np.repeat(values.reshape(-1, 2, 4, 2)[:, ::-1, :, ::-1], 4, axis=1)
    gain = (1 - beta) * flows[faced] + beta * later - values[:, :, None]
    better = (gain[..., 0] > 1e-9) | ((gain[..., 0] > -1e-9) & (gain[..., 1] > 1e-9))
    stable = ~better.any(axis=(1, 2))
    return dict(zip(map(tuple, profiles[stable]), values[stable], strict=True))


@pytest.mark.parametrize(
    ("parameters", "expected"), [((0.3, 0.5, 0.5), {"I"}), ((1, 1, 0.5), {"II"}), ((1, 0.1, 0.5), {"II", "III"})]
)
def test_one_game_of_each_kind(parameters, expected):
    assert types(*parameters) == expected


@pytest.mark.parametrize("cycles", ["forbidden", "lowest", "average"])
@pytest.mark.parametrize("parameters", [(0.2, 0.3, 0.9), (1, 0.1, 0.5)])
def test_the_enumeration_finds_just_what_brute_force_does(parameters, cycles):
    game = RevisionGame.dilemma(*parameters)
    direct = brute_force(game, cycles)
    ours = {
        tuple(NAMES.index(name) for name in [*each.responses_a.values(), *each.responses_b.values()]): each
        for each in two_price_equilibria(game, cycles)
    }
    assert ours.keys() == direct.keys()
    for profile, each in ours.items():
        values = [each.values(name, seller) for seller in "AB" for name in NAMES]
        np.testing.assert_allclose(values, direct[profile], atol=1e-9)


def test_theorem_1_and_corollary_1():
    seen = set()
    for x, y, beta in dilemmas(100, seed=1):
        found = two_price_equilibria(RevisionGame.dilemma(x, y, beta))
        assert {each.type for each in found} == theorem_1(x, y, beta)
        for each in found:
            assert each.outcomes == (("monopoly", "alternating") if each.type == "III" else ("monopoly",))
            assert each.type != "III" or (x < 2 and (beta - x / 2) ** 2 < x**2 / 4 - y)
            seen.add(each.type)
    assert seen == {"I", "II", "III"}


def test_the_boundaries_of_theorem_1_fall_where_ties_favour_the_rival():
    assert types(0.5, 0.3, 0.5) == {"I"}
    assert types(0.5 + 1e-6, 0.3, 0.5) == {"II"}
    # The theorem leaves out y = beta (x - beta), where the reviser is indifferent and its rival prefers type III.
    assert types(1, 0.25, 0.5) == {"II", "III"}
    assert types(1, 0.25 + 1e-6, 0.5) == {"II"}


def test_corollary_2_linear_and_logit_demand_end_at_monopoly():
    for seed in range(30):
        assert {each.outcomes for each in two_price_equilibria(duopoly(seed, 2))} == {("monopoly",)}


def test_proposition_2_cycles_change_nothing_outside_its_case_b():
    for x, y, beta in dilemmas(40, seed=2):
        assert types(x, y, beta, "lowest") == theorem_1(x, y, beta)
        if x > beta or y > 4 * beta - 2 - 3 * x:
            assert types(x, y, beta, "average") == theorem_1(x, y, beta)


def test_in_case_b_only_one_seller_answers_the_reverse_with_tit_for_tat():
    """The paper has both do so. But against a rival that does, the reverse pays more than tit-for-tat."""
    cases = [(x, y, beta) for x, y, beta in dilemmas(25, 3, 0.4, 0.8) if y < 4 * beta - 2 - 3 * x]
    assert len(cases) > 15
    for x, y, beta in cases:
        tit_for_tat = (1 - beta) * (2 + x - y) / 4 + beta
        assert (1 - beta) * (1 + x) + beta * tit_for_tat > tit_for_tat
        found = two_price_equilibria(RevisionGame.dilemma(x, y, beta), "average")
        assert {(each.type, each.outcomes) for each in found} == {("asymmetric", ("monopoly",))}
        for each in found:
            assert {each.responses_a["reverse"], each.responses_b["reverse"]} == {"tit-for-tat", "reverse"}


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_units_of_profit_do_not_matter(scale):
    game = RevisionGame([3, 5], scale * (7 + RevisionGame.dilemma(1, 0.1, 0.5).payoffs), 0.5)
    assert [each.type for each in two_price_equilibria(game)] == ["II", "III"]


@pytest.mark.parametrize("beta", [1e-4, 0.999999])
def test_extreme_discount_factors(beta):
    assert types(0.5, 0.3, beta) == theorem_1(0.5, 0.3, beta)


def test_wrong_arguments_are_refused():
    with pytest.raises(InputError, match="assumes two prices, not 3"):
        two_price_equilibria(duopoly(0, 3))
    with pytest.raises(InputError, match="Did you mean 'average'"):
        two_price_equilibria(duopoly(0, 2), "averaged")
    with pytest.raises(InputError, match="Did you mean 'tit-for-tat'"):
        two_price_equilibria(duopoly(0, 2))[0].values("tit for tat")
