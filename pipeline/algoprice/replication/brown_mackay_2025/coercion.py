"""Brown and MacKay (2025): the coercive equilibrium of the duopoly (Sections 3 and 4), and the platform (Section 6)."""

from typing import get_args

import numpy as np

from algoprice.charts import Line, Map, Plot, Points
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import (
    COMMITMENT,
    PAPER_2025,
    SPEED,
    by_commitment,
    by_speed,
    rises,
    singh_vives,
    span,
)
from algoprice.replication.results import Figure, Findings, Row, claim, exact, number, numbers, resting_on, unexplained
from algoprice.theory.coercive.equilibrium import Coercion, coercion
from algoprice.theory.coercive.maps import CoercionMap, Objective, coercion_map, platform_choice
from algoprice.theory.speed.games import speed_advantage

_CORNERS = {  # speed, commitment and the printed prices
    "Bertrand": (0, 0, "1.00 1.00"),
    "a leads": (0, 1, "1.14 1.05"),
    "a follows": (1, 0, "1.05 1.14"),
    "maximal coercion": (1, 1, "1.93 2.15"),
}
_OBJECTIVES = {"joint": "Joint profit", "coercer": "Profit of a", "rivals": "Profit of b"}
_ROUNDING = 1e-9


def replicate() -> Findings:
    market = singh_vives()
    outcomes = coercion_map(market)
    corners = {name: coercion(market, "a", speed, commitment) for name, (speed, commitment, _) in _CORNERS.items()}
    rows = [*_example(market, corners), *_slices(outcomes), *_profits(outcomes), *_surplus(outcomes)]
    figures = [
        Figure("Figure 3", "Prices and profits by speed, with full commitment", by_speed(outcomes)),
        Figure("Figure 4", "Prices and profits by commitment, at full speed", by_commitment(outcomes)),
        *_regions(outcomes),
        _figure_12(outcomes),
        _figure_a3(market, corners),
        Figure("Figure A-4", "Prices and profits with no commitment", by_speed(outcomes, 0)),
        Figure("Figure A-5", "Prices and profits with no speed advantage", by_commitment(outcomes, 0)),
        Figure("Figure A-6", "Prices and profits with partial commitment", by_speed(outcomes, 0.5)),
        Figure("Figure A-7", "Prices and profits with a middling speed advantage", by_commitment(outcomes, 0.5)),
    ]
    rows += resting_on("chosen", "The platform chooses on a grid of 0.01.", _platform(outcomes))
    return Findings(PAPER_2025, rows, figures)


def _example(market: Market, corners: dict[str, Coercion]) -> list[Row]:
    where, collusive = "Section 3.5", market.solve("collusive")
    bertrand, leading, _, maximal = corners.values()
    rows = [exact("Section 2.2", "α with updates every 15 minutes against every hour", "3/4", speed_advantage(4))]
    for name, (_, _, printed) in _CORNERS.items():
        rows += numbers("Figure 2", [f"Price of {firm}, {name}" for firm in "ab"], printed, corners[name].prices)
    above = [*(leading.prices / bertrand.prices)[::-1], *(maximal.prices / bertrand.prices)]
    whose = ["The follower's price", "The leader's price", "a's coercive price", "b's coercive price"]
    threat = [maximal.deviations["b"], maximal.punishments.loc["b", "a"]]
    profits = [outcome.profits["a"] for outcome in corners.values()]
    return [
        *rows,
        *numbers(where, [f"{who} above Bertrand, %" for who in whose], "5 14 93 115", 100 * (np.array(above) - 1)),
        *numbers(where, [f"Profit of a, {name}" for name in corners], "0.75 0.76 0.82 1.21", profits),
        number(where, "Its gain from maximal coercion, %", "61", 100 * (profits[-1] / profits[0] - 1)),
        number(where, "Profit of b, maximal coercion", "0.76", maximal.profits["b"]),
        *numbers("Footnote 17", ["b's best deviation", "a's punishment of it"], "1.14 1.05", threat),
        exact(where, "Collusive price", "2", collusive.prices["a"]),
        exact(where, "Collusive profit of each firm", "1", collusive.profits["a"]),
    ]


