"""What the theory stage stores. Changes are in percent, from Bertrand pricing in the theory's own market."""

from functools import partial

from algoprice.results import StoredColumn as Column
from algoprice.results import StoredTable, StoredValue

_text, _number, _flag = (partial(Column, kind) for kind in ("str", "float64", "bool"))
_MODEL = {"model": _text("The theory's key, such as `coercion`, `revision` or `vendor`.")}
_LEVELS = {"price": "mean price", "profit": "profit", "consumer_surplus": "consumer surplus"}
_CHANGES = {f"{name}_change": _number(f"The change in {words}.") for name, words in _LEVELS.items()}


def _levels(*names: str) -> dict[str, Column]:
    own = {name: _number(f"The {_LEVELS[name]} under the theory.") for name in names}
    return own | {f"bertrand_{name}": _number(f"The {_LEVELS[name]} under Bertrand pricing.") for name in names}


THEORIES = StoredTable(
    "theory",
    "theories",
    "What each theory of pricing algorithms predicts on the calibrated demand.",
    {
        **_MODEL,
        "label": _text("Its name in the report."),
        "source": _text("The paper."),
        "scope": _text("The market that it was solved on."),
        "assumed": _text("Its inputs that no panel estimates."),
        **_levels(*_LEVELS),
        **_CHANGES,
        "valid": _flag("Whether the figures are a solution of the demand model."),
        "flag": _text("Why not, or else their caveats."),
        "trust": _text("The calibration's trust, or `illustration` if the row is not valid."),
    },
)
THEORY_SELLERS = StoredTable(
    "theory",
    "theory_sellers",
    "Each theory by seller.",
    {**_MODEL, "seller": _text("The seller, or the group that stands for some."), **_levels("price", "profit")},
)
THEORY_INPUTS = StoredTable(
    "theory",
    "theory_inputs",
    "Each theory's inputs.",
    {
        **_MODEL,
        "input": _text("The input."),
        "value": _number("Its value."),
        "basis": _text("`assumed` or `calibrated`."),
    },
)
COERCION_MAP = StoredTable(
    "theory",
    "coercion_map",
    "Coercion at each speed and commitment.",
    {
        "speed": _number("The share of a period in which the coercing firm can respond before its rivals reprice."),
        "commitment": _number("Its ability to keep to its rule."),
        "price_change": _CHANGES["price_change"],
        "profit_change": _CHANGES["profit_change"],
        "coercer_profit_change": _number("The change in the coercing firm's profit."),
        "rival_profit_change": _number("The change in its rivals'."),
        "consumer_surplus_change": _CHANGES["consumer_surplus_change"],
        "valid": _flag("Whether the demand formula holds at the prices and at the threats that sustain them."),
        "prices_valid": _flag("Whether it holds at the prices."),
    },
)

THEORY_TRUST = StoredValue("theory", "trust", "The trust in the calibration under the theories.")
COERCING_SELLER = StoredValue("theory", "coercing_seller", "The seller that coerces the others.")
COLLUSIVE = {
    f"{name}_change": StoredValue(
        "theory", f"collusive_{name}_change", f"The change in {_LEVELS[name]} under collusion."
    )
    for name in ("price", "consumer_surplus")
}
