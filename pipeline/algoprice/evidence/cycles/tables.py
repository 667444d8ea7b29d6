"""What the analysis of price cycles stores."""

from dataclasses import dataclass
from enum import StrEnum

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

LEADER_LEVEL = 0.05  # of the test that a seller leads by chance


class Pattern(StrEnum):
    """What the screen made of a series."""

    SAWTOOTH = "sawtooth"  # large rises, each undone by small cuts
    DAILY = "daily"  # rises and cuts at set times of day
    TOO_SHORT = "too short"  # shaped like a sawtooth, but with too few rises to show that it repeats
    NONE = "none"
    TOO_FEW_CHANGES = "too few changes"


MARKET_CYCLES = StoredValue(
    "dynamics",
    "market_cycles",
    "Whether price cycles are a main fact: the series that cycle are a fifth of all, or make a third of all changes.",
)
CYCLE_SUMMARY = StoredValue(
    "dynamics",
    "cycle_summary",
    "For all sellers together: `series` and `markets` (products), how many of each are `cycling_series` and "
    "`cycling_markets`, and the `sampled_markets` in which restorations were compared. For the cycling series, the "
    "commonest `pattern`, the median `cycle_hours`, `restorations_per_day` and `amplitude`, and the `share_of_cuts`. "
    "`too_short` says that many series look like part of a cycle, but the panel is too short to see it repeat.",
)


@dataclass(frozen=True)
class CycleSummary:
    """The fields of ``CYCLE_SUMMARY``."""

    series: int
    markets: int
    cycling_series: int
    cycling_markets: int
    sampled_markets: int
    too_short: bool
    pattern: str = Pattern.NONE
    cycle_hours: float | None = None
    restorations_per_day: float | None = None
    amplitude: float | None = None
    share_of_cuts: float | None = None


CYCLES = StoredTable(
    "dynamics",
    "cycles",
    "Each seller's price cycles, and its place in their restorations. Medians are over its cycling series.",
    {
        "seller": Column("str", "The seller."),
        "cycling": Column("float64", "The share of its series that cycle."),
        "cycle_hours": Column("float64", "The median time from one restoration to the next."),
        "share_of_cuts": Column("float64", "The share of all its price changes that are cuts."),
        "lag_hours": Column(
            "float64",
            "How long after the earliest seller its typical outlet restores, in the same market. Blank if it keeps "
            "in step with no rival.",
        ),
        "lag_low_hours": Column("float64", "The lower quartile of that delay, over local restorations and rivals."),
        "lag_high_hours": Column("float64", "The upper quartile."),
        "amplitude": Column("float64", "The median restoration, as a fraction of the price before it."),
        "rises": Column("int64", "Its rises, in all series."),
        "cuts": Column("int64", "Its cuts, in all series."),
        "mean_rise": Column("float64", "Its mean rise, in log points."),
        "mean_cut": Column("float64", "Its mean cut, in log points."),
        "restorations": Column("int64", "Local restorations in which it and a rival both took part."),
        "starts": Column("float64", "The share of those that it started. A tie is shared."),
        "starts_by_chance": Column("float64", "The share that it would start if each outlet were as likely to."),
        "leader_p": Column("float64", "The p-value of its leading by chance, with Holm's adjustment across sellers."),
        "leader": Column(
            "bool", "Whether that p-value is under 0.05, it has a lag, and no other such seller is usually ahead."
        ),
        "first_rises": Column("int64", "The times that it restored before any rival in the market, followed or not."),
        "not_followed": Column("float64", "The share of those that no rival followed. Blank if there are under five."),
    },
)
CYCLING_MARKETS = StoredTable(
    "dynamics",
    "cycling_markets",
    "Each market (product) that cycles: at least a third of its series with enough changes to judge do.",
    {
        "product": Column("str", "The market."),
        "series": Column("int64", "Its series."),
        "cycling": Column("float64", "The share of them that cycle."),
        "cycle_hours": Column("float64", "The median length of their cycles."),
        "amplitude": Column("float64", "Their median restoration, as a fraction of the price before it."),
    },
)
CYCLING_KINDS = StoredTable(
    "dynamics",
    "cycling_kinds",
    "Where a product's name has a part with few values, such as the fuel: how much each kind cycles.",
    {
        "kind": Column("str", "That part of the name."),
        "series": Column("int64", "Its series."),
        "cycling": Column("float64", "The share of them that cycle."),
    },
)
CYCLING_SERIES = StoredTable(
    "dynamics",
    "cycling_series",
    "Each series that cycles.",
    {
        "seller": Column("str", "The seller."),
        "product": Column("str", "The product."),
        "outlet": Column("str", "The outlet, if there are any."),
        "pattern": Column("str", "The screen that it passed: `sawtooth`, or else `daily`."),
        "restorations": Column("int64", "Its restorations."),
        "cycle_hours": Column("float64", "The median time from one to the next."),
        "amplitude": Column("float64", "Its mean restoration, as a fraction of the price before it."),
        "rises": Column("int64", "Its rises."),
        "cuts": Column("int64", "Its cuts."),
    },
)
RESTORATIONS = StoredTable(
    "dynamics",
    "restorations",
    "The restorations in which many markets rose together. Times are on the sellers' clock.",
    {
        "start": Column("str", "When a tenth of the series that took part had risen."),
        "middle": Column("str", "When half had."),
        "peak": Column("str", "When the mean price in the cycling markets had made 95% of its rise."),
        "rise": Column("float64", "The rise in that mean from its trough, as a fraction."),
        "share": Column("float64", "The share of the series in cycling markets that took part."),
        "first_seller": Column(
            "str", "The seller that was first in the most markets, beyond its share of their outlets. Blank if none."
        ),
    },
)
LOCAL_RESTORATIONS = StoredTable(
    "dynamics",
    "local_restorations",
    "Each market's restorations in which two or more sellers took part. In a very large panel, a sample of markets, "
    "and in a long one each of those for a stretch of the time only.",
    {
        "product": Column("str", "The market."),
        "start": Column("str", "When the first rise was seen, on the sellers' clock."),
        "first_seller": Column("str", "Whose it was. Blank where the data cannot tell."),
        "sellers": Column("int64", "The sellers that took part."),
        "hours": Column("float64", "The time from the first rise to the last."),
    },
)
TYPICAL_CYCLE = StoredTable(
    "dynamics",
    "typical_cycle",
    "Each seller's mean price in the cycling markets, through the day or around a restoration.",
    {
        "seller": Column("str", "The seller."),
        "clock": Column("bool", "Whether `hours` is the time of day, and not the time from a restoration's middle."),
        "hours": Column("float64", "The time."),
        "price": Column("float64", "Log price, less the product's mean over all sellers and periods."),
    },
)
CYCLE_PATH = StoredTable(
    "dynamics",
    "cycle_path",
    "The mean price in the cycling markets, over the whole panel.",
    {
        "time": Column("str", "When each stretch opens, on the sellers' clock."),
        "price": Column("float64", "The geometric mean price, for a constant mix of products."),
    },
)
