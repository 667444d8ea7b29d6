"""What the counterfactuals stage stores. Changes are in percent unless a column says otherwise."""

from functools import partial

from algoprice.market.tables.columns import SELLER, SLOPE, ends, flag, number, text, whole
from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

MANY_FIRMS = 4  # local markets with this many firms or more are counted together
FAR = 10.0  # percent on some price: beyond it, a linear formula fitted at today's prices says little about size


def _linear(*names: str) -> dict[str, Column]:
    return {f"linear_{name}": number(f"`{name}` on the linear formula, ignoring saturation.") for name in names}


_MERGER = {"merger": text("The merger's name.")}
_CONDUCT = {"conduct": text("`bertrand`, `algorithmic` or `collusive`.")}
_CASE = {"scenario": text("`baseline`, or the name of a merger or a scenario."), **_CONDUCT}
_REGION = {"region": text("`interior`, `saturated`, `outside` or `failed`: where the solution lies.")}
_TRUST = {"trust": text("`estimate`, `range` (quote only the ends), `illustration` or `none`.")}
_MARKUP = {"markup": number("The change in price less cost, at fixed shares.")}
_HEADLINE = {
    "price": number("The change in the mean price: at the observed shares in the exact calibration."),
    "profit": number("The change in total profit."),
    "consumer_surplus": number("The change in consumer surplus."),
}
_EFFECTS = {
    **_HEADLINE,
    "quantity": number("The change in total sales."),
    "welfare": number("The change in consumer surplus plus profit."),
    **_MARKUP,
}
_MONEY = {
    "consumer_loss": number("What consumers lose, in the units of `counterfactuals.revenue`, if that is given."),
    "profit_gain": number("What sellers gain, likewise."),
}
_PARTIES = {
    "merged_price": number("The change in the merging sellers' mean price."),
    "merged_markup": number("The change in their price less cost. It needs no margin."),
}
_COMPARED = {
    **_CASE,
    **_HEADLINE,
    "merged_price": _PARTIES["merged_price"],
    "consumer_loss_share": number("What consumers lose, in percent of today's revenue."),
    **_REGION,
    **_MARKUP,
}

_table, _value = partial(StoredTable, "counterfactuals"), partial(StoredValue, "counterfactuals")

