"""Options."""

from algoprice.options import Options


class CycleOptions(Options):
    """Price cycles, and who leads their restorations."""
