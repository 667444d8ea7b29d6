"""What the calibrate and counterfactuals stages store. Changes are in percent unless a column says otherwise."""

from enum import StrEnum
from functools import partial

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

_text, _number, _whole, _flag = (partial(Column, kind) for kind in ("str", "float64", "int64", "bool"))

MANY_FIRMS = 4  # local markets with this many firms or more are counted together
FAR = 10.0  # percent on some price: beyond it, a linear formula fitted at today's prices says little about size


class Caution(StrEnum):
    """The codes of the notes that the findings repeat, gravest first."""

    POOR_FIT = "poor_fit"
    LEFT_OUT = "sellers_left_out"
    STEEP = "steep_slopes"
    WEAKER = "weaker_reactions"
    TIMING = "slopes_on_timing"
    MUTUAL = "answers_not_in_model"
    BAD_MARGIN = "impossible_margin"
    GONE = "sellers_gone"
    WIDE_MARKETS = "wide_markets"
    PROXY_SHARES = "proxy_shares"
    BOUND = "bound_sets_markups"
    LOCAL_ONLY = "local_equilibrium"


def _ends(name: str, over: str = "over all the calibrations that fit") -> dict[str, Column]:
    return {f"{name}_low": _number(f"The least `{name}` {over}."), f"{name}_high": _number("The greatest.")}


def _linear(*names: str) -> dict[str, Column]:
    return {f"linear_{name}": _number(f"`{name}` on the linear formula, ignoring saturation.") for name in names}


_SELLER = {"seller": _text("The seller.")}
_MERGER = {"merger": _text("The merger's name.")}
_CONDUCT = {"conduct": _text("`bertrand`, `algorithmic` or `collusive`.")}
_CASE = {"scenario": _text("`baseline`, or the name of a merger or a scenario."), **_CONDUCT}
_REGION = {"region": _text("`interior`, `saturated`, `outside` or `failed`: where the solution lies.")}
_TRUST = {"trust": _text("`estimate`, `range` (quote only the ends), `illustration` or `none`.")}
_MARKUP = {"markup": _number("The change in price less cost, at fixed shares.")}
_HEADLINE = {
    "price": _number("The change in the mean price: at the observed shares in the exact calibration."),
    "profit": _number("The change in total profit."),
    "consumer_surplus": _number("The change in consumer surplus."),
}
_EFFECTS = {
    **_HEADLINE,
    "quantity": _number("The change in total sales."),
    "welfare": _number("The change in consumer surplus plus profit."),
    **_MARKUP,
}
_MONEY = {
    "consumer_loss": _number("What consumers lose, in the units of `counterfactuals.revenue`, if that is given."),
    "profit_gain": _number("What sellers gain, likewise."),
}
_PARTIES = {
    "merged_price": _number("The change in the merging sellers' mean price."),
    "merged_markup": _number("The change in their price less cost. It needs no margin."),
}
_COMPARED = {
    **_CASE,
    **_HEADLINE,
    "merged_price": _PARTIES["merged_price"],
    "consumer_loss_share": _number("What consumers lose, in percent of today's revenue."),
    **_REGION,
    **_MARKUP,
}

# The calibrate stage.

_fit_table, _fit = partial(StoredTable, "calibrate"), partial(StoredValue, "calibrate")

