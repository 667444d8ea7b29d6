"""The sentences that set the model against the measured reactions."""

from algoprice.evidence.reactions.tables import NET_OF_COST, SLOPES
from algoprice.market import tables
from algoprice.report import trust
from algoprice.report.stored import Study
from algoprice.text import listed, number, percent, some_of

_AS_ONE = 2 / 3  # of each other's changes, made before any order can be seen


def premise(study: Study) -> str:
    """What the model's effect rests on, to stand before it. A few pairs can support it, so they are counted."""
    if study.value(tables.SUPPORT) != "supported":
        return "If faster sellers answer slower ones as the model assumes,"
    pairs = study.table(tables.SLOPE_TESTS).query("responder_faster")
    answering = pairs[pairs["usable"] & (pairs["lower"] > 0)]
    net_of_cost = int((answering["basis"] == NET_OF_COST).sum())
    if net_of_cost:
        where = some_of(net_of_cost, len(pairs), "pair")
        return f"The faster seller follows the slower in {where} of unequal speed. In the model,"
    where = some_of(len(answering), len(pairs), "pair")
    return (
        f"The faster seller changes prices after the slower in {where} of unequal speed. If faster sellers "
        "answer as the model assumes,"
    )


def rivals_as_one(study: Study) -> list[str]:
    """A caution on sellers that are separate firms in the model, but move as the brands of one firm do."""
    rivals = study.table(tables.SLOPE_TESTS)[["mover", "responder"]].merge(study.table(SLOPES))
    alike = {(row.mover, row.responder) for row in rivals[rivals["at_once"] > _AS_ONE].itertuples()}
    pairs = [f"{one} with {other}" for one, other in sorted(alike) if str(one) < str(other) and (other, one) in alike]
    text = (
        f"Some sellers that the model takes for rivals change their prices almost as one: {listed(pairs)}. A shared "
        "cost can do that. If they have one owner, or are one feed under two names, set `calibration.owners`."
    )
    return [text] if pairs else []


def slopes_compared(study: Study) -> str:
    """The mean measured slope against the model's, as a sentence, if there is one."""
    if not (means := study.value(tables.MEAN_SLOPES)):
        return ""
    return (
        f"Faster sellers answer slower ones with a mean slope of {number(means['measured'], '.2f')} (standard error "
        f"{means['error']:.2g}), where the model has {means['implied']:.2f}."
    )


def measured_conduct(study: Study, in_full: bool = False) -> str:
    """The effect under measured conduct, as a sentence, if there is one."""
    effect = study.value(tables.MEASURED_CONDUCT)
    if not effect or effect["markup_low"] is None:
        return ""
    opening = "If sellers anticipate the reactions as measured,"
    if effect["markup_high"] is None:
        floor = percent(effect["markup_low"], signed=True)
        text = f"{opening} markups change by at least {floor}: slopes so steep set no upper limit."
        return text if effect["markup_low"] > 0 else ""
    if effect["markup"] is None:
        opening = "Depending on how much of the sellers' co-movement is reaction that they anticipate,"
    markup, price = (trust.quoted_from(effect, name) for name in ("markup", "price"))
    text = f"{opening} markups change by {markup}{f' and prices by {price}' if price else ''}."
    if in_full:
        low, high = study.value(tables.RECAPTURE_ENDS)
        at = f", at recaptures from {low:g} to {high:g}" if low < high else ""
        if at and effect["markup"] is not None:
            at += "; the point is at their middle"
        text += f" That needs no order of moves. The interval is 95% for sampling error in the slopes{at}."
    return text
