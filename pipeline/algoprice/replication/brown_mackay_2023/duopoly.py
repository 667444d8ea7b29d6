"""Brown and MacKay (2023): asymmetric frequency and commitment (Section II), and the adoption game (Appendix A)."""

from typing import Any

import numpy as np

from algoprice.charts import Line, Plot, Points
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import PAPER_2023, hotelling, rises, span
from algoprice.replication.results import Figure, Findings, Row, claim, exact, resting_on
from algoprice.theory.speed.adoption import adoption_game
from algoprice.theory.speed.games import commitment_game, frequency_game, speed_advantage

_PRINTED = {  # prices, quantities and profits at each frequency of firm 2
    1: {"price": "1 1", "profit": "1 1"},
    2: {"price": "1.2 1.1", "quantity": "0.9 1.1", "profit": "1.08 1.21"},
    np.inf: {"price": "1.5 1.25", "quantity": "0.75 1.25", "profit": "1.125 1.5625"},
}
_FIGURE_A1 = ("1,1 1.08,1.21 1.08,1.21", "1.21,1.08 1,1 1.08,1.21", "1.21,1.08 1.21,1.08 1,1")
_LEVELS = ("low", "moderate", "high")


def replicate() -> Findings:
    market = hotelling()
    rows = [*_example(market), *_propositions(market), *_adoption(market), *_cases(market)]
    return Findings(PAPER_2023, rows, [_figure_6(market)])


def best_responses(market: Market, prices: np.ndarray) -> list[Line]:
    """The two firms' best responses to ``prices``, with firm 1's price on the horizontal axis."""
    first, second = (
        [market.solve("bertrand", fixed={rival: price}, saturate=False).prices[firm] for price in prices]
        for firm, rival in ("12", "21")
    )
    return [Line("Firm 1's best response", first, prices), Line("Firm 2's best response", prices, second)]


def _example(market: Market) -> list[Row]:
    rows = [exact("Section II.D", "α when firm 2 updates twice a period", "1/2", speed_advantage(2))]
    for frequency, printed in _PRINTED.items():
        table = frequency_game(market, {"1": 1, "2": frequency}).table
        rows += [
            exact("Section II.D", f"Firm {firm}'s {measure} at α = {speed_advantage(frequency):g}", text, ours)
            for measure, texts in printed.items()
            for firm, text, ours in zip("12", texts.split(), table[measure], strict=True)
        ]
    return rows


def _propositions(market: Market) -> list[Row]:
    speeds, frequencies = np.linspace(0, 1, 11), np.arange(1, 8)
    prices = np.array([market.solve(speed=speed).prices for speed in speeds])
    committed = np.array(
        [commitment_game(market, speed=speed, rule=lambda p: (1 + p) / 2).prices for speed in (0.5, 1)]
    )
    by_frequency = np.array([frequency_game(market, {"1": 1, "2": float(rate)}).prices for rate in frequencies])
    gaps = {
        ("Equation 10", "Prices at 11 values of α", "3/(3 − α) and (6 − α)/(6 − 2α)"): (
            prices.T - [3 / (3 - speeds), (6 - speeds) / (6 - 2 * speeds)]
        ),
        ("Footnote 31", "Prices at frequencies γ of 1 to 7", "3γ/(1 + 2γ) and (1 + 5γ)/(2 + 4γ)"): (
            by_frequency.T - np.array([3 * frequencies, (1 + 5 * frequencies) / 2]) / (1 + 2 * frequencies)
        ),
        ("Proposition 1", "Prices in the frequency game", "lie on the faster firm's best response"): (
            prices[:, 1] - (1 + prices[:, 0]) / 2
        ),
        ("Proposition 3", "Committing to the best response", "gives the prices of the frequency game"): (
            committed - prices[[5, 10]]
        ),
    }
    rows = [
        claim(*said, f"largest gap {abs(gap).max():.6f}", holds=bool(abs(gap).max() < 1e-6))
        for said, gap in gaps.items()
    ]
    ours = f"{span(prices[:, 0])}, and {span(prices[:, 1])}"
    return [
        *rows,
        claim("Proposition 2", "Both prices, as α rises from 0", "exceed Bertrand", ours, holds=rises(prices)),
    ]


def _adoption(market: Market) -> list[Row]:
    game = adoption_game(market, 3, speed=0.5)
    same, (slow, fast) = game.payoffs.loc[(1, 1), "1"], game.payoffs.loc[(1, 2)]
    rows = [
        exact("Section II.E", "Share of profit that a firm would pay to speed up", "0.21", fast / same - 1),
        exact("Section II.E", "Share of profit that a firm would pay to slow down", "0.08", slow / same - 1),
    ]
    for ((first, second), payoffs), cell in zip(game.payoffs.iterrows(), " ".join(_FIGURE_A1).split(), strict=True):
        choices = f"{_LEVELS[first - 1]} against {_LEVELS[second - 1]}"
        rows += [
            exact("Figure A1", f"Firm {firm}'s payoff, {choices}", text, payoffs[firm])
            for firm, text in zip("12", cell.split(","), strict=True)
        ]
    return rows


def _cases(market: Market) -> list[Row]:
    """The faster firm earns 0.13 more than the slower, so the costs of adopting lie on either side of that."""
    cases: dict[tuple[str, str], tuple[dict[str, Any], set[tuple[int, int]]]] = {
        ("Free adoption", "exactly one firm chooses the highest"): ({}, {(1, 3), (2, 3)}),
        ("Case 1, cost 0.1", "one firm chooses the highest, the other the lowest"): ({"cost": 0.1}, {(1, 3)}),
        ("Case 2, cost 0.17", "one firm chooses the lowest, the other any other"): ({"cost": 0.17}, {(1, 2), (1, 3)}),
        ("Endowed with 2, cost 0.1", "one firm chooses the highest, the other keeps its endowment"): (
            {"cost": 0.1, "endowment": 2},
            {(2, 3)},
        ),
        ("Endowed with 2, cost 0.17", "one firm downgrades, the other keeps its endowment"): (
            {"cost": 0.17, "endowment": 2},
            {(1, 2)},
        ),
        ("The same, with downgrading at 0.03", "one firm still downgrades"): (
            {"cost": 0.17, "endowment": 2, "downgrade_cost": 0.03},
            {(1, 2)},
        ),
    }
    rows = []
    for (case, printed), (terms, expected) in cases.items():
        found = {tuple(sorted(choices)) for choices in adoption_game(market, 3, 0.5, **terms).equilibria.index}
        ours = "frequencies " + "; ".join(f"{slow} and {fast}" for slow, fast in sorted(found))
        rows.append(claim("Appendix A", f"Equilibria. {case}", printed, ours, holds=found == expected))
    return resting_on(
        "chosen", "The costs of changing technology are ours, one within each of the paper's cases.", rows
    )


def _figure_6(market: Market) -> Figure:
    named = {"Bertrand": 0.0, "Frequency game, α = 1/2": 0.5, "Sequential": 1.0}
    points = [Points(name, *market.solve(speed=speed).prices.to_numpy()[:, None]) for name, speed in named.items()]
    plot = Plot("Price of firm 1", "Price of firm 2", [*best_responses(market, np.array([0.7, 1.7])), *points])
    return Figure("Figure 6", "Equilibrium in the asymmetric frequency game, for the demand of Section II.D", [plot])