_RANGES = {
    "measure": text("`price`, `profit`, `consumer_surplus` or `markup`."),
    "estimate": number("The change from Bertrand pricing, if the targets pin it down."),
    "low": number("The least over all the calibrations that fit."),
    "high": number("The greatest."),
    **_TRUST,
}
EFFECTS = _table("effects", "The effect of algorithmic pricing with all sellers in one market.", _RANGES)
LOCAL_EFFECTS = _table("local_effects", "The same over the local markets, each solved by itself.", _RANGES)
LOCAL_STRUCTURES = _table(
    "local_structures",
    "The local markets by their number of firms.",
    {
        "firms": whole("The number of separately owned firms present; 4 stands for four or more."),
        "markets": whole("How many such markets there are."),
        "weight": number("Their share of all sales, in percent."),
        **_MARKUP,
        **ends("markup", "over recapture"),
    },
)
EFFECT_GRID = _table(
    "effect_grid",
    "The effect of algorithmic pricing at each recapture and margin, with diversion in proportion to shares.",
    {
        "recapture": number("The recapture."),
        "mean_margin": number("The mean margin, as a fraction."),
        **_MARKUP,
        "price": _HEADLINE["price"],
    },
)
RANGE_SOURCES = _table(
    "range_sources",
    "The range of the effect on markups if one more input were known, narrowest first.",
    {"input": text("`recapture`, `diversions`, `shares` or `order`."), **ends("markup", "that is then left")},
)
SLOPE_TESTS = _table(
    "slope_tests",
    "Each pair's measured slope beside the one that the order of moves implies.",
    {
        **SLOPE,
        "responder_faster": flag("Whether the responder is the faster, so that the effect rests on its answer."),
        "weight": number("The pair's share of the sales that all answers could keep for the movers."),
        "implied": number("The model's slope, in logs and with the other rivals' prices held fixed."),
        **ends("implied", "over recapture"),
        "test": text(
            "`agrees`, `stronger`, `weaker`, `ruled out`, `too steep`, `not in the model`, `may be shared costs`, "
            "`undecided` or `not measured`."
        ),
        "usable": flag("Whether the slope is taken as a measure of conduct, and not only as a limit on it."),
    },
)
FAST_SELLER = _table(
    "fast_seller",
    "Where several firms share the fastest tier, what would follow if each pulled ahead. The largest effect is first.",
    {
        "firm": text("The firm's sellers."),
        **_MARKUP,
        **ends("markup"),
        "price": _HEADLINE["price"],
        **ends("price"),
        "own_profit": number("The change in the firm's own profit."),
        **ends("own_profit"),
    },
)
SPEEDS = _table(
    "speeds",
    "The effect as the speed advantage grows.",
    {"speed": number("Each tier's advantage over the one before, from 0 to 1."), **_HEADLINE, **_REGION, **_TRUST},
)
CONDUCTS = _table(
    "conducts",
    "The market under each conduct, and its changes from Bertrand pricing.",
    {
        **_CONDUCT,
        "average_price": number("The mean price."),
        "mean_margin": number("Profit over revenue."),
        "total_profit": number("Total profit, on the model's scale."),
        "total_surplus": number("Consumer surplus, on the same scale."),
        **_EFFECTS,
        **ends("price"),
        **_REGION,
        **_TRUST,
        **_MONEY,
    },
)
EQUILIBRIA = _table(
    "equilibria",
    "Every equilibrium, by seller. A copy is `equilibria.csv`.",
    {
        **_CASE,
        **SELLER,
        "price": number("Its price."),
        "share": number("Its share of sales."),
        "profit": number("Its profit, on the model's scale."),
        "quantity": number("Its sales, on the same scale."),
        "margin": number("(price - cost) / price."),
        "price_change": number("The change in its price: from Bertrand pricing in the baseline, and else from before."),
        "profit_change": number("The change in its profit."),
        **_REGION,
        **_TRUST,
    },
)
CHECKS = _table(
    "checks",
    "The numerical test of every equilibrium.",
    {
        **_CASE,
        **SELLER,
        "first_order": number("The slope of its firm's profit in the better direction, for each unit sold."),
        "second_order": flag("Whether profit curves downwards."),
        "positive_quantity": flag("Whether it sells anything."),
        "deviation_price": number("Its price in the firm's best deviation."),
        "deviation_gain": number("What that deviation adds to the firm's profit."),
        **_REGION,
    },
)
_MERGER_EFFECTS = {
    "merged_price": _PARTIES["merged_price"],
    "merged_profit": number("The change in their profit."),
    "market_price": _HEADLINE["price"],
    "market_profit": _HEADLINE["profit"],
    "consumer_surplus": _HEADLINE["consumer_surplus"],
    "welfare": _EFFECTS["welfare"],
}
_MERGERS = {
    **_MERGER,
    **_CONDUCT,
    **_MERGER_EFFECTS,
    "offsetting_saving": number("The fall in the parties' marginal cost at which their prices would not rise."),
    **_REGION,
    "deviation_gain": number("The most that a firm gains by deviating afterwards."),
    **_TRUST,
    **ends("merged_price"),
    **ends("market_price"),
    **ends("consumer_surplus"),
    **_linear(*_MERGER_EFFECTS),
    "merged_markup": _PARTIES["merged_markup"],
    **ends("merged_markup"),
    "hhi_before": number("The HHI by owner, from 0 to 10,000."),
    "hhi_after": number("The same after the merger, at the old shares."),
    "hhi_change": number("The difference."),
}
MERGERS = _table("mergers", "Each listed merger, with all sellers in one market.", _MERGERS | _MONEY)
MERGER_RANKING = _table(
    "merger_ranking",
    "The merger of every pair of firms, with all sellers in one market.",
    {
        "rank": whole("Its place by the rise in the market's price under algorithmic pricing."),
        **_MERGERS,
        "first_firm": text("The sellers of one of the two firms, joined by +."),
        "second_firm": text("Those of the other."),
    },
)
MERGER_SCREENS = _table(
    "merger_screens",
    "Pricing pressure in each listed merger.",
    {
        **_MERGER,
        **SELLER,
        "diversion": number("The percentage of its lost sales that its new partners gain."),
        "guppi": number("The profit that it so regains, in percent of its price."),
    },
)
_OVER_ENDS = "over recapture and the margin, where they are not known"
LOCAL_MERGERS = _table(
    "local_mergers",
    "Each listed merger in each local market where the parties overlap. Points are at the given recapture, or else at "
    "0.7, and the point for prices is blank unless a margin is known.",
    {
        **_MERGER,
        "product": text("The local market."),
        **_CONDUCT,
        "firms_before": whole("The number of separately owned firms there, among the sellers analysed."),
        "firms_after": whole("The number left."),
        "outlets": whole("The parties' outlets there."),
        "merged_share": number("Their share of its sales, in percent."),
        **_PARTIES,
        **ends("merged_price", _OVER_ENDS),
        **ends("merged_markup", _OVER_ENDS),
    },
)
DIVESTITURES = _table(
    "divestitures",
    "The fewest outlets whose sale keeps the parties' price rise under the threshold in every local market.",
    {
        **_MERGER,
        **_CONDUCT,
        "threshold": number("The rise allowed, in percent."),
        "recapture": number("The recapture assumed."),
        "central": flag("Whether that is the given or the central recapture, and not an end of its range."),
        "markets_over": whole("The markets over the threshold if nothing is sold."),
        "outlets_sold": whole("How many outlets must be sold."),
        "incurable": whole("The markets that stay over it whatever is sold, because a party's pricing speeds up."),
        "proved_fewest": flag("Whether the search proved that no fewer would do."),
    },
)
DIVESTED_OUTLETS = _table(
    "divested_outlets",
    "One such set of outlets, at the central recapture. Others of the same size may do as well.",
    {**_MERGER, **_CONDUCT, **SELLER, "outlet": text("The outlet to sell.")},
)
SCENARIOS = _table(
    "scenarios",
    "Changes of technology and policy, from today's algorithmic equilibrium.",
    {
        "scenario": text("The scenario's name."),
        "order": text("The order of moves in it."),
        **_EFFECTS,
        **ends("price"),
        **ends("markup"),
        **_REGION,
        **_TRUST,
        **_MONEY,
    },
)
SENSITIVITY = _table(
    "sensitivity",
    "The effects, calibrated again with one assumption changed.",
    {
        "assumption": text("`as calibrated`, `segment_bound`, `recapture`, `margin` or `order`."),
        "setting": text("Its value."),
        **_COMPARED,
        **ends("price"),
        **ends("fit", "change in price within the calibration's own form of demand"),
        **_linear(*_HEADLINE),
        "mean_margin": number("Profit in percent of revenue, if it is pinned down."),
        "poor_fit": flag("Whether the calibration misses its targets."),
        **_TRUST,
    },
)
INTERVALS = _table(
    "intervals",
    "95% intervals for sampling error in the targets.",
    {
        **_CASE,
        "measure": text("`price`, `profit`, `consumer_surplus` or `merged_price`."),
        "estimate": number("The change."),
        "lower": number("The lower end of its interval."),
        "upper": number("The upper end."),
        "std_error": number("The standard deviation over the draws."),
        "draws": whole("The draws that could be solved."),
    },
)
FORMS = _table(
    "forms",
    "The effects under other forms of demand that fit the same prices and shares.",
    {"form": text("The form."), "assumes": text("What it needs beyond the targets."), **_COMPARED, **_TRUST},
)

