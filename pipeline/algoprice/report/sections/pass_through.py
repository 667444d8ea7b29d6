"""How far and how fast one seller follows another: pass-through by horizon, response times and price matching."""

from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D

from algoprice.evidence.reactions.tables import ALL, CUTS, PASS_THROUGH, PRICE_MATCHING, REACTS, RISES
from algoprice.evidence.reactions.timing.tables import RESPONSE_TIMES
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import INK
from algoprice.report.render.figure import Figure, legend
from algoprice.report.render.page import Block, Heading, Paragraph
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.pair_panels import PAIR, clearest, hour_ticks, label_below, pair_panels, worded
from algoprice.report.stored import Study
from algoprice.text import number, p_value, rate


def pass_through_blocks(study: Study) -> list[Block]:
    times, matching = (
        study.in_order(study.table(table), "mover", "responder") for table in (RESPONSE_TIMES, PRICE_MATCHING)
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
        "one pair at a time. Matching is common in keen competition too, and a list price that both take up counts."
    )
    if study.table(PASS_THROUGH).empty and matching.empty:
        return [*study.notes("dynamics", "pass_through")]
    return [
        Heading("How far and how fast"),
        Paragraph(
            "A pass-through of 1 means that a rival's lasting 10% rise is followed by a rise of 10%. It is the slope "
            "of a pricing rule only where the responder reacts net of cost. Elsewhere it includes whatever moves both."
        ),
        *paths(study),
        *study.notes("dynamics", "pass_through"),
        Table("response_times", "Delay of the extra changes", times, [*PAIR, *hours]),
        _slopes(study),
        Table("price_matching", "Matching and undercutting", matching, [*PAIR, *rules], landing, folded=True),
        *study.notes("dynamics", "price_matching"),
    ]


def _slopes(study: Study) -> Table:
    slopes = worded(study.in_order(study.table(PASS_THROUGH), "mover", "responder"))
    keys = ["mover", "responder", "verdict", "basis", "direction"]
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
        "brackets. A negative horizon looks before the mover's change, where it is zero unless the mover follows too."
    )
    labels = [*PAIR, Column("verdict", "Verdict"), Column("basis", "Basis"), Column("direction", "Changes")]
    return Table("pass_through", "Pass-through by horizon", wide, [*labels, *columns], note, folded=True)


def paths(study: Study) -> list[Figure]:
    slopes = study.table(PASS_THROUGH)
    slopes = slopes[slopes["horizon_hours"] >= 0]
    reacting = slopes[slopes["verdict"] == REACTS]
    slopes = reacting if len(reacting) else slopes
    pairs, choice = clearest(study, slopes[(slopes["direction"] == ALL) & (slopes["horizon_hours"] > 0)])
    if pairs.empty:
        return []
    styles = {ALL: "-", RISES: "--", CUTS: ":"}

    def draw(canvas: Canvas) -> None:
        for axes, pair, colour in pair_panels(canvas, study, slopes, pairs):
            shared.zero_line(axes)
            for direction, path in pair.groupby("direction"):
                hours = path["horizon_hours"]
                axes.plot(
                    hours, path["estimate"], styles[str(direction)], color=colour if direction == ALL else INK, lw=1
                )
                if direction == ALL:
                    hour_ticks(axes, hours.min(), hours.max())
                    axes.fill_between(hours, path["lower"], path["upper"], color=colour, alpha=0.2, linewidth=0)
        label_below(canvas, "Hours since the mover's change", len(pairs))
        canvas.supylabel("Share of the change passed on")
        legend(canvas, {name.title(): Line2D([], [], color=INK, ls=style, lw=1) for name, style in styles.items()})

    note = (
        "The responder's cumulative change in log price for each unit of the mover's. The band is the "
        f"95% interval for all changes. {choice}"
    )
    height = shared.panels_height(len(pairs), 2, 1.5, 1.0)
    return [Figure("pass_through", "Pass-through of a rival's price change", draw, note, height)]
