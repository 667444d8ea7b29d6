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
    from algoprice.evidence.frequency.pricing_frequency import pricing_frequency as pricing_frequency
    from algoprice.evidence.price_levels.estimate import price_levels as price_levels
    from algoprice.evidence.reactions.estimate import reactions as reactions
    from algoprice.evidence.reactions.pass_through import pass_through as pass_through
    from algoprice.evidence.reactions.placebos import placebos as placebos
    from algoprice.evidence.shipping.shipping_costs import shipping_costs as shipping_costs
    from algoprice.evidence.technology.technology_changes import technology_changes as technology_changes
    from algoprice.market.calibration.calibrate import calibrate as calibrate
    from algoprice.market.calibration.logit_linear import calibrate_linear as calibrate_linear
    from algoprice.market.calibration.logit_linear import calibrate_logit as calibrate_logit
    from algoprice.market.counterfactuals.demand_forms import compare_forms as compare_forms
    from algoprice.market.counterfactuals.intervals import intervals as intervals
    from algoprice.market.counterfactuals.mergers import rank_mergers as rank_mergers
    from algoprice.market.counterfactuals.mergers import simulate_merger as simulate_merger
    from algoprice.market.counterfactuals.scenarios import simulate_scenario as simulate_scenario
    from algoprice.market.counterfactuals.sensitivity import sensitivity as sensitivity
    from algoprice.market.demand.spatial import SpatialDemand as SpatialDemand
    from algoprice.market.demand.systems import LinearDemand as LinearDemand
    from algoprice.market.demand.systems import LogitDemand as LogitDemand
    from algoprice.market.market import Market as Market
    from algoprice.market.storage import load_market as load_market
    from algoprice.panel.export.grid import export_grid as export_grid
    from algoprice.panel.panel import Panel as Panel
    from algoprice.panel.read import read_panel as read_panel
    from algoprice.panel.simulation.simulate import simulate as simulate
    from algoprice.panel.storage import load_panel as load_panel
    from algoprice.panel.storage import save_panel as save_panel

_HOMES = {
    "read_panel": "panel.read",
    "Panel": "panel.panel",
    "save_panel": "panel.storage",
    "load_panel": "panel.storage",
    "export_grid": "panel.export.grid",
    "simulate": "panel.simulation.simulate",
    "pricing_frequency": "evidence.frequency.pricing_frequency",
    "technology_changes": "evidence.technology.technology_changes",
    "price_levels": "evidence.price_levels.estimate",
    "shipping_costs": "evidence.shipping.shipping_costs",
    "reactions": "evidence.reactions.estimate",
    "placebos": "evidence.reactions.placebos",
    "pass_through": "evidence.reactions.pass_through",
    "LinearDemand": "market.demand.systems",
    "LogitDemand": "market.demand.systems",
    "SpatialDemand": "market.demand.spatial",
    "Market": "market.market",
    "calibrate": "market.calibration.calibrate",
    "calibrate_logit": "market.calibration.logit_linear",
    "calibrate_linear": "market.calibration.logit_linear",
    "simulate_merger": "market.counterfactuals.mergers",
    "rank_mergers": "market.counterfactuals.mergers",
    "simulate_scenario": "market.counterfactuals.scenarios",
    "sensitivity": "market.counterfactuals.sensitivity",
    "intervals": "market.counterfactuals.intervals",
    "compare_forms": "market.counterfactuals.demand_forms",
    "load_market": "market.storage",
    "theory": "theory",
    "AlgopriceError": "errors",
    "InputError": "errors",
    "NotEstimableError": "errors",
    "SolverError": "errors",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, {name: f"{__name__}.{home}" for name, home in _HOMES.items()})


def __dir__() -> list[str]:
    return __all__
