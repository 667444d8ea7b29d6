"""What the analysis of reactions stores, and the words that its tables use."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

REACTS, TOGETHER, NO_EVIDENCE, TOO_LITTLE = "reacts", "moves together", "no evidence", "too little data"
TIMING, NET_OF_COST = "timing", "net of cost"  # the bases of a verdict
BY_PRODUCT, ROUNDS = "by_product", "rounds"  # the designs on the sizes of changes
ALL, RISES, CUTS = "all", "rises", "cuts"
COST_FILE, OTHER_MARKETS = "cost series", "other local markets"
GRAVE = "order_or_cost"  # the code of a warning that belongs beside the headline

PAIR = {
    "mover": Column("str", "The seller whose price changes."),
    "responder": Column("str", "The seller that may answer."),
}
BAND = {
    "lower": Column("float64", "The lower end of its 95% interval."),
    "upper": Column("float64", "The upper end."),
}
ERROR = Column("float64", "Its standard error.")
_BASIS = Column("str", "`net of cost`, or `timing`, on which a seller that follows a shared cost late looks the same.")
_VERDICT = Column("str", "The pair's verdict.")
_ERRORS = Column("str", "How the standard errors were computed.")
_SIZE_DESIGN = Column("str", "`by_product`, net of what moves all of a seller's prices, or `rounds`, which keeps that.")

REACTIONS = StoredTable(
    "regressions",
    "reactions",
    "Each design's test of each pair. A design on the sizes of changes has a row only where it gives the verdict.",
    {
        "design": Column("str", "`scheduled` or `lead_lag`, on timing; `by_product` or `rounds`, on sizes."),
        **PAIR,
        "estimate": Column("float64", "The responder's extra changes for each change by the mover. Blank on sizes."),
        "std_error": ERROR,
        "p_value": Column("float64", "For the estimate being zero."),
        "pretrend_p": Column("float64", "For the responder's rate being the usual one before the mover's change."),
        "n": Column("int64", "Observations."),
        **BAND,
        "holm_p": Column("float64", "`p_value` after Holm's adjustment across the design's pairs."),
        "verdict_p": Column(
            "float64",
            "The p-value that decides the verdict: the larger of `p_value` and one that allows for rare changes and "
            "for products that move as one, after Holm's adjustment. On sizes, that of the pass-through that comes "
            "in a seen order.",
        ),
        "jump_p": Column("float64", "For the rate being no higher after the mover's change than just before it."),
        "same_period": Column("float64", "The extra changes in the very period of the mover's change."),
        "same_period_p": Column("float64", "For those being zero."),
        "baseline": Column("float64", "The responder's usual number of changes within the horizon."),
        "horizon_hours": Column("float64", "The time after the mover's change that the test covers."),
        "mover_changes": Column("int64", "The mover's changes while the responder is observed."),
        "clusters": Column("float64", "The effective number of clusters."),
        "errors": _ERRORS,
        "verdict": Column("str", "`reacts`, `moves together`, `no evidence` or `too little data`."),
        "reason": Column("str", "The verdict's reason, in a sentence."),
        "basis": _BASIS,
        "decides": Column("bool", "Whether this row gives the pair's verdict."),
    },
)
VERDICTS = StoredTable(
    "regressions",
    "verdicts",
    "One verdict for each ordered pair, with all designs weighed.",
    {
        **PAIR,
        "verdict": REACTIONS.columns["verdict"],
        "design": Column("str", "The design that gives it."),
        "estimate": REACTIONS.columns["estimate"],
        "reason": REACTIONS.columns["reason"],
        "basis": _BASIS,
    },
)
SLOPES = StoredTable(
    "regressions",
    "slopes",
    "How far each seller's price follows each rival's, once it has had time to, with its other rivals' held fixed.",
    {
        **PAIR,
        "slope": Column("float64", "The responder's change in log price for each unit of the mover's."),
        "std_error": ERROR,
        **BAND,
        "at_once": Column("float64", "The part of it that comes before the order can be seen, and may run either way."),
        "basis": Column("str", "`net of cost`, or `timing`, on which a shared cost would raise the slope."),
        "verdict": _VERDICT,
        "design": _SIZE_DESIGN,
        "horizon_hours": Column("float64", "The time that it is given: 72 hours, or what the panel allows."),
        "median_hours": Column(
            "float64", "The time by which half has come. Blank unless the slope is clearly positive."
        ),
        "slope_in_rounds": Column(
            "float64",
            "Blank unless the responder follows the mover's chain-wide rounds, but not its changes in one market. Then "
            "it is the slope in those rounds, which a shared cost would raise, and `slope` is that of the rest.",
        ),
    },
)
ANSWERS = StoredTable(
    "regressions",
    "answers",
    "Who answers whom more: both directions of each pair, with rises apart from cuts.",
    {
        **PAIR,
        "direction": Column("str", "Which changes are answered: `all`, `rises` or `cuts`."),
        "estimate": Column("float64", "The share of the mover's change that the responder is seen to follow after it."),
        "std_error": ERROR,
        "reverse": Column("float64", "The same with the two sellers' parts exchanged."),
        "reverse_std_error": ERROR,
        "difference_p": Column("float64", "For the two being equal, after Holm's adjustment across pairs."),
        "basis": _BASIS,
        "design": _SIZE_DESIGN,
    },
)
REPRICING_ROUNDS = StoredTable(
    "regressions",
    "rounds",
    "For sellers that reprice much of their range at once, how often and how soon a rival's round comes next.",
    {
        **PAIR,
        "direction": Column("str", "`rises` or `cuts`."),
        "rounds": Column("int64", "The mover's rounds in this direction while the responder is observed."),
        "followed": Column("float64", "The share with a like round by the responder within 72 hours, before the next."),
        "median_hours": Column("float64", "The median delay of those."),
        "leads": Column(
            "bool",
            "Whether four in five are followed, in under half the delay the other way round, and sooner than rounds "
            "at random times would be.",
        ),
    },
)
PASS_THROUGH = StoredTable(
    "dynamics",
    "pass_through",
    "How much of a rival's change in price a seller has followed by each horizon.",
    {
        **PAIR,
        "verdict": _VERDICT,
        "direction": Column("str", "Which of the mover's changes: `all`, `rises` or `cuts`."),
        "horizon_hours": Column("float64", "Hours since the mover's change. A negative horizon looks before it."),
        "estimate": Column("float64", "The responder's cumulative change in log price for each unit of the mover's."),
        "std_error": ERROR,
        "p_value": Column("float64", "For the estimate being zero."),
        **BAND,
        "asymmetry_p": Column("float64", "For rises and cuts being followed alike."),
        "n": Column("int64", "Observations."),
        "errors": _ERRORS,
        "basis": SLOPES.columns["basis"],
        "design": _SIZE_DESIGN,
    },
)
RESPONSES = StoredTable(
    "regressions",
    "responses",
    "The regressions behind `slopes`, by horizon. The dynamics stage publishes them as `pass_through`.",
    PASS_THROUGH.columns,
)
PRICE_MATCHING = StoredTable(
    "dynamics",
    "price_matching",
    "How often a seller's new price is exactly a rival's, or a fixed amount under it.",
    {
        **PAIR,
        "rule": Column("str", "`match` or `undercut`."),
        "amount": Column("float64", "How far under the rival's price: the amount that most exceeds chance."),
        "share": Column("float64", "The share of the responder's new prices that land there."),
        "chance": Column("float64", "The share that would by chance, read off the rival's price some weeks away."),
        "p_value": Column("float64", "For the share being no more than chance, allowing for the search over amounts."),
        "holm_p": Column("float64", "The same after Holm's adjustment across the table."),
        "changes": Column("int64", "The responder's changes that were compared."),
    },
)
SIGNIFICANCE = StoredValue("regressions", "significance", "The level of the tests behind the verdicts.")
COST_CONTROL = StoredValue(
    "regressions", "cost_control", "What stands for costs: `cost series`, `other local markets`, or nothing."
)
