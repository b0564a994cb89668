import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import nile
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.stattools import jarque_bera
from support.example_2_2 import INPUTS, TRUTH, example, measurements

from cdident.errors import InputError, NumericalError
from cdident.estimation.diagnostics import innovation_tests
from cdident.estimation.likelihood import Trial, fit
from cdident.filters.kalman import neg_log_likelihood
from cdident.statespace.model import StateSpace
from cdident.statespace.simulate import simulate

NILE = nile.load().data["volume"].to_numpy()
WHITE = np.random.default_rng(1).normal(size=100)
with_and_without_gradient = pytest.mark.parametrize("gradient", [True, False])


def local_level(theta):
    return StateSpace(F=1, H=1, R=theta[0], Q=theta[1], x0=0, P0=1e10)


def regression(theta):
    return StateSpace(F=0, B=theta[0], H=1, R=theta[1], x0=0, P0=0)


@with_and_without_gradient
@pytest.mark.parametrize("start", [(1, 1), (1e8, 1e-3), (1e-6, 1e9)])
def test_the_nile_gives_durbin_and_koopmans_variances_from_any_start(start, gradient):
    result = fit(local_level, NILE, start=dict(zip("RQ", start, strict=True)), gradient=gradient)
    assert (result.converged, result.exact_gradient, result.warnings) == (True, gradient, ())
    assert_allclose(result.theta, [15099, 1469.1], rtol=1e-3)


def test_code_that_refuses_complex_numbers_is_fitted_and_says_so():
    result = fit(lambda t: local_level([math.exp(x) for x in t]), NILE, start={"R": 0, "Q": 0})
    assert (result.converged, result.exact_gradient) == (True, False)
    assert_allclose(np.exp(result.theta), [15099, 1469.1], rtol=1e-3)


@with_and_without_gradient
@pytest.mark.parametrize("method", ["sqrt", "svd", "conventional"])
def test_trials_and_repeats_pool_into_the_closed_form_regression(method, gradient):
    rng = np.random.default_rng(0)
    u1, u2 = rng.normal(size=5), 3 * rng.normal(size=9)
    z1, z2 = 2 * u1 + rng.normal(size=(3, 5)), 2 * u2 + rng.normal(size=9)
    z2[4] = np.nan
    trials = [Trial(z1[..., None], u1), Trial(z2, u2)]
    result = fit(regression, trials, start={"b": 0, "R": 5}, method=method, gradient=gradient)

    u, z = np.r_[u1, u1, u1, np.delete(u2, 4)], np.r_[z1.ravel(), np.delete(z2, 4)]
    b = u @ z / (u @ u)
    R = np.mean((z - b * u) ** 2)
    assert (result.converged, result.measurements) == (True, 23)
    assert_allclose(result.theta, [b, R], rtol=1e-6)
    assert_allclose(result.covariance, np.diag([R / (u @ u), 2 * R**2 / 23]), 1e-5, 1e-12)
    assert_allclose(
        result.intervals()["b"], b + np.array([-1, 1]) * 1.959964 * (R / (u @ u)) ** 0.5
    )
    assert_allclose(result.aic, 23 * (np.log(2 * np.pi * R) + 1) + 4)


@with_and_without_gradient
@pytest.mark.parametrize("delta", [1e-2, 1e-16])
def test_example_2_2_converges_from_its_unstable_start(delta, gradient):
    result = fit(
        example(delta),
        measurements(delta),
        INPUTS,
        start={"v": 2.5, "alpha": 2.5},
        bounds={"v": (0, 5), "alpha": (0, 5)},
        gradient=gradient,
    )
    assert result.converged
    errors = np.array([found.stderr for found in result.parameters.values()])
    assert (abs(result.theta - TRUTH) < 4 * errors).all()
    assert max(errors) < np.sqrt(delta)


