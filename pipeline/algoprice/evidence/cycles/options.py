"""What counts as a price cycle."""

from pydantic import Field

from algoprice.options import Options


class CycleOptions(Options):
    """Price cycles, and who leads their restorations."""

    least_restorations: int = Field(
        3, ge=2, le=10_000, description="How many restorations a series needs before it is said to cycle."
    )
    rise_to_cut: float = Field(
        2, ge=1, le=100, description="In a sawtooth, how many times as large as the typical cut the typical rise is."
    )
    least_amplitude: float = Field(
        0.005, ge=0, le=10, description="The smallest mean restoration that makes a cycle, as a fraction of price."
    )
