"""Brown and MacKay (2023), Section IV.B: the calibrated market, Tables 4 to 6 and the numbers in the text."""

import numpy as np
import pandas as pd

from algoprice.market.calibration.calibrate import calibrate
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.market import Equilibrium, Market
from algoprice.replication.results import Findings, Row, claim, number, numbers, resting_on, unexplained

_SELLERS = "ABCDE"
_ORDER = [["D", "E"], ["C"], ["B"], ["A"]]
_TEXT = "Section IV.B"
# These three are from the logs of the authors' replication package (openICPSR 151303). The paper rounds them.
_PRICE_INDEX = dict(zip(_SELLERS, [1, 1.0662, 1.0964, 1.2824, 1.3280], strict=True))
_SHARES = dict(zip(_SELLERS, [0.30735, 0.28724, 0.13136, 0.12503, 0.14901], strict=True))
_PACKAGE_PRICES = {"A": [1.8851, 1.8712, 2.1126, 2.3556, 2.4354], "D": [1.8078, 1.8522, 2.0005, 2.4098, 2.4172]}

_TABLE_4 = {
    "A": "-2.18 1.84 0.34 0.10 0.11",
    "B": "1.95 -2.83 0.39 0.12 0.12",
    "C": "0.71 0.77 -2.18 0.23 0.24",
    "D": "0.20 0.22 0.22 -1.77 0.27",
    "E": "0.17 0.18 0.18 0.22 -1.72",
}
_TABLE_5 = {
    "A": "1.77 0.282 6.5 1.85 0.314 7.9 4.5 22.0",
    "B": "1.81 0.314 7.6 2.00 0.275 8.1 10.1 6.4",
    "C": "1.92 0.136 3.8 2.02 0.138 4.2 5.1 11.1",
    "D": "2.33 0.121 4.8 2.37 0.124 5.0 1.9 4.5",
    "E": "2.41 0.147 6.2 2.45 0.150 6.4 1.7 3.8",
    "Aggregate": "1.97 1 28.9 2.07 1 31.7 5.2 9.6",
}
_TABLE_6 = {
    ("bertrand", "A"): "7.6 7.2 4.7 8.0 -3.3",
    ("bertrand", "B"): "7.0 6.9 4.7 7.7 -3.7",
    ("bertrand", "D"): "3.8 2.4 2.0 3.9 -1.8",
    ("bertrand", "E"): "4.1 2.5 2.0 4.6 -2.1",
    ("algorithmic", "A"): "10.8 22.0 8.3 14.6 -6.9",
    ("algorithmic", "B"): "14.5 4.7 7.2 12.6 -6.4",
    ("algorithmic", "D"): "8.7 0.2 3.1 4.9 -2.9",
    ("algorithmic", "E"): "9.6 3.6 4.6 6.2 -4.6",
}
_FOLLOWS_FROM_TABLE_6 = "This follows from the differences in the table's own figures."
_CONDUCTS = {"bertrand": "Bertrand", "algorithmic": "algorithmic"}


def authors_market() -> Market:
    """The market at the parameters in the logs of the authors' replication package."""
    masses = np.full((5, 5), 0.538686)
    masses[:3, :3] = 2.095365
    masses[:2, :2] = 11.441235
    np.fill_diagonal(masses, 0)
    demand = SpatialDemand(5.108212, 0.666249, masses, [0, 0.373083, 0.311822, 0.747207, 1])
    return Market(demand, 1.0, _SELLERS, _ORDER)


def replicate() -> Findings:
    market = authors_market()
    bertrand, algorithmic = market.solve("bertrand"), market.solve("algorithmic")
    rows = _text(bertrand, algorithmic)
    for seller, printed in _TABLE_4.items():
        whats = [f"Elasticity of {seller}'s sales in {other}'s price" for other in _SELLERS]
        rows += numbers("Table 4", whats, printed, algorithmic.elasticities.loc[seller])
    rows += _table_5(bertrand, algorithmic) + _table_6({"bertrand": bertrand, "algorithmic": algorithmic})
    targets = "The calibration's targets are those in the logs of the authors' package. The paper rounds them."
    parameters = "The demand parameters are those in the logs of the authors' package. The paper rounds them."
    rows = resting_on("package", targets, _calibration(algorithmic)) + resting_on("package", parameters, rows)
    return Findings("Brown and MacKay (2023)", rows, [])


