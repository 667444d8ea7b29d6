"""Brown and MacKay (2025): the optimal linear rule (Section 5.2), and the proof of Proposition 5."""

import numpy as np

from algoprice.charts import Line, Plot
from algoprice.replication.brown_mackay_examples import PAPER_2025, SPEED, firm_plots, rises, singh_vives, span
from algoprice.replication.results import Figure, Findings, Row, claim, misprint, numbers
from algoprice.theory.coercive.equilibrium import coercion
from algoprice.theory.coercive.linear_rule import LinearRule, linear_rule
from algoprice.theory.solution import price_series

_CASES = [(d, speed) for d in (0.5, 1, 2) for speed in (0, 0.5, 1)]
_PROOF = "Proof of Proposition 5"


def replicate() -> Findings:
    market, speeds = singh_vives(), np.linspace(0, 1, 21)
    rules = [linear_rule(market, speed=speed) for speed in speeds]
    prices, profits = (np.array([rule.table[measure] for rule in rules]) for measure in ("price", "profit"))
    half, full = rules[10], rules[-1]
    triggered = coercion(market).profits["b"]
    rows = [
        *numbers(
            "Section 5.3", [f"b's best price at α = {speed}" for speed in (0.5, 1)], "1.33 1.73", prices[10::10, 1]
        ),
        claim(
            "Section 5.2",
            "Prices under the linear rule",
            "rise with α, above Bertrand and below collusion, and a's ends lower",
            f"a's {span(prices[:, 0])}, b's {span(prices[:, 1])}",
            holds=rises(prices) and bool(prices.min() > 1 and prices.max() < 2 and prices[-1, 0] < prices[-1, 1]),
        ),
        claim(
            "Section 5.2",
            "Profits under the linear rule",
            "a's rises past the collusive one; b's is not monotonic, and at α = 1 above that under the trigger rule",
            f"a's {span(profits[:, 0])}; b's peaks at {profits[:, 1].max():.3f} and ends at {profits[-1, 1]:.3f}",
            holds=rises(profits[:, 0])
            and bool(profits[-1, 0] > 1 and triggered < profits[-1, 1] < profits[:, 1].max()),
        ),
    ]
    tried = np.linspace(0.2, 2.4, 111)
    perceived = {"α = 0, Bertrand": simultaneous(), "α = 0.5": half, "α = 1": full}
    curves = [Line(name, tried, rule.perceived_profit(tried)) for name, rule in perceived.items()]
    figures = [
        Figure(
            "Figure 7", "Prices and profits under the linear rule", firm_plots(SPEED, speeds, [market], prices, profits)
        ),
        Figure(
            "Figure 8",
            "Profit as the naive rival sees it",
            [Plot("Price of b", "Profit of b", [*curves], y_range=(0, 1))],
        ),
    ]
    return Findings(PAPER_2025, [*rows, *_proof(), _footnote_25(full)], figures)


def simultaneous() -> LinearRule:
    """The benchmark for learning: firm a stays at the Bertrand price, and has no time to react."""
    market = singh_vives()
    return LinearRule(market, price_series(market, market.solve("bertrand").prices.to_numpy()), (), "a", 0.0)


def _proof() -> list[Row]:
    """The printed formulas, against our numerical solution at each of ``_CASES``."""
    d, alpha = np.array(_CASES).T
    rules = [linear_rule(singh_vives(closeness), speed=speed) for closeness, speed in _CASES]
    prices, slopes = np.array([rule.prices for rule in rules]), np.array([rule.slope for rule in rules])
    denominator, tail = 2 * (1 - alpha) * d**2 + 4 * d + 1, (alpha + 5) * d * (d + 1)
    gap = np.abs(prices.T - np.array([6 * d + 2, (2 + 2 * tail) / (2 * d + 1)]) / denominator).max()
    printed, mended = ((2 * d + 1) * (3 * d + 1) / (tail + end) for end in (-1, 1))
    around = np.array([rule.perceived_profit(rule.prices["b"] * np.linspace(0, 2, 41)) for rule in rules])
    return [
        claim(
            _PROOF,
            "Target prices, at nine pairs of d and α",
            "the closed forms",
            f"largest gap {gap:.6f}",
            holds=bool(gap < 1e-6),
        ),
        misprint(
            "Equation A-9",
            "Denominator of the rule's slope",
            "(α + 5)d(d + 1) − 1",
            "(α + 5)d(d + 1) + 1",
            confirmed=np.allclose(slopes, mended) and not np.isclose(slopes, printed).any(),
            cause="The slope is the ratio of the two target prices printed just above it, which needs + 1.",
        ),
        misprint(
            _PROOF,
            "b's perceived profit",
            "rises above the target and falls below it",
            "rises below the target and falls above it",
            confirmed=rises(around[:, :21], 1) and rises(-around[:, 20:], 1),
            cause="The signs in the proof's last lines are reversed. The proposition itself has them right.",
        ),
    ]


def _footnote_25(rule: LinearRule) -> Row:
    slopes = [linear_rule(singh_vives(intercept=shock)).slope for shock in (0.5, 1.5)]
    ours = "slope {:.4f} at 0.5, and {:.4f} at 1.5".format(*slopes)
    what = "If a sees the demand intercept, its linear rule"
    return claim("Footnote 25", what, "is unchanged", ours, holds=np.allclose(slopes, rule.slope))
