"""The regression by Fourier transforms, against statsmodels on the matrix of lags that it never builds."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from algoprice.evidence.reactions.sizes import lag_moments, run_ends, spectra
from algoprice.evidence.reactions.sizes.lag_moments import Moments
from algoprice.evidence.reactions.sizes.lag_regression import LagRegression
from algoprice.evidence.reactions.sizes.lag_series import Channel, Layers, Series
from algoprice.evidence.reactions.sizes.spectra import Windows

STEPS, PRODUCTS, LAGS, SPAN = 60, 9, 4, 10


def step_response(coefficients):
    """The cumulative answer to channel 1 by the last lag, from all coefficients in the order of channels by lags."""
    table = np.append(0, coefficients).reshape(3, LAGS + 1)
    return lfilter(table[1], np.append(1, -table[0, 1:]), np.ones(LAGS + 1))[-1]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(spectra, "_VALUES_IN_BATCH", 400)
    monkeypatch.setattr(lag_moments, "_WINDOWS_IN_SUM", 20)
    monkeypatch.setattr(run_ends, "_VALUES_IN_PRODUCT", 300)
    monkeypatch.setattr(run_ends, "_FEWEST_ENDS", 30)
    monkeypatch.setattr(run_ends, "_FEWEST_AT_A_TIME", 2)


def layers_of(values, day):
    layers = Layers(np.full_like(np.concatenate(values), np.nan), day)
    layers.add(values)
    return layers


def regression_on(values, observed, span=SPAN, day=1):
    """A product whose series in some channel is all zeros is given as lacking that channel."""
    products = np.arange(len(observed))
    channels = [Channel(at, np.where(own.any(axis=1), products, -1)) for at, own in enumerate(values)]
    return LagRegression(Series(layers_of(values, day), channels, observed, products, len(products)), LAGS, span)


def matrix_of_lags(values, observed):
    product, step = np.nonzero(observed)
    padded = np.pad(values, ((0, 0), (0, 0), (LAGS, 0)))
    return np.column_stack([series[product, step + LAGS - lag] for series in padded for lag in range(LAGS + 1)])


@pytest.mark.parametrize("dropped", [[], [(1, 0), (1, 1)]])
@pytest.mark.parametrize("span", [SPAN, 15], ids=["short spans", "long spans"])
@pytest.mark.parametrize("on_timetable", [[], [1], [0, 2], [0, 1, 2]], ids=str)
def test_coefficients_and_clustered_errors_with_gaps_and_absent_rivals(dropped, span, on_timetable):
    random = np.random.default_rng(0)
    values = random.normal(size=(3, PRODUCTS, STEPS))
    values[1, [2, 5]] = values[2, [1, 5, 6]] = 0
    values[0, :, 2:] += 0.6 * values[1, :, :-2]
    for channel in on_timetable:
        values[channel] *= (np.arange(STEPS) + channel) % 7 < 3
    observed = random.random((PRODUCTS, STEPS)) < 0.8
    regression = regression_on(values, observed, span, day=7)
    model = regression.fit([1, 2])
    model = model.without(dropped) if dropped else model
    sensitivities, _ = model.sensitivities(model.gradients([1], np.ones((1, LAGS + 1))))
    (parts,) = regression.errors([model], [sensitivities])

    (product, step), lagged = np.nonzero(observed), matrix_of_lags(values, observed)
    kept = np.setdiff1d(np.arange(lagged.shape[1] - 1), [(LAGS + 1) * channel + lag - 1 for channel, lag in dropped])
    place = np.eye(lagged.shape[1] - 1)[kept]
    for groups, own in ((product, parts[0, :PRODUCTS]), (step // span, parts[0, PRODUCTS:])):
        errors = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
        theirs = sm.OLS(lagged[:, 0], lagged[:, 1:][:, kept]).fit(**errors)
        coefficients = theirs.params @ place
        gradient = np.array([step_response(coefficients + 1e-6 * row) - step_response(coefficients) for row in place])
        assert -model.filter.ravel()[1:] == pytest.approx(coefficients, abs=1e-7)
        assert model.response([1]).sum() == pytest.approx(step_response(coefficients), abs=1e-7)
        assert (own**2).sum() == pytest.approx(1e12 * gradient @ theirs.cov_params() @ gradient, rel=1e-4)


@pytest.mark.parametrize("own_part", [1, 0.01], ids=["distinct", "nearly collinear"])
def test_thousands_of_gaps_cost_no_accuracy(own_part):
    random = np.random.default_rng(0)
    values = random.normal(size=(3, 200, STEPS))
    values[2] = values[1] + own_part * values[2]
    values[0, :, 2:] += 0.6 * values[2, :, :-2]
    observed = random.random((200, STEPS)) < 0.8
    lagged = matrix_of_lags(values, observed)
    expected = sm.OLS(lagged[:, 0], lagged[:, 1:]).fit()
    found = -regression_on(values, observed).fit([1, 2]).filter.ravel()[1:]
    assert np.abs((found - expected.params) / expected.bse).max() < 1e-4


def test_a_channel_that_is_dated_sooner_loses_what_falls_before_the_first_step():
    random = np.random.default_rng(0)
    values, observed = random.normal(size=(2, PRODUCTS, STEPS)), random.random((PRODUCTS, STEPS)) < 0.8
    values[1] *= np.arange(STEPS) % 7 < 3
    products, moved = np.arange(PRODUCTS), np.stack([values[0], np.pad(values[1, :, 2:], ((0, 0), (0, 2)))])
    channels = [Channel(0, products), Channel(1, products[::-1], early=2)]
    layers = layers_of([values[0], values[1, ::-1]], day=7)
    found = LagRegression(Series(layers, channels, observed, products, PRODUCTS), LAGS, SPAN).fit([1])
    lagged = matrix_of_lags(moved, observed)
    assert -found.filter.ravel()[1:] == pytest.approx(sm.OLS(lagged[:, 0], lagged[:, 1:]).fit().params, abs=1e-7)


def test_errors_in_double_precision_do_not_depend_on_the_order_of_their_sums():
    """Another processor adds up in another order, and a cluster's results must agree with this machine's."""
    random = np.random.default_rng(0)
    values, observed = random.normal(size=(3, PRODUCTS, STEPS)), np.ones((PRODUCTS, STEPS), bool)
    by_span = []
    for order in (np.arange(PRODUCTS), random.permutation(PRODUCTS)):
        regression = regression_on(values[:, order], observed, SPAN)
        model = regression.fit([1, 2])
        sensitivities, _ = model.sensitivities(model.gradients([1], np.ones((1, LAGS + 1))))
        by_span.append(regression.errors([model], [sensitivities])[0][0, PRODUCTS:])
    np.testing.assert_allclose(*by_span, rtol=1e-11, atol=1e-14)


@pytest.mark.parametrize("seed", range(30))
def test_the_moments_are_those_of_the_matrix_of_lags_on_any_timetables(seed):
    """A day may be longer than the lags, so that at some times a channel has none that is awake."""
    random = np.random.default_rng(seed)
    day, products = int(random.integers(1, 3 * LAGS)), np.arange(PRODUCTS)
    values, early = random.normal(size=(4, PRODUCTS, STEPS)), [0, *random.integers(LAGS + 1, size=3)]
    values *= (random.random((4, day)) < random.choice([0, 0.2, 0.4, 1], (4, 1)))[:, None, np.arange(STEPS) % day]
    has = random.random((4, PRODUCTS)) < [[1], [0.7], [0.7], [0.7]]
    observed = random.random((PRODUCTS, STEPS)) < random.choice([0.5, 0.95, 1])
    channels = [Channel(at, np.where(has[at], products, -1), early[at]) for at in range(4)]
    series = Series(layers_of(values, day), channels, observed, products, PRODUCTS)
    found = Moments.of(series, Windows(LAGS, SPAN), np.float64).cross
    moved = np.array([np.pad(values[at, :, early[at] :], ((0, 0), (0, early[at]))) for at in range(4)])
    lagged = matrix_of_lags(moved * has[..., None], observed)
    np.testing.assert_allclose(found.reshape(lagged.shape[1], -1), lagged.T @ lagged, atol=1e-10)


@pytest.mark.parametrize(("growth", "is_identified"), [(0.9, True), (4, False)])
def test_own_lags_that_explode_give_no_path(growth, is_identified):
    values = np.random.default_rng(0).normal(size=(2, PRODUCTS, STEPS))
    values[0] = lfilter([1], [1, -growth], values[1] + 0.1 * values[0])
    observed = np.broadcast_to(np.arange(STEPS) < 6, (PRODUCTS, STEPS))
    model = regression_on(values * observed, observed).fit([1])
    _, identified = model.sensitivities(model.gradients([1], np.ones((1, LAGS + 1))))
    assert identified.all() == np.isfinite(model.response([1])).all() == is_identified
