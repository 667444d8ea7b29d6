"""Every theory on one market, in one table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from algoprice import progress
from algoprice.errors import AlgopriceError
from algoprice.market.calibration.identification import Trust
from algoprice.market.calibration.result import Calibration, market_of
from algoprice.market.market import Market
from algoprice.options import documents
from algoprice.results import Note, Record, Result
from algoprice.theory.comparison import symmetric, tables, whole_market
from algoprice.theory.comparison.prediction import MEASURES, Prediction
from algoprice.theory.options import TheoryOptions

_TOPIC = "theories"
_CAUTIONS: dict[Trust, str] = {
    "range": "Other calibrations fit the evidence at least as well. Read these figures as one example.",
    "illustration": "The calibration cannot be relied on, so these figures only illustrate the theories.",
}
_STEPS = {
    "bertrand": "Bertrand pricing",
    "algorithmic": "Algorithmic pricing",
    "coercion": "Coercion",
    "coercion_map": "The coercion map",
    "revision": "Algorithm revision",
    "vendor": "The third-party vendor",
    "collusion": "Collusion",
}
_REDUCTION = (
    "Algorithm revision and the third-party vendor need like sellers. They are solved on a symmetric market whose "
    "Bertrand equilibrium has this one's mean price, mean margin and total sales, with the diversion to rivals that is "
    "listed among their inputs. Set their changes beside the other rows, but not their levels."
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What each theory predicts for one market. Changes are in percent, from Bertrand pricing in the row's ``scope``.

    Attributes:
        table: A row for each theory. Where ``valid`` is false the figures are not a solution of the demand model, and
            ``flag`` says why. A valid row's ``flag`` holds its caveats.
        sellers: Prices and profits by theory and seller.
        inputs: Each theory's inputs, marked as assumed or calibrated.
        coercion_map: The changes under coercion by ``coercing_seller``, at each speed and commitment.
        notes: What was done, and why any theory has no row.
        trust: That in the calibration under it, which no row exceeds.
    """

    table: pd.DataFrame
    sellers: pd.DataFrame
    inputs: pd.DataFrame
    coercion_map: pd.DataFrame
    coercing_seller: str
    notes: tuple[Note, ...]
    trust: Trust = "estimate"

    _shown = ("label", "price_change", "profit_change", "consumer_surplus_change", "valid", "assumed")
    _figure = "theories.theory_effects"

    def summary(self) -> str:
        changes = self.table.set_index("label")[[*(f"{measure}_change" for measure in MEASURES), "valid", "assumed"]]
        shown = changes.rename(columns=lambda name: name.removesuffix("_change")).round(1).to_string(index_names=False)
        flags = [f"{row.label}: {row.flag}" for row in self.table.itertuples() if not row.valid]
        cautions = [note.text for note in self.notes if note.level == "warning" and note.topic == _TOPIC]
        skipped = [note.text for note in self.notes if note.level == "skipped"]
        return "\n".join(["Change from Bertrand pricing, percent", shown, *cautions, *flags, *skipped])

    def to_record(self, trust: str | None = None) -> Record:
        """All of it, as the pipeline stores it. ``trust`` replaces its own."""
        trust = trust or self.trust
        graded = self.table.assign(trust=self.table["valid"].map({True: trust, False: "illustration"}))
        record = (
            tables.THEORIES.record(graded)
            | tables.THEORY_SELLERS.record(self.sellers)
            | tables.THEORY_INPUTS.record(self.inputs)
            | tables.THEORY_TRUST.record(trust)
            | tables.COERCING_SELLER.record(self.coercing_seller)
        )
        if len(self.coercion_map):
            record |= tables.COERCION_MAP.record(self.coercion_map)
        for row in self.table.query("model == 'collusion' and valid").to_dict("records"):
            for name, value in tables.COLLUSIVE.items():
                record |= value.record(row[name])
        return record | Record(notes=self.notes)

    @property
    def record(self) -> Record:
        """``to_record()``."""
        return self.to_record()


