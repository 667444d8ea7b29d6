"""Who reprices how fast, who reacts to whom, and what that does to prices, consumers and mergers.

The names below, and those in ``algoprice.theory``, are the public interface. Other modules may change in any release.
"""

from typing import TYPE_CHECKING

from algoprice._lazy import lazy_exports

if TYPE_CHECKING:
    from algoprice import theory as theory
    from algoprice.errors import AlgopriceError as AlgopriceError
    from algoprice.errors import InputError as InputError
    from algoprice.errors import NotEstimableError as NotEstimableError
    from algoprice.errors import SolverError as SolverError
    from algoprice.evidence.cycles.price_cycles import PriceCycles as PriceCycles
    from algoprice.evidence.cycles.price_cycles import price_cycles as price_cycles
    from algoprice.evidence.frequency.pricing_frequency import Frequency as Frequency
    from algoprice.evidence.frequency.pricing_frequency import pricing_frequency as pricing_frequency
    from algoprice.evidence.margins.cost_pass_through import CostPassThrough as CostPassThrough
    from algoprice.evidence.margins.cost_pass_through import cost_pass_through as cost_pass_through
    from algoprice.evidence.margins.margins import Margins as Margins
    from algoprice.evidence.margins.margins import margins as margins
    from algoprice.evidence.price_levels.estimate import PriceLevels as PriceLevels
    from algoprice.evidence.price_levels.estimate import price_levels as price_levels
    from algoprice.evidence.prices.paths import PricePaths as PricePaths
    from algoprice.evidence.prices.paths import price_paths as price_paths
    from algoprice.evidence.reactions.estimate import Reactions as Reactions
    from algoprice.evidence.reactions.estimate import reactions as reactions
    from algoprice.evidence.reactions.pass_through import PassThrough as PassThrough
    from algoprice.evidence.reactions.pass_through import pass_through as pass_through
    from algoprice.evidence.reactions.placebos import Placebos as Placebos
    from algoprice.evidence.reactions.placebos import placebos as placebos
    from algoprice.evidence.sales.filter import regular_prices as regular_prices
    from algoprice.evidence.sales.temporary_sales import TemporarySales as TemporarySales
    from algoprice.evidence.sales.temporary_sales import temporary_sales as temporary_sales
    from algoprice.evidence.shipping.shipping_costs import ShippingCosts as ShippingCosts
    from algoprice.evidence.shipping.shipping_costs import shipping_costs as shipping_costs
    from algoprice.evidence.technology.technology_changes import TechnologyChanges as TechnologyChanges
    from algoprice.evidence.technology.technology_changes import technology_changes as technology_changes
    from algoprice.market.calibration.calibrate import calibrate as calibrate
    from algoprice.market.calibration.exact import ExactCalibration as ExactCalibration
    from algoprice.market.calibration.logit_linear import calibrate_linear as calibrate_linear
    from algoprice.market.calibration.logit_linear import calibrate_logit as calibrate_logit
    from algoprice.market.calibration.paper import PaperCalibration as PaperCalibration
    from algoprice.market.calibration.result import Calibration as Calibration
    from algoprice.market.counterfactuals.demand_forms import FormComparison as FormComparison
    from algoprice.market.counterfactuals.demand_forms import compare_forms as compare_forms
    from algoprice.market.counterfactuals.intervals import intervals as intervals
    from algoprice.market.counterfactuals.mergers import MergerSimulation as MergerSimulation
    from algoprice.market.counterfactuals.mergers import rank_mergers as rank_mergers
    from algoprice.market.counterfactuals.mergers import simulate_merger as simulate_merger
    from algoprice.market.counterfactuals.scenarios import ScenarioSimulation as ScenarioSimulation
    from algoprice.market.counterfactuals.scenarios import simulate_scenario as simulate_scenario
    from algoprice.market.counterfactuals.sensitivity import sensitivity as sensitivity
    from algoprice.market.demand.spatial import SpatialDemand as SpatialDemand
    from algoprice.market.demand.systems import LinearDemand as LinearDemand
    from algoprice.market.demand.systems import LogitDemand as LogitDemand
    from algoprice.market.effects import Effects as Effects
    from algoprice.market.market import Equilibrium as Equilibrium
    from algoprice.market.market import Market as Market
    from algoprice.market.storage import load_market as load_market
    from algoprice.matching.match_products import ProductMatches as ProductMatches
    from algoprice.matching.match_products import match_products as match_products
    from algoprice.panel.costs.read import with_costs as with_costs
    from algoprice.panel.export.grid import export_grid as export_grid
    from algoprice.panel.panel import Panel as Panel
    from algoprice.panel.read import read_panel as read_panel
    from algoprice.panel.simulation.simulate import Simulation as Simulation
    from algoprice.panel.simulation.simulate import simulate as simulate
    from algoprice.panel.storage import load_panel as load_panel
    from algoprice.panel.storage import save_panel as save_panel
    from algoprice.results import Note as Note
    from algoprice.results import Result as Result

