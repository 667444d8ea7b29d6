"""Where a market's costs are, and what they mean."""

from typing import Literal

from pydantic import Field

from algoprice.options import Options
from algoprice.panel.options import Encoding, Names, PathText, Zone


class CostColumns(Options):
    """Which column of the cost file holds what."""

    time: Names = Field(("time",), min_length=1, max_length=2, description="When the cost took effect.")
    cost: Names = Field(
        ("cost",), min_length=1, description="The cost. If several columns are listed, each header names a product."
    )
    product: Names = Field(
        (), description="The product, or one part of it such as the fuel (default: one cost for all products)."
    )


class CostOptions(Options):
    """Wholesale or input prices. Each holds until the next."""

    path: PathText = Field(
        min_length=1, description="A file, or a folder of files, in any format that prices can have."
    )
    columns: CostColumns = Field(default_factory=CostColumns, description="Which column holds what.")
    same_units: bool | None = Field(
        None,
        description="`true` if costs are in the units of prices, so that the gap is a margin, and `false` if they are "
        "only an index, such as crude oil by the barrel (default: judged from their levels).",
    )
    where: dict[str, Names] = Field({}, description="Keep only rows with these values, as in `{terminal: Sydney}`.")
    stamps_in: Zone | None = Field(
        None, description="The zone of stamps that carry no offset (default: the panel's `timezone`)."
    )
    fill_down: bool = Field(False, description='Whether a blank product or time means "as above".')
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year (default: as the cost files show)."
    )
    epoch: Literal["unix", "stata"] | None = Field(None, description="What a time that is a bare number counts from.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark of costs written as text (default: as the cost files show)."
    )
    encoding: Encoding | None = Field(None, description="The code page of text that is not Unicode.")
    ignore: Names = Field((), description="Files or sheets that hold no costs, by name or by a pattern.")
