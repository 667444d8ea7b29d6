"""Lamba and Zhuk (2022) with many prices: Appendix D's example, Theorem 2, and the discount factors in the text."""

from itertools import product

import numpy as np
import pandas as pd

from algoprice.replication.lamba_zhuk_2022.two_prices import logit_game, logit_parameters
from algoprice.replication.results import Findings, Row, claim, numbers
from algoprice.theory.revision.game import RevisionGame, cycles_of, revision_discount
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
_EQUATION_110 = {8: 7, 7: 6, 6: 5, 5: 4, 4: 5}  # A's answer to each of B's prices


def replicate() -> Findings:
    outside, sensitivity = logit_parameters(4, 8)
    rows = [
        *_discounting(),
        *numbers("Appendix D", ["Outside weight a", "Price sensitivity b"], "0.0158 0.4760", [outside, sensitivity]),
        *(row for discount in (0.9, 0.95, 0.999) for row in _example(discount)),
    ]
    for own, printed, ours in zip(_PRICES, _TABLE_6, example_game(0.9).payoffs[::-1, ::-1], strict=True):
        rows += numbers("Table 6", [f"Profit at price {own} against {rival}" for rival in _PRICES], printed, ours)
    return Findings("Lamba and Zhuk (2022)", [_theorem_2(), *rows], [])


def example_game(discount: float, n_prices: int = 5) -> RevisionGame:
    """The logit duopoly of Appendix D."""
    return logit_game(4, 8, discount, n_prices)


def table_7() -> pd.DataFrame:
    """The transitions as printed."""
    rows = [
        (reviser, *pair, int(cell[0]), int(cell[1]))
        for reviser, cells in _TABLE_7.items()
        for pair, cell in zip(product(_PRICES, _PRICES), cells.split(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["reviser", "price_a", "price_b", "next_price_a", "next_price_b"])


def _discounting() -> list[Row]:
    rates = {"0.99": 5, "0.995": 10, "0.5": 1 / 20, "0.1": 1 / 180}
    paces = ["5 revisions a year", "10 revisions a year", "a revision in 20 years", "a revision in 180 years"]
    whats = [f"β at 5% interest and {pace}" for pace in paces]
    return numbers("Section 6", whats, " ".join(rates), [revision_discount(rate, 0.05) for rate in rates.values()])


def _example(discount: float) -> list[Row]:
    check = verify_revision(example_game(discount), table_7())
    found = f"{len(check.violations)} of 50 transitions fail Proposition 1"
    rows = [claim("Appendix D", f"Table 7 at β = {discount}", "is an equilibrium", found, holds=check.is_equilibrium)]
    return rows + (_unequal_outcome(check.equilibrium) if check.equilibrium and discount == 0.95 else [])


def _unequal_outcome(equilibrium: RevisionEquilibrium) -> list[Row]:
    endings = " or ".join(f"({a:g}, {b:g})" for cycle in sorted(equilibrium.outcomes["cycle"]) for a, b in cycle)
    revised_by_b = equilibrium.transitions.query("reviser == 'B'").set_index(["price_b", "price_a"])
    best = revised_by_b.loc[list(_EQUATION_110.items()), "value_b"].idxmax()
    return [
        claim(
            "Appendix D",
            "Where prices end in Table 7",
            "(7, 8) or (8, 8)",
            endings,
            holds=endings == "(7, 8) or (8, 8)",
        ),
        claim(
            "Appendix D",
            "A's algorithm in equation 110, at β = 0.95",
            "sustains (7, 8)",
            f"B's best response to it leads to ({best[1]:g}, {best[0]:g})",
            holds=best == (8, 7),
        ),
    ]


def _theorem_2() -> Row:
    games = [example_game(discount, n_prices) for n_prices, discount in product((3, 5, 6), (0.9, 0.99))]
    held = [meets_theorem_2(equilibrium) for game in games for equilibrium in revision_equilibria(game).equilibria]
    return claim(
        "Section 4",
        "Theorem 2: in the long run",
        "both get at least the competitive payoff, and one nearly the monopoly payoff",
        f"so in {sum(held)} of {len(held)} equilibria found on 3, 5 and 6 prices",
        holds=all(held),
    )


def meets_theorem_2(equilibrium: RevisionEquilibrium) -> bool:
    """Whether payoffs are above the bounds, at every point of every cycle in which play can end."""
    bounds, table = revision_bounds(equilibrium.game), equilibrium.transitions
    rows = {tuple(state): row for row, state in enumerate(table[["reviser", "price_a", "price_b"]].to_numpy())}
    moves = zip(table["reviser"].map({"A": "B", "B": "A"}), table["next_price_a"], table["next_price_b"], strict=True)
    values = table[["value_a", "value_b"]].to_numpy() + 1e-9
    return all(
        values[loop].min() >= bounds.both_sellers
        and (bounds.one_seller is None or values[loop].min(axis=0).max() >= bounds.one_seller)
        for loop in cycles_of(np.array([rows[move] for move in moves]))
    )