MOMENTS = _fit_table(
    "moments",
    "The calibration's targets and what the model gives.",
    {
        "moment": _text("`price_index`, `share`, `margin`, `mean_margin` or `recapture`."),
        "seller": _text("The seller; blank for a moment of the whole market."),
        "target": _number("The target."),
        "fitted": _number("The model's value."),
        "error": _number("Fitted less target."),
    },
)
SELLERS = _fit_table(
    "sellers",
    "The sellers in demand.json. Where no margin is known, the exact calibration's costs and margins are nominal.",
    {
        **_SELLER,
        "tier": _whole("Its place in the order of moves; 0 is the slowest."),
        "hours_between_updates": _number("How often it can reprice."),
        "cost": _number("Its marginal cost."),
        "outside_density": _number("The density of its outside segment, in the paper's calibration."),
        "price": _number("Its price in the algorithmic equilibrium."),
        "margin": _number("(price - cost) / price."),
        "share": _number("Its share of sales."),
    },
)
ELASTICITIES = _fit_table(
    "elasticities",
    "Substitution at the observed prices.",
    {
        **_SELLER,
        "other": _text("The other seller."),
        "elasticity": _number("The elasticity of the seller's sales in the other's price."),
        "diversion": _number("The fraction of the seller's lost sales that the other gains."),
    },
)
SEGMENTS = _fit_table(
    "segments",
    "The segments of the paper's calibration.",
    {
        **_SELLER,
        "other": _text("The seller at the other end."),
        "mass": _number("The mass of consumers between them."),
        "share": _number("The fraction that buys from the seller."),
    },
)
BOUNDS = _fit_table(
    "bounds",
    "The constraints that bind in the paper's calibration.",
    {"constraint": _text("The kind of constraint."), "description": _text("What it holds back, in words.")},
)
GAPS = _fit_table(
    "gaps",
    "How much of each price gap speed explains in the exact calibration, in percent of the base seller's price.",
    {
        **_SELLER,
        "gap": _number("The observed gap."),
        "equal_costs": _number("The gap in the best fit of the paper's calibration, if that was tried."),
        "speed": _number("The observed gap less that under Bertrand pricing, if recapture and a margin are known."),
        **_ends("speed", "over recapture and the margin"),
    },
)
OUTLETS = _fit_table(
    "outlets",
    "Who is in each local market. It has no rows unless sellers have outlets.",
    {**_SELLER, "product": _text("The local market."), "outlet": _text("The outlet.")},
)
_SLOPE = {
    "mover": _text("The seller whose price changes."),
    "responder": _text("The seller that may answer."),
    "slope": _number("The responder's measured change in log price for each unit of the mover's."),
    "std_error": _number("The standard error that would give its interval under the normal distribution."),
    "lower": _number("The lower end of its 95% interval."),
    "upper": _number("The upper end."),
    "basis": _text("`net of cost` or `timing`."),
    "verdict": _text("The pair's verdict."),
}
MEASURED_SLOPES = _fit_table(
    "measured_slopes",
    "The slopes that the model is tested against.",
    {
        **_SLOPE,
        "net_of_cost": _flag("Whether costs are held fixed."),
        "causal": _flag("Whether the pair is shown to react, so that a positive slope is no mere co-movement."),
    },
)

CALIBRATED = _fit("calibrated", "Whether there is a calibrated market.")
MODEL = _fit("model", "`paper` or `exact`: the calibration that is used.")
ORDER = _fit("order", "The order of moves in the model, slowest first.")
CALIBRATION_TRUST = _fit("trust", "The trust that the calibration deserves.")
BASE = _fit("base", "The cheapest of the fastest sellers, whose price is 1 among the moments.")
LEFT_OUT = _fit("left_out", "Sellers of the panel that the model lacks.")
PRICES_FROM = _fit("prices_from", "`panel` or `params`.")
SHARES_PROXY = _fit("shares_proxy", "Whether shares of listings or of outlets stand in for shares of sales.")
MARGIN_KNOWN = _fit("margin_known", "Whether a margin was given or measured.")
MARGIN_FROM = _fit("margin_from", "`params`, `costs`, or null if no margin is known.")
MARGIN_ENDS = _fit("margin_ends", "The least and greatest mean margin that ranges span, as fractions.")
RECAPTURE_ENDS = _fit("recapture_ends", "The least and greatest recapture that ranges span.")
PAPER_FITS = _fit("paper_fits", "Whether speed alone explains the price gaps; null if that was not tried.")
SEGMENT_BOUND = _fit("segment_bound", "The most of a segment that a seller may take in the paper's calibration.")
BOUND_SETS_MARKUPS = _fit("bound_sets_markups", "Whether that bound, and not the data, sets the level of markups.")
POOR_FIT = _fit("poor_fit", "Whether the calibration that is used misses its targets.")
PINNED_DOWN = _fit("pinned_down", "Whether the targets single out one calibration.")
MEAN_MARGIN = _fit("mean_margin", "Profit in percent of revenue, if it is pinned down.")
MEAN_MARGIN_LOW = _fit("mean_margin_low", "The least over the good fits.")
MEAN_MARGIN_HIGH = _fit("mean_margin_high", "The greatest.")
VALUE = _fit("value", "The product's value v, in the paper's calibration.")
TRAVEL_COST = _fit("travel_cost", "The travel cost tau, likewise.")
LOSS = _fit("loss", "The sum of squared residuals.")
STARTS = _fit("starts", "How many searches for the best fit were made.")
CONVERGED = _fit("converged", "How many of them converged.")
AGREEING = _fit("agreeing", "How many reached the best fit.")
RANK = _fit("rank", "The rank of the moments' Jacobian.")
PARAMETERS = _fit("parameters", "The number of free parameters.")
UNIQUE = _fit("unique", "Whether no other parameters fit as well and give another effect.")
OBSERVED = _fit("observed", "What was measured in the panel, for the next stage.")

# The counterfactuals stage.

_table, _value = partial(StoredTable, "counterfactuals"), partial(StoredValue, "counterfactuals")

