"""Price cycles, and who leads their restorations."""

from matplotlib.figure import Figure as Canvas

from algoprice.evidence.cycles.tables import (
    CYCLE_PATH,
    CYCLES,
    CYCLING_KINDS,
    CYCLING_MARKETS,
    MARKET_CYCLES,
    RESTORATIONS,
    TYPICAL_CYCLE,
)
from algoprice.report.findings.cycles import dates, delay, description, order_of_rises, summary_of
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, LIGHT
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Fold, Heading, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.prices import lines_height, seller_legend, seller_lines, time_axis
from algoprice.report.stored import Study
from algoprice.text import duration, listed, p_value, sentences

_MOST_WAVES_DRAWN = 40
_MOST_ROWS = 200  # in a table of restorations or markets. The stored tables have them all.
_MOST_HOURS = 72  # on an axis, before it is in days


def section(study: Study) -> Section:
    return Section("cycles", "Price cycles", [*_blocks(study), *study.notes(CYCLES.stage, "cycles")])


def _blocks(study: Study) -> list[Block]:
    summary = summary_of(study)
    if not summary:
        return []
    if not summary.cycling_series:
        return [Paragraph("No series shows a repeated price cycle, over hours or over weeks.")]
    if not study.value(MARKET_CYCLES):
        line = Paragraph(f"Cycles are no main feature of this panel. {description(summary)}")
        return [line, Fold("Where prices cycle", [_sellers(study), *_where(study)])]
    when_and_what = sentences(dates(study), _kinds(study))
    return [
        Paragraph(
            f"{description(summary)} A market here is a product, and a restoration is the rise that opens a cycle. "
            "Reactions and price gaps are averages over the cycle, and the static model has no cycle in it."
        ),
        *([Paragraph(when_and_what)] if when_and_what else []),
        *figures(study),
        _sellers(study),
        *_leadership(study),
        Fold("Where prices cycle", _where(study)),
    ]


def _kinds(study: Study) -> str:
    """A sentence, if some kinds of product cycle and others hardly do."""
    kinds = study.table(CYCLING_KINDS)
    most = kinds["cycling"].max()
    cycling, still = (
        kinds.loc[which, "kind"] for which in (kinds["cycling"] >= most / 2, kinds["cycling"] < most / 10)
    )
    return f"Cycles are common in {listed(cycling)}, and rare or absent in {listed(still)}." if len(still) else ""


def figures(study: Study) -> list[Figure]:
    return [*_typical(study), *_path(study)]


def _typical(study: Study) -> list[Figure]:
    typical = study.table(TYPICAL_CYCLE)
    if typical.empty:
        return []
    by_clock = bool(typical["clock"].iloc[0])
    in_days = typical["hours"].max() > _MOST_HOURS
    points = typical.assign(x=typical["hours"] / (24 if in_days else 1), y=100 * typical["price"])

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        seller_lines(axes, study, points)
        axes.set_xlim(points["x"].min(), points["x"].max())
        if by_clock:
            hours = range(0, int(points["x"].max()) + 1, 3)
            axes.set_xticks(hours, [f"{hour:02}:00" for hour in hours])
            axes.set_xlabel("Time of day at which the period opens")
        else:
            shared.zero_line(axes, vertical=True)
            axes.set_xlabel(f"{'Days' if in_days else 'Hours'} from the middle of a restoration")
        axes.set_ylabel("Price against its mean (log points × 100)")
        seller_legend(canvas, study, points)

    note = "Mean prices in the cycling markets, each relative to its product's mean over all sellers and periods."
    title = "A typical day" if by_clock else "A typical cycle"
    return [Figure("typical_cycle", title, draw, note, lines_height(study, points) + 0.4)]


def _path(study: Study) -> list[Figure]:
    path, waves = study.table(CYCLE_PATH), study.table(RESTORATIONS)
    if len(path) < 2 or len(waves) > _MOST_WAVES_DRAWN:
        return []
    days = shared.days(path["time"])
    days += (days[1] - days[0]) / 2  # a mean stands at the middle of its stretch

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        for start, peak in zip(shared.days(waves["start"]), shared.days(waves["peak"]), strict=True):
            axes.axvspan(start, peak, color=LIGHT, linewidth=0)
        axes.plot(days, path["price"], color=ACCENT)
        time_axis(axes, days[0], days[-1])
        shared.few_ticks(axes, 5)
        axes.set_ylabel("Price, in the units of the data")

    note = "Each band runs from the start of a restoration to its peak." if len(waves) else ""
    return [Figure("restorations", "Mean price in the cycling markets", draw, note, 2.4)]


