"""What the side-by-side comparison of theories assumes. A price panel estimates none of it."""

from typing import Literal

from pydantic import Field

from algoprice.options import Options

Punishment = Literal["best_response", "marginal_cost", "price_matching"]


class TheoryOptions(Options):
    """The ``theory`` section of a market."""

    seller: str | None = Field(
        None, description="The seller that coerces the others. By default the fastest, and the largest of those tied."
    )
    speed: float = Field(
        1.0, ge=0, le=1, description="Coercion: the share of each period left once the fast seller has reacted."
    )
    commitment: float = Field(
        1.0,
        ge=0,
        le=1,
        description="Coercion: the fast seller's discount factor times the chance that it keeps its algorithm for "
        "another period. With speed 1, commitment 1 is the most that coercion can do.",
    )
    punishment: Punishment = Field(
        "best_response",
        description="Coercion: what the algorithm charges when a rival leaves its target price: `best_response`, "
        "`marginal_cost` or `price_matching`.",
    )
    map_points: int = Field(
        21, ge=2, le=201, description="How many values of speed, and of commitment, the coercion map has."
    )
    revision_discount: float = Field(
        0.99, gt=0, le=0.999999, description="Algorithm revision: the discount factor from one revision to the next."
    )
    revision_prices: int = Field(
        2,
        ge=2,
        le=7,
        description="Algorithm revision: how many prices, from the Bertrand to the collusive one, an algorithm "
        "chooses among. With two, every equilibrium is found. With more, those that a search finds.",
    )
    adoption_rate: float = Field(
        1.0, gt=0, le=1, description="Third-party vendor: the share of sellers that use its algorithm."
    )
    demand_variation: float = Field(
        0.1,
        gt=0,
        le=1,
        description="Third-party vendor: the standard deviation of the demand shocks that its algorithm sees, as a "
        "share of a seller's Bertrand sales.",
    )
    vendor_discount: float = Field(
        0.9, gt=0, lt=1, description="Third-party vendor: the discount factor of its dealings with adopters."
    )

    def named_sellers(self) -> list[str]:
        return [] if self.seller is None else [self.seller]
