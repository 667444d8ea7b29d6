"""Solvers for the models of pricing algorithms, and a comparison of them on one market."""

from typing import TYPE_CHECKING

from algoprice._lazy import lazy_exports

if TYPE_CHECKING:
    from algoprice.theory.coercive.equilibrium import Coercion as Coercion
    from algoprice.theory.coercive.equilibrium import coercion as coercion
    from algoprice.theory.coercive.linear_rule import Learning as Learning
    from algoprice.theory.coercive.linear_rule import LinearRule as LinearRule
    from algoprice.theory.coercive.linear_rule import gradient_learning as gradient_learning
    from algoprice.theory.coercive.linear_rule import linear_rule as linear_rule
    from algoprice.theory.coercive.maps import CoercionMap as CoercionMap
    from algoprice.theory.coercive.maps import PlatformChoice as PlatformChoice
    from algoprice.theory.coercive.maps import coercion_map as coercion_map
    from algoprice.theory.coercive.maps import platform_choice as platform_choice
    from algoprice.theory.comparison.compare import Comparison as Comparison
    from algoprice.theory.comparison.compare import compare as compare
    from algoprice.theory.revision.game import RevisionGame as RevisionGame
    from algoprice.theory.revision.markov import RevisionCheck as RevisionCheck
    from algoprice.theory.revision.markov import RevisionEquilibrium as RevisionEquilibrium
    from algoprice.theory.revision.markov import verify_revision as verify_revision
    from algoprice.theory.revision.search import PayoffBounds as PayoffBounds
    from algoprice.theory.revision.search import RevisionEquilibria as RevisionEquilibria
    from algoprice.theory.revision.search import revision_bounds as revision_bounds
    from algoprice.theory.revision.search import revision_equilibria as revision_equilibria
    from algoprice.theory.revision.simulate import RevisionPath as RevisionPath
    from algoprice.theory.revision.simulate import simulate_revisions as simulate_revisions
    from algoprice.theory.revision.subgame_perfect import SubgamePerfectPayoffs as SubgamePerfectPayoffs
    from algoprice.theory.revision.subgame_perfect import subgame_perfect_payoffs as subgame_perfect_payoffs
    from algoprice.theory.revision.two_prices import TwoPriceEquilibrium as TwoPriceEquilibrium
    from algoprice.theory.revision.two_prices import two_price_equilibria as two_price_equilibria
    from algoprice.theory.speed.adoption import Adoption as Adoption
    from algoprice.theory.speed.adoption import adoption_game as adoption_game
    from algoprice.theory.speed.experimentation import Experiments as Experiments
    from algoprice.theory.speed.experimentation import experimentation as experimentation
    from algoprice.theory.speed.games import Commitment as Commitment
    from algoprice.theory.speed.games import commitment_game as commitment_game
    from algoprice.theory.speed.games import frequency_game as frequency_game
    from algoprice.theory.speed.games import speed_advantage as speed_advantage
    from algoprice.theory.speed.linear_rules import SupportingRules as SupportingRules
    from algoprice.theory.speed.linear_rules import supporting_rules as supporting_rules
    from algoprice.theory.vendor.adoption import AdoptionJump as AdoptionJump
    from algoprice.theory.vendor.adoption import VendorAdoption as VendorAdoption
    from algoprice.theory.vendor.adoption import adoption_jumps as adoption_jumps
    from algoprice.theory.vendor.adoption import vendor_adoption as vendor_adoption
    from algoprice.theory.vendor.adoption_costs import TriangularCosts as TriangularCosts
    from algoprice.theory.vendor.algorithm import VendorAlgorithm as VendorAlgorithm
    from algoprice.theory.vendor.algorithm import VendorMarket as VendorMarket
    from algoprice.theory.vendor.algorithm import vendor_algorithm as vendor_algorithm
    from algoprice.theory.vendor.algorithm import vendor_sensitivity as vendor_sensitivity

_HOMES = {
    "coercion": "coercive.equilibrium",
    "Coercion": "coercive.equilibrium",
    "linear_rule": "coercive.linear_rule",
    "gradient_learning": "coercive.linear_rule",
    "LinearRule": "coercive.linear_rule",
    "Learning": "coercive.linear_rule",
    "coercion_map": "coercive.maps",
    "platform_choice": "coercive.maps",
    "CoercionMap": "coercive.maps",
    "PlatformChoice": "coercive.maps",
    "compare": "comparison.compare",
    "Comparison": "comparison.compare",
    "RevisionGame": "revision.game",
    "verify_revision": "revision.markov",
    "RevisionEquilibrium": "revision.markov",
    "RevisionCheck": "revision.markov",
    "revision_equilibria": "revision.search",
    "revision_bounds": "revision.search",
    "RevisionEquilibria": "revision.search",
    "PayoffBounds": "revision.search",
    "simulate_revisions": "revision.simulate",
    "RevisionPath": "revision.simulate",
    "subgame_perfect_payoffs": "revision.subgame_perfect",
    "SubgamePerfectPayoffs": "revision.subgame_perfect",
    "two_price_equilibria": "revision.two_prices",
    "TwoPriceEquilibrium": "revision.two_prices",
    "adoption_game": "speed.adoption",
    "Adoption": "speed.adoption",
    "experimentation": "speed.experimentation",
    "Experiments": "speed.experimentation",
    "speed_advantage": "speed.games",
    "frequency_game": "speed.games",
    "commitment_game": "speed.games",
    "Commitment": "speed.games",
    "supporting_rules": "speed.linear_rules",
    "SupportingRules": "speed.linear_rules",
    "vendor_adoption": "vendor.adoption",
    "adoption_jumps": "vendor.adoption",
    "VendorAdoption": "vendor.adoption",
    "AdoptionJump": "vendor.adoption",
    "TriangularCosts": "vendor.adoption_costs",
    "VendorMarket": "vendor.algorithm",
    "vendor_algorithm": "vendor.algorithm",
    "vendor_sensitivity": "vendor.algorithm",
    "VendorAlgorithm": "vendor.algorithm",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, {name: f"{__name__}.{home}" for name, home in _HOMES.items()})


def __dir__() -> list[str]:
    return __all__