def _sellers(study: Study) -> Table:
    columns = [
        Column("seller", "Seller"),
        Column("cycling", "Series, %", ".0f", scale=100, group="Cycles"),
        Column("cycle_hours", "Length", duration, group="Cycles"),
        Column("amplitude", "Amplitude, %", ".1f", scale=100, group="Cycles"),
        Column("rises", "Number", ",d", group="Rises"),
        Column("mean_rise", "Mean, %", ".1f", scale=100, group="Rises"),
        Column("cuts", "Number", ",d", group="Cuts"),
        Column("mean_cut", "Mean, %", ".1f", scale=100, group="Cuts"),
        Column("share_of_cuts", "% of changes", ".0f", scale=100, group="Cuts"),
    ]
    note = "Length and amplitude are medians over the seller's cycling series. Rises and cuts are of all its series."
    return Table("cycles", "Cycles, rises and cuts by seller", study.in_order(study.table(CYCLES)), columns, note)


def _leadership(study: Study) -> list[Block]:
    table = study.table(CYCLES).query("restorations > 0 or first_rises > 0").sort_values("lag_hours", kind="stable")
    columns = [
        Column("seller", "Seller"),
        Column("lag_hours", "Typical", delay, group="Delay"),
        Column("lag_high_hours", "One in four over", delay, group="Delay"),
        Column("restorations", "Number", ",d", group="Local restorations"),
        Column("starts", "It starts, %", ".0f", scale=100, group="Local restorations"),
        Column("starts_by_chance", "By chance, %", ".0f", scale=100, group="Local restorations"),
        Column("leader_p", "p-value", p_value, group="Local restorations"),
        Column("first_rises", "Number", ",d", group="Its rises before any rival"),
        Column("not_followed", "Not followed, %", ".0f", scale=100, group="Its rises before any rival"),
    ]
    note = (
        "Sellers are compared within each market. The delay is that of the seller's median outlet, behind the earliest "
        "seller's. By chance, each outlet is as likely to be first. The p-value counts markets that rise together "
        "once, and is adjusted for the number of sellers."
    )
    text = (
        f"{order_of_rises(study) or 'No two sellers restore in step in one market, so there is no order to give.'} "
        "Leading is not proof of an agreement: competing sellers can cycle too, and one must then go first."
    )
    leaders = Table("leadership", "Who starts restorations", table, columns, note)
    return [Heading("Who leads"), Paragraph(text), leaders, _restorations(study)]


def _restorations(study: Study) -> Block:
    waves = study.table(RESTORATIONS)
    if waves.empty:
        return Paragraph("The markets do not restore together. The stored table `local_restorations` dates each one's.")
    columns = [
        Column("start", "Start"),
        Column("middle", "Half done"),
        Column("peak", "Peak"),
        Column("rise", "Mean price, %", "+.1f", scale=100),
        Column("share", "Series, %", ".0f", scale=100),
        Column("first_seller", "Most often first"),
    ]
    note = (
        "A restoration starts when a tenth of the series that take part have risen. It peaks when the mean price in "
        f"the cycling markets has made 95% of its rise. {_cut_short(len(waves), RESTORATIONS.name)}"
    )
    return Table("restorations", "Restorations across markets", waves.head(_MOST_ROWS), columns, note.strip())


def _where(study: Study) -> list[Block]:
    markets = study.table(CYCLING_MARKETS).sort_values("series", ascending=False, kind="stable")
    share = [Column("series", "Series", ",d"), Column("cycling", "That cycle, %", ".0f", scale=100)]
    shape = [Column("cycle_hours", "Length", duration), Column("amplitude", "Amplitude, %", ".1f", scale=100)]
    columns, note = [Column("product", "Market"), *share, *shape], _cut_short(len(markets), CYCLING_MARKETS.name)
    return [
        Table(
            "cycling_kinds", "Cycles by kind of product", study.table(CYCLING_KINDS), [Column("kind", "Kind"), *share]
        ),
        Table("cycling_markets", "Cycling markets, largest first", markets.head(_MOST_ROWS), columns, note),
    ]


def _cut_short(rows: int, name: str) -> str:
    return (
        f"These are the first {_MOST_ROWS} of the {rows:,} in the stored table `{name}`." if rows > _MOST_ROWS else ""
    )
