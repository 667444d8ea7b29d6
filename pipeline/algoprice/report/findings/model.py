"""What the calibrated model implies: the effect of algorithmic pricing, mergers, and the rival theories."""

from dataclasses import replace
from typing import Any

from algoprice.evidence.cycles.tables import MARKET_CYCLES
from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.findings.data_quality import conversion_cautions
from algoprice.report.findings.model_evidence import measured_conduct, premise, rivals_as_one, slopes_compared
from algoprice.report.findings.model_mergers import merger_finding, merger_metrics
from algoprice.report.metrics import rounded
from algoprice.report.render.page import Finding
from algoprice.report.stored import Study
from algoprice.text import counted, money, moved, number, percent, percent_span, sentences
from algoprice.theory.comparison.tables import THEORIES

INPUTS = {
    "recapture": "Recapture (`calibration.recapture`)",
    "diversions": "Who gains whose lost sales (`calibration.diversions`)",
    "shares": "Shares of sales (`calibration.shares`)",
    "order": "The order of moves (`timing.order`)",
}
_NOT_COLLUSION = "Sellers compete in the model: it is no sign of collusion."
_CYCLES = "Prices cycle here, so this static model describes their averages at best."
_ON_THE_POINT = (tables.Caution.BOUND, tables.Caution.LOCAL_ONLY)
_MOST_CAUTIONS = 3
_SMALL_GAP = 2  # percent: under it there is little to explain, and the calibration's own note is enough
_NEGLIGIBLE = 0.5  # percent on markups, at the top of the range
_LARGE_CHANGE = 25  # percent: beyond it demand is so far from where it was fitted that the size says little


def findings(study: Study) -> dict[str, Finding]:
    found = {
        "algorithmic_pricing": replace(algorithmic_pricing(study), in_full=True),
        "mergers": merger_finding(study),
        "theories": theories(study),
    }
    as_one = rivals_as_one(study)
    return {
        topic: finding if topic == "theories" else replace(finding, warnings=[*as_one, *finding.warnings])
        for topic, finding in found.items()
        if finding
    }


def metrics(study: Study) -> dict[str, Any]:
    grade = study.value(tables.TRUST) or "none"
    figures = {
        name: _headline(study, name) if grade in ("estimate", "range") else (None,) * 3 for name in tables.HEADLINE
    }
    effect = {name: point for name, (point, _, _) in figures.items()}
    for name in "price", "markup":
        effect[f"{name}_low"], effect[f"{name}_high"] = figures[name][1:]
    words = {"trust": grade, "model": study.value(tables.MODEL), "support": study.value(tables.SUPPORT) or "untested"}
    measured = study.value(tables.MEASURED_CONDUCT) or {}
    return {
        "algorithmic_pricing": words | {name: rounded(value) for name, value in effect.items()},
        "measured_conduct": {name: rounded(measured.get(name)) for name in ("markup", "markup_low", "markup_high")},
        "mergers": merger_metrics(study),
    }


def algorithmic_pricing(study: Study) -> Finding:
    if trust.of_calibration(study) == "none":
        text = "No effect of algorithmic pricing on prices can be given for this market."
        return Finding(text, (), "calibration", " ".join(study.said("skipped", "calibrate")))
    cautions = _cautions(study)
    if trust.of_calibration(study) == "illustration":
        cause = "does not fit this market" if study.value(tables.POOR_FIT) else "fails its checks in this market"
        text = f"The model of algorithmic pricing {cause}, so it gives no reliable effect on prices."
        return Finding(text, cautions, "calibration")
    if not trust.has_tiers(study):
        return Finding(_one_tier(study), cautions, "effect", sentences(measured_conduct(study), _sharpest(study)))
    if study.value(tables.SUPPORT) == "contradicted":
        text = "The evidence contradicts the model of algorithmic pricing here, so its effect is not given."
        detail = sentences(slopes_compared(study), _gap_explained(study))
        return Finding(sentences(text, measured_conduct(study)), cautions, "effect", detail)
    detail = sentences(
        _standing(study), _basis(study), measured_conduct(study), _if_one_led(study), _sharpest(study), _NOT_COLLUSION
    )
    return Finding(_effect(study), cautions, "effect", detail)


def _headline(study: Study, measure: str) -> tuple[Any, ...]:
    """The point, the least and the greatest, each None if there is none."""
    return tuple(map(study.value, tables.HEADLINE[measure]))


def _effect(study: Study) -> str:
    """The answer, after what it rests on."""
    price, low, high = _headline(study, "price")
    if study.value(tables.MODEL) == "paper" and price is not None:
        effect = (
            f"makes prices {moved(price, 'higher', 'lower')} than if all sellers priced at once, or "
            f"{percent_span(low, high)} once costs may differ"
        )
    else:
        priced = low is not None and study.value(tables.MARGIN_KNOWN)
        prices = f" and prices by {trust.quoted(price, low, high)}" if priced else ""
        effect = f"changes markups by {trust.quoted(*_headline(study, 'markup'))}{prices}"
        effect += f", against all sellers pricing at once{_over_local_markets(study)}"
    return f"{premise(study)} algorithmic pricing {effect}."


def _over_local_markets(study: Study) -> str:
    if study.value(tables.SCOPE) != "local":
        return ""
    pooled = trust.quoted(*study.table(tables.EFFECTS).set_index("measure").loc["markup", ["estimate", "low", "high"]])
    markets = counted(study.table(tables.LOCAL_STRUCTURES)["markets"].sum(), "local market")
    differs = pooled != trust.quoted(*_headline(study, "markup"))
    return f", over {markets}" + (f" (markups by {pooled} if they are pooled)" if differs else "")


