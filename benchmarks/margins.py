"""How often the test of asymmetry rejects symmetric pass-through, and how well it recovers planted asymmetry.

python -m benchmarks.margins [MARKETS]
"""

import sys
from dataclasses import replace

import pandas as pd

from algoprice.evidence.margins.cost_pass_through import cost_pass_through
from algoprice.report.findings.margins import for_their_size
from benchmarks.measure import print_table
from tests.evidence.margins.markets import Market

KINDS = {
    "A year, one daily cost": Market(),
    "Margins that drift": Market(drift=0.2, noise=0),
    "Margins that drift, with noise": Market(drift=0.1),
    "Ten weeks": Market(days=70),
    "A cost that changes once in ten days": Market(cost_moves=0.1),
    "A cost for each product": Market(own_costs=True),
    "Sticky prices": Market(reprices=0.25),
    "Weekday costs, weekly prices": Market(weekly=True),
    "Prices that cycle": Market(cycle=10),
    "Costs as an index": Market(same_units=False),
    "Costs dated three days late": Market(recorded="three days late"),
    "Weekly readings of a daily cost": Market(recorded="weekly readings"),
    "Weekly means, dated at the end": Market(recorded="weekly means"),
    "Monthly means, dated at the start, for three years": Market(days=1095, recorded="monthly means"),
    "Costs that spike, and small changes not made": Market(days=1095, spikes=True, least_change=4),
}


def pooled(market: Market, markets: int) -> pd.DataFrame:
    """The row for all sellers together, in each simulated market."""
    return pd.concat(cost_pass_through(market.panel(seed)).table.query("seller == ''") for seed in range(markets))


def claimed(rows: pd.DataFrame) -> pd.Series:
    """Where the asymmetry is significant, and is not put down to size."""
    return (rows["asymmetry_p"] < 0.05) & ~rows.apply(for_their_size, axis=1)


def row(market: Market, markets: int) -> list[str]:
    symmetric, planted = pooled(market, markets), pooled(replace(market, rise_days=1, fall_days=10), markets // 4)
    found = claimed(planted) & (planted["asymmetry"] > 0)
    return [
        f"{symmetric['pass_through'].mean():.2f}",
        f"{symmetric['before_date'].notna().mean():.0%}",
        f"{claimed(symmetric.dropna(subset='asymmetry_p')).mean():.1%}",
        f"{planted['asymmetry'].mean():.2f}",
        f"{found.mean():.0%}",
    ]


def main(markets: int) -> None:
    print(f"Planted asymmetry: {Market(rise_days=1, fall_days=10).asymmetry:.2f}")
    headings = ["Symmetric: pass-through", "Dates doubted", "Rejected at 5%", "Asymmetric: mean gap", "Detected"]
    print_table(["Market", *headings], ([name, *row(market, markets)] for name, market in KINDS.items()))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