@with_and_without_gradient
def test_an_estimate_on_its_bound_is_flagged_and_equals_the_fit_with_it_fixed(gradient):
    start = {"R": 1e4, "Q": 100}
    bound = fit(local_level, NILE, start=start, bounds={"Q": (1, 500)}, gradient=gradient)
    held = fit(local_level, NILE, start=start, fixed={"Q": 500})
    assert (bound.converged, bound.on_bound, bound.intervals()["Q"][1]) == (True, ("Q",), 500)
    assert_allclose(bound.theta, held.theta, rtol=1e-6)
    assert (held.free, held.on_bound, held.parameters["Q"].stderr) == (("R",), (), 0)
    assert held.aic == pytest.approx(bound.aic - 2)


def test_a_variance_reaches_zero_with_no_bound_given_and_as_a_square():
    plain = fit(local_level, WHITE, start={"R": 2, "Q": 1})
    squared = fit(lambda t: local_level(t**2), WHITE, start={"r": 2, "q": 1})
    assert (plain.converged, squared.converged, plain.on_bound) == (True, True, ("Q",))
    assert_allclose([plain.theta, squared.theta**2], [[WHITE.var(ddof=1), 0]] * 2, atol=1e-6)


def test_only_the_parameters_that_the_data_cannot_separate_are_flagged():
    start = {"a": 20, "b": 100, "Q": 100, "unused": 1}
    result = fit(lambda t: local_level([t[0] * t[1], t[2]]), NILE, start=start)
    assert result.unidentifiable == ("a", "b", "unused")
    assert "a is not identifiable" in str(result)
    proper = fit(local_level, NILE, start={"R": 1, "Q": 1})
    assert result.parameters["Q"].stderr == pytest.approx(proper.parameters["Q"].stderr, rel=1e-4)


def test_a_search_that_is_cut_short_says_so():
    result = fit(local_level, NILE, start={"R": 1e8, "Q": 1e-3}, max_evaluations=1)
    assert (result.converged, result.status) == (False, "unfinished")
    assert "warning: the search is unfinished" in str(result)


def test_a_wrong_model_fails_the_tests_of_its_innovations():
    z = simulate(local_level([1, 1]).replace(P0=0), K=200, seed=0).z
    assert "not white" in str(fit(local_level, z, start={"R": 1, "Q": 0}, fixed=["Q"]))
    assert "not normal" in str(fit(local_level, WHITE**3, start={"R": 1, "Q": 0}, fixed="Q"))


def test_innovation_tests_agree_with_statsmodels():
    tests = innovation_tests([WHITE[:, None]])
    assert_allclose(tests.whiteness, acorr_ljungbox(WHITE, [10])["lb_pvalue"])
    assert_allclose(tests.normality, jarque_bera(WHITE)[1])


def test_a_result_prints_and_goes_through_netcdf(tmp_path):
    result = fit(local_level, NILE, start={"R": 1, "Q": 1})
    assert result.neg_log_likelihood == neg_log_likelihood(result.model, NILE)
    assert all(text in str(result) for text in ("converged", "15098.5", "1469.18", "AIC"))
    dataset = result.to_xarray()
    dataset.to_netcdf(tmp_path / "fit.nc")
    assert tuple(dataset.ci95.sel(parameter="R")) == result.intervals()["R"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": [1, 1]}, "start must map names"),
        ({"start": {"R": "one", "Q": 1}}, "R needs a number"),
        ({"start": {"R": np.nan, "Q": 1}}, "R starts at nan"),
        ({"bounds": {"q": (0, 1)}}, "bounds names 'q'"),
        ({"bounds": {"Q": (2, 3)}}, "Q starts at 1, outside"),
        ({"bounds": {"Q": (1, 1)}}, "lower < upper"),
        ({"fixed": ["R", "Q"]}, "no parameter is free"),
        ({"method": "qr"}, "method must be one of"),
        ({"z": [np.nan]}, "no measurement"),
        ({"z": [Trial(NILE), Trial(np.ones((3, 2)))]}, "trial 2: z must have shape"),
        ({"z": [Trial(NILE)], "u": NILE}, "either z and u"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        fit(local_level, **({"z": NILE, "start": {"R": 1, "Q": 1}} | options))


def test_a_start_with_no_likelihood_is_an_error_that_gives_it():
    with pytest.raises(NumericalError, match=r"at the start .*'R': 0.* step 2"):
        fit(local_level, NILE, start={"R": 0, "Q": 0})