_HOMES = {
    "AlgopriceError": "errors",
    "InputError": "errors",
    "NotEstimableError": "errors",
    "SolverError": "errors",
    "price_cycles": "evidence.cycles.price_cycles",
    "PriceCycles": "evidence.cycles.price_cycles",
    "pricing_frequency": "evidence.frequency.pricing_frequency",
    "Frequency": "evidence.frequency.pricing_frequency",
    "cost_pass_through": "evidence.margins.cost_pass_through",
    "CostPassThrough": "evidence.margins.cost_pass_through",
    "margins": "evidence.margins.margins",
    "Margins": "evidence.margins.margins",
    "price_levels": "evidence.price_levels.estimate",
    "PriceLevels": "evidence.price_levels.estimate",
    "price_paths": "evidence.prices.paths",
    "PricePaths": "evidence.prices.paths",
    "reactions": "evidence.reactions.estimate",
    "Reactions": "evidence.reactions.estimate",
    "pass_through": "evidence.reactions.pass_through",
    "PassThrough": "evidence.reactions.pass_through",
    "placebos": "evidence.reactions.placebos",
    "Placebos": "evidence.reactions.placebos",
    "regular_prices": "evidence.sales.filter",
    "temporary_sales": "evidence.sales.temporary_sales",
    "TemporarySales": "evidence.sales.temporary_sales",
    "shipping_costs": "evidence.shipping.shipping_costs",
    "ShippingCosts": "evidence.shipping.shipping_costs",
    "technology_changes": "evidence.technology.technology_changes",
    "TechnologyChanges": "evidence.technology.technology_changes",
    "calibrate": "market.calibration.calibrate",
    "calibrate_logit": "market.calibration.logit_linear",
    "calibrate_linear": "market.calibration.logit_linear",
    "compare_forms": "market.counterfactuals.demand_forms",
    "intervals": "market.counterfactuals.intervals",
    "simulate_merger": "market.counterfactuals.mergers",
    "rank_mergers": "market.counterfactuals.mergers",
    "simulate_scenario": "market.counterfactuals.scenarios",
    "sensitivity": "market.counterfactuals.sensitivity",
    "Calibration": "market.calibration.result",
    "ExactCalibration": "market.calibration.exact",
    "PaperCalibration": "market.calibration.paper",
    "FormComparison": "market.counterfactuals.demand_forms",
    "MergerSimulation": "market.counterfactuals.mergers",
    "ScenarioSimulation": "market.counterfactuals.scenarios",
    "Effects": "market.effects",
    "SpatialDemand": "market.demand.spatial",
    "LinearDemand": "market.demand.systems",
    "LogitDemand": "market.demand.systems",
    "Market": "market.market",
    "Equilibrium": "market.market",
    "load_market": "market.storage",
    "match_products": "matching.match_products",
    "ProductMatches": "matching.match_products",
    "with_costs": "panel.costs.read",
    "export_grid": "panel.export.grid",
    "Panel": "panel.panel",
    "read_panel": "panel.read",
    "simulate": "panel.simulation.simulate",
    "Simulation": "panel.simulation.simulate",
    "save_panel": "panel.storage",
    "load_panel": "panel.storage",
    "Note": "results",
    "Result": "results",
    "theory": "theory",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, {name: f"{__name__}.{home}" for name, home in _HOMES.items()})


def __dir__() -> list[str]:
    return __all__
