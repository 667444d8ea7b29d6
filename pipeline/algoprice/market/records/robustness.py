"""What the headline effects owe to assumptions, to sampling error and to the form of demand."""

from collections.abc import Iterator, Sequence

import pandas as pd

from algoprice.errors import NotEstimableError
from algoprice.market.calibration.calibrate import Calibration
from algoprice.market.calibration.identification import is_narrow
from algoprice.market.counterfactuals.demand_forms import form_comparison
from algoprice.market.counterfactuals.intervals import interval_table
from algoprice.market.counterfactuals.sensitivity import AS_CALIBRATED, sensitivity_table
from algoprice.market.options import BASELINE, CounterfactualOptions, MergerOptions
from algoprice.results import Note, Record
from algoprice.text import listed, percent, percent_span

_ASSUMPTIONS = {"segment_bound": "segment bounds", "margin": "margins", "order": "orders of moves"}


def sensitivity_record(
    calibration: Calibration, mergers: Sequence[MergerOptions], options: CounterfactualOptions
) -> Record:
    """The table, and the span of the effect on prices over the variants that the model fits."""
    table = sensitivity_table(calibration, mergers, options.sensitivity)
    rows = _algorithmic(table, calibration)
    least, most = _price_span(rows[~rows["poor_fit"]])
    values = {"price_effect_least": least, "price_effect_most": most}
    return Record({"sensitivity": table}, values, tuple(_sensitivity_notes(rows[rows["trust"] != "none"])))


def intervals_record(
    calibration: Calibration,
    mergers: Sequence[MergerOptions],
    price_covariance: pd.DataFrame | None,
    options: CounterfactualOptions,
) -> Record:
    """The sampling intervals, or why there are none."""
    values = {"price_effect_lower": None, "price_effect_upper": None, "draws": 0, "seed": options.seed}
    try:
        table = interval_table(calibration, mergers, price_covariance, options)
    except NotEstimableError as error:
        return Record(values=values) | Record.skipped("intervals", error)
    values["draws"] = options.draws
    for row in _algorithmic(table, calibration).query("measure == 'price'").itertuples():
        values |= {"price_effect_lower": row.lower, "price_effect_upper": row.upper}
    drawn = ["the price index"] if price_covariance is not None or calibration.options.price_index_error else []
    drawn += ["the shares"] if calibration.options.share_error else []
    text = (
        f"The intervals come from {options.draws} recalibrations, and cover sampling error in {listed(drawn)} alone. "
        "They take the model, the order of moves and the other targets as right."
    )
    notes = [Note("intervals", "info", text)]
    if failed := options.draws - table["draws"].min():
        text = f"Up to {failed} of the draws could not be solved. Where over a tenth failed, there is no interval."
        notes.append(Note("intervals", "warning", text))
    return Record({"intervals": table}, values, tuple(notes))


def forms_record(calibration: Calibration, mergers: Sequence[MergerOptions]) -> Record:
    """The effects under each form of demand, with a warning if the headline depends on the form."""
    comparison = form_comparison(calibration, mergers)
    rows = _algorithmic(comparison.table, calibration).dropna(subset="price")
    others = rows[rows["form"] != "spatial"]
    logit = others.loc[(others["form"] == "logit") & (others["trust"] == "estimate"), "price"]
    notes = list(comparison.notes)
    if len(others):
        found = [
            f"{percent(row.price, signed=True)} under {row.form} demand" + (f" ({row.assumes})" if row.assumes else "")
            for row in others.itertuples()
        ]
        text = f"Algorithmic pricing changes prices by {listed(found)}."
        if calibration.trust == "estimate" and not is_narrow(rows["price"].min(), rows["price"].max()):
            notes.append(Note("effects", "warning", f"The size of the effect rests on the form of demand. {text}"))
        text += (
            " Logit demand fits any prices and shares exactly, by letting costs differ, so its fit is no test of it."
        )
        notes.append(Note("forms", "info", text))
    return Record({"forms": comparison.table}, {"logit_price_effect": next(iter(logit), None)}, tuple(notes))


def _algorithmic(table: pd.DataFrame, calibration: Calibration) -> pd.DataFrame:
    """The rows on the effect of algorithmic pricing. With one tier that is zero by assumption, so there are none."""
    has_tiers = len(calibration.market.order) > 1
    return table[(table["scenario"] == BASELINE) & (table["conduct"] == "algorithmic") & has_tiers]


def _price_span(rows: pd.DataFrame) -> tuple[float, float]:
    return rows["price"].fillna(rows["price_low"]).min(), rows["price"].fillna(rows["price_high"]).max()


def _sensitivity_notes(rows: pd.DataFrame) -> Iterator[Note]:
    for assumption, tried in rows[rows["assumption"] != AS_CALIBRATED].groupby("assumption", sort=False):
        name, fitting = _ASSUMPTIONS[str(assumption)], tried[~tried["poor_fit"]]
        text = f"Over the {name} tried, algorithmic pricing changes prices by {percent_span(*_price_span(tried))}."
        if fitting.empty:
            text += " The model fits poorly under all of them."
        elif len(fitting) < len(tried):
            text += f" The model fits under {len(fitting)} of the {len(tried)}: {percent_span(*_price_span(fitting))}."
        yield Note("sensitivity", "info", text)
    for row in rows.query("assumption == 'segment_bound' and region == 'saturated' and not poor_fit").itertuples():
        text = (
            f"With a segment bound of {row.setting} the Bertrand prices saturate a segment. The effect on prices is "
            f"then {percent(row.price, signed=True)}, and {percent(row.linear_price, signed=True)} on the linear formula."
        )
        yield Note("sensitivity", "info", text)