SOLVED = _value("calibrated", "Whether there was a calibrated market to solve.")
TRUST = _value("trust", "The trust in the headline effect of algorithmic pricing.")
SCOPE = _value("scope", "`local` if the headline is over local markets, and else `pooled`.")
_MEASURES = {"markup": "markups", "price": "prices", "profit": "profit", "consumer_surplus": "consumer surplus"}
HEADLINE = {  # for each measure: the point, the least and the greatest
    measure: (
        _value(f"{measure}_effect", f"The headline effect on {words}, if a point may be quoted."),
        _value(f"{measure}_effect_low", "The least over all that fit. A contradicted range is stretched to zero."),
        _value(f"{measure}_effect_high", "The greatest."),
    )
    for measure, words in _MEASURES.items()
}
SUPPORT = _value("support", "`supported`, `contradicted` or `untested`: what measured reactions say of the effect.")
MEAN_SLOPES = _value("mean_slopes", "Faster sellers' mean answer to slower ones: `measured`, `error` and `implied`.")
MEASURED_CONDUCT = _value("measured_conduct", "`markup` and `price`, with their ends, under the measured slopes.")
OTHER_ORDERS_MARKUP = _value("other_orders_markup", "With one tier, the most on markups under an order not ruled out.")
ONE_TIER_POSSIBLE = _value("one_tier_possible", "Whether the data also allow that all sellers are equally fast.")
POINT_REJECTED = _value("point_rejected", "Whether the measured slopes are too weak for the model's point estimate.")
REVENUE = _value("revenue", "The revenue given in the parameters.")
CONSUMER_LOSS = _value("consumer_loss", "What algorithmic pricing costs consumers on that revenue.")
MERGER_HEADLINES = _value("mergers", "Each listed merger's main figures, with all sellers in one market.")
PRICE_EFFECT_LEAST = _value("price_effect_least", "The least effect on prices among the sensitivity's good fits.")
PRICE_EFFECT_MOST = _value("price_effect_most", "The greatest.")
PRICE_EFFECT_LOWER = _value("price_effect_lower", "The lower end of its 95% interval for sampling error.")
PRICE_EFFECT_UPPER = _value("price_effect_upper", "The upper end.")
DRAWS = _value("draws", "The draws behind that interval.")
SEED = _value("seed", "Their seed.")
LOGIT_PRICE_EFFECT = _value("logit_price_effect", "The effect on prices under logit demand.")
