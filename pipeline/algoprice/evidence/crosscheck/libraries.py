"""One expanded regression, estimated by pyfixest and by linearmodels."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
from linearmodels.iv.absorbing import AbsorbingLS

from algoprice.evidence.regression.arrays import Floats
from algoprice.evidence.regression.ols import Covariance

_TOLERANCE = 1e-12  # of their demeaning: the defaults would leave errors as large as those that the check looks for
_MOST_STEPS = 100_000
_CLUSTERS = {"product": ["product"], "span": ["span"], "two_way": ["product", "span"]}


@dataclass(frozen=True)
class Opinion:
    """A library's result. ``n`` is None if it keeps singletons, and then the covariance has no small-sample factor."""

    coefficients: Floats
    covariance: Floats
    n: int | None


Library = Callable[[pd.DataFrame, Sequence[str], Covariance], Opinion]


def load_feols() -> Callable[..., Any]:
    """pyfixest is slow to import, and on import sets every library in the process logging to the terminal."""
    root = logging.getLogger()
    guard = logging.NullHandler()  # logging.basicConfig leaves a logger with a handler alone
    root.addHandler(guard)
    try:
        from pyfixest import feols
    finally:
        root.removeHandler(guard)
    return cast("Callable[..., Any]", feols)


def by_pyfixest(table: pd.DataFrame, terms: Sequence[str], kind: Covariance) -> Opinion:
    feols = load_feols()
    from pyfixest import MapDemeaner

    vcov = {"CRV1": "+".join(_CLUSTERS[kind])} if kind in _CLUSTERS else "hetero" if kind == "robust" else "iid"
    demeaner = MapDemeaner(fixef_tol=_TOLERANCE, fixef_maxiter=_MOST_STEPS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it announces singletons, and the negative variances of two-way clustering
        fit = feols(f"y ~ {' + '.join(terms)} | unit + time", table, vcov=vcov, demeaner=demeaner)
        coefficients = fit.coef()
    names = coefficients.index
    covariance = pd.DataFrame(fit._vcov, names, names).reindex(index=terms, columns=terms)
    return Opinion(coefficients.reindex(terms).to_numpy(), covariance.to_numpy(), int(fit._N))


def by_linearmodels(table: pd.DataFrame, terms: Sequence[str], kind: Covariance) -> Opinion:
    table = _without_singletons(table)
    model = AbsorbingLS(table["y"], table[list(terms)], absorb=table[["unit", "time"]].astype("category"))
    errors = {"cov_type": "robust" if kind == "robust" else "unadjusted"}
    if kind in _CLUSTERS:
        errors = {"cov_type": "clustered", "clusters": table[_CLUSTERS[kind]].apply(lambda label: label.factorize()[0])}
    solver = {"atol": _TOLERANCE, "btol": _TOLERANCE, "maxiter": _MOST_STEPS}
    fit = model.fit(method="lsmr", absorb_options=solver, use_cache=False, debiased=False, **errors)
    return Opinion(np.asarray(fit.params), np.asarray(fit.cov), None)


def _without_singletons(table: pd.DataFrame) -> pd.DataFrame:
    while not (shared := table["unit"].duplicated(keep=False) & table["time"].duplicated(keep=False)).all():
        table = table[shared]
    return table.reset_index(drop=True)
