"""Brown and MacKay (2025): a naive rival that learns against the linear rule (Section 5.3 and Table A-1)."""

import numpy as np

from algoprice.charts import Line, Map, Plot
from algoprice.replication.brown_mackay_2025.linear import simultaneous
from algoprice.replication.brown_mackay_examples import PAPER_2025, SPEED, singh_vives
from algoprice.replication.results import Figure, Findings, Row, claim, not_replicable, numbers, resting_on
from algoprice.theory.coercive.linear_rule import LinearRule, gradient_learning, linear_rule

_STEPS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2)
_STARTS = np.linspace(0, 2, 1000, endpoint=False)
_PERCENTILES = (10, 25, 50, 75, 90)
_STATISTICS = ("mean", "minimum", *(f"{rank}th percentile" for rank in _PERCENTILES), "maximum")
_TABLE_A1 = {
    0.01: (
        "27.8 3 16 23 30 35 36 37",
        "13.1 3 8 11 14 16 17 17",
        "7.7 3 6 7 8 9 9 9",
        "6.7 3 5 5 8 8 9 9",
        "7.1 3 4 7 7 8 8 10",
        "8.3 3 6 7 9 10 10 10",
    ),
    0.001: (
        "45.2 3 33 40 48 52 54 55",
        "20.2 3 15 18 21 23 24 24",
        "10.6 3 9 10 11 12 12 12",
        "9.4 6 8 9 10 10 10 10",
        "10.6 6 8 10 11 11 12 14",
        "12.4 7 10 12 13 13 15 15",
    ),
    0.0001: (
        "62.6 3 51 58 65 70 71 72",
        "27.4 4 23 25 28 30 31 31",
        "13.4 6 12 13 14 14 15 15",
        "12.9 8 10 13 14 14 14 14",
        "14.3 9 12 14 15 15 15 17",
        "16.8 11 13 16 16 19 19 19",
    ),
}
_INFERRED = (
    "The paper leaves three details of learning unstated, and we inferred them from Table A-1 itself: the starts are "
    "0.002 apart, the second guess is the first plus 0.05, and neither guess counts as having converged."
)
_LARGEST_MOVE = 0.1
_PERIOD, _STEP, _PRICE = "Period", "Step size λ", "Price of b"


def replicate() -> Findings:
    full = linear_rule(singh_vives())
    parts = [_table_a1(full), _figure_9(), _figure_10(full), _figure_11(), _figure_a12(full), _figure_a13(full)]
    inferred = resting_on("inferred", _INFERRED, (row for rows, _ in parts for row in rows))
    return Findings(PAPER_2025, inferred, [one for _, some in parts for one in some])


