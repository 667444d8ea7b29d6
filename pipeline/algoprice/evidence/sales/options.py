"""Options."""

from algoprice.options import Options


class SalesOptions(Options):
    """Temporary sales, told from changes of the regular price."""