def _spatial(outcome: Equilibrium) -> SpatialDemand:
    assert isinstance(outcome.market.demand, SpatialDemand)
    return outcome.market.demand


def _largest_share(outcome: Equilibrium) -> float:
    """The most that a seller takes of a segment that it shares, before clipping."""
    return float(_spatial(outcome).segments.split(outcome.prices.to_numpy()).max())


def _calibration(authors: Equilibrium) -> list[Row]:
    """Our own calibration to the paper's targets. Every other row is at the authors' parameters."""
    bound = _largest_share(authors)
    ours, theirs = (
        calibrate(_PRICE_INDEX, _SHARES, _ORDER, segment_bound=share).market.solve("algorithmic")
        for share in (0.95, bound)
    )
    cause = (
        f"The authors penalise a segment share above 0.95, and end at {bound:.4f}; we hold it to 0.95. With the bound "
        f"at {bound:.4f} we get v = {_spatial(theirs).value:.3f} and τ = {_spatial(theirs).travel_cost:.3f}."
    )
    whats = [f"Calibrated afresh: {what}" for what in ("value v", "travel cost τ", "mean markup")]
    found = [_spatial(ours).value, _spatial(ours).travel_cost, ours.average_price]
    tighter = calibrate(_PRICE_INDEX, _SHARES, _ORDER, segment_bound=0.9).market
    markup, effect = (
        (result := tighter.solve("algorithmic")).average_price,
        result.change_from(tighter.solve("bertrand")),
    )
    return [
        *numbers(_TEXT, whats, "5.11 0.67 2.07", found, cause=cause),
        claim(
            _TEXT,
            "The 95% bound on segment shares, in footnote 44",
            "it hardly affects the estimates",
            f"a bound of 90% moves the mean markup from {ours.average_price:.2f} to {markup:.2f}, and makes the price "
            f"effect {effect.price:.1f}%",
            holds=abs(markup / ours.average_price - 1) < 0.05,
            cause="The bound binds, and it sets the level of markups, which the targets do not. "
            "The percentage effects of algorithmic pricing move much less.",
        ),
    ]


def _text(bertrand: Equilibrium, algorithmic: Equilibrium) -> list[Row]:
    demand, prices = _spatial(algorithmic), algorithmic.prices.to_numpy()
    travel = (
        (demand.value - prices) @ algorithmic.quantities - algorithmic.consumer_surplus
    ) / algorithmic.quantities.sum()
    effects = algorithmic.change_from(bertrand)
    lost_share_of_revenue = bertrand.surplus_change_from(algorithmic) / algorithmic.revenue
    check = bertrand.check()
    gains = check.table[check.table["deviation_gain"] > 0]
    deviations = [
        f"{row.Index} gains {row.deviation_gain:.1f}% by charging {row.deviation_price:.3f}"
        for row in gains.itertuples()
    ]
    return [
        number(_TEXT, "Mean realised travel cost", "0.61", travel),
        *numbers(_TEXT, ["Margin of A", "Margin of E"], "0.46 0.59", algorithmic.margins[["A", "E"]]),
        *numbers(
            _TEXT,
            [
                f"Effect of algorithms on {what}, %"
                for what in ("prices", "profit", "consumer surplus", "quantity", "welfare")
            ],
            "5.2 9.6 -4.1 -0.9 -0.3",
            [effects.price, effects.profit, effects.consumer_surplus, effects.quantity, effects.welfare],
        ),
        number(_TEXT, "Consumers' loss on $6 billion of revenue, $ billion", "0.3", 6 * lost_share_of_revenue),
        claim(
            _TEXT,
            "The Bertrand prices of Table 5",
            "they are an equilibrium",
            "; ".join(deviations) or "no seller gains from any deviation",
            holds=check.is_global,
            cause="They solve the linear demand of equation 25. On the segments behind it, where a share cannot fall "
            "below 0, a dear seller gains by giving up the shared segments, so the equilibrium is only local.",
        ),
    ]


