"""Simulated paths against the limit that the equilibrium describes."""

import numpy as np
import pytest

from algoprice.errors import InputError
from algoprice.replication.lamba_zhuk_2022.many_prices import example_game, table_7
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.markov import verify_revision
from algoprice.theory.revision.simulate import simulate_revisions
from algoprice.theory.revision.two_prices import two_price_equilibria

TYPE_II, TYPE_III = two_price_equilibria(RevisionGame.dilemma(1, 0.1, 0.5))
FAST = {"revision_rate": 1, "reaction_time": 1e-4}
REVERSE = [1, 0]


@pytest.fixture(scope="module")
def unequal():
    return verify_revision(example_game(0.9), table_7()).equilibrium


def test_competition_gives_way_to_monopoly_at_the_rivals_first_revision():
    table = simulate_revisions(TYPE_II, **FAST, horizon=20).table
    turn = table.loc[table["reviser"] == "B", "time"].iloc[0]
    assert (table.loc[table["time"] < turn, ["price_a", "price_b"]] == 0).all(axis=None)
    assert (table.loc[table["time"] > turn, ["price_a", "price_b"]] == 1).all(axis=None)
    assert table.loc[table["time"] > turn, "time"].iloc[0] == pytest.approx(turn + 1e-4)


def test_type_iii_alternates_at_poisson_times():
    path = simulate_revisions(TYPE_III, revision_rate=4, reaction_time=1e-4, horizon=1000, start=REVERSE)
    revisions = path.table[path.table["reviser"] != ""]
    gaps = np.diff(revisions["time"])
    assert "".join(revisions["reviser"]).startswith("AB" * 1000)
    assert (gaps.mean(), gaps.std()) == pytest.approx((0.25, 0.25), rel=0.06)
    assert path.mean_price.tolist() == pytest.approx([0.5, 0.5], abs=0.03)
    assert path.mean_profit.sum() == pytest.approx(2 - 0.1, abs=0.002)


@pytest.mark.parametrize(("equilibrium", "start"), [(TYPE_II, "competitive"), (TYPE_III, "reverse")])
def test_discounted_profit_averages_to_the_equilibriums_value(equilibrium, start):
    answers = REVERSE if start == "reverse" else None
    runs = [simulate_revisions(equilibrium, **FAST, horizon=12, start=answers, seed=seed) for seed in range(150)]
    profits = np.array([run.discounted_profit for run in runs])
    assert (abs(profits.mean(axis=0) - equilibrium.values(start)) < 3 * profits.std(axis=0) / 150**0.5).all()


def test_play_on_five_prices_follows_table_7(unequal):
    following = table_7().set_index(["reviser", "price_a", "price_b"])
    for start in ([4] * 5, [8] * 5, [4, 5, 6, 7, 8], [8, 7, 6, 5, 4]):
        table = simulate_revisions(unequal, **FAST, horizon=10, start=start, experiment=True).table
        spells = table.groupby((table["reviser"] != "").cumsum())
        settled = list(zip(spells["reviser"].first(), spells["price_a"].last(), spells["price_b"].last(), strict=True))
        assert len(settled) > 3
        assert [tuple(following.loc[state]) for state in settled[:-1]] == [state[1:] for state in settled[1:]]


def test_the_cost_of_experimenting_shrinks_with_the_reaction_time(unequal):
    def loss(reaction_time):
        without, trying = (
            simulate_revisions(unequal, revision_rate=1, reaction_time=reaction_time, horizon=200, experiment=flag)
            for flag in (False, True)
        )
        return (without.mean_profit - trying.mean_profit).sum()

    assert loss(1e-3) > 0
    assert loss(1e-3) == pytest.approx(10 * loss(1e-4), rel=0.1)


def test_the_seed_decides_the_path():
    first, again, other = (simulate_revisions(TYPE_II, **FAST, horizon=9, seed=seed).table for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reaction_time": 2}, "algorithms react faster than they are revised"),
        ({"reaction_time": 0}, "reaction_time must be above 0"),
        ({"horizon": -1}, "horizon must be above 0"),
        ({"start": [0, 1, 1]}, "B's answer to each of A's 2 prices"),
        ({"start": [0, 3]}, "3 is not on the game's grid"),
        ({"equilibrium": (TYPE_II, TYPE_III)}, "needs one equilibrium"),
    ],
)
def test_wrong_arguments_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate_revisions(**{"equilibrium": TYPE_II, **FAST, "horizon": 1, **changes})
