"""What counts as a temporary sale, and whether the other analyses see through sales."""

from pydantic import Field

from algoprice.options import Options


class SalesOptions(Options):
    """Temporary sales, told from changes of the regular price."""

    longest_days: float = Field(28, gt=0, le=366, description="The longest that a sale lasts, in days.")
    most_prices: int = Field(
        1, ge=1, le=20, description="How many prices one sale may pass through, as when a discount deepens."
    )
    exact_return: bool = Field(
        True, description="Whether a sale must end at the very price it left. If false, a higher one also ends it."
    )
    regular_prices: bool = Field(
        False, description="Whether speed and reactions are measured on regular prices, with the sales filled in."
    )