@documents(TheoryOptions)
def compare(market: Market | Calibration, **options: Any) -> Comparison:
    """Prices, profits and consumer surplus under each theory of pricing algorithms, and under collusion.

    The options are all assumptions. A theory that cannot be solved on this market has no row, and a note says why.

    Args:
        market: A ``Market``, or the result of ``calibrate``, whose trust the figures then share.
        {options}

    Returns:
        A ``Comparison``, whose ``table`` has each theory's changes from Bertrand pricing, in percent.

    Example:
        >>> market = ap.Market(ap.LinearDemand([1, 1], [[-1, 0.5], [0.5, -1]]), cost=0, order=["B", "A"])
        >>> table = ap.theory.compare(market, map_points=2).table.set_index("model")
        >>> table.loc[["algorithmic", "collusion"], "price_change"].round(1).tolist()
        [4.4, 50.0]
    """
    plain = market_of(market, "compare")
    found = comparison(plain, TheoryOptions.parse(options, "compare"))
    return with_trust(found, plain, market.trust, market.has_prices) if isinstance(market, Calibration) else found


def with_trust(found: Comparison, market: Market, trust: Trust, has_prices: bool) -> Comparison:
    """``found``, which deserves no more trust than the calibration of ``market``."""
    cautions = [_CAUTIONS[trust]] if trust in _CAUTIONS else []
    if not has_prices:
        cautions.append(
            f"No margin is known. The changes in price are at a mean margin of {market.solve().mean_margin:.0%}, and "
            "grow with it: give calibration.mean_margin."
        )
    return replace(found, trust=trust, notes=(*(Note(_TOPIC, "warning", text) for text in cautions), *found.notes))


def comparison(market: Market, chosen: TheoryOptions) -> Comparison:
    """``compare``, from options."""
    bertrand = market.solve("bertrand")
    seller, cells = whole_market.coercing_seller(bertrand, chosen), pd.DataFrame()
    rows: list[Prediction] = []
    notes: list[Note] = []
    for model in ("bertrand", "algorithmic"):
        with _step(model, notes):
            rows += whole_market.conduct(model, bertrand)
    with _step("coercion", notes):
        rows += whole_market.coercive(bertrand, seller, chosen)
    with _step("coercion_map", notes):
        cells = whole_market.map_of_changes(bertrand, seller, chosen)
        notes += _map_notes(cells)
        if not any(row.model == "coercion" and not row.faults for row in rows):
            rows += whole_market.strongest_valid(bertrand, seller, chosen, cells)
    with _step("revision", notes):
        rows += symmetric.revision(market, chosen)
    with _step("vendor", notes):
        rows += symmetric.vendor(market, chosen)
    with _step("collusion", notes):
        rows += whole_market.conduct("collusion", bertrand)
    if any(row.calibrated for row in rows):
        notes.insert(0, Note(_TOPIC, "info", _REDUCTION))
    return Comparison(
        table=pd.DataFrame([row.row for row in rows]),
        sellers=pd.concat([row.sellers for row in rows], ignore_index=True),
        inputs=pd.DataFrame([line for row in rows for line in row.inputs], None, ["model", "input", "value", "basis"]),
        coercion_map=cells,
        coercing_seller=seller,
        notes=tuple(notes),
    )


@contextmanager
def _step(topic: str, notes: list[Note]) -> Iterator[None]:
    """Run one step, and turn its failure into a note so that the rest still run."""
    try:
        with progress.step(_STEPS[topic].lower()):
            yield
    except AlgopriceError as error:
        reason = " for the same reason." if notes and notes[-1].text.endswith(str(error)) else f": {error}"
        notes.append(Note(topic, "skipped", f"{_STEPS[topic]} is left out{reason}"))


def _map_notes(cells: pd.DataFrame) -> Iterator[Note]:
    solved = cells["price_change"].notna()
    kinds = {
        "no equilibrium was found": ~solved,
        "the prices lie outside the region where the demand formula holds": solved & ~cells["prices_valid"],
        "the prices rest on a threat or a benchmark that lies outside the demand formula's region": (
            cells["prices_valid"] & ~cells["valid"]
        ),
    }
    if counts := [f"in {found.sum():,} {kind}" for kind, found in kinds.items() if found.any()]:
        yield Note("coercion_map", "warning", f"Of the map's {len(cells):,} cells, {'; '.join(counts)}.")
