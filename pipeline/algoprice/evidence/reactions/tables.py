"""What the analysis of reactions stores."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable

SLOPES = StoredTable(
    "regressions",
    "slopes",
    "How far each seller's price follows each rival's, once it has had time to.",
    {
        "mover": Column("str", "The seller whose price changes."),
        "responder": Column("str", "The seller that may answer."),
        "slope": Column("float64", "The responder's change in log price for each unit of the mover's."),
        "std_error": Column("float64", "Its standard error."),
        "lower": Column("float64", "The lower end of its 95% interval."),
        "upper": Column("float64", "The upper end."),
        "basis": Column("str", "`net of cost`, or `timing`, on which a shared cost would raise the slope."),
        "verdict": Column("str", "The pair's verdict."),
    },
)
