"""Intervals for the headline effects, from calibrating again to targets drawn from their sampling error."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from algoprice import progress
from algoprice.errors import InputError, NotEstimableError, SolverError, require_type
from algoprice.market.calibration.result import Calibration, require_calibration
from algoprice.market.counterfactuals.effects import MEASURES, headline_effects
from algoprice.market.options import CounterfactualOptions, MergerOptions, parsed_mergers

_LEVEL = 0.95
_FEWEST_DRAWS = 20
_LEAST_SOLVED = 0.9  # of the draws: with fewer, those that fail could hold the tails


def intervals(
    calibration: Calibration,
    mergers: Iterable[Any] = (),
    *,
    price_covariance: pd.DataFrame | None = None,
    draws: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """95% intervals for the effects of algorithmic pricing and of ``mergers``, in percent.

    They cover sampling error in the targets alone, and take the model as right. ``Calibration.ranges`` does not.

    Args:
        calibration: The result of ``calibrate``. Its ``share_error`` counts, if it has one.
        mergers: Each a list of sellers, or a mapping of terms.
        price_covariance: That of the log price index, by seller and seller, as ``price_levels(panel).covariance`` has
            it. By default the calibration's ``price_index_error`` is used.
        draws: How many times to calibrate again, from 20 to 10,000.
        seed: Seeds the draws.

    Returns:
        A row for each scenario, conduct and measure, with its ``estimate``, ``lower``, ``upper`` and ``std_error``.

    Raises:
        NotEstimableError: No sampling error is known, or the calibration is unreliable or not pinned down.

    Example:
        >>> known = {"model": "exact", "recapture": 0.8, "mean_margin": 0.2, "share_error": {"A": 0.02}}
        >>> fit = ap.calibrate({"A": 1, "B": 1.05, "C": 1}, {"A": 0.5, "B": 0.3, "C": 0.2}, ["C", "B", "A"], **known)
        >>> ap.intervals(fit, draws=50)["measure"].tolist()
        ['price', 'profit', 'consumer_surplus']
    """
    require_calibration(calibration, "intervals")
    require_type(price_covariance, pd.DataFrame | Mapping | None, "intervals: price_covariance", "a DataFrame")
    options = CounterfactualOptions.parse({"draws": draws, "seed": seed}, "intervals")
    return interval_table(calibration, parsed_mergers(mergers, "intervals"), price_covariance, options)


def interval_table(
    calibration: Calibration,
    mergers: Sequence[MergerOptions],
    price_covariance: pd.DataFrame | None,
    options: CounterfactualOptions,
) -> pd.DataFrame:
    """``intervals``, from options. An effect that too few draws could solve has no interval."""
    if options.draws < _FEWEST_DRAWS:
        raise NotEstimableError(f"Intervals need at least {_FEWEST_DRAWS} draws, and `draws` is {options.draws}.")
    prices, shares = _drawn_targets(calibration, price_covariance, options)
    if calibration.trust == "illustration":
        raise NotEstimableError("There are no sampling intervals, because the calibration cannot be relied on.")
    if calibration.rejected:
        raise NotEstimableError("There are no sampling intervals, because the measured reactions rule out the points.")
    if not calibration.pinned_down:
        raise NotEstimableError(
            "There are no sampling intervals, because the targets would not pin the results down even if they were "
            "known exactly. Use the ranges."
        )
    estimates = pd.DataFrame(headline_effects(calibration, mergers)).set_index(["scenario", "conduct"])
    estimates = estimates[list(MEASURES)]
    drawn = np.full((options.draws, *estimates.shape), np.nan)
    for draw in progress.counted(range(options.draws), "recalibrating"):
        with suppress(SolverError):
            if refitted := calibration.refitted(prices[draw], shares[draw]):
                drawn[draw] = [[getattr(row, name) for name in MEASURES] for row in headline_effects(refitted, mergers)]
    table = estimates.rename_axis(columns="measure").stack().to_frame("estimate")
    values = pd.DataFrame(drawn.reshape(options.draws, -1), columns=table.index)
    solved = values.count()
    table["lower"], table["upper"] = values.quantile((1 - _LEVEL) / 2), values.quantile((1 + _LEVEL) / 2)
    table["std_error"], table["draws"] = values.std(), solved
    table.loc[solved < _LEAST_SOLVED * options.draws, ["lower", "upper", "std_error"]] = np.nan
    return table.dropna(subset="estimate").reset_index()


def _drawn_targets(
    calibration: Calibration, price_covariance: pd.DataFrame | None, options: CounterfactualOptions
) -> tuple[np.ndarray, np.ndarray]:
    """Log-normal draws of the prices and the shares, each of shape (draws, n)."""
    targets, given = calibration.targets, calibration.options
    covariance = _covariance(calibration, price_covariance)
    share_errors = np.array([given.share_error.get(name, 0.0) / (given.shares or {})[name] for name in targets.sellers])
    if not covariance.any() and not share_errors.any():
        raise NotEstimableError(
            "There are no sampling intervals, because no sampling error is known. Give calibration.price_index_error "
            "or calibration.share_error."
        )
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances.clip(0)) @ axes.T
    shocks = np.random.default_rng(options.seed).standard_normal((options.draws, 2, len(targets.sellers)))
    shocks = shocks[..., targets.ranking.argsort()]  # so that a seller's draws do not depend on its name or place
    shares = targets.shares * np.exp(shocks[:, 1] * share_errors)
    return targets.prices * np.exp(shocks[:, 0] @ root), shares / shares.sum(axis=1, keepdims=True)


def _covariance(calibration: Calibration, given: pd.DataFrame | None) -> np.ndarray:
    sellers = list(calibration.market.sellers)
    if given is None:
        return np.diag([calibration.options.price_index_error.get(seller, 0.0) ** 2 for seller in sellers])
    try:
        covariance = pd.DataFrame(given).reindex(index=sellers, columns=sellers).to_numpy(dtype=float)
    except (TypeError, ValueError):  # not a square table of numbers
        covariance = np.array(np.nan)
    if not np.isfinite(covariance).all():
        raise InputError(
            "price_covariance should have a number for every pair of sellers, with their names on both axes."
        )
    return covariance
