"""Brown and MacKay (2025): other punishments, more rivals, logit demand and closer substitutes (Section 4.3)."""

import numpy as np

from algoprice.charts import Line, Plot
from algoprice.market.demand.systems import LogitDemand
from algoprice.market.market import Market
from algoprice.replication.brown_mackay_examples import (
    PAPER_2025,
    by_commitment,
    by_speed,
    firm_plots,
    rises,
    singh_vives,
    span,
)
from algoprice.replication.results import Figure, Findings, Row, claim, number
from algoprice.theory.coercive.equilibrium import Coercion, coercion
from algoprice.theory.coercive.maps import CoercionMap, coercion_map

_POINTS = 21


def replicate() -> Findings:
    baseline = coercion_map(singh_vives(), "a", _POINTS, _POINTS)
    parts = [_oligopoly(baseline), _logit(), _differentiation(), _punishments(baseline)]
    return Findings(PAPER_2025, [row for rows, _ in parts for row in rows], [one for _, some in parts for one in some])


def _edges(where: str, caption: str, outcomes: CoercionMap) -> Figure:
    return Figure(where, caption, [*by_speed(outcomes), *by_commitment(outcomes)])


def _across(x_label: str, x: np.ndarray, solved: list[Coercion]) -> list[Plot]:
    prices, profits = (np.array([one.table[measure].iloc[:2] for one in solved]) for measure in ("price", "profit"))
    return firm_plots(x_label, x, [one.market for one in solved], prices, profits)


def _oligopoly(baseline: CoercionMap) -> tuple[list[Row], list[Figure]]:
    three, counts = coercion_map(singh_vives(rivals=2), "a", _POINTS, _POINTS), np.arange(1, 11)
    solved = [coercion(singh_vives(rivals=int(count))) for count in counts]
    prices, profits = np.array([(one.average_price, one.profits["a"]) for one in solved]).T
    rows = [
        number("Appendix A.2", "Mean price above Bertrand with ten rivals, %", "18", 100 * (prices[-1] - 1)),
        claim(
            "Appendix A.2",
            "With two rivals, prices and a's profit",
            "rise with speed and with commitment, but less than in the duopoly",
            "at most {:.4f} for a and {:.4f} for each rival".format(*three.prices[-1, -1]),
            holds=all(rises(at[-1]) and rises(at[:, -1]) for at in (three.prices, three.profits[..., 0]))
            and bool((three.prices[-1, -1, :2] < baseline.prices[-1, -1]).all()),
        ),
        claim(
            "Appendix A.2",
            "From one rival to ten, the mean price and a's profit",
            "fall",
            f"{span(prices)}, and {span(profits)}",
            holds=rises(-prices) and rises(-profits),
        ),
    ]
    by_count = Figure("Figure A-2", "Maximal coercion by the number of rivals", _across("Rivals", counts, solved))
    return rows, [_edges("Figure A-1", "Prices and profits with three firms", three), by_count]


def _logit() -> tuple[list[Row], list[Figure]]:
    market = Market(LogitDemand(np.full(2, -np.log(0.01)), -2.0), 0.0, ["a", "b"])  # zeta 0.01 and eta 2
    outcomes, collusive = coercion_map(market, "a", _POINTS, _POINTS), market.solve("collusive")
    own, price = outcomes.profits[..., 0], outcomes.prices[-1, -1, 1]
    cartel = collusive.profits["a"], collusive.prices["b"]
    row = claim(
        "Footnote 18",
        "With logit demand, the patterns",
        "are similar: a's profit rises with speed and commitment, and it and b's price pass the collusive ones",
        "{:.3f} and {:.3f}, against {:.3f} and {:.3f}".format(own[-1, -1], price, *cartel),
        holds=rises(own) and rises(own, 1) and bool(own[-1, -1] > cartel[0] and price > cartel[1]),
    )
    return [row], [_edges("Figure A-8", "Prices and profits with logit demand", outcomes)]


def _differentiation() -> tuple[list[Row], list[Figure]]:
    closeness = np.linspace(0.25, 4, 16)
    solved = [coercion(singh_vives(d)) for d in closeness]
    bertrand, collusive = ([one.market.solve(conduct) for one in solved] for conduct in ("bertrand", "collusive"))
    levels = [
        np.array([(one.average_price, one.consumer_surplus, one.profits["a"]) for one in outcomes])
        for outcomes in (solved, bertrand, collusive)
    ]
    (price, surplus, _), (_, cartel_surplus, profit) = ((levels[0] / base).T for base in levels[1:])
    row = claim(
        "Section 4.1",
        "As d goes from 0.25 to 4: price and consumer surplus over Bertrand's, and a's profit over the collusive",
        "rise, fall and rise",
        "; ".join(map(span, (price, surplus, profit))),
        holds=rises(price) and rises(-surplus) and rises(profit),
    )
    axis = "Closeness of substitutes d"
    ratios = [
        Plot(axis, f"Consumer surplus ({name} = 1)", [Line("", closeness, ratio)])
        for name, ratio in (("Bertrand", surplus), ("collusion", cartel_surplus))
    ]
    plots = [*_across(axis, closeness, solved), *ratios]
    return [row], [Figure("Figure A-9", "Maximal coercion by product differentiation", plots)]


def _punishments(baseline: CoercionMap) -> tuple[list[Row], list[Figure]]:
    harsh = coercion_map(baseline.market, "a", _POINTS, _POINTS, "marginal_cost")
    matching = coercion_map(baseline.market, "a", _POINTS, _POINTS, "price_matching")
    own, by_harsh, by_matching = (outcomes.profits[..., 0] for outcomes in (baseline, harsh, matching))
    rows = [
        claim(
            "Section 4.3",
            "Punishing at marginal cost, at any speed above 0,",
            "gives b a higher price and a more profit",
            f"at most {harsh.prices[-1, -1, 1]:.3f} and {by_harsh[-1, -1]:.3f}",
            holds=bool((harsh.prices[..., 1] > baseline.prices[..., 1])[:, 1:].all() and (by_harsh > own)[:, 1:].all()),
        ),
        claim(
            "Section 4.3",
            "With price matching, prices",
            "rise with speed, and at α = 1 are collusive whatever the commitment",
            f"between {matching.prices[:, -1].min():.4f} and {matching.prices[:, -1].max():.4f} at α = 1",
            holds=rises(matching.prices, 1) and np.allclose(matching.prices[:, -1], 2),
        ),
        claim(
            "Section 4.3",
            "At α = 1, firm a prefers price matching to its best response",
            "with low commitment, but not with high",
            f"up to βγ = {np.interp(0, (own - by_matching)[:, -1], baseline.commitments):.2f}",
            holds=bool(by_matching[0, -1] > own[0, -1] and by_matching[-1, -1] < own[-1, -1]),
        ),
    ]
    return rows, [
        _edges("Figure A-10", "Prices and profits with punishment at marginal cost", harsh),
        _edges("Figure A-11", "Prices and profits with price matching as the punishment", matching),
    ]