_RANGES = {
    "measure": _text("`price`, `profit`, `consumer_surplus` or `markup`."),
    "estimate": _number("The change from Bertrand pricing, if the targets pin it down."),
    "low": _number("The least over all the calibrations that fit."),
    "high": _number("The greatest."),
    **_TRUST,
}
EFFECTS = _table("effects", "The effect of algorithmic pricing with all sellers in one market.", _RANGES)
LOCAL_EFFECTS = _table("local_effects", "The same over the local markets, each solved by itself.", _RANGES)
LOCAL_STRUCTURES = _table(
    "local_structures",
    "The local markets by their number of firms.",
    {
        "firms": _whole("The number of separately owned firms present; 4 stands for four or more."),
        "markets": _whole("How many such markets there are."),
        "weight": _number("Their share of all sales, in percent."),
        **_MARKUP,
        **_ends("markup", "over recapture"),
    },
)
EFFECT_GRID = _table(
    "effect_grid",
    "The effect of algorithmic pricing at each recapture and margin, with diversion in proportion to shares.",
    {
        "recapture": _number("The recapture."),
        "mean_margin": _number("The mean margin, as a fraction."),
        **_MARKUP,
        "price": _HEADLINE["price"],
    },
)
RANGE_SOURCES = _table(
    "range_sources",
    "The range of the effect on markups if one more input were known, narrowest first.",
    {"input": _text("`recapture`, `diversions`, `shares` or `order`."), **_ends("markup", "that is then left")},
)
SLOPE_TESTS = _table(
    "slope_tests",
    "Each pair's measured slope beside the one that the order of moves implies.",
    {
        **_SLOPE,
        "responder_faster": _flag("Whether the responder is the faster, so that the effect rests on its answer."),
        "weight": _number("The pair's share of the sales that all answers could keep for the movers."),
        "implied": _number("The model's slope, in logs and with the other rivals' prices held fixed."),
        **_ends("implied", "over recapture"),
        "test": _text(
            "`agrees`, `stronger`, `weaker`, `ruled out`, `too steep`, `not in the model`, `may be shared costs`, "
            "`undecided` or `not measured`."
        ),
        "usable": _flag("Whether the slope is taken as a measure of conduct, and not only as a limit on it."),
    },
)
FAST_SELLER = _table(
    "fast_seller",
    "Where several firms share the fastest tier, what would follow if each pulled ahead. The largest effect is first.",
    {
        "firm": _text("The firm's sellers."),
        **_MARKUP,
        **_ends("markup"),
        "price": _HEADLINE["price"],
        **_ends("price"),
        "own_profit": _number("The change in the firm's own profit."),
        **_ends("own_profit"),
    },
)
SPEEDS = _table(
    "speeds",
    "The effect as the speed advantage grows.",
    {"speed": _number("Each tier's advantage over the one before, from 0 to 1."), **_HEADLINE, **_REGION, **_TRUST},
)
CONDUCTS = _table(
    "conducts",
    "The market under each conduct, and its changes from Bertrand pricing.",
    {
        **_CONDUCT,
        "average_price": _number("The mean price."),
        "mean_margin": _number("Profit over revenue."),
        "total_profit": _number("Total profit, on the model's scale."),
        "total_surplus": _number("Consumer surplus, on the same scale."),
        **_EFFECTS,
        **_ends("price"),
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
        **_SELLER,
        "price": _number("Its price."),
        "share": _number("Its share of sales."),
        "profit": _number("Its profit, on the model's scale."),
        "quantity": _number("Its sales, on the same scale."),
        "margin": _number("(price - cost) / price."),
        "price_change": _number(
            "The change in its price: from Bertrand pricing in the baseline, and else from before."
        ),
        "profit_change": _number("The change in its profit."),
        **_REGION,
        **_TRUST,
    },
)
CHECKS = _table(
    "checks",
    "The numerical test of every equilibrium.",
    {
        **_CASE,
        **_SELLER,
        "first_order": _number("The slope of its firm's profit in the better direction, for each unit sold."),
        "second_order": _flag("Whether profit curves downwards."),
        "positive_quantity": _flag("Whether it sells anything."),
        "deviation_price": _number("Its price in the firm's best deviation."),
        "deviation_gain": _number("What that deviation adds to the firm's profit."),
        **_REGION,
    },
)
_MERGER_EFFECTS = {
    "merged_price": _PARTIES["merged_price"],
    "merged_profit": _number("The change in their profit."),
    "market_price": _HEADLINE["price"],
    "market_profit": _HEADLINE["profit"],
    "consumer_surplus": _HEADLINE["consumer_surplus"],
    "welfare": _EFFECTS["welfare"],
}
_MERGERS = {
    **_MERGER,
    **_CONDUCT,
    **_MERGER_EFFECTS,
    "offsetting_saving": _number("The fall in the parties' marginal cost at which their prices would not rise."),
    **_REGION,
    "deviation_gain": _number("The most that a firm gains by deviating afterwards."),
    **_TRUST,
    **_ends("merged_price"),
    **_ends("market_price"),
    **_ends("consumer_surplus"),
    **_linear(*_MERGER_EFFECTS),
    "merged_markup": _PARTIES["merged_markup"],
    **_ends("merged_markup"),
    "hhi_before": _number("The HHI by owner, from 0 to 10,000."),
    "hhi_after": _number("The same after the merger, at the old shares."),
    "hhi_change": _number("The difference."),
}
MERGERS = _table("mergers", "Each listed merger, with all sellers in one market.", _MERGERS | _MONEY)
MERGER_RANKING = _table(
    "merger_ranking",
    "The merger of every pair of firms, with all sellers in one market.",
    {"rank": _whole("Its place by the rise in the market's price under algorithmic pricing."), **_MERGERS},
)
MERGER_SCREENS = _table(
    "merger_screens",
    "Pricing pressure in each listed merger.",
    {
        **_MERGER,
        **_SELLER,
        "diversion": _number("The percentage of its lost sales that its new partners gain."),
        "guppi": _number("The profit that it so regains, in percent of its price."),
    },
)
_OVER_ENDS = "over recapture and the margin, where they are not known"
LOCAL_MERGERS = _table(
    "local_mergers",
    "Each listed merger in each local market where the parties overlap. Points are at the given recapture, or else at "
    "0.7, and the point for prices is blank unless a margin is known.",
    {
        **_MERGER,
        "product": _text("The local market."),
        **_CONDUCT,
        "firms_before": _whole("The number of separately owned firms there, among the sellers analysed."),
        "firms_after": _whole("The number left."),
        "outlets": _whole("The parties' outlets there."),
        "merged_share": _number("Their share of its sales, in percent."),
        **_PARTIES,
        **_ends("merged_price", _OVER_ENDS),
        **_ends("merged_markup", _OVER_ENDS),
    },
)
DIVESTITURES = _table(
    "divestitures",
    "The fewest outlets whose sale keeps the parties' price rise under the threshold in every local market.",
    {
        **_MERGER,
        **_CONDUCT,
        "threshold": _number("The rise allowed, in percent."),
        "recapture": _number("The recapture assumed."),
        "central": _flag("Whether that is the given or the central recapture, and not an end of its range."),
        "markets_over": _whole("The markets over the threshold if nothing is sold."),
        "outlets_sold": _whole("How many outlets must be sold."),
        "incurable": _whole("The markets that stay over it whatever is sold, because a party's pricing speeds up."),
        "proved_fewest": _flag("Whether the search proved that no fewer would do."),
    },
)
DIVESTED_OUTLETS = _table(
    "divested_outlets",
    "One such set of outlets, at the central recapture. Others of the same size may do as well.",
    {**_MERGER, **_CONDUCT, **_SELLER, "outlet": _text("The outlet to sell.")},
)
SCENARIOS = _table(
    "scenarios",
    "Changes of technology and policy, from today's algorithmic equilibrium.",
    {
        "scenario": _text("The scenario's name."),
        "order": _text("The order of moves in it."),
        **_EFFECTS,
        **_ends("price"),
        **_ends("markup"),
        **_REGION,
        **_TRUST,
        **_MONEY,
    },
)
SENSITIVITY = _table(
    "sensitivity",
    "The effects, calibrated again with one assumption changed.",
    {
        "assumption": _text("`as calibrated`, `segment_bound`, `recapture`, `margin` or `order`."),
        "setting": _text("Its value."),
        **_COMPARED,
        **_ends("price"),
        **_ends("fit", "change in price within the calibration's own form of demand"),
        **_linear(*_HEADLINE),
        "mean_margin": _number("Profit in percent of revenue, if it is pinned down."),
        "poor_fit": _flag("Whether the calibration misses its targets."),
        **_TRUST,
    },
)
INTERVALS = _table(
    "intervals",
    "95% intervals for sampling error in the targets.",
    {
        **_CASE,
        "measure": _text("`price`, `profit`, `consumer_surplus` or `merged_price`."),
        "estimate": _number("The change."),
        "lower": _number("The lower end of its interval."),
        "upper": _number("The upper end."),
        "std_error": _number("The standard deviation over the draws."),
        "draws": _whole("The draws that could be solved."),
    },
)
FORMS = _table(
    "forms",
    "The effects under other forms of demand that fit the same prices and shares.",
    {"form": _text("The form."), "assumes": _text("What it needs beyond the targets."), **_COMPARED, **_TRUST},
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