def _slices(outcomes: CoercionMap) -> list[Row]:
    where, prices, profits = "Section 4.1", outcomes.prices, outcomes.profits
    crossings = {
        "b's price passes the collusive one": prices[-1, :, 1] - 2,
        "a's profit passes the collusive one": profits[-1, :, 0] - 1,
        "the two firms' prices cross": prices[-1, :, 1] - prices[-1, :, 0],
    }
    speeds = [np.interp(0, gap, outcomes.speeds) for gap in crossings.values()]
    half = len(outcomes.speeds) // 2
    partial = profits[half, -1, 0], profits[-1, half, 0]
    mixed = np.diff(np.diff(prices, axis=0), axis=1)
    return [
        *numbers(
            where, [f"With full commitment, roughly the α at which {what}" for what in crossings], "0.8 0.5 0.4", speeds
        ),
        claim(
            where,
            "At α = 1 and any commitment, firm a",
            "charges less and earns more than b, which earns the leader's profit",
            f"a earns {span(profits[:, -1, 0])}, and b {span(profits[:, -1, 1])}",
            holds=bool(
                (np.diff(prices[:, -1]) > 0).all()
                and (np.diff(profits[:, -1]) < 0).all()
                and np.allclose(profits[:, -1, 1], profits[0, -1, 1])
            ),
        ),
        claim(
            where,
            "Profit of a at (α, βγ) = (1, 0.5) and (0.5, 1)",
            "can exceed its collusive profit of 1",
            "{:.4f} and {:.4f}".format(*partial),
            holds=bool(min(partial) > 1),
        ),
        claim(
            where,
            "Prices in speed and commitment",
            "are supermodular",
            "the cross difference is positive in {:.0%} of the cells for a, and {:.0%} for b".format(
                *(mixed > 0).mean(axis=(0, 1))
            ),
            holds=bool((mixed > -_ROUNDING).all()),
        ),
    ]


def _profits(outcomes: CoercionMap) -> list[Row]:
    own, rival = np.moveaxis(outcomes.profits, -1, 0)
    leader = own[-1, 0]
    beats = (own > leader).mean(), (rival > leader - _ROUNDING).mean()
    slow = outcomes.prices[:, 0]
    return [
        claim(
            "Proposition 1",
            "With no speed advantage, as commitment rises, prices",
            "run along b's best response from Bertrand to the sequential equilibrium",
            f"a's goes {span(slow[:, 0])}",
            holds=rises(slow) and np.allclose(slow[:, 1], (2 + slow[:, 0]) / 3),
        ),
        claim(
            "Proposition 2",
            "With enough speed and commitment, firm a",
            "earns more than under collusion",
            f"in {(own > 1).mean():.0%} of the cells",
            holds=bool(own[-1, -1] > 1),
        ),
        claim("Proposition 3", "Profit of a", "rises with speed", f"{span(own[-1])} at βγ = 1", holds=rises(own, 1)),
        claim(
            "Proposition 4", "Profit of a", "rises with commitment", f"{span(own[:, -1])} at α = 1", holds=rises(own)
        ),
        claim(
            "Section 4.1",
            "Both firms earn at least the sequential leader's profit",
            "for almost all speeds and commitments",
            "a in {:.0%} of the cells, b in {:.0%}".format(*beats),
            holds=bool(min(beats) > 0.85),
        ),
        claim(
            "Section 4.1",
            "Profit of b",
            "never exceeds its collusive profit",
            f"at most {rival.max():.3f}",
            holds=bool(rival.max() < 1),
        ),
    ]


def _surplus(outcomes: CoercionMap) -> list[Row]:
    surplus, collusive = outcomes.consumer_surplus, outcomes.market.solve("collusive")
    welfare = surplus[-1, -1] + outcomes.profits[-1, -1].sum()
    cartel = collusive.consumer_surplus, collusive.consumer_surplus + collusive.profits.sum()
    below = (surplus < surplus[-1, 0]).mean()
    return [
        claim(
            "Section 4.2",
            "Consumer surplus",
            "is never above Bertrand, and mostly below the sequential equilibrium",
            f"below the sequential in {below:.0%} of the cells",
            holds=bool(surplus.max() <= surplus[0, 0] + _ROUNDING and below > 0.5),
        ),
        claim(
            "Remark 3",
            "Consumer surplus and welfare under maximal coercion",
            "are below those under collusion",
            "{:.3f} and {:.3f}, against {:.3f} and {:.3f}".format(surplus[-1, -1], welfare, *cartel),
            holds=bool(surplus[-1, -1] < cartel[0] and welfare < cartel[1]),
        ),
    ]


