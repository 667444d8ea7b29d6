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
    from algoprice.evidence.frequency import pricing_frequency as pricing_frequency
    from algoprice.evidence.levels import price_levels as price_levels
    from algoprice.evidence.placebo import placebos as placebos
    from algoprice.evidence.reaction import reactions as reactions
    from algoprice.evidence.response import pass_through as pass_through
    from algoprice.evidence.shipping import shipping_costs as shipping_costs
    from algoprice.evidence.technology import technology_changes as technology_changes
    from algoprice.market.calibration import calibrate as calibrate
    from algoprice.market.demand import LinearDemand as LinearDemand
    from algoprice.market.demand import LogitDemand as LogitDemand
    from algoprice.market.form_comparison import compare_forms as compare_forms
    from algoprice.market.forms import calibrate_linear as calibrate_linear
    from algoprice.market.forms import calibrate_logit as calibrate_logit
    from algoprice.market.intervals import intervals as intervals
    from algoprice.market.mergers import rank_mergers as rank_mergers
    from algoprice.market.mergers import simulate_merger as simulate_merger
    from algoprice.market.model import Market as Market
    from algoprice.market.scenarios import simulate_scenario as simulate_scenario
    from algoprice.market.sensitivity import sensitivity as sensitivity
    from algoprice.market.spatial import SpatialDemand as SpatialDemand
    from algoprice.market.storage import load_market as load_market
    from algoprice.panel.export import export_grid as export_grid
    from algoprice.panel.read import read_panel as read_panel
    from algoprice.panel.simulation.market import simulate as simulate
    from algoprice.panel.spells import Panel as Panel
    from algoprice.panel.storage import load_panel as load_panel
    from algoprice.panel.storage import save_panel as save_panel

_HOMES = {
    "read_panel": "panel.read",
    "Panel": "panel.spells",
    "save_panel": "panel.storage",
    "load_panel": "panel.storage",
    "export_grid": "panel.export",
    "simulate": "panel.simulation.market",
    "pricing_frequency": "evidence.frequency",
    "technology_changes": "evidence.technology",
    "price_levels": "evidence.levels",
    "shipping_costs": "evidence.shipping",
    "reactions": "evidence.reaction",
    "placebos": "evidence.placebo",
    "pass_through": "evidence.response",
    "LinearDemand": "market.demand",
    "LogitDemand": "market.demand",
    "SpatialDemand": "market.spatial",
    "Market": "market.model",
    "calibrate": "market.calibration",
    "calibrate_logit": "market.forms",
    "calibrate_linear": "market.forms",
    "simulate_merger": "market.mergers",
    "rank_mergers": "market.mergers",
    "simulate_scenario": "market.scenarios",
    "sensitivity": "market.sensitivity",
    "intervals": "market.intervals",
    "compare_forms": "market.form_comparison",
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
