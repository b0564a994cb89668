"""What `fit` says the data determine, and the standard error of a function of the estimates."""

import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import cdident as cd

SWINGS = cd.simulate(cd.StateSpace(F=0.6, H=1, Q=1e-4, R=0, P0="stationary"), K=300, seed=1).z[:, 0]
ONES = np.ones(len(SWINGS) - 1)


def autoregression(z, constant, coefficient, variance, **more):
    return cd.StateSpace(
        F=coefficient, B=constant, Q=variance, R=0, x0=z[0], P0=0, **{"H": 1} | more
    )


def least_squares():
    """The constant, the coefficient and their covariance for SWINGS, in closed form."""
    X = np.c_[ONES, SWINGS[:-1]]
    estimate, squares, *_ = np.linalg.lstsq(X, SWINGS[1:])
    return *estimate, squares[0] / len(X) * np.linalg.inv(X.T @ X)


def fit_at(level, **options):
    z = level + SWINGS
    start = {"constant": level / 2, "coefficient": 0.5, "variance": 1e-4}
    return cd.fit(lambda theta: autoregression(z, *theta), z[1:], ONES, start=start, **options)


@pytest.mark.parametrize("level", [0, 10, 1e3, -1e4, 1e5, 1e6])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "svd"},
        {"gradient": False},
        {"bounds": {"constant": (-1e7, 1e7), "coefficient": (0, 1)}},
    ],
)
def test_an_autoregression_at_any_level_has_the_estimates_of_least_squares(level, options):
    constant, coefficient, cov = least_squares()
    found = fit_at(level, **options)
    assert found.converged
    assert not found.unidentifiable
    error = found.parameters["coefficient"].stderr
    assert_allclose(error, math.sqrt(cov[1, 1]), rtol=1e-3)
    assert abs(found.theta[1] - coefficient) < 0.01 * error
    # The mean is known far better than either parameter, so their errors must cancel in it.
    mean = found.derived(lambda theta: theta[0] / (1 - theta[1]))
    slopes = np.array([1, constant / (1 - coefficient)]) / (1 - coefficient)
    assert_allclose(mean.stderr, math.sqrt(slopes @ cov @ slopes), rtol=2e-3)


def test_a_bound_across_a_narrow_valley_is_met_exactly():
    found = fit_at(1e4, bounds={"coefficient": (0.495, 1)})
    assert found.converged
    assert found.on_bound == ("coefficient",)
    mean = (SWINGS[1:] - 0.495 * SWINGS[:-1]).mean()
    assert_allclose(found.theta[0], 1e4 * 0.505 + mean, atol=1e-6, rtol=0)


# Each is a model of (a, b, c, d) and the readings, with the parameters that it leaves undetermined.
MODELS = {
    "one unused": (lambda z, a, b, c, d: autoregression(z, a, b, 1e-4 * np.exp(c)), "d"),
    "a sum": (lambda z, a, b, c, d: autoregression(z, a + d, b, 1e-4 * np.exp(c)), "ad"),
    "a product": (lambda z, a, b, c, d: autoregression(z, a, b * d, 1e-4 * np.exp(c)), "bd"),
    "a chain": (lambda z, a, b, c, d: autoregression(z, a, b * d, 1e-4 * np.exp(c) * d), "bcd"),
    "the state's unit": (
        lambda z, a, b, c, d: autoregression(z / d, a / d, b, 1e-4 * np.exp(c) / d**2, H=d),
        "d",
    ),
}
UNITS = st.lists(st.floats(-9, 9).map(lambda power: 10**power), min_size=4, max_size=4)
ORIGINS = st.lists(st.sampled_from([0, 1, -273.15, 1e3, -1e5]), min_size=4, max_size=4)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from(list(MODELS)), UNITS, ORIGINS, st.sampled_from([0, 30, 1e3]), st.booleans())
@example("a chain", [1] * 4, [0] * 4, 1e5, True)
def test_the_verdict_is_the_same_for_any_origin_and_unit(name, units, origins, level, exact):
    (model, undetermined), z = MODELS[name], level + SWINGS

    def build(theta):
        # Taking the real part leaves only differences for the derivatives.
        return model(z, *((theta if exact else theta.real) / units - origins))

    start = (np.array([level / 2, 0.5, 0.1, 1.1]) + origins) * units
    found = cd.fit(build, z[1:], ONES, start=dict(zip("abcd", start, strict=True)))
    assert found.unidentifiable == tuple(undetermined)
    if "c" not in undetermined:
        assert_allclose(
            found.parameters["c"].stderr / units[2], math.sqrt(2 / len(ONES)), rtol=1e-3
        )


