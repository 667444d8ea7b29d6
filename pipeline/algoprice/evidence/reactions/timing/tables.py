"""What the timing designs store beside the reactions themselves."""

from algoprice.evidence.reactions.tables import BAND, ERROR, PAIR
from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable

SCHEDULED, LEAD_LAG = "scheduled", "lead_lag"  # the designs

_DESIGN = {"design": Column("str", "`scheduled` or `lead_lag`.")}

EVENT_STUDY = StoredTable(
    "regressions",
    "event_study",
    "When, around the mover's change, the responder's extra changes come.",
    {
        **_DESIGN,
        **PAIR,
        "first_hour": Column("float64", "The bin's first period, in hours after the mover's change."),
        "last_hour": Column("float64", "Its last period."),
        "hours": Column("float64", "Its length."),
        "estimate": Column("float64", "The extra changes in the bin, for each change by the mover."),
        "std_error": ERROR,
        **BAND,
    },
)
CURVES = StoredTable(
    "regressions",
    "reaction_curves",
    "The responder's changes through a scheduled mover's cycle (Brown and MacKay 2023, Figure 3).",
    {
        **PAIR,
        "hour": Column("float64", "Hours after the mover's slot opens."),
        "treated": Column("float64", "Changes per series so far, in cycles in which the mover changed the product."),
        "control": Column("float64", "The same in the other cycles."),
    },
)
PLACEBOS = StoredTable(
    "dynamics",
    "placebos",
    "The timing designs again, with the mover's changes shifted by whole weeks.",
    {
        **_DESIGN,
        **PAIR,
        "shift_weeks": Column("int64", "How many weeks later the mover's changes are put. 0 is the real estimate."),
        "estimate": Column("float64", "The responder's extra changes for each shifted change."),
        "std_error": ERROR,
        "p_value": Column("float64", "For the estimate being zero."),
        **BAND,
        "holm_p": Column("float64", "The same after Holm's adjustment, across all the design's placebos."),
        "n": Column("int64", "Observations."),
    },
)
RESPONSE_TIMES = StoredTable(
    "dynamics",
    "response_times",
    "How soon the extra changes come, for the pairs that react.",
    {
        **PAIR,
        "median_hours": Column("float64", "The time by which half of them have come."),
        "lower_quartile_hours": Column("float64", "The time by which a quarter have."),
        "upper_quartile_hours": Column("float64", "The time by which three quarters have."),
        "median_lower": Column("float64", "The lower end of the median's 95% interval."),
        "median_upper": Column("float64", "The upper end."),
    },
)
