import numpy as np
import pytest

from algoprice import theory
from algoprice.errors import InputError
from algoprice.replication.brown_mackay_examples import hotelling, singh_vives
from tests.markets import random_market


def test_prices_are_where_the_rules_meet_and_no_rule_is_negative():
    market = random_market(0, "logit")
    ended = theory.experimentation(market, markets=50, steps=300)
    markups = ended.prices.to_numpy() - market.cost
    assert markups == pytest.approx(ended.intercepts.to_numpy() + ended.slopes.to_numpy() * markups[:, ::-1])
    assert ended.profits.to_numpy() == pytest.approx(market.profits(ended.prices))
    assert min(ended.intercepts.min(axis=None), ended.slopes.min(axis=None)) >= 0


def test_with_one_algorithm_markets_rest_on_its_best_response():
    ended = theory.experimentation(singh_vives(), "a", markets=100, steps=2000)
    own, rival = ended.prices.to_numpy().T
    assert (ended.slopes["b"] == 0).all()
    assert np.median(np.abs(own - (2 + rival) / 3)) < 1e-3
    assert np.quantile(rival, 0.05) > 0.99


def test_the_seed_decides_the_run():
    first, again, other = (theory.experimentation(hotelling(), markets=5, steps=20, seed=seed) for seed in (1, 1, 2))
    assert first.prices.equals(again.prices)
    assert not first.prices.equals(other.prices)


@pytest.mark.parametrize(
    ("market", "terms", "assumption"),
    [
        (singh_vives(rivals=2), {}, "assumes a duopoly"),
        (hotelling(), {"step_size": 0}, "step_size must be above 0"),
        (hotelling(), {"markets": 0}, "from 1 to"),
    ],
)
def test_errors_name_the_assumption(market, terms, assumption):
    with pytest.raises(InputError, match=assumption):
        theory.experimentation(market, **terms)
