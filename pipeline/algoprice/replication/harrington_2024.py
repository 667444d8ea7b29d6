"""Harrington (2024): adoption against the variance of demand."""

from dataclasses import replace

import numpy as np

from algoprice.charts import Line, Plot, Points
from algoprice.replication.results import Figure, Findings, Row, claim, misprint, number
from algoprice.theory.vendor.adoption import adoption_jumps, vendor_adoption
from algoprice.theory.vendor.adoption_costs import TriangularCosts
from algoprice.theory.vendor.algorithm import VendorMarket, vendor_algorithm

_MARKET = VendorMarket(mean_demand=100, demand_variance=100, own_slope=1, cross_slope=0.5, cost=20, lowest_demand=75)
_HIGHEST_COST = 50


def replicate() -> Findings:
    parts = [_rotation(), _uniform_costs(), _triangular_costs()]
    return Findings("Harrington (2024)", [row for rows, _ in parts for row in rows], [figure for _, figure in parts])


def _at(variance: float) -> VendorMarket:
    return replace(_MARKET, demand_variance=variance)


def _rotation() -> tuple[list[Row], Figure]:
    market = VendorMarket(mean_demand=100, demand_variance=100, own_slope=1, cross_slope=0.75, cost=10)
    rules = [vendor_algorithm(market, "delegated", adoption_rate=rate) for rate in (0, 0.25, 0.5, 0.75)]
    slopes, pivots = [rule.slope for rule in rules], [float(rule.price(100)) for rule in rules]
    row = claim(
        "Section 3.2",
        "As adoption rises from 0 to 0.75, the algorithm",
        "steepens about the Bertrand price at mean demand",
        f"slopes {', '.join(f'{slope:.2f}' for slope in slopes)}, all through {pivots[0]:g}",
        holds=bool((np.diff(slopes) > 0).all() and np.allclose(pivots, market.bertrand_price)),
    )
    lines = [Line(f"θ = {rule.adoption_rate:g}", [75, 125], rule.price([75, 125])) for rule in rules]
    return [row], Figure(
        "Figure 1", "The algorithm at four adoption rates θ", [Plot("Demand state a", "Price", [*lines])]
    )


def _uniform_costs() -> tuple[list[Row], Figure]:
    found = {variance: vendor_adoption(_at(variance), _HIGHEST_COST) for variance in (60, 90, 100, 105, 110, 115, 120)}
    (jump,) = adoption_jumps(_MARKET, _HIGHEST_COST)
    cutoffs = [adoption.marginal_cost for adoption in found.values()]
    rows = [
        number("Section 3.2", "Marginal adopter's cost k* at σ² = 110", "23.49", found[110].marginal_cost),
        misprint(
            "Section 3.2",
            "Marginal adopter's cost k* at σ² = 115",
            "1",
            found[115].marginal_cost,
            confirmed=found[115].adoption_rate == 1,
            cause="The paper prints the adoption rate, which is 1. With all firms adopting, k* is the highest cost.",
        ),
        claim(
            "Section 3.2",
            "Adoption jumps to all firms",
            "between σ² = 110 and 115",
            f"at {jump.variance:.2f}, from a rate of {jump.rate_below:.2f}",
            holds=110 < jump.variance < 115 and jump.rate_above == 1,
        ),
        claim(
            "Section 3.2",
            "Theorem 1: as σ² goes from 60 to 120, k*",
            "rises until it reaches the highest cost",
            ", ".join(f"{cutoff:.2f}" for cutoff in cutoffs),
            holds=bool((np.diff(cutoffs[:-1]) > 0).all() and np.allclose(cutoffs[-2:], _HIGHEST_COST)),
        ),
    ]
    rates = np.linspace(0, 1, 101)
    worth = np.array([vendor_algorithm(_at(1), "delegated", adoption_rate=rate).fee for rate in rates])
    costs = _HIGHEST_COST * rates
    curves = [Line(f"σ² = {variance}", costs, (variance * worth - costs) * rates) for variance in found]
    peaks = [Points(f"σ² = {variance}", [best.marginal_cost], [best.revenue]) for variance, best in found.items()]
    plot = Plot("Marginal adopter's cost k", "Vendor's revenue", [*curves, *peaks], y_range=(0, 10.5))
    return rows, Figure("Figure 2", "The vendor's revenue for seven variances of demand. Marks show the peaks", [plot])


def _triangular_costs() -> tuple[list[Row], Figure]:
    variances, densities = np.arange(10, 501, 10), np.linspace(0, 0.01, 6)
    costs = [TriangularCosts(100, edge_density=density) for density in densities]
    rates = np.array([[vendor_adoption(_at(float(v)), cost).adoption_rate for v in variances] for cost in costs])
    leaps = [adoption_jumps(_MARKET, cost)[-1] for cost in costs[-2:]]
    rows = [
        claim(
            "Section 3.3",
            "Adoption as σ² goes from 10 to 500, for six triangular densities",
            "never falls, and ends at or near 1",
            f"ends between {rates[:, -1].min():.3f} and {rates[:, -1].max():.3f}",
            holds=bool((np.diff(rates) >= 0).all() and rates[:, -1].min() > 0.9),
        ),
        claim(
            "Section 3.3",
            "Adoption when the density is near uniform (r = 0.008 and 0.01)",
            "jumps to all firms",
            "; ".join(
                f"from {leap.rate_below:.2f} to {leap.rate_above:.2f} at σ² = {leap.variance:.0f}" for leap in leaps
            ),
            holds=all(leap.rate_above == 1 for leap in leaps),
        ),
    ]
    lines = [Line(f"r = {density:g}", variances, rate) for density, rate in zip(densities, rates, strict=True)]
    caption = "Adoption when its cost has a triangular density. The density at each end is r, so r = 0.01 is uniform"
    plot = Plot("Variance of demand σ²", "Adoption rate", [*lines])
    return rows, Figure("Figure 3", caption, [plot])
