"""Lamba and Zhuk (2022) with many prices: the example of Appendix D, Theorem 2, and the discount factors in the text."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

from algoprice.replication.findings import Findings
from algoprice.replication.rows import Row, claim, exact, number, numbers
from algoprice.theory.revision.game import RevisionGame, revision_discount
from algoprice.theory.revision.markov import RevisionEquilibrium, verify_revision
from algoprice.theory.revision.search import revision_bounds, revision_equilibria

_PRICES = (8, 7, 6, 5, 4)  # the order of the tables' rows and columns
# Seller A's half of each cell. B's is its mirror image.
_TABLE_6 = (
    "2.95 2.41 1.86 1.36 0.95",
    "3.39 2.87 2.29 1.74 1.25",
    "3.61 3.16 2.64 2.08 1.55",
    "3.54 3.21 2.79 2.30 1.80",
    "3.19 2.97 2.68 2.32 1.90",
)
# Each cell is A's next price followed by B's.
_TABLE_7 = {
    "A": "88 87 86 86 87  78 88 87 87 87  54 78 88 88 88  54 78 78 88 78  54 78 78 78 88",
    "B": "88 77 77 77 77  78 88 88 88 88  78 78 88 88 88  78 78 78 88 78  78 78 78 78 88",
}


def replicate() -> Findings:
    outside, sensitivity = logit_parameters()
    rows = [
        *_discounting(),
        *numbers("Appendix D", ["Outside weight a", "Price sensitivity b"], "0.0158 0.4760", [outside, sensitivity]),
        *(row for discount in (0.9, 0.95, 0.999) for row in _example(discount)),
    ]
    for own, printed, ours in zip(_PRICES, _TABLE_6, example_game(0.9).payoffs[::-1, ::-1], strict=True):
        rows += numbers("Table 6", [f"Profit at price {own} against {rival}" for rival in _PRICES], printed, ours)
    return Findings("Lamba and Zhuk (2022)", [_theorem_2(), *rows], [])


def logit_parameters() -> tuple[float, float]:
    """The a and b of equation 107 that make 4 the competitive price and 8 the monopoly price."""

    def conditions(guess: np.ndarray) -> list[float]:
        outside, sensitivity = np.exp(guess)
        competitive, monopoly = (1 / (outside * np.exp(sensitivity * price) + 2) for price in (4, 8))  # each one's share
        return [4 * sensitivity * (1 - competitive) - 1, 8 * sensitivity * (1 - 2 * monopoly) - 1]

    outside, sensitivity = np.exp(fsolve(conditions, np.log([0.05, 0.4])))
    return float(outside), float(sensitivity)


def example_game(discount: float, n_prices: int = 5) -> RevisionGame:
    """The logit duopoly of Appendix D."""
    outside, sensitivity = logit_parameters()

    def profit(own: float, rival: float) -> float:
        return float(own / (1 + outside * np.exp(sensitivity * own) + np.exp(sensitivity * (own - rival))))

    return RevisionGame.from_profit(profit, 4, 8, n_prices=n_prices, discount=discount)


def table_7() -> pd.DataFrame:
    """The transitions as printed."""
    rows = [
        (reviser, *pair, int(cell[0]), int(cell[1]))
        for reviser, cells in _TABLE_7.items()
        for pair, cell in zip(product(_PRICES, _PRICES), cells.split(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["reviser", "price_a", "price_b", "next_price_a", "next_price_b"])


def _discounting() -> list[Row]:
    where, what = "Sections 2 and 6", "β at interest of 5% and {} a year"
    return [
        number(where, what.format("5 revisions"), "0.99", revision_discount(5, 0.05)),
        number(where, what.format("10 revisions"), "0.995", revision_discount(10, 0.05)),
        exact(where, what.format("one revision in 20 years").removesuffix(" a year"), "0.5", revision_discount(1 / 20, 0.05)),
        exact(where, what.format("one in 180 years").removesuffix(" a year"), "0.1", revision_discount(1 / 180, 0.05)),
    ]


def _example(discount: float) -> list[Row]:
    check = verify_revision(example_game(discount), table_7())
    found = f"{len(check.violations)} of 50 transitions fail Proposition 1"
    rows = [claim("Appendix D", f"Table 7 at β = {discount}", "is an equilibrium", found, holds=check.is_equilibrium)]
    return rows + (_unequal_outcome(check.equilibrium) if check.equilibrium and discount == 0.95 else [])


def _unequal_outcome(equilibrium: RevisionEquilibrium) -> list[Row]:
    endings = " or ".join(f"({a:g}, {b:g})" for cycle in sorted(equilibrium.outcomes["cycle"]) for a, b in cycle)
    answers = equilibrium.algorithm("A", own_price=7, rival_price=8)[::-1]
    ours, printed = " ".join(f"{rival:g}→{own:g}" for rival, own in answers.items()), "8→7 7→6 6→5 5→4 4→5"
    return [
        claim("Appendix D", "Where prices end in Table 7", "(7, 8) or (8, 8)", endings, holds=endings == "(7, 8) or (8, 8)"),
        claim("Appendix D", "A's algorithm at (7, 8) (equation 110), at β = 0.95", printed, ours, holds=ours == printed),
    ]


def _theorem_2() -> Row:
    held = []
    for n_prices, discount in product((3, 5, 6), (0.9, 0.99)):
        game = example_game(discount, n_prices)
        bounds = revision_bounds(game)
        for equilibrium in revision_equilibria(game).equilibria:
            profits = equilibrium.outcomes[["profit_a", "profit_b"]].to_numpy()
            held.append(profits.min() >= bounds.both_sellers and profits.max(axis=1).min() >= (bounds.one_seller or 0))
    return claim(
        "Section 4",
        "Theorem 2: in the long run",
        "both earn at least the competitive profit, and one nearly the monopoly profit",
        f"so in {sum(held)} of {len(held)} equilibria found on 3, 5 and 6 prices",
        holds=all(held),
    )
