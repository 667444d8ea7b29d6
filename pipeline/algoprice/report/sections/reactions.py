"""Reactions: who changes prices after whom, and the checks on that."""

from algoprice.report.charts import reactions as charts
from algoprice.report.page import Block, Heading, Paragraph, Section
from algoprice.report.study import Study
from algoprice.report.table import Column, Table, widened
from algoprice.report.wording import errors_note, number, p_value, rate

_PAIR = [Column("mover", "Mover"), Column("responder", "Responder")]


def section(study: Study) -> Section:
    verdicts = study.in_order(study.table("regressions", "verdicts"), "mover", "responder")
    if len(verdicts):
        verdicts = verdicts.assign(design=verdicts["design"].str.replace("_", "-"))
    columns = [*_PAIR, Column("verdict", "Verdict"), Column("design", "Design"), Column("reason", "Reason")]
    blocks = [
        Paragraph(
            "A seller reacts to a rival if it changes a product's price more often after the rival has changed that "
            "product's price, and not before. If its changes also run ahead of the rival's, the two may both be "
            "following costs or demand, and they are said only to move together. Timing cannot rule out a slow "
            "seller following the same news late, and no evidence of a reaction is not evidence of none."
        ),
        *charts.who_follows_whom(study),
        *study.notes("regressions", "reactions"),
        Table("verdicts", "The verdict on each pair", verdicts, columns, folded=len(verdicts) > 6),
        *_scheduled(study),
        *_lead_lag(study),
        *_placebos(study),
        *_pass_through(study),
    ]
    return Section("reactions", "Reactions", blocks)


def _scheduled(study: Study) -> list[Block]:
    table = _estimates(study, "scheduled")
    if table.frame.empty:
        return []
    method = Paragraph(
        "A scheduled seller moves at a time fixed in advance. This design (Brown and MacKay 2023, equation 1) compares "
        "a rival's changes around that time for products whose price the scheduled seller did and did not change."
    )
    figures = [*charts.cumulative_changes(study), *charts.event_study(study, "scheduled")]
    return [Heading("Around a scheduled seller's slot"), method, table, *figures]


def _lead_lag(study: Study) -> list[Block]:
    table = _estimates(study, "lead_lag")
    if table.frame.empty:
        return []
    method = Paragraph(
        "This design needs no schedule. It relates one seller's changes to a rival's earlier and later changes of the "
        "same product, net of each series' rate that week and of whatever moved all its prices in the same period."
    )
    return [Heading("Leads and lags of any change"), method, *charts.event_study(study, "lead_lag"), table]


def _estimates(study: Study, design: str) -> Table:
    tests = study.in_order(study.table("regressions", "reactions"), "mover", "responder")
    tests = tests[tests["design"] == design] if len(tests) else tests
    columns = [
        *_PAIR,
        Column("estimate", "Extra changes", ".3f", error="std_error"),
        Column("baseline", "Usual changes", ".3f"),
        Column("horizon_hours", "Within (hours)", rate),
        Column("holm_p", "Holm", p_value, group="p-value"),
        Column("pretrend_p", "Pre-trend", p_value, group="p-value"),
        Column("mover_changes", "Mover's changes", ",.0f"),
        Column("n", "N", ",.0f"),
        Column("verdict", "Verdict"),
    ]
    note = (
        "Extra changes of a responder's series for each change by the mover, beside the number usual in that time. "
        f"{errors_note(tests)} Holm's p-value allows for testing many pairs. A small pre-trend p-value means that the "
        "responder was already moving."
    )
    return Table(f"reactions_{design}", f"Reactions, {design.replace('_', '-')} design", tests, columns, note)


def _placebos(study: Study) -> list[Block]:
    placebos = study.in_order(study.table("dynamics", "placebos"), "mover", "responder")
    notes = study.notes("dynamics", "placebos")
    if placebos.empty:
        return [Heading("Placebos"), *notes] if notes else []
    placebos = placebos.assign(design=placebos["design"].str.replace("_", "-"))
    wide, shifts = widened(placebos, ["design", "mover", "responder"], "shift_weeks", ["estimate", "std_error"])
    columns = [
        Column(
            f"estimate {shift}",
            number(shift, "+.0f") if shift else "None",
            ".3f",
            error=f"std_error {shift}",
            group="Shift in weeks",
        )
        for shift in sorted(shifts, key=lambda shift: (shift != 0, shift))
    ]
    method = Paragraph(
        "The mover's changes are shifted by whole weeks and the regression is run again. A reaction should vanish; "
        "an estimate that survives points to a weekly routine or a price cycle."
    )
    note = "Extra changes for each change by the mover, with standard errors in brackets."
    table = Table(
        "placebos", "Placebo estimates", wide, [Column("design", "Design"), *_PAIR, *columns], note, folded=True
    )
    return [Heading("Placebos"), method, *notes, table]


def _pass_through(study: Study) -> list[Block]:
    times, matching = (
        study.in_order(study.table("dynamics", name), "mover", "responder")
        for name in ("response_times", "price_matching")
    )
    quartiles = {
        "median_hours": "Median",
        "lower_quartile_hours": "Lower quartile",
        "upper_quartile_hours": "Upper quartile",
    }
    hours = [Column(key, heading, rate, group="Hours to respond") for key, heading in quartiles.items()]
    rules = [
        Column("rule", "Rule"),
        Column("amount", "Amount", ".4g"),
        Column("share", "Seen", ".1f", scale=100, group="Share of changes (%)"),
        Column("chance", "By chance", ".1f", scale=100, group="Share of changes (%)"),
        Column("p_value", "p-value", p_value),
        Column("changes", "Changes", ",.0f"),
    ]
    landing = (
        "How often the responder's new price is exactly the mover's, or a fixed amount under it. The p-values are for "
        "one pair at a time. Matching prices is common in keen competition too."
    )
    return [
        Heading("How far and how fast"),
        Paragraph(
            "Pass-through is the slope of the responder's pricing rule: 1 means that a rival's 10% rise is followed by "
            "a rise of 10%. It is a response only where the pair's verdict is “reacts”; elsewhere it is co-movement."
        ),
        *charts.pass_through(study),
        *study.notes("dynamics", "pass_through"),
        Table("response_times", "Time to respond, for pairs that react", times, [*_PAIR, *hours]),
        _slopes(study),
        Table("price_matching", "Matching and undercutting", matching, [*_PAIR, *rules], landing, folded=True),
        *study.notes("dynamics", "price_matching"),
    ]


def _slopes(study: Study) -> Table:
    slopes = study.in_order(study.table("dynamics", "pass_through"), "mover", "responder")
    keys = ["mover", "responder", "verdict", "direction"]
    wide, horizons = widened(slopes, keys, "horizon_hours", ["estimate", "std_error"])
    columns = [
        Column(
            f"estimate {hours}",
            number(hours, "g"),
            ".2f",
            error=f"std_error {hours}",
            group="Hours since the mover's change",
        )
        for hours in sorted(horizons)
    ]
    note = (
        "Cumulative change in the responder's log price for each unit of the mover's, with standard errors in "
        "brackets. A negative horizon looks before the mover's change, where a true response is zero."
    )
    labels = [*_PAIR, Column("verdict", "Verdict"), Column("direction", "Changes")]
    return Table("pass_through", "Pass-through by horizon", wide, [*labels, *columns], note, folded=True)
