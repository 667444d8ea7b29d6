"""Options of the regressions, of the analyses built on them, and of their cross-check."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from algoprice.errors import require_known
from algoprice.options import Options

Errors = Literal["clustered", "two_way", "robust", "conventional"]

_MOST_COUNT = 10**9  # of clusters or changes that a test may be told to wait for


class RegressionOptions(Options):
    """How price levels and reactions are estimated."""

    errors: Errors = Field(
        default="clustered",
        description="Standard errors: `clustered` by product, `two_way` by product and week, `robust` to "
        "heteroskedasticity, or `conventional` as in Brown and MacKay (2023). The last two treat every period as "
        "independent, and are usually far too small.",
    )
    min_clusters: int = Field(
        default=10,
        ge=2,
        le=_MOST_COUNT,
        description="With fewer effective products than this, errors are clustered by time, with a note.",
    )
    recent_days: int = Field(
        default=92,
        ge=1,
        le=36_500,
        description="The recent samples of price levels hold the last day, and this many before it.",
    )
    significance: float = Field(
        default=0.05, gt=0, lt=0.5, description="The level of the tests behind each verdict. Bands are always 95%."
    )
    min_changes: int = Field(
        default=10,
        ge=1,
        le=_MOST_COUNT,
        description="A pair has too little data unless the mover made this many changes, and the responder made "
        "this many in the windows around them. Outlets that change a product's price at once count as one.",
    )

    @property
    def clustered(self) -> bool:
        """Whether the errors are clustered, one way or two."""
        return self.errors in ("clustered", "two_way")


class DynamicsOptions(Options):
    """Placebos and pass-through."""

    placebo_weeks: tuple[Annotated[int, Field(ge=-520, le=520)], ...] = Field(
        default=(-3, -2, 2, 3),
        min_length=1,
        max_length=50,
        description="The whole weeks by which the mover's prices are shifted, for the placebos and for the rate at "
        "which prices would match by chance.",
    )
    horizons: tuple[Annotated[int, Field(gt=0, le=8760)], ...] = Field(
        default=(6, 24, 72, 168),
        min_length=1,
        max_length=50,
        description="The hours after a change at which pass-through is measured.",
    )

    @field_validator("placebo_weeks")
    @classmethod
    def _real_shifts(cls, weeks: tuple[int, ...]) -> tuple[int, ...]:
        if 0 in weeks:
            raise ValueError("a shift of 0 weeks is the real estimate, not a placebo. Remove it.")
        return tuple(sorted(set(weeks)))


class CrosscheckOptions(Options):
    """The re-estimation with pyfixest and linearmodels."""

    max_observations: int = Field(
        default=250_000,
        ge=1000,
        le=50_000_000,
        description="A larger panel is checked on a seeded sample with about this many observations.",
    )
    tolerance: float = Field(
        default=1e-6, gt=0, description="The stage fails if an estimate or a standard error differs by more than this."
    )
    seed: int = Field(default=0, ge=0, le=2**32 - 1, description="The seed of the sample.")


def split_options(given: Mapping[str, Any], where: str) -> tuple[RegressionOptions, DynamicsOptions]:
    """The keyword arguments of the function ``where``, which takes the keys of both sections."""
    require_known(given, [*RegressionOptions.model_fields, *DynamicsOptions.model_fields], "key", where)
    own = {key: value for key, value in given.items() if key in DynamicsOptions.model_fields}
    others = {key: value for key, value in given.items() if key not in own}
    return RegressionOptions.parse(others, where), DynamicsOptions.parse(own, where)
