"""The ``calibration``, ``mergers`` and ``counterfactuals`` sections of a market's parameters."""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from algoprice.errors import InputError, require_type
from algoprice.options import Options


def _as_tiers(given: Any) -> Any:
    """Let a seller's name stand for a tier of one."""
    if not isinstance(given, list | tuple):
        return given
    return [tier if isinstance(tier, list | tuple) else [tier] for tier in given]


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Proportion = Annotated[float, Field(ge=0, le=1)]
SegmentBound = Annotated[float, Field(gt=0.5, le=1)]
Saving = Annotated[float, Field(gt=-1, lt=1)]
Order = Annotated[tuple[tuple[str, ...], ...], BeforeValidator(_as_tiers)]

BASELINE = "baseline"  # the scenario in which nothing changes
TECHNOLOGIES = ("faster", "slower", "separate")
EXTREMES = ("fastest", "slowest")

_ROUNDING = 1e-9
_MOST_DRAWS = 10_000  # a few minutes' work; 200 already place a 95% interval's ends to a tenth of its width
_MOST_VARIANTS = 100  # of each assumption
_MOST_CASES = 1_000  # mergers, or scenarios


class CalibrationOptions(Options):
    """What the demand model is fitted to."""

    model: Literal["auto", "paper", "exact"] = Field(
        default="auto",
        description="`paper` gives all sellers one cost, so that speed must explain every price gap. `exact` gives "
        "each its own cost and appeal, and always fits. `auto` is the first where it fits, and else the second.",
    )
    price_index: dict[str, Positive] | None = Field(
        default=None,
        description="Each seller's price for the same products, on any scale. A market with no panel needs it. With "
        "a panel it replaces the estimated price levels.",
    )
    shares: dict[str, Positive] | None = Field(
        default=None,
        description="Each seller's share of the quantity sold, on any scale. With a panel the default is the share "
        "of outlets or else of listings, which is flagged as a proxy.",
    )
    margin: dict[str, Fraction] = Field(
        default={},
        description="Known margins, (price - cost) / price, by seller. One is enough to set the level of markups.",
    )
    mean_margin: Fraction | None = Field(
        default=None,
        description="Profit over revenue, all sellers together: 0.06 is 6%. It turns effects on markups into effects "
        "on prices. By default it is measured, if there are `costs`.",
    )
    recapture: Fraction | None = Field(
        default=None,
        description="The share of a seller's lost sales that its rivals in the market gain, when it raises its price. "
        "By default effects are ranges over 0.5 to 0.9.",
    )
    cost: dict[str, Positive] = Field(
        default={},
        description="For the paper's calibration, marginal costs that differ from the rest, whose cost is 1: 0.95 is "
        "5% lower.",
    )
    owners: tuple[tuple[str, ...], ...] = Field(
        default=(), description="Groups of sellers that already have one owner, such as [[Olís, ÓB]]."
    )
    stakes: dict[str, dict[str, Fraction]] = Field(
        default={},
        description="Existing stakes that carry profit but no control: {A: {B: 0.2}} if A holds a fifth of B.",
    )
    hours_between_updates: dict[str, Positive] = Field(
        default={},
        description="How often each seller can reprice, for caps on frequency and the measured speed advantage. "
        "With a panel the default is measured.",
    )
    segment_bound: SegmentBound = Field(
        default=0.95, description="The most that a seller may take of the consumers it contests with one rival."
    )
    price_index_error: dict[str, NotNegative] = Field(
        default={},
        description="Standard errors of the log of a price index that you give, taken as independent. A panel "
        "supplies its own.",
    )
    share_error: dict[str, NotNegative] = Field(
        default={}, description="Standard errors of the shares, on the shares' scale, taken as independent."
    )
    outside_share: Fraction | None = Field(
        default=None,
        description="For logit demand, the share of consumers who buy from none of the sellers. By default as many "
        "lost sales leave the market as under the spatial demand.",
    )
    diversions: dict[str, dict[str, Proportion]] = Field(
        default={},
        description="Diversion ratios: {A: {B: 0.4}} if B gains 40% of the sales that A loses by raising its price. "
        "In the exact calibration a seller listed here diverts as listed, and the others in proportion to shares. "
        "With a margin, they also add plain linear demand to the comparison of forms.",
    )

    @model_validator(mode="after")
    def _diversions_add_up(self) -> Self:
        for seller, ratios in self.diversions.items():
            if sum(ratios.values()) > 1 + _ROUNDING:
                raise ValueError(f"diversions: those from {seller!r} add up to more than 1.")
        return self

    def named_sellers(self) -> list[str]:
        """Every seller that these options name."""
        named: list[Iterable[str]] = [self.price_index or {}, self.shares or {}, self.margin, self.cost]
        named += [self.hours_between_updates, self.price_index_error, self.share_error, *self.owners]
        named += [self.stakes, *self.stakes.values(), self.diversions, *self.diversions.values()]
        return [seller for sellers in named for seller in sellers]

    def among(self, sellers: Collection[str]) -> Self:
        """These options without what they say about anybody but ``sellers``."""

        def kept(given: Any) -> Any:
            if isinstance(given, Mapping):
                return {seller: kept(value) for seller, value in given.items() if seller in sellers}
            return given

        owners = tuple(tuple(seller for seller in firm if seller in sellers) for firm in self.owners)
        return self.model_copy(update={name: kept(value) for name, value in self} | {"owners": owners})


