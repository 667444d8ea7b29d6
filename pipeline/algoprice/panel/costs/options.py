"""Where a market's costs are, and what they mean."""

from pydantic import Field

from algoprice.options import Options
from algoprice.panel.options import Names


class CostColumns(Options):
    """Which column of the cost file holds what."""

    time: Names = Field(("time",), min_length=1, max_length=2, description="When the cost took effect.")
    cost: str = Field("cost", description="The cost.")
    product: Names = Field(
        (), description="The product, or one part of it such as the fuel (default: one cost for all products)."
    )


class CostOptions(Options):
    """Wholesale or input prices. Each holds until the next."""

    path: str = Field(min_length=1, description="A file, or a folder of files, in any format that prices can have.")
    columns: CostColumns = Field(default_factory=CostColumns, description="Which column holds what.")
