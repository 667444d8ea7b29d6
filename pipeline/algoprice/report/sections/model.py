"""The effect of algorithmic pricing: its range, what that hangs on, and whether the measured reactions bear it out."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure as Canvas

from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.findings.model import INPUTS
from algoprice.report.render import axes as shared
from algoprice.report.render.colours import ACCENT, GREY, INK, LIGHT
from algoprice.report.render.figure import Figure
from algoprice.report.render.page import Block, Paragraph, Section
from algoprice.report.render.table import Column, Table
from algoprice.report.sections.model_evidence import evidence_blocks
from algoprice.report.sections.model_exhibits import firm_counts
from algoprice.report.stored import Study
from algoprice.text import sentences

_MEASURES = {"markup": "Markups", "price": "Prices", "profit": "Profit", "consumer_surplus": "Consumer surplus"}


def section(study: Study) -> Section | None:
    if trust.of_calibration(study) == "none":
        return None
    notes = study.notes("counterfactuals", "effects")
    if not trust.has_tiers(study):
        return Section(
            "effect", "The effect of algorithmic pricing", [*notes, _fast_seller(study), *evidence_blocks(study)]
        )
    method = Paragraph(
        "Under algorithmic pricing, slower sellers set prices knowing how faster ones will respond. Under Bertrand "
        "pricing all set prices at once. The model is solved both ways with the same demand and costs. Sellers compete "
        "in both: neither involves an agreement. The effect on markups (price less cost) can be found without knowing "
        "the margin. The effect on prices is about the effect on markups times the margin."
    )
    results = trust.unless_contradicted(
        study, [_effects(study), *effect_grid(study), _sources(study), _local(study), _fast_seller(study)]
    )
    blocks: list[Block] = [method, *trust.set_aside(study, results, ["illustration"]), *notes, *evidence_blocks(study)]
    return Section("effect", "The effect of algorithmic pricing", blocks)


def _effects(study: Study) -> Table:
    scopes = {"Local markets": study.table(tables.LOCAL_EFFECTS), "As one market": study.table(tables.EFFECTS)}
    frame, columns = pd.DataFrame({"measure": _MEASURES}), [Column("measure", "Change from Bertrand (%)")]
    for scope, effects in scopes.items():
        if len(effects):
            frame = frame.join(effects.set_index("measure").add_prefix(scope))
            columns.append(Column(f"{scope}estimate", scope, trust.change, bounds=(f"{scope}low", f"{scope}high")))
    low, high = study.value(tables.RECAPTURE_ENDS)
    varied = f"recapture from {low:g} to {high:g}, " if low < high else ""
    note = (
        f"Ranges span the demands that fit the same prices and shares: {varied}unequal costs, uneven substitution "
        "between sellers, logit as well as linear demand, and any doubt about the shares or the order of moves."
    )
    return Table("effects", "The effect of algorithmic pricing", frame.dropna(thresh=3), columns, note)


def _sources(study: Study) -> Table:
    sources = study.table(tables.RANGE_SOURCES)
    sources = sources.assign(input=sources["input"].map(INPUTS).astype("str").str.replace("`", ""), point=None)
    columns = [
        Column("input", "If this were known"),
        Column("point", "Effect on markups (%)", trust.change, bounds=("markup_low", "markup_high")),
    ]
    note = (
        "Each row settles one input of the exact calibration at its central value, and leaves the others open. The "
        "first narrows the range most."
    )
    return Table("range_sources", "What would narrow the range", sources, columns, note, folded=True)


def _local(study: Study) -> Table:
    structures = study.table(tables.LOCAL_STRUCTURES)
    columns = [
        Column("firms", "Firms present"),
        Column("markets", "Markets", ",.0f"),
        Column("weight", "Share of sales (%)", ".0f"),
        trust.ranged("markup", "Effect on markups (%)"),
    ]
    note = (
        "Each product is a market among the sellers with an outlet there, with diversion in proportion to shares. "
        "Sellers outside the analysis count as leaving the market. Effects are means over the markets, weighted by "
        "size, and ranges are over recapture alone."
    )
    frame = structures.assign(firms=firm_counts(structures["firms"]))
    return Table("local_structures", "The effect by the number of firms in a local market", frame, columns, note)


def _fast_seller(study: Study) -> Table:
    firms = study.table(tables.FAST_SELLER)
    headings = {"markup": "All markups", "price": "All prices", "own_profit": "Its own profit"}
    columns = [
        Column("firm", "If this firm were faster"),
        *(trust.ranged(key, name, "Change (%)") for key, name in headings.items() if firms[f"{key}_low"].notna().any()),
    ]
    scope = "each local market" if study.value(tables.SCOPE) == "local" else "one market"
    note = (
        f"The change from today's prices, in {scope}, if the firm answered all its rivals at once and they knew it. "
        "Ranges span the linear demands that fit the same prices and shares."
    )
    return Table("fast_seller", "What would happen if one firm became the fast one", firms, columns, note, False)


def effect_grid(study: Study) -> list[Figure]:
    grid = study.table(tables.EFFECT_GRID)
    if grid.empty or not grid["markup"].any():
        return []
    (low, high), margins = study.value(tables.RECAPTURE_ENDS), study.value(tables.MARGIN_ENDS)
    known = margins[0] if margins[0] == margins[1] else None

    def draw(canvas: Canvas) -> None:
        markups, prices = canvas.subplots(1, 2, sharex=True)
        markups.plot("recapture", "markup", data=grid.drop_duplicates("recapture"), color=ACCENT)
        for margin, line in grid.groupby("mean_margin"):
            ours = known is not None and abs(line["mean_margin"].iloc[0] - known) < 1e-9
            if ours or known is None or not 0.7 < line["mean_margin"].iloc[0] / known < 1.4:  # or their labels collide
                colour = ACCENT if ours or known is None else GREY
                prices.plot("recapture", "price", data=line, color=colour, linewidth=1.8 if ours else 1)
                end = line[["recapture", "price"]].iloc[-1]
                prices.annotate(
                    f"{margin:.0%}", tuple(end), (3, 0), textcoords="offset points", va="center", size=9, color=colour
                )
        for axes, title in (markups, "Markups (%)"), (prices, "Prices (%), by mean margin"):
            if low < high:
                axes.axvspan(low, high, color=LIGHT, alpha=0.5, linewidth=0, zorder=0)
            else:
                axes.axvline(low, color=INK, linewidth=0.7, linestyle=":")
            axes.set(title=title, xlabel="Recapture", ylim=(min(0, grid["markup"].min()), None), xlim=(0.28, 1.04))
            shared.few_ticks(axes, 5)

    note = sentences(
        "The rise over Bertrand pricing in the exact calibration, with diversion in proportion to shares. Recapture is "
        "the share of a seller's lost sales that its rivals here gain.",
        "The band is the range assumed." if low < high else "The dotted line is the value given.",
        "" if known is None else "The heavy line is at the known margin.",
    )
    return [Figure("effect_grid", "The effect against recapture and the margin", draw, note, 2.6)]