class MergerOptions(Options):
    """One merger. A plain list of sellers stands for ``parties``."""

    parties: tuple[str, ...] = Field(description="The sellers that merge. Each brings those that share its owner.")
    name: str | None = Field(
        default=None, description="What the outputs call it. By default the parties joined by +, and any terms."
    )
    savings: Saving | dict[str, Saving] = Field(
        default=0.0, description="The fall in marginal cost, as a fraction: one for all the parties, or by seller."
    )
    technology: str = Field(
        default="faster",
        description="Whose pricing technology the merged firm keeps: faster, slower, a party's name, or separate if "
        "each keeps its own.",
    )
    stake: Fraction | None = Field(
        default=None,
        description="Make it a partial acquisition: the first party buys this share of the others' profit, with no "
        "control and no change of technology.",
    )
    remedy: bool | tuple[str, ...] = Field(
        default=False, description="Hold prices at their level before the merger: true for all parties, or a list."
    )

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, given: Any) -> Any:
        if isinstance(given, str):
            raise ValueError(f"each merger is a list of sellers, so write [[{given}, ...]], with two brackets.")
        return {"parties": given} if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _has_two_parties(self) -> Self:
        if len(self.parties) < 2 or len(set(self.parties)) < len(self.parties):
            raise ValueError(f"a merger needs two or more different sellers, not {list(self.parties)}.")
        return self

    @property
    def label(self) -> str:
        """The merger's name in the outputs: "BP+Coles Express", or "A+C (5% savings, prices held)"."""
        if isinstance(self.savings, Mapping):
            terms = [f"{100 * saving:g}% savings at {seller}" for seller, saving in self.savings.items()]
        else:
            terms = [f"{100 * self.savings:g}% savings"] if self.savings else []
        if self.technology != "faster":
            terms.append(f"{self.technology} technology")
        if self.stake:
            terms.append(f"{100 * self.stake:g}% stake")
        if self.remedy:
            terms.append("prices held" if self.remedy is True else f"prices held at {' and '.join(self.remedy)}")
        return self.name or "+".join(self.parties) + (f" ({', '.join(terms)})" if terms else "")

    @property
    def on_default_terms(self) -> bool:
        """Whether it is a full merger with no savings or remedy, that keeps the faster technology."""
        return self.model_dump(exclude_defaults=True).keys() <= {"parties", "name"}

    def named_sellers(self) -> list[str]:
        """Every seller that this merger names."""
        saving = self.savings if isinstance(self.savings, Mapping) else ()
        held = () if isinstance(self.remedy, bool) else self.remedy
        return [*self.parties, *saving, *held, *([] if self.technology in TECHNOLOGIES else [self.technology])]


def _distinctly_named(cases: Any) -> Any:
    if len(cases) > _MOST_CASES:
        raise ValueError(
            f"there are {len(cases):,} entries, and {_MOST_CASES:,} is the most. Split them among markets."
        )
    names = [BASELINE]
    for case in cases:
        if case.label in names:
            raise ValueError(f"the name {case.label!r} is already taken. Remove the repeat, or give it another `name`.")
        names.append(case.label)
    return cases


_EMPTY_IF_BLANK = BeforeValidator(lambda given: () if given is None else given)
Mergers = Annotated[tuple[MergerOptions, ...], _EMPTY_IF_BLANK, AfterValidator(_distinctly_named)]


def parsed_mergers(given: Iterable[Any] | None, where: str) -> Mergers:
    """Mergers from an argument: each a list of sellers, or a mapping of terms."""
    require_type(given, Iterable | None, f"{where}: mergers", "a list of mergers")
    mergers = tuple(MergerOptions.parse(merger, f"{where}: mergers") for merger in (() if given is None else given))
    try:
        return _distinctly_named(mergers)
    except ValueError as error:
        raise InputError(f"{where}: mergers: {error}") from None


def merging_sellers(mergers: Mergers) -> list[str]:
    """Every seller that the mergers name."""
    return [seller for merger in mergers for seller in merger.named_sellers()]


