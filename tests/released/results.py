"""A call of each function that format 1's release offered, and the shape of what comes back."""

import dataclasses
import json

import pandas as pd

import algoprice as ap
from algoprice import theory

PRICES = {"A": 1, "B": 1.0662, "C": 1.0964, "D": 1.2824, "E": 1.3280}
SHARES = {"A": 0.30735, "B": 0.28724, "C": 0.13136, "D": 0.12503, "E": 0.14901}
EVIDENCE = (
    "pricing_frequency", "technology_changes", "price_levels", "shipping_costs", "reactions", "placebos",
    "pass_through",
)  # fmt: skip


def of_a_panel():
    simulation = ap.simulate(weeks=10, products=12)
    panel = simulation.panel
    return {"simulate": simulation, "Panel": panel, "Panel.grid": panel.grid} | {
        name: getattr(ap, name)(panel) for name in EVIDENCE
    }


def of_a_market():
    order = [["D", "E"], ["C"], ["B"], ["A"]]
    fit = ap.calibrate(PRICES, SHARES, order)
    solved = fit.market.solve("algorithmic")
    return {
        "calibrate": fit,
        "calibrate.effects": fit.effects,
        "Market": fit.market,
        "Market.solve": solved,
        "Equilibrium.check": solved.check(),
        "simulate_merger": ap.simulate_merger(fit, "C", "A"),
        "rank_mergers": ap.rank_mergers(fit),
        "simulate_scenario": ap.simulate_scenario(fit, seller="C", to="fastest"),
        "sensitivity": ap.sensitivity(fit),
        "compare_forms": ap.compare_forms(fit),
    }


def of_the_theories():
    market = ap.Market(ap.LinearDemand([1, 1], [[-0.75, 0.5], [0.5, -0.75]]), 0.0, ["a", "b"], [["b"], ["a"]])
    firms = theory.VendorMarket(mean_demand=100, demand_variance=100, own_slope=1, cross_slope=0.5)
    game = theory.RevisionGame(prices=[1, 2], payoffs=[[1, 2.3], [0.5, 2]], discount=0.5)
    outcomes, rule = theory.coercion_map(market, speeds=3, commitments=3), theory.linear_rule(market)
    equilibrium = theory.two_price_equilibria(game)[0]
    found = {
        "compare": theory.compare(market, map_points=3),
        "frequency_game": theory.frequency_game(market, {"a": 7, "b": 1}, discount_rate=0.1),
        "adoption_game": theory.adoption_game(market, levels=2, cost=0.01),
        "coercion": theory.coercion(market, seller="a", speed=1.0, commitment=1.0),
        "coercion_map": outcomes,
        "platform_choice": theory.platform_choice(outcomes, surplus_weight=0.5, objective="joint"),
        "linear_rule": rule,
        "gradient_learning": theory.gradient_learning(rule, starts=[0.5, 2.0], step_size=0.4),
        "vendor_algorithm": theory.vendor_algorithm(firms, "dynamic", adoption_rate=0.5, discount=0.9),
        "vendor_adoption": theory.vendor_adoption(firms, adoption_costs=50),
        "two_price_equilibria": equilibrium,
        "simulate_revisions": theory.simulate_revisions(equilibrium, revision_rate=1, reaction_time=0.01, horizon=5),
    }
    return {f"theory.{name}": result for name, result in found.items()}


def parts(result):
    """A table's columns; or an object's public attributes, and "attribute.column" for the tables among its fields."""
    if isinstance(result, pd.DataFrame):
        return [str(column) for column in result]
    fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    names = sorted({name for name in (*fields, *dir(result)) if not name.startswith("_")})
    tables = {name: table for name in names if isinstance(table := getattr(result, name), pd.DataFrame)}
    return names + [f"{name}.{column}" for name, table in tables.items() for column in table]


def stored_parts(models):
    """Each table's columns, and the keys of each JSON file's values, by the file's path below a market's ``models``."""
    found = {file: list(pd.read_csv(file, nrows=0)) for file in models.rglob("*.csv")}
    found |= {file: list(json.loads(file.read_text("utf-8"))["values"]) for file in models.rglob("summary.json")}
    metrics = models / "metrics.json"
    found[metrics] = list(pd.json_normalize(json.loads(metrics.read_text("utf-8"))))
    return {file.relative_to(models).as_posix(): names for file, names in sorted(found.items())}
