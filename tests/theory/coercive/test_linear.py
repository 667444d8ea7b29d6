import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from algoprice import theory
from algoprice.errors import InputError
from algoprice.replication.brown_mackay_examples import singh_vives
from tests.markets import KINDS, random_market


@pytest.mark.parametrize(("speed", "targets"), [(0.5, [4 / 3, 4 / 3]), (1, [1.6, 26 / 15])])
def test_reference_values(speed, targets):
    assert list(theory.linear_rule(singh_vives(), speed=speed).prices) == pytest.approx(targets)


@pytest.mark.parametrize("seed", range(10))
def test_the_closed_form_holds_with_the_misprint_mended(seed):
    d, alpha = np.random.default_rng(seed).uniform([0.1, 0], [4, 1])
    rule = theory.linear_rule(singh_vives(d), speed=alpha)
    assert rule.prices["a"] == pytest.approx((6 * d + 2) / (2 * (1 - alpha) * d**2 + 4 * d + 1))
    assert rule.slope == pytest.approx((2 * d + 1) * (3 * d + 1) / ((alpha + 5) * d * (d + 1) + 1))


@pytest.mark.parametrize("speed", [0.3, 1])
@pytest.mark.parametrize("kind", KINDS)
def test_a_search_over_slopes_finds_the_same_rule(kind, speed):
    """Problem 19: for each slope, find the target that the rival would choose, and keep the most profitable."""
    market = random_market(6, kind)

    def targets(slope):
        def gain_from_raising(markup):
            tried = markup + np.array([-1e-5, 1e-5])
            early, late = (np.column_stack([slope * own, tried]) + market.cost for own in (np.full(2, markup), tried))
            return np.diff(((1 - speed) * market.profits(early) + speed * market.profits(late))[:, 1])[0]

        return market.cost + brentq(gain_from_raising, 0.1, 8) * np.array([slope, 1])

    best = minimize_scalar(lambda slope: -market.profits(targets(slope))[0], bounds=(0.4, 1.5), method="bounded")
    assert theory.linear_rule(market, speed=speed).prices.to_numpy() == pytest.approx(targets(best.x), abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_proposition_5_the_rival_climbs_to_its_target(seed):
    random = np.random.default_rng(seed)
    rule = theory.linear_rule(random_market(seed), speed=random.uniform())
    cost, target = rule.market.cost[1], rule.prices["B"]
    slopes = np.diff(rule.perceived_profit(cost + (target - cost) * np.linspace(0, 2, 41)))
    run = theory.gradient_learning(rule, random.uniform(cost, 2 * target, 20), 0.3, periods=150)

    assert (np.sign(slopes) == np.repeat([1, -1], 20)).all()
    assert run.prices[:, -1] == pytest.approx(target, rel=1e-4)


def test_the_rule_passes_through_the_costs_and_never_goes_below():
    rule = theory.linear_rule(random_market(0))
    own, rival = rule.market.cost
    assert rule.response([0, rival, rule.prices["B"]]) == pytest.approx([own, own, rule.prices["A"]])


def test_it_needs_a_duopoly():
    with pytest.raises(InputError, match="assumes a duopoly of independent sellers"):
        theory.linear_rule(singh_vives(rivals=2))
