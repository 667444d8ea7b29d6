"""Pricing frequency: who reprices how fast, on what schedule, and whether that changed."""

from algoprice.report.charts.frequency import frequency_over_time, hour_of_week, price_paths
from algoprice.report.page import Block, Heading, Paragraph, Section
from algoprice.report.study import Study
from algoprice.report.table import Column, Table
from algoprice.report.wording import rate


def section(study: Study) -> Section:
    blocks = [
        Paragraph(
            "Sellers that can change prices more often can respond to rivals that cannot. A seller is weekly or "
            "daily when its changes keep recurring in one window of the week or the day, and unscheduled otherwise. "
            "Sellers are then sorted into tiers of speed, which give the order of moves in the model. How often a "
            "seller does change prices is only a lower bound on how often it could."
        ),
        _technology(study),
        *study.notes("frequency", "sellers", "order"),
        *price_paths(study),
        *study.notes("frequency", "price_paths"),
        *hour_of_week(study),
        _daily_statistics(study),
        Heading("Changes of technology"),
        *_shifts(study),
    ]
    return Section("frequency", "Pricing frequency", blocks)


def _technology(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("tier", "Tier", ".0f"),
        Column("schedule", "Schedule"),
        Column("slot", "Slot"),
        Column("slot_share", "Changes in slot (%)", ".0f", scale=100),
        Column("median_hours_between_updates", "Median hours between updates", rate),
        Column("changes_per_day", "Changes per series-day", ".3f"),
        Column("changes", "Changes", ",.0f"),
        Column("observations", "Observations", ",.0f"),
    ]
    note = (
        f"Tier 0 is the slowest. Slots are on the sellers' clock ({study.value('frequency', 'timezone')}). Hours "
        "between updates follow Brown and MacKay (2023): the time from one day's last change of any price to the "
        "first change on the next day with one, so a seller with many series looks faster on this measure."
    )
    return Table("frequency", "Pricing technology", study.in_order(study.table("frequency", "sellers")), columns, note)


def _daily_statistics(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("products", "Series", ",.1f"),
        Column("observations_per_product", "Observations per series", ".1f"),
        Column("mean_price", "Mean", ",.2f", group="Price"),
        Column("price_p10", "10th percentile", ",.2f", group="Price"),
        Column("price_p90", "90th percentile", ",.2f", group="Price"),
        Column("mean_absolute_change", "Mean size", ",.2f", group="Price changes"),
        Column("changes_per_product", "Per series", ".3f", group="Price changes"),
        Column("share_with_change", "Series with one (%)", ".1f", scale=100, group="Price changes"),
    ]
    note = (
        "Means over days. Prices are in the units of the data. Sellers list different products, so these mean prices "
        "do not compare like with like: the section on price levels does."
    )
    frame = study.in_order(study.table("frequency", "daily_statistics"))
    return Table("daily_statistics", "Daily statistics", frame, columns, note)


def _shifts(study: Study) -> list[Block]:
    columns = [
        Column("seller", "Seller"),
        Column("date", "Date"),
        *(Column(when, when.title(), group="Schedule") for when in ("before", "after")),
        *(
            Column(f"changes_per_day_{when}", when.title(), ".3f", group="Changes per series-day")
            for when in ("before", "after")
        ),
        *(
            Column(f"premium_{when}", when.title(), ".3f", error=f"premium_{when}_std_error", group="Log premium")
            for when in ("before", "after")
        ),
        Column("relative_to", "Against", group="Log premium"),
    ]
    note = "Standard errors are in brackets. A premium that moves with a shift need not have been moved by it."
    shifts = study.in_order(study.table("dynamics", "technology_changes"))
    figure = frequency_over_time(study)
    return [
        *(
            [Paragraph("No lasting shift in any seller's pricing frequency was found.")]
            if figure and shifts.empty
            else []
        ),
        *study.notes("frequency", "technology"),
        *study.notes("dynamics", "technology"),
        *figure,
        Table("technology_changes", "Shifts in pricing frequency", shifts, columns, note),
    ]
