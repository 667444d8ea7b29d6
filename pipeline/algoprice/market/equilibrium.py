"""Now in ``market.market``."""

from algoprice.market.market import Equilibrium as Equilibrium
