"""Brown and MacKay (2023): competing linear rules (Section III), and which of them experiments select (Appendix B)."""

import numpy as np

from algoprice.charts import Line, Plot, Points
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_2023.duopoly import best_responses
from algoprice.replication.brown_mackay_examples import PAPER_2023, hotelling, singh_vives
from algoprice.replication.results import Figure, Findings, Row, claim, exact, not_replicable, resting_on
from algoprice.theory.speed.experimentation import experimentation
from algoprice.theory.speed.games import commitment_game
from algoprice.theory.speed.linear_rules import supporting_rules

_STEP = 0.05
_NEAR = 0.02  # of the Bertrand price, which is 1
_MOST = 0.9
_MASS = 0.05  # of the markets
_FRONTIER = 3.0  # the sum of prices at which the middle consumer is just willing to buy


def replicate() -> Findings:
    market = hotelling()
    one, both = (experimentation(market, seller, step_size=_STEP).prices.to_numpy() for seller in ("2", None))
    lines = best_responses(market, np.array([0.8, 1.9]))
    frontier = Line("Profit frontier", [4 / 3, 5 / 3], [5 / 3, 4 / 3], "dashed")
    window = (0.9, 1.8)
    plots = [
        Plot(
            "Price of firm 1",
            "Price of firm 2",
            [*lines, frontier, Points("", ends[:, 0], ends[:, 1], "cloud")],
            title,
            window,
            window,
        )
        for title, ends in (("Only firm 2 has an algorithm", one), ("Both have algorithms", both))
    ]
    figure = Figure("Figure B1", f"Prices in 500 markets after 10,000 experiments of size {_STEP}", plots)
    inputs = f"Experiments are normal, with a standard deviation of {_STEP}, from uniform starting rules."
    selection = resting_on("chosen", inputs, _selection(one, both))
    return Findings(PAPER_2023, [*_collusion(market), *_propositions(market), *selection], [figure])


def _collusion(market: Market) -> list[Row]:
    rules, smooth = supporting_rules(market), supporting_rules(singh_vives())
    matched = commitment_game(market, rule=lambda price: price)
    product = smooth.slopes.iloc[0, 1] * smooth.slopes.iloc[1, 0]
    return [
        exact("Section III.C", "Collusive price", "3/2", rules.prices["1"]),
        exact("Equation 21", "Intercept of the rule that supports it", "1", rules.intercepts["1"]),
        exact("Equation 21", "Slope of that rule", "1/3", rules.slopes.loc["1", "2"]),
        claim(
            "Equation 21",
            "Under those rules",
            "no firm wishes to deviate",
            f"largest gain {rules.deviations['gain'].max():g}",
            holds=rules.is_equilibrium,
        ),
        claim(
            "Equation 22",
            "The linear rules, on linear demand with no kink at the collusive prices",
            "they achieve the collusive outcome in general",
            f"nobody gains by deviating, but the slopes multiply to {product:.3f}",
            holds=smooth.is_equilibrium,
            cause="At a smooth maximum of joint profit the two slopes multiply to 1, so the two rules are one line. "
            "Every point on it solves them, and the coordinator of Restriction 1 picks the least profitable. The "
            "paper's own example escapes because its collusive prices lie at a kink of demand.",
        ),
        exact("Footnote 39", "Best price against a price-matching rule (collusive)", "3/2", matched.prices["1"]),
    ]


def _propositions(market: Market) -> list[Row]:
    replying = supporting_rules(market, market.solve("bertrand").prices, slopes=[[0, 0.5], [0.5, 0]])
    flat = np.abs(supporting_rules(market, [1.0, 1.0]).slopes.to_numpy()).max()
    sequential = supporting_rules(market, market.solve("algorithmic").prices, slopes=[[0.0, 0.0], [0.5, 0.0]])
    grid = np.linspace(0.9, 1.4, 4)
    supported = [supporting_rules(market, [first, second]).is_equilibrium for first in grid for second in grid]
    return [
        claim(
            "Section III.B",
            "The leader's price against the follower's best response",
            "is an equilibrium in algorithms",
            f"largest gain {sequential.deviations['gain'].max():g}",
            holds=sequential.is_equilibrium,
        ),
        claim(
            "Proposition 4",
            "Both firms submitting their best responses",
            "is not an equilibrium",
            "a firm gains {gain:.3f} by charging {price:.3f}".format(**replying.deviations.loc["1"]),
            holds=not replying.deters_deviations,
        ),
        exact("Footnote 36", "Slope of the rules that support Bertrand prices", "0", flat),
        claim(
            "Proposition 5",
            "Pairs of prices on a grid from 0.9 to 1.4",
            "can each be supported by linear rules",
            f"{sum(supported)} of {len(supported)} are, against deviations of any size",
            holds=all(supported),
        ),
    ]


def _selection(one: np.ndarray, both: np.ndarray) -> list[Row]:
    """A statement about all markets is taken to hold if it does in nine in ten, and a mass is one market in twenty."""
    replying = (np.abs(one[:, 1] - (1 + one[:, 0]) / 2) < _NEAR) & (one[:, 0] > 1 - _NEAR)
    on_frontier = np.abs(both.sum(axis=1) - _FRONTIER) < _NEAR
    bounded = on_frontier & (both > (1 + both[:, ::-1]) / 2 - _NEAR).all(axis=1)
    masses = [(replying & (np.abs(one[:, 0] - price) < _NEAR)).sum() for price in (1, 3 / 2, 5 / 3)]
    centre = np.median(both, axis=0)
    return [
        claim(
            "Appendix B",
            "With one algorithm, prices",
            "lie along firm 2's best response, at or above Bertrand",
            f"in {replying.sum()} of {len(one)} markets",
            holds=bool(replying.mean() > _MOST),
        ),
        claim(
            "Appendix B",
            "They have a mass at",
            "Bertrand, the sequential equilibrium, and the joint maximum on that line",
            "{}, {} and {} markets".format(*masses),
            holds=bool(min(masses) >= _MASS * len(one)),
        ),
        claim(
            "Appendix B",
            "With two algorithms, prices",
            "centre on (1.5, 1.5), along the profit frontier and between the best responses",
            f"medians {centre[0]:.2f} and {centre[1]:.2f}; {bounded.sum()} of {len(both)} markets lie there",
            holds=bool(np.abs(centre - 1.5).max() < _NEAR and bounded.mean() > _MOST),
        ),
        not_replicable(
            "Appendix B",
            "Markets of 500 that end off the profit frontier",
            printed="3",
            cause="The count depends on the size of the experiments and on the starting rules, which the paper does "
            f"not give. With normal steps of {_STEP} it is {(~on_frontier).sum()}.",
        ),
    ]