def _mean_periods(rule: LinearRule, steps: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each step size, the mean time to come within 0.1% of the target. NaN if some start never does."""
    runs = gradient_learning(rule, np.tile(starts, len(steps)), np.repeat(steps, len(starts)), periods=80)
    return runs.periods_to_converge().reshape(len(steps), -1).mean(axis=1)


def _table_a1(rule: LinearRule) -> tuple[list[Row], list[Figure]]:
    runs, rows = [gradient_learning(rule, _STARTS, step) for step in _STEPS], []
    for tolerance, lines in _TABLE_A1.items():
        for step, run, printed in zip(_STEPS, runs, lines, strict=True):
            periods = run.periods_to_converge(tolerance)
            ours = [periods.mean(), *np.percentile(periods, [0, *_PERCENTILES, 100])]
            whats = [f"Periods to within {100 * tolerance:g}% at λ = {step:g}: {name}" for name in _STATISTICS]
            rows += numbers("Table A-1", whats, printed, ours)
    slowest = min(run.periods_to_converge(0.01).max() for run in runs)
    what = "Longest time to within 1%, at the best λ"
    return [*rows, *numbers("Footnote 24", [what], "9", [slowest])], []


def _figure_9() -> tuple[list[Row], list[Figure]]:
    rule = linear_rule(singh_vives(), speed=0.7)
    run = gradient_learning(rule, 0.5, 0.2, periods=50)
    rival, periods = run.prices[0, :30], np.arange(30)
    times = (periods[:, None] + [0, 1 - rule.speed, 1 - rule.speed, 1]).ravel()
    own = np.column_stack([np.full(30, rule.prices["a"]), rule.response(rival)]).repeat(2)
    prices = np.column_stack([own, rival.repeat(4)])
    flows = rule.market.profits(prices).reshape(30, 4, 2)
    profits = (1 - rule.speed) * flows[:, 0] + rule.speed * flows[:, -1]
    plots = [
        Plot(_PERIOD, name, [Line("Firm a (algorithm)", x, values[:, 0]), Line("Firm b", x, values[:, 1])])
        for name, x, values in (("Price", times, prices), ("Profit", periods + 1, profits))
    ]
    cause = (
        "The paper gives neither the starting price nor how near counts. From 0.5, we come within 1% in period "
        f"{run.periods_to_converge(0.01)[0]:.0f}."
    )
    row = not_replicable("Section 5.3", "Periods to equilibrium in Figure 9", printed="about 20", cause=cause)
    return [row], [Figure("Figure 9", "One run of learning, at α = 0.7 and λ = 0.2", plots)]


def _figure_10(rule: LinearRule) -> tuple[list[Row], list[Figure]]:
    games, plots, slowest = {"Simultaneous": simultaneous(), "Linear rule": rule}, [], []
    for step in (0.2, 0.6):
        runs = {name: gradient_learning(game, np.linspace(0.2, 2, 7), step) for name, game in games.items()}
        lines = [Line(name, np.arange(1, 41), path[:40]) for name, run in runs.items() for path in run.prices]
        plots.append(Plot(_PERIOD, _PRICE, [*lines], f"λ = {step}"))
        slowest += [run.periods_to_converge().mean() for run in runs.values()]
    row = claim(
        "Section 5.3",
        "Against the linear rule, rather than a simultaneous rival, learning is",
        "slower at λ = 0.2 and faster at λ = 0.6",
        "{1:.0f} periods against {0:.0f}, and {3:.0f} against {2:.0f}".format(*slowest),
        holds=bool(slowest[1] > slowest[0] and slowest[3] < slowest[2]),
    )
    return [row], [Figure("Figure 10", "Learning from seven starting prices", plots)]


def _figure_11() -> tuple[list[Row], list[Figure]]:
    speeds, steps = np.linspace(0, 1, 11), np.linspace(0.2, 1.2, 51)
    means = np.array([_mean_periods(linear_rule(singh_vives(), speed=speed), steps, _STARTS[::10]) for speed in speeds])
    best = np.nanmin(means, axis=1)
    row = claim(
        "Section 5.3",
        "At each of 11 speeds, mean periods to within 0.1% at the best λ",
        "under 10",
        f"{best.min():.1f} to {best.max():.1f}",
        holds=bool(best.max() < 10),
    )
    plot = Plot(SPEED, _STEP, [Map("Mean periods", speeds, steps, means.T)])
    caption = "Periods to come within 0.1% of the target, from 100 starts; blank where some take 70 or more"
    return [row], [Figure("Figure 11", caption, [plot])]


def _figure_a12(rule: LinearRule) -> tuple[list[Row], list[Figure]]:
    steps, games = np.linspace(0.2, 1.2, 21), {"Simultaneous": simultaneous(), "Linear rule": rule}
    lines = [Line(name, steps, _mean_periods(game, steps, _STARTS[::4])) for name, game in games.items()]
    caption = "Periods to come within 0.1% of the target, from 250 starts, by step size"
    return [], [Figure("Figure A-12", caption, [Plot(_STEP, "Mean periods", [*lines])])]


def _figure_a13(rule: LinearRule) -> tuple[list[Row], list[Figure]]:
    periods = np.arange(1, 201)
    runs = {
        f"σ = {std}": gradient_learning(rule, np.ones(1000), periods=200, shock_std=std, largest_move=_LARGEST_MOVE)
        for std in (0.05, 0.1, 0.5)
    }
    target = Line("Target", periods[[0, -1]], [rule.prices["b"]] * 2, "reference")
    one = [Line(name, periods, run.prices[0]) for name, run in runs.items()]
    mean = [Line(name, periods, run.prices.mean(axis=0)) for name, run in runs.items()]
    ends = np.array([run.prices[:, -1].mean() for run in runs.values()])
    row = not_replicable(
        "Section 5.3",
        "Mean price of b under demand shocks with σ of 0.05, 0.1 and 0.5",
        printed="converges to the target",
        cause="Two close prices give a wild estimate of the gradient, and the paper does not say how it limits the "
        "step that follows. With moves of at most {} the means after 200 periods are {:.2f}, {:.2f} and {:.2f}, "
        "against a target of {:.2f}.".format(_LARGEST_MOVE, *ends, rule.prices["b"]),
    )
    plots = [Plot(_PERIOD, _PRICE, [target, *one], "One run"), Plot(_PERIOD, _PRICE, [target, *mean], "Mean of 1,000")]
    return [row], [Figure("Figure A-13", f"Learning under demand shocks, with moves of at most {_LARGEST_MOVE}", plots)]