def _standing(study: Study) -> str:
    """How sure it is that there is any effect."""
    untested = "Without a panel that is untested."
    if study.has_panel:
        untested = "These prices neither establish that they do nor rule it out."
    nil = "The effect is zero if all are equally fast, as the data allow."
    return sentences(
        untested if study.value(tables.SUPPORT) == "untested" else "",
        nil if study.value(tables.ONE_TIER_POSSIBLE) else "",
    )


def _basis(study: Study) -> str:
    if study.value(tables.MODEL) == "paper":
        profit, surplus = (_headline(study, name)[0] for name in ("profit", "consumer_surplus"))
        if profit is None:
            return ""
        text = (
            f"With equal costs, profits are {moved(profit, 'higher', 'lower')} and consumer surplus "
            f"{moved(surplus, 'higher', 'lower')}"
        )
        return f"{text}: {loss}." if (loss := _in_money(study)) else f"{text}."
    return sentences(_gap_explained(study), _in_money(study) and f"At the estimate, {_in_money(study)}.")


def _gap_explained(study: Study) -> str:
    gaps = study.table(tables.GAPS)
    if study.value(tables.PAPER_FITS) is not False or gaps.empty:
        return ""
    widest = gaps.loc[gaps["gap"].abs().idxmax()].to_dict()
    if abs(widest["gap"]) < _SMALL_GAP:
        return ""
    explained = max(widest[end] * (1 if widest["gap"] > 0 else -1) for end in ("speed_low", "speed_high"))
    part = f"at most {explained:.1f} points" if explained >= 0.05 else "none"
    return (
        f"Speed alone does not explain the price gaps: it accounts for {part} of the {percent(abs(widest['gap']))} "
        f"between {widest['seller']} and {study.value(tables.BASE)}."
    )


def _one_tier(study: Study) -> str:
    text = "No seller is shown to be faster than the rest, so the model finds no effect of pricing speed today"
    if (most := study.value(tables.OTHER_ORDERS_MARKUP)) and most > 0:
        text += f" (up to {percent(most, signed=True)} on markups in an order that the data cannot rule out)"
    return sentences(f"{text}.", _fast_seller(study))


def _if_one_led(study: Study) -> str:
    """Where today's effect is next to nothing, what speed could do is the more useful answer."""
    return _fast_seller(study) if _headline(study, "markup")[2] < _NEGLIGIBLE else ""


def _fast_seller(study: Study) -> str:
    firms = study.table(tables.FAST_SELLER)
    if firms.empty:
        return ""
    firm = firms.iloc[0].to_dict()
    markup, price = (trust.quoted_from(firm, name) for name in ("markup", "price"))
    prices = f" and prices by {price}" if price else ""
    return (
        f"If one firm became faster than all the rest, {firm['firm']} would have the largest effect, changing markups "
        f"by {markup}{prices}."
    )


def _in_money(study: Study) -> str:
    if (loss := study.value(tables.CONSUMER_LOSS)) is None:
        return ""
    change = f"{'lose' if loss >= 0 else 'gain'} {money(abs(loss))}"
    return f"consumers {change} on revenue of {number(study.value(tables.REVENUE))}"


def _sharpest(study: Study) -> str:
    """The one input that would narrow the range most, and the margin if there is none."""
    sources, (low, high) = study.table(tables.RANGE_SOURCES), study.value(tables.RECAPTURE_ENDS)
    best = sources["input"].iloc[0] if len(sources) else "recapture" if low < high else ""
    text = f"{INPUTS[best]} would narrow the range most" if best else ""
    if study.value(tables.MARGIN_KNOWN) or _headline(study, "price")[0] is not None:
        return text and f"{text}."
    margin = "margin (`calibration.mean_margin`) would give the effect on prices."
    return f"{text}, and a {margin}" if text else f"A {margin}"


def _cautions(study: Study) -> list[str]:
    """The gravest only. The sections have them all."""
    notes = [*study.notes("calibrate"), *study.notes("counterfactuals")]
    moot = _ON_THE_POINT if study.value(tables.POINT_REJECTED) else ()
    found = [note.text for code in tables.Caution if code not in moot for note in notes if note.code == code]
    cycles = [_CYCLES] if study.value(MARKET_CYCLES) else []
    return [*conversion_cautions(study), *cycles, *found][:_MOST_CAUTIONS]


def theories(study: Study) -> Finding | None:
    models = study.table(THEORIES)
    others = models[models["valid"] & ~models["model"].isin(["bertrand", "algorithmic", "collusion"])]
    others = others.dropna(subset="price_change").sort_values("price_change")
    if others.empty or study.value(tables.TRUST) != "estimate":
        return None
    ends = [
        f"{_within_reach(row.price_change)} ({_uncapitalised(row.label)})" for row in others.iloc[[0, -1]].itertuples()
    ]
    text = (
        f"Other theories of pricing algorithms, with assumed inputs that the data do not test, change prices by "
        f"{' to '.join(dict.fromkeys(ends))}."
    )
    return Finding(text, (), "theories")


def _within_reach(change: Any) -> str:
    return f"over +{_LARGE_CHANGE}%" if change > _LARGE_CHANGE else percent(change, signed=True)


def _uncapitalised(label: Any) -> str:
    return f"{label[:1].lower()}{label[1:]}"