class ScenarioOptions(Options):
    """A change of technology or policy. Give one of ``seller`` with ``to``, ``cap``, ``order`` and ``speed``."""

    name: str | None = Field(default=None, description="What the outputs call it. By default, a description.")
    seller: str | None = Field(default=None, description="A seller that speeds up or slows down.")
    to: str | None = Field(
        default=None, description="Where that seller goes: fastest, slowest, or the name of a rival to be as fast as."
    )
    cap: Literal["daily", "weekly"] | Positive | None = Field(
        default=None, description="Nobody may reprice more often than this: daily, weekly, or a number of hours."
    )
    order: Order | None = Field(default=None, description="A whole new order of moves, slowest first.")
    speed: Literal["measured"] | Proportion | None = Field(
        default=None,
        description="A finite speed advantage of each tier over the one before: from 0 (simultaneous pricing) to 1 "
        "(instant responses), or measured, to take it from the hours between updates.",
    )

    @model_validator(mode="after")
    def _is_one_change(self) -> Self:
        if (self.seller is None) != (self.to is None):
            raise ValueError("`seller` and `to` go together, as in {seller: BP, to: fastest}.")
        if sum(change is not None for change in (self.seller, self.cap, self.order, self.speed)) != 1:
            raise ValueError("a scenario needs exactly one of `seller`, `cap`, `order` and `speed`.")
        return self

    @property
    def label(self) -> str:
        """The scenario's name in the outputs."""
        if self.name:
            return self.name
        if self.seller is not None:
            return f"{self.seller} becomes {self.to}" if self.to in EXTREMES else f"{self.seller} as fast as {self.to}"
        if self.cap is not None:
            return f"{self.cap} cap" if isinstance(self.cap, str) else f"{self.cap:g}-hour cap"
        if self.order is not None:
            return describe_order(self.order)
        return "measured speed" if self.speed == "measured" else f"speed {self.speed:g}"

    def named_sellers(self) -> list[str]:
        """Every seller that this scenario names."""
        moved = [self.seller, None if self.to in EXTREMES else self.to]
        return [seller for tier in [moved, *(self.order or ())] for seller in tier if seller is not None]


class SensitivityOptions(Options):
    """The assumptions to recalibrate under."""

    segment_bounds: tuple[SegmentBound, ...] = Field(
        default=(0.9, 0.95, 1.0), max_length=_MOST_VARIANTS, description="Segment bounds to try in the paper's model."
    )
    margins: tuple[Fraction, ...] | None = Field(
        default=None,
        max_length=_MOST_VARIANTS,
        description="Margins to try: the mean margin if that is known, or else that of the first seller with a known "
        "margin (the others move in step), or else the fastest's. By default a quarter and a tenth below and above the "
        "known or fitted margin, or 5%, 10%, 20% and 40% where the fit settles none.",
    )
    orders: tuple[Order, ...] | None = Field(
        default=None,
        max_length=_MOST_VARIANTS,
        description="Orders of moves to try. By default each pair of neighbouring tiers is joined, and swapped.",
    )


class CounterfactualOptions(Options):
    """What to simulate besides the listed mergers."""

    scenarios: Annotated[tuple[ScenarioOptions, ...], _EMPTY_IF_BLANK, AfterValidator(_distinctly_named)] = Field(
        default=(),
        description="Changes of technology or policy. Daily and weekly caps and the measured speed advantage are "
        "added wherever the hours between updates are known.",
    )
    all_pairs: bool = Field(default=True, description="Also simulate and rank the merger of every pair of firms.")
    sensitivity: SensitivityOptions = Field(
        default_factory=SensitivityOptions, description="The assumptions to recalibrate under."
    )
    draws: int = Field(
        default=200,
        ge=0,
        le=_MOST_DRAWS,
        description="Recalibrations on draws from the targets' sampling error; 0 for no intervals.",
    )
    seed: int = Field(default=0, ge=0, lt=2**64, description="Seeds the draws.")
    local_threshold: Fraction = Field(
        default=0.05,
        description="The rise in the merging sellers' price that is tolerable in a local market: 0.05 is 5%. The "
        "report finds the fewest outlets whose sale keeps every rise within it.",
    )
    revenue: Positive | None = Field(
        default=None, description="The sellers' total revenue over some period, to give effects in money."
    )

    def named_sellers(self) -> list[str]:
        """Every seller that these options name."""
        ordered = [seller for order in self.sensitivity.orders or () for tier in order for seller in tier]
        return ordered + [seller for scenario in self.scenarios for seller in scenario.named_sellers()]


def describe_order(order: Order) -> str:
    """An order of moves in words, slowest first: "D, E then C then B"."""
    return " then ".join(", ".join(tier) for tier in order)


def describe_conduct(conduct: str) -> str:
    """A conduct's name within a sentence."""
    return f"{conduct.replace('bertrand', 'Bertrand')} pricing"
