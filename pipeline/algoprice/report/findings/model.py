"""What the calibrated model implies: the effect of algorithmic pricing, mergers, and the rival theories."""

import pandas as pd

from algoprice.report import trust
from algoprice.report.page import Finding
from algoprice.report.study import Study
from algoprice.report.wording import counted, listed, moved, number, percent, percent_span

_PREDICTION = "This is a prediction of a model in which sellers compete: not a measured effect, and not collusion."
_SAME_MODEL = "The cautions on the calibration, above, apply here too."


def algorithmic_pricing(study: Study) -> Finding:
    grade = study.value("counterfactuals", "trust") or "none"
    warnings = study.said("warning", "calibrate") + study.said(
        "warning", "counterfactuals", "effects", "sensitivity", "forms"
    )
    if grade == "none":
        reasons = study.said("skipped", "calibrate") or study.said("skipped", "counterfactuals", "effects")
        text = "No effect of algorithmic pricing on prices can be given for this market."
        if trust.of_calibration(study) == "none":
            return Finding(text, (), "calibration", " ".join(reasons))
        return Finding(text, study.said("warning", "calibrate"), "counterfactuals", " ".join(reasons))
    if grade == "illustration":
        cause = (
            "does not fit this market" if study.value("calibrate", "poor_fit") else "fails its checks in this market"
        )
        text = f"The model of algorithmic pricing {cause}, so it gives no reliable effect on prices."
        return Finding(text, warnings, "calibration")
    value = study.records["counterfactuals"].values
    if grade == "range":
        effects = percent_span(value["price_effect_low"], value["price_effect_high"])
        text = (
            "The data do not pin down the effect of algorithmic pricing: calibrations that fit about equally well put "
            f"it at {effects} on prices, against simultaneous (Bertrand) pricing."
        )
        return Finding(text, warnings, "counterfactuals", _PREDICTION)
    text = (
        f"In the calibrated model, algorithmic pricing makes prices {moved(value['price_effect'], 'higher', 'lower')} "
        f"than if all sellers priced at once{_spread(study)}, profits "
        f"{moved(value['profit_effect'], 'higher', 'lower')} and consumer surplus "
        f"{moved(value['consumer_surplus_effect'], 'higher', 'lower')}."
    )
    return Finding(text, warnings, "counterfactuals", " ".join([*_qualifications(study), _PREDICTION]))


def _spread(study: Study) -> str:
    value = study.records["counterfactuals"].values
    if value["price_effect_least"] is None:
        return (
            f" ({percent_span(value['price_effect_low'], value['price_effect_high'])} over the calibrations that fit)"
        )
    return f" ({percent_span(value['price_effect_least'], value['price_effect_most'])} over the assumptions tried)"


def _qualifications(study: Study) -> list[str]:
    value, sentences = study.records["counterfactuals"].values, []
    if value["price_effect_lower"] is not None:
        interval = percent_span(value["price_effect_lower"], value["price_effect_upper"])
        sentences.append(f"Sampling error alone gives a 95% interval of {interval} for prices.")
    if value["logit_price_effect"] is not None:
        sentences.append(f"Under logit demand the price effect is {percent(value['logit_price_effect'], signed=True)}.")
    if value["consumer_loss"] is not None:
        change = f"{'lose' if value['consumer_loss'] >= 0 else 'gain'} {number(abs(value['consumer_loss']))}"
        sentences.append(f"On revenue of {number(value['revenue'])}, consumers {change}.")
    return sentences


def mergers(study: Study) -> Finding | None:
    rows, chosen = study.table("counterfactuals", "mergers"), True
    if rows.empty:
        rows, chosen = study.table("counterfactuals", "merger_ranking"), False
    if rows.empty:
        asked = study.parameters.get("mergers")
        return Finding("No merger could be simulated without a calibrated model.", (), "calibration") if asked else None
    if trust.of_calibration(study) == "illustration":
        text = "The merger simulations rest on the same poorly fitting model, and cannot be relied on."
        return Finding(text, (), "mergers") if chosen else None
    results = rows[rows["conduct"] == "algorithmic"]
    usable = results[results["trust"].isin(["estimate", "range"])]
    warnings = [_SAME_MODEL] if study.said("warning", "calibrate") else []
    if usable.empty:
        text = "No merger gives an equilibrium that can be relied on."
        return Finding(text, study.said("warning", "counterfactuals", "mergers"), "mergers")
    if len(usable) < len(results):
        names = listed(results.drop(usable.index)["merger"])
        warnings.insert(0, f"Left out, for want of an equilibrium that can be relied on: {names}.")
    bertrand = rows[(rows["conduct"] == "bertrand") & (rows["trust"] == "estimate")].set_index("merger")["merged_price"]
    return Finding(_merger_effects(usable, chosen), warnings, "mergers", _against_bertrand(study, usable, bertrand))


def _merger_effects(mergers: pd.DataFrame, chosen: bool) -> str:
    estimated = mergers["trust"] == "estimate"
    least = mergers["merged_price"].where(estimated, mergers["merged_price_low"])
    most = mergers["merged_price"].where(estimated, mergers["merged_price_high"])
    if len(mergers) == 1:
        row = mergers.iloc[0]
        opening = f"In the model, the merger {row['merger']} changes the parties' prices by"
        if not estimated.all():
            return f"{opening} {percent_span(least.min(), most.max())}; the data do not pin it down further."
        price, market, surplus = (
            percent(row[key], True) for key in ("merged_price", "market_price", "consumer_surplus")
        )
        return f"{opening} {price}, the market's by {market} and consumer surplus by {surplus}."
    which = counted(len(mergers), "merger") + ("" if chosen else " of pairs of firms")
    ends = (
        f"{percent(least.min(), True)} ({mergers['merger'][least.idxmin()]}) and "
        f"{percent(most.max(), True)} ({mergers['merger'][most.idxmax()]})"
    )
    loose = "" if estimated.all() else ", over the calibrations that fit"
    return f"In the model, {which} change the parties' prices by between {ends}{loose}."


def _against_bertrand(study: Study, mergers: pd.DataFrame, bertrand: pd.Series) -> str:
    """How the price effects compare with those that a standard merger simulation gives."""
    ours = mergers[mergers["trust"] == "estimate"].set_index("merger")["merged_price"]
    gaps = (ours - bertrand).dropna()
    if gaps.empty or len(study.value("calibrate", "order")) < 2:
        return ""
    standard = "A standard simulation, with all sellers pricing at once, gives"
    if len(mergers) == 1:
        return f"{standard} {percent(bertrand[gaps.index[0]], True)} for the parties' prices."
    effects = percent_span(bertrand[gaps.index].min(), bertrand[gaps.index].max())
    return f"{standard} {effects}, which is less in {(gaps > 0.005).sum()} of the {len(gaps)} that can be compared."


def theories(study: Study) -> Finding | None:
    models = study.table("theory", "theories")
    if models.empty or trust.of_calibration(study) != "estimate":
        return None
    others = models[~models["model"].isin(["bertrand", "algorithmic", "collusion"])].dropna(subset="price_change")
    valid = others[others["valid"]]
    if valid.empty:
        return None
    text = (
        "Other theories of pricing algorithms, solved on this demand with assumed inputs, change prices by "
        f"{percent_span(valid['price_change'].min(), valid['price_change'].max())}."
    )
    detail = "Each has its own Bertrand benchmark. They show what could happen, not what did."
    outside = others.loc[~others["valid"], "label"]
    warnings = [f"Left out, as outside the region where the demand model holds: {'; '.join(outside)}."]
    return Finding(text, warnings if len(outside) else [], "theories", detail)