@pytest.mark.parametrize("unit", [1, 0.3, 7e5])
def test_a_constant_beside_a_diffuse_level_is_not_identifiable_in_any_unit(unit):
    def build(theta):
        return cd.StateSpace(F=1, H=0.7, D=theta[0] * unit, Q=theta[1], R=theta[2], diffuse=True)

    z, u = cd.simulate(build([0, 1, 1]), np.ones(100), seed=0).z, np.full(100, 1.3)
    found = cd.fit(build, z, u, start={"constant": 1 / unit, "q": 1, "r": 1})
    assert found.converged
    assert found.unidentifiable == ("constant",)
    without = cd.fit(build, z, u, start={"constant": 0, "q": 1, "r": 1}, fixed=["constant"])
    assert_allclose(found.theta[1:], without.theta[1:], rtol=1e-5)


def test_a_function_has_the_standard_error_of_a_fit_in_that_function():
    def in_half_life(theta):
        return autoregression(SWINGS, 0, 0.5 ** (1 / theta[0]), theta[1] ** 2)

    other = cd.fit(in_half_life, SWINGS[1:], ONES, start={"half_life": 1, "deviation": 0.01})
    found = fit_at(0, fixed=["constant"])
    half_life = found.derived(lambda theta: math.log(0.5) / math.log(theta[1]))
    assert_allclose(half_life.numbers, other.parameters["half_life"].numbers, rtol=1e-5)
    deviation = found.derived(lambda theta: math.sqrt(theta[2]))
    assert_allclose(deviation.numbers, other.parameters["deviation"].numbers, rtol=1e-5)
    assert found.derived(lambda theta: theta[0] + 2).numbers == (2, 0, 2, 2)


def test_a_function_may_be_identifiable_although_its_arguments_are_not():
    def build(theta):
        return MODELS["a product"][0](SWINGS, *theta)

    found = cd.fit(build, SWINGS[1:], ONES, start={"a": 0, "b": 0.5, "c": 0, "d": 1})
    _, coefficient, cov = least_squares()
    product = found.derived(lambda theta: theta[1] * theta[3])
    assert_allclose(product.numbers[:2], [coefficient, math.sqrt(cov[1, 1])], rtol=1e-5)
    ratio = found.derived(lambda theta: theta[1] / theta[3])
    assert (ratio.identifiable, ratio.stderr) == (False, np.inf)


def test_a_function_is_differentiated_within_the_bounds_or_refused():
    found = fit_at(0, bounds={"coefficient": (0.495, 1)})

    def within(theta):
        assert theta[1] >= 0.495
        return 2 * theta[1]

    assert_allclose(found.derived(within).stderr, 2 * found.parameters["coefficient"].stderr)
    with pytest.raises(cd.NumericalError, match="no derivative"):
        found.derived(lambda theta: math.sqrt(theta[1] - 0.495))
    for wrong in (lambda theta: theta, lambda theta: np.nan, lambda theta: None):
        with pytest.raises(cd.InputError, match="one finite real number"):
            found.derived(wrong)
    with pytest.raises(cd.InputError, match="give a function"):
        found.derived("1 / coefficient")
