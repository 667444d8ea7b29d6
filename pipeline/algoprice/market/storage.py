"""A market on disk: demand.json."""

from dataclasses import fields
from os import PathLike
from pathlib import Path

from algoprice import store
from algoprice.errors import InputError, NotEstimableError, require_type
from algoprice.market.demand.spatial import SpatialDemand
from algoprice.market.demand.systems import LinearDemand, LogitDemand
from algoprice.market.market import Market

DEMANDS: dict[str, type[SpatialDemand | LogitDemand | LinearDemand]] = {
    "spatial": SpatialDemand,
    "logit": LogitDemand,
    "linear": LinearDemand,
}


def save_market(path: Path, market: Market) -> None:
    """Write everything that ``load_market`` needs, with each array in the order of ``sellers``."""
    kind, demand = next((kind, demand) for kind, demand in DEMANDS.items() if isinstance(market.demand, demand))
    parameters = {field.name: getattr(market.demand, field.name) for field in fields(demand)}
    content = {field.name: getattr(market, field.name) for field in fields(Market)}
    store.write_json(path, content | {"demand": {"kind": kind, **parameters}})


def save_no_market(path: Path, reason: str) -> None:
    """Write, in place of a market, why there is none."""
    store.write_json(path, {"demand": None, "skipped": reason})


def load_market(path: str | PathLike[str]) -> Market:
    """Open the market that the pipeline calibrated.

    Args:
        path: A ``models/<market>/demand.json``, from this release or an earlier one.

    Returns:
        The ``Market``, to solve, merge or retime.

    Raises:
        NotEstimableError: None could be calibrated. The message is the reason.

    Example:
        >>> import json, pathlib
        >>> demand = {"kind": "logit", "quality": [2, 1], "price_coefficient": -1}
        >>> supply = {"cost": [1, 1], "sellers": ["A", "B"], "order": [["B"], ["A"]], "owners": [], "stakes": {}}
        >>> content = {"format_version": 1, "demand": demand, **supply}
        >>> _ = pathlib.Path("demand.json").write_text(json.dumps(content))
        >>> ap.load_market("demand.json")
        Market(LogitDemand; moves: B then A)
    """
    require_type(path, str | PathLike, "load_market", "the path of a demand.json")
    content = store.read_json(Path(path))
    if "skipped" in content:
        raise NotEstimableError(content["skipped"])
    try:
        content.setdefault("basket", None)  # files from before markets had one
        parameters = dict(content["demand"])
        demand = DEMANDS[parameters.pop("kind")](**parameters)
        return Market(demand, **{field.name: content[field.name] for field in fields(Market)[1:]})
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} does not hold a market ({error}). Run the calibrate stage again.") from None
