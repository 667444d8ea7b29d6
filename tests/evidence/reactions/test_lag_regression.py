"""The regression by Fourier transforms, against statsmodels on the matrix of lags that it never builds."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from algoprice.evidence.reactions.sizes.lag_regression import Batch, LagRegression

STEPS, PRODUCTS, LAGS, SPAN = 60, 9, 4, 10


def step_response(coefficients):
    """The cumulative answer to channel 1 by the last lag, from all coefficients in the order of lags by channels."""
    table = np.append(0, coefficients).reshape(LAGS + 1, 3)
    return lfilter(table[:, 1], np.append(1, -table[1:, 0]), np.ones(LAGS + 1))[-1]


@pytest.mark.parametrize("dropped", [[], [(0, 1), (1, 1)]])
def test_coefficients_and_clustered_errors_with_gaps(dropped):
    random = np.random.default_rng(0)
    values = random.normal(size=(STEPS, 3, PRODUCTS))
    values[2:, 0] += 0.6 * values[:-2, 1]
    observed = random.random((STEPS, PRODUCTS)) < 0.8
    halves = [Batch(values[..., own], observed[:, own], own) for own in np.array_split(np.arange(PRODUCTS), 2)]
    regression = LagRegression(lambda: iter(halves), LAGS, SPAN, PRODUCTS)
    model = regression.fit([1, 2])
    model = model.without(dropped) if dropped else model
    (parts,) = regression.errors([model], [model.sensitivities([1], np.ones((1, LAGS + 1)))[0]])

    step, product = np.nonzero(observed)
    padded = np.pad(values, ((LAGS, 0), (0, 0), (0, 0)))
    lagged = np.hstack([padded[step + LAGS - lag, :, product] for lag in range(LAGS + 1)])
    kept = np.setdiff1d(np.arange(lagged.shape[1] - 1), [3 * lag + channel - 1 for lag, channel in dropped])
    place = np.eye(lagged.shape[1] - 1)[kept]
    for groups, own in ((product, parts[0, :PRODUCTS]), (step // SPAN, parts[0, PRODUCTS:])):
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
        theirs = sm.OLS(lagged[:, 0], lagged[:, 1:][:, kept]).fit(**errors)
        coefficients = theirs.params @ place
        gradient = np.array([step_response(coefficients + 1e-6 * row) - step_response(coefficients) for row in place])
        assert -model.filter.ravel()[1:] == pytest.approx(coefficients, abs=1e-7)
        assert model.response([1]).sum() == pytest.approx(step_response(coefficients), abs=1e-7)
        assert (own**2).sum() == pytest.approx(1e12 * gradient @ theirs.cov_params() @ gradient, rel=1e-4)
