"""How often the search for Markov equilibria of the revision game finds one, by the number of prices."""

import numpy as np

from algoprice.errors import SolverError
from algoprice.replication.lamba_zhuk_2022.two_prices import logit_game
from algoprice.theory.revision.game import RevisionGame
from algoprice.theory.revision.search import revision_equilibria
from benchmarks.measure import print_table

GAMES = 20
PRICES = (3, 5, 8, 12)
DISCOUNTS = (0.5, 0.9, 0.99)


def finds_one(game: RevisionGame) -> bool:
    try:
        revision_equilibria(game)
    except SolverError:
        return False
    return True


def main() -> None:
    monopoly_prices = np.linspace(5, 9, GAMES)
    print(f"Logit duopolies, of {GAMES}, in which the default search finds an equilibrium\n")
    print_table(
        ["Discount factor", *(f"{count} prices" for count in PRICES)],
        (
            [
                discount,
                *(sum(finds_one(logit_game(4, top, discount, count)) for top in monopoly_prices) for count in PRICES),
            ]
            for discount in DISCOUNTS
        ),
    )


if __name__ == "__main__":
    main()