def _table_5(bertrand: Equilibrium, algorithmic: Equilibrium) -> list[Row]:
    def line(outcome: Equilibrium, seller: str) -> np.ndarray:
        if seller in outcome.market.sellers:
            return outcome.table.loc[seller, ["price", "share", "profit"]].to_numpy()
        return np.array([outcome.average_price, outcome.shares.sum(), outcome.profits.sum()])

    columns = [f"{conduct} {what}" for conduct in _CONDUCTS.values() for what in ("markup", "share", "profit")]
    columns += ["change in markup, %", "change in profit, %"]
    rows = []
    for seller, printed in _TABLE_5.items():
        before, after = line(bertrand, seller), line(algorithmic, seller)
        ours = [*before, *after, *(100 * (after / before - 1))[[0, 2]]]
        rows += numbers("Table 5", [f"{seller}: {column}" for column in columns], printed, ours)
    return rows


def _table_6(before: dict[str, Equilibrium]) -> list[Row]:
    columns = ["merged firm's price", "merged firm's profit", "market price", "market profit", "consumer surplus"]
    rows, lines = [], {}
    for (conduct, partner), printed in _TABLE_6.items():
        after = before[conduct].market.merge("C", partner).solve(conduct, saturate=False)
        merged, market = after.change_from(before[conduct], ["C", partner]), after.change_from(before[conduct])
        lines[conduct, partner] = [merged.price, merged.profit, market.price, market.profit, market.consumer_surplus]
        whats = [f"C with {partner}, {_CONDUCTS[conduct]}: {column}, %" for column in columns]
        cause, established = _merger_cause(after, partner)
        line = numbers("Table 6", whats, printed, lines[conduct, partner], cause=cause)
        rows += line if established else unexplained(line)
    table = pd.DataFrame.from_dict(lines, orient="index", columns=columns).set_axis(pd.MultiIndex.from_tuples(lines))
    whats = [f"Mean of the four mergers: merged firm's price, {name}, %" for name in _CONDUCTS.values()]
    means = [table.loc[conduct, columns[0]].mean() for conduct in _CONDUCTS]
    summaries = numbers("Table 6", whats, "5.6 10.9", means, cause=_FOLLOWS_FROM_TABLE_6)
    summaries += _merger_statements(table.loc["algorithmic"].abs() > table.loc["bertrand"].abs())
    return rows + unexplained(summaries)


def _merger_statements(larger: pd.DataFrame) -> list[Row]:
    """The text's reading of Table 6. ``larger`` says which effects of each merger are larger under algorithms."""
    rows = []
    for column, partners in {**dict.fromkeys(larger, "A, B, D, E"), "merged firm's profit": "A, E"}.items():
        ours = ", ".join(larger.index[larger[column]])
        what = f"Mergers that algorithms magnify: {column}"
        rows.append(
            claim(
                "Table 6",
                what,
                f"C with {partners}",
                f"C with {ours}",
                holds=ours == partners,
                cause=_FOLLOWS_FROM_TABLE_6,
            )
        )
    return rows


def _merger_cause(after: Equilibrium, partner: str) -> tuple[str, bool]:
    """What is known about the gap between our linear solution and a line of Table 6, and whether that explains it."""
    known, established = "The authors' package finds merger prices by numerical search.", False
    if after.conduct == "bertrand" and partner in _PACKAGE_PRICES:
        theirs = dict(zip(_SELLERS, _PACKAGE_PRICES[partner], strict=True))
        if np.allclose(list(theirs.values()), after.prices, rtol=0, atol=1e-4):
            known = "Our prices agree with those of the authors' package to four decimals, so the gap lies in how "
            known += "they are summarised, which we have not reproduced."
        else:
            reply = after.market.solve("bertrand", fixed={s: p for s, p in theirs.items() if s != "A"}).prices["A"]
            known = "The prices in the authors' package, found by numerical search, are not mutual best replies: "
            known += f"A charges {theirs['A']} there, and its best reply is {reply:.4f}."
            established = True
    if after.region == "outside":
        known += f" Our solution leaves the linear region, with a segment share of {_largest_share(after):.2f}."
    return known, established
