"""What the cross-check stores."""

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

CROSSCHECK = StoredTable(
    "crosscheck",
    "crosscheck",
    "algoprice's estimates beside other libraries', on a sample of the panel if it is large.",
    {
        "regression": Column("str", "Which regression."),
        "library": Column("str", "`pyfixest` or `linearmodels`."),
        "quantity": Column("str", "`n`, `estimate` or `std_error`."),
        "term": Column("str", "The seller or the effect that it belongs to."),
        "ours": Column("float64", "algoprice's value."),
        "theirs": Column("float64", "The library's."),
        "difference": Column("float64", "The absolute difference."),
    },
)
SAMPLED = StoredValue("crosscheck", "sampled", "Whether the check ran on a sample of the panel.")
OBSERVATIONS = StoredValue("crosscheck", "observations", "The observations that it ran on.")
TOLERANCE = StoredValue("crosscheck", "tolerance", "The largest difference allowed.")
LARGEST_DISAGREEMENT = StoredValue("crosscheck", "largest_disagreement", "The largest difference found.")
RESOLUTION = StoredValue("crosscheck", "resolution", "Differences below this are stored as zero.")
