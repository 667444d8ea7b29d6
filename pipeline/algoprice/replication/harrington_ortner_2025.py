"""Harrington and Ortner (2025). The paper prints formulas and no numbers, so each is evaluated on random markets.

To test them, their problem is solved numerically as they state it, with none of their algebra.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize, minimize_scalar

from algoprice.charts import Line, Plot, Points
from algoprice.replication.results import Figure, Findings, Row, claim, misprint
from algoprice.theory.vendor.algorithm import VendorMarket, vendor_algorithm, vendor_sensitivity

_MARKETS = 10
_ACCURACY = 1e-5  # relative: what the numerical optimiser and finite differences reach
_MISPRINTED = "The fee's derivative in the adoption rate"

Pair = tuple[float, float]  # the printed formula's value, and ours
Label = tuple[str, str, str]  # where, what, and the formula as printed


def replicate() -> Findings:
    random = np.random.default_rng(0)
    problems = [random_problem(random) for _ in range(_MARKETS)]
    results = [_static(problem) | _dynamic(problem) | _statics(problem) for problem in problems]
    rows = [_row(label, [result[label] for result in results]) for label in results[0]]
    return Findings("Harrington and Ortner (2025)", rows, _figures())


def _gap(pairs: Iterable[Pair]) -> float:
    return max(abs(ours / printed - 1) for printed, ours in pairs)


def _row(label: Label, pairs: list[Pair]) -> Row:
    if label[1] == _MISPRINTED:
        return misprint(
            *label,
            "twice that",
            confirmed=_gap((2 * printed, ours) for printed, ours in pairs) < _ACCURACY,
            cause="A factor of 2 is missing. The sign, which is all that the paper uses, is right.",
        )
    holds = _gap(pairs) < _ACCURACY
    found = f"the same in {len(pairs)} random markets" if holds else f"off by up to {_gap(pairs):.2%}"
    return replace(claim(*label, found, holds=holds), tolerance=_ACCURACY, basis="a relative error of 1 in 100,000")


def _symbols(problem: VendorProblem) -> tuple[float, ...]:
    market = problem.market
    b, d, theta, delta = market.own_slope, market.cross_slope, problem.adoption_rate, problem.discount
    big_d = 4 * b * (b - d * theta) + (d * theta) ** 2 * (1 - delta)
    return b, d, market.cost, market.mean_demand, market.demand_variance, theta, delta, big_d


def _static(problem: VendorProblem) -> dict[Label, Pair]:
    b, d, c, mu, variance, theta, _, _ = _symbols(problem)
    delegated = replace(problem, discount=1.0)
    prices = delegated.solve()
    slope, intercept = np.polyfit(problem.states, prices, 1)
    competitive = vendor_algorithm(problem.market, "competitive", adoption_rate=theta)
    alpha, gamma = intercept + 1, 0.9 * slope  # an algorithm that is not the best one
    where, scale = "Sections 2 and 3", 2 * (b - d * theta) * (2 * b - d)
    return {
        (where, "Bertrand profit (2)", "b(μ − (b − d)c)² / (2b − d)²"): (
            b * (mu - (b - d) * c) ** 2 / (2 * b - d) ** 2,
            problem.profit(problem.uniform_price(prices), prices),
        ),
        (where, "Competitive slope (3)", "1 / (2b − dθ)"): (1 / (2 * b - d * theta), competitive.slope),
        (where, "Competitive intercept (3)", "(d(1 − θ)μ + (2b − dθ)bc) / ((2b − dθ)(2b − d))"): (
            (d * (1 - theta) * mu + (2 * b - d * theta) * b * c) / ((2 * b - d * theta) * (2 * b - d)),
            competitive.intercept,
        ),
        (
            where,
            "Willingness to pay for any α + γa (6)",
            "γ(1 − (b − dθ)γ)σ² − b(μ + bc − (2b − d)(α + γμ))² / (2b − d(1 − θ))²",
        ): (
            gamma * (1 - (b - d * theta) * gamma) * variance
            - b * (mu + b * c - (2 * b - d) * (alpha + gamma * mu)) ** 2 / (2 * b - d * (1 - theta)) ** 2,
            problem.willingness_to_pay(alpha + gamma * problem.states),
        ),
        (where, "Delegated slope (7)", "1 / (2(b − dθ))"): (1 / (2 * (b - d * theta)), slope),
        (where, "Delegated intercept (7)", "(2bc(b − dθ) + dμ(1 − 2θ)) / (2(b − dθ)(2b − d))"): (
            (2 * b * c * (b - d * theta) + d * mu * (1 - 2 * theta)) / scale,
            intercept,
        ),
        (where, "Non-adopters' price (8)", "(μ + bc) / (2b − d)"): (
            (mu + b * c) / (2 * b - d),
            problem.uniform_price(prices),
        ),
        (where, "Delegated fee (9)", "σ² / (4(b − dθ))"): (variance / (4 * (b - d * theta)), delegated.fee(prices)),
    }


def _dynamic(problem: VendorProblem) -> dict[Label, Pair]:
    b, d, c, mu, variance, theta, delta, big_d = _symbols(problem)
    k, prices = d * theta, problem.solve()
    slope, intercept = np.polyfit(problem.states, prices, 1)
    fee, worth = problem.fee(prices), problem.willingness_to_pay(prices)
    numerator = 2 * b * (2 * b * c * (b - k) + d * mu * (1 - 2 * theta))
    numerator += (1 - delta) * k * (mu * (2 * b - d * (1 - theta)) + b * k * c)
    best = minimize_scalar(
        lambda trial: -vendor_algorithm(problem.market, adoption_rate=theta, discount=trial).adopter_surplus,
        bounds=(0, 0.99),
        options={"xatol": 1e-9},
    )
    alpha = "(2b(2bc(b − dθ) + dμ(1 − 2θ)) + (1 − δ)dθ(μ(2b − d(1 − θ)) + bdθc)) / ((2b − d)D)"
    return {
        ("Theorem 1", "Slope", "(2b − dθ(1 − δ)) / D"): ((2 * b - k * (1 - delta)) / big_d, slope),
        ("Theorem 1", "Intercept", alpha): (numerator / ((2 * b - d) * big_d), intercept),
        ("Theorem 1", "Fee", "bσ² / D"): (b * variance / big_d, fee),
        ("Theorem 1", "Mean price", "(μ + bc) / (2b − d)"): ((mu + b * c) / (2 * b - d), problem.chances @ prices),
        ("Section 6", "Willingness to pay", "bσ²(4b(b − dθ) + d²θ²(1 − δ²)) / D²"): (
            b * variance * (4 * b * (b - k) + k**2 * (1 - delta**2)) / big_d**2,
            worth,
        ),
        ("Section 6", "Adopter's surplus S", "bd²θ²(1 − δ)δσ² / D²"): (
            b * k**2 * (1 - delta) * delta * variance / big_d**2,
            worth - fee,
        ),
        ("Section 6", "The δ that maximises S", "(d²θ² + 4b(b − dθ)) / (d²θ² + 8b(b − dθ))"): (
            (k**2 + 4 * b * (b - k)) / (k**2 + 8 * b * (b - k)),
            best.x,
        ),
    }


def _statics(problem: VendorProblem) -> dict[Label, Pair]:
    b, d, _, _, variance, theta, delta, big_d = _symbols(problem)
    k, rest, step = d * theta, 1 - delta, 1e-4
    below, at, above = (
        vendor_sensitivity(problem.market, adoption_rate=theta, discount=delta + change) for change in (-step, 0, step)
    )
    by_rate, by_discount = at["adoption_rate"], at["discount"]
    steeper = 4 * b * d * delta * (4 * b**3 - 3 * b * k**2 + k**3 * rest + b * k**2 * delta)
    turning = k**2 - 8 * b**2 * delta + 4 * b**2 - 4 * b * k - k**2 * delta + 8 * b * k * delta
    return {
        ("Section 5", "∂slope/∂θ", "d(4b(b(1 + δ) − dθ(1 − δ)) + d²θ²(1 − δ)²) / D²"): (
            d * (4 * b * (b * (1 + delta) - k * rest) + (k * rest) ** 2) / big_d**2,
            by_rate["slope"],
        ),
        (
            "Section 5",
            "∂(slope − competitive slope)/∂θ",
            "4bdδ(4b³ − 3bd²θ² + d³θ³(1 − δ) + bd²θ²δ) / ((2b − dθ)²D²)",
        ): (steeper / ((2 * b - k) * big_d) ** 2, by_rate["slope_over_competitive"]),
        ("Section 5", "∂slope/∂δ", "2bdθ(2b − dθ) / D²"): (2 * b * k * (2 * b - k) / big_d**2, by_discount["slope"]),
        ("Section 5", "∂²slope/∂θ∂δ", "4bd(4b³ − d²θ²(1 − δ)(3b − dθ)) / D³"): (
            4 * b * d * (4 * b**3 - k**2 * rest * (3 * b - k)) / big_d**3,
            (above - below).loc["slope", "adoption_rate"] / (2 * step),
        ),
        ("Section 6", "∂S/∂δ", "bd²θ²σ²(d²θ² − 8b²δ + 4b² − 4bdθ − d²θ²δ + 8bdθδ) / D³"): (
            b * k**2 * variance * turning / big_d**3,
            by_discount["adopter_surplus"],
        ),
        ("Section 6", "∂S/∂θ", "2bd²θσ²δ(1 − δ)(4b² − d²θ²(1 − δ)) / D³"): (
            2 * b * d * k * variance * delta * rest * (4 * b**2 - k**2 * rest) / big_d**3,
            by_rate["adopter_surplus"],
        ),
        ("Section 6", "∂fee/∂δ", "bd²θ²σ² / D²"): (b * k**2 * variance / big_d**2, by_discount["fee"]),
        ("Section 6", _MISPRINTED, "(2b − dθ(1 − δ))bdσ² / D²"): (
            (2 * b - k * rest) * b * d * variance / big_d**2,
            by_rate["fee"],
        ),
    }


def _figures() -> list[Figure]:
    market = VendorMarket(mean_demand=100, demand_variance=100, own_slope=1, cross_slope=0.75, cost=10)
    ours = "The paper gives no parameters; ours are b = 1, d = 0.75, c = 10, μ = 100 and σ² = 100"
    states, discounts = [75, 125], np.linspace(0, 1 - 1e-9, 101)
    rules = [
        Line(
            f"θ = {rate:g}, δ = {discount:g}",
            states,
            vendor_algorithm(market, adoption_rate=rate, discount=discount).price(states),
        )
        for rate, discount in [(0.5, 0.5), (1, 0.5), (1, 0.95)]
    ]
    surplus = [vendor_algorithm(market, discount=discount).adopter_surplus for discount in discounts]
    best = vendor_algorithm(market, discount=0).best_discount
    peak = Points("Greatest surplus", [best], [vendor_algorithm(market, discount=best).adopter_surplus])
    return [
        Figure(
            "Figure 1",
            f"The algorithm steepens about the mean as adoption or patience rises. {ours}",
            [Plot("Demand state a", "Recommended price", [*rules])],
        ),
        Figure(
            "Figure 2",
            f"An adopter's surplus when all adopt. {ours}",
            [Plot("Discount factor δ", "Surplus after the fee", [Line("", discounts, surplus), peak])],
        ),
    ]


@dataclass(frozen=True, eq=False)
class VendorProblem:
    """Problem (16) on a few demand states. A discount factor of 1 leaves the static problem of Section 3."""

    market: VendorMarket
    states: np.ndarray
    chances: np.ndarray
    adoption_rate: float
    discount: float

    def profit(self, own: np.ndarray | float, recommended: np.ndarray) -> float:
        """The mean profit from charging ``own`` when adopters follow the recommendations."""
        return self._profit_facing(own, self._intercepts(recommended))

    def uniform_price(self, recommended: np.ndarray) -> float:
        """The price of the firms that do not adopt, each best replying to the others and to the algorithm."""
        b, d, rate = self.market.own_slope, self.market.cross_slope, self.adoption_rate
        pull = self.chances @ (self.states + d * rate * recommended) + b * self.market.cost
        return float(pull / (2 * b - d * (1 - rate)))

    def willingness_to_pay(self, recommended: np.ndarray) -> float:
        return self.profit(recommended, recommended) - self.profit(self.uniform_price(recommended), recommended)

    def fee(self, recommended: np.ndarray) -> float:
        """The most that can be charged without tempting a firm to override, once it has inferred the state."""
        intercepts = self._intercepts(recommended)
        override = (intercepts / self.market.own_slope + self.market.cost) / 2
        following, overriding, without = (
            self._profit_facing(own, intercepts) for own in (recommended, override, self.uniform_price(recommended))
        )
        return following - without - (1 - self.discount) / self.discount * (overriding - following)

    def solve(self) -> np.ndarray:
        """The best recommendation for each state, free of any restriction to straight lines."""
        start = self.states / self.market.own_slope
        return np.asarray(minimize(lambda prices: -self.fee(prices), start, jac="3-point", tol=1e-9).x)

    def _intercepts(self, recommended: np.ndarray) -> np.ndarray:
        """What a firm would sell in each state at a price of 0, given its rivals' prices."""
        rivals = self.adoption_rate * recommended + (1 - self.adoption_rate) * self.uniform_price(recommended)
        return self.states + self.market.cross_slope * rivals

    def _profit_facing(self, own: np.ndarray | float, intercepts: np.ndarray) -> float:
        return float(self.chances @ ((own - self.market.cost) * (intercepts - self.market.own_slope * own)))


def random_problem(random: np.random.Generator, discount: float | None = None) -> VendorProblem:
    """A market within the papers' assumptions, with four unevenly spaced demand states."""
    states, chances = np.sort(random.uniform(70, 130, 4)), random.dirichlet(np.full(4, 5.0))
    mean, own_slope = float(chances @ states), random.uniform(0.5, 2)
    market = VendorMarket(
        mean_demand=mean,
        demand_variance=float(chances @ (states - mean) ** 2),
        own_slope=own_slope,
        cross_slope=own_slope * random.uniform(0.1, 0.8),
        cost=random.uniform(0, 10),
    )
    patience = random.uniform(0.1, 0.9) if discount is None else discount
    return VendorProblem(market, states, chances, random.uniform(0.1, 0.95), patience)