def _platform(outcomes: CoercionMap) -> list[Row]:
    def chosen(weight: float, objective: Objective = "joint") -> tuple[float, float]:
        choice = platform_choice(outcomes, weight, objective)
        return choice.speed, choice.commitment

    def both(case: str) -> list[str]:
        return [f"Platform's α, {case}", f"Platform's γ, {case}"]

    where, quarter, rivals = "Section 6", chosen(0.25), chosen(0, "rivals")
    flat = "The objective is nearly flat there, and our choice on a grid of 0.01 is the cell beside the paper's."
    neutral = {chosen(weight, objective) for weight in (1, 2) for objective in ("joint", "coercer")}
    return [
        *unexplained(numbers(where, both("joint profit, ψ = 0.5"), "0.23 0.71", chosen(0.5), cause=flat)),
        claim(
            where,
            "Platform's choice, joint profit, ψ = 0.25",
            "γ = 1 and α slightly above 0.5",
            "α = {:g}, γ = {:g}".format(*quarter),
            holds=0.5 < quarter[0] < 0.55 and quarter[1] == 1,
        ),
        number(where, "Platform's α, joint profit, ψ = 0", "0.8", chosen(0)[0]),
        *numbers(where, both("profit of a, ψ = 0.5"), "1.00 0.05", chosen(0.5, "coercer")),
        *numbers(where, both("profit of a, ψ = 0"), "1.00 1.00", chosen(0, "coercer")),
        claim(
            where,
            "Platform's choice at ψ = 1 and 2",
            "no speed advantage and no commitment",
            "; ".join("α = {:g}, γ = {:g}".format(*choice) for choice in sorted(neutral)),
            holds=neutral == {(0, 0)},
        ),
        claim(
            where,
            "Platform's choice, profit of b, ψ = 0",
            "commitment, and only a modest speed advantage",
            "α = {:g}, γ = {:g}".format(*rivals),
            holds=0 < rivals[0] < 0.5 and rivals[1] == 1,
        ),
    ]


def _regions(outcomes: CoercionMap) -> list[Figure]:
    def plot(title: str, passed: np.ndarray, names: tuple[str, ...]) -> Plot:
        return Plot(SPEED, COMMITMENT, [Map(title, outcomes.speeds, outcomes.commitments, passed, names)], title)

    profits, surplus, collusive = outcomes.profits, outcomes.consumer_surplus, outcomes.market.solve("collusive")
    marks = np.array([*profits[-1, 0], collusive.profits["a"]]) - _ROUNDING
    above = ("IV: above Bertrand", "III: above the leader", "II: above the follower", "I: above collusion")
    firms = [plot(f"Firm {firm}", np.digitize(profits[..., at], marks), above) for at, firm in enumerate("ab")]
    below = ("III: below Bertrand", "II: below sequential", "I: below collusion")
    consumers = plot("Consumers", np.digitize(surplus, [surplus[-1, 0], collusive.consumer_surplus]), below)
    return [
        Figure("Figure 5", "Profits by speed and commitment", firms),
        Figure("Figure 6", "Consumer surplus by speed and commitment", [consumers]),
    ]


def _figure_12(outcomes: CoercionMap) -> Figure:
    lines = []
    for objective in get_args(Objective):
        choices = [platform_choice(outcomes, weight, objective) for weight in np.linspace(0, 1, 51)]
        speeds, commitments = np.array([(choice.speed, choice.commitment) for choice in choices]).T
        lines.append(Line(_OBJECTIVES[objective], speeds, commitments))
    caption = "The platform's choice as the weight on consumer surplus goes from 0 to 1, where it chooses (0, 0)"
    return Figure("Figure 12", caption, [Plot(SPEED, COMMITMENT, [*lines])])


def _figure_a3(market: Market, corners: dict[str, Coercion]) -> Figure:
    ends, own = np.array([0.7, 2.3]), np.linspace(0.7, 2.3, 81)
    replies = [market.solve("bertrand", fixed={"b": price}).prices["a"] for price in ends]
    level = corners["maximal coercion"].profits["b"]
    indifferent = 2 * (level / own - 1 + 0.75 * own)  # the price of a that gives b that profit, from equation 15
    layers = [
        Line("a's best response", replies, ends),
        Line("b's best response", ends, replies),
        Line("b's isoprofit curve", indifferent, own, "dashed"),
    ]
    points = [Points(name, *outcome.prices.to_numpy()[:, None]) for name, outcome in corners.items()]
    plot = Plot("Price of a", "Price of b", [*layers, *points])
    return Figure("Figure A-3", "The four benchmark equilibria and the best responses", [plot])
