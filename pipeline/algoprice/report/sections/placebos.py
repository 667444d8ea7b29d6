"""The placebos beside the real estimates."""

from matplotlib.figure import Figure as Canvas

from algoprice.evidence.reactions.timing.tables import PLACEBOS
from algoprice.report.render.colours import ACCENT, GREY, LIGHT
from algoprice.report.render.figure import Figure, label, legend
from algoprice.report.render.page import Block, Heading, Paragraph
from algoprice.report.render.table import Column, Table, widened
from algoprice.report.sections.pair_panels import PAIR
from algoprice.report.stored import Study
from algoprice.text import number

_MOST_PAIRS = 12
_TEST = ["design", "mover", "responder"]


def placebo_blocks(study: Study) -> list[Block]:
    placebos = study.in_order(study.table(PLACEBOS), "mover", "responder")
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
        "placebos", "Placebo estimates", wide, [Column("design", "Design"), *PAIR, *columns], note, folded=True
    )
    return [Heading("Placebos"), method, *placebo_estimates(study), *notes, table]


def placebo_estimates(study: Study) -> list[Figure]:
    placebos = study.table(PLACEBOS)
    real = placebos[placebos["shift_weeks"] == 0].sort_values("p_value", kind="stable")
    real = real.drop_duplicates(["mover", "responder"]).head(_MOST_PAIRS).sort_values("estimate")
    if real.empty:
        return []
    shifted = placebos[placebos["shift_weeks"] != 0].merge(real[_TEST].assign(row=range(len(real))))
    names = [f"{label(pair.responder, 18)} after {label(pair.mover, 18)}" for pair in real.itertuples()]

    def draw(canvas: Canvas) -> None:
        axes, rows = canvas.subplots(), range(len(real))
        axes.axvline(0, color=LIGHT)
        axes.hlines(rows, real["lower"], real["upper"], color=ACCENT, linewidth=1)
        (fake,) = axes.plot(shifted["estimate"], shifted["row"], "o", color=GREY, markerfacecolor="none")
        (true,) = axes.plot(real["estimate"], rows, "o", color=ACCENT)
        axes.set_yticks(rows, names)
        axes.set(xlabel="Extra changes for each change by the rival", ylim=(-0.6, len(real) - 0.4))
        legend(canvas, {"Real, with its 95% interval": true, "Shifted by whole weeks": fake})

    note = f"Up to {_MOST_PAIRS} pairs with the smallest p-values. A reaction stands apart from its placebos."
    return [Figure("placebo_estimates", "Reactions and their placebos", draw, note, 1.3 + 0.24 * len(real))]
