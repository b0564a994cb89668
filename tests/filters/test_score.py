import math

import numpy as np
import pytest
from scipy.linalg import expm
from support.example_2_2 import INPUTS, START, TRUTH, example, measurements
from support.joint_gaussian import JointGaussian, random_case

from cdident.errors import InputError, NumericalError
from cdident.estimation.information import fisher_information
from cdident.estimation.intervals import standard_errors
from cdident.filters.reference.precise import precise_criterion
from cdident.filters.reference.sensitivity import conventional_derivatives
from cdident.filters.score import score
from cdident.statespace.derivatives import linearise
from cdident.statespace.model import COVARIANCES, MATRICES, StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.statespace.simulate import simulate


def precise_gradient(linearised, z, u):
    step, model = 2.0**-130, linearised.model
    centre = precise_criterion(model, z, u, 90)
    moves = [
        {name: step * slopes[i] for name, slopes in linearised.derivatives.items()}
        for i in range(len(linearised.derivatives["F"]))
    ]
    return np.array([float((precise_criterion(model, z, u, 90, d) - centre) / step) for d in moves])


def one_parameter_for_each_matrix(model):
    rng, slopes = np.random.default_rng(5), {}
    for i, name in enumerate(MATRICES):
        slope = rng.normal(size=getattr(model, name).shape)
        slopes[name] = np.zeros((9, *slope.shape))
        slopes[name][i] = slope + slope.mT if name in COVARIANCES else slope
    return AffineModel(model, slopes)


@pytest.mark.parametrize(
    "changes",
    [{}, {"Q": 0}, {"P0": 0}, {"R": 0}, {"Q": np.ones((2, 2)), "R": [0, 1], "P0": np.ones((3, 3))}],
)
@pytest.mark.parametrize("varying", [False, True])
def test_gradient_is_exact_for_all_nine_matrices_even_singular_ones(changes, varying):
    model, z, u = random_case(3, K=4, varying=varying, missing=0.3)
    model = model.replace(D=np.resize([0.3, -1, 2], (4, 2, 1)) if varying else [0.3, -1], **changes)
    linearised = linearise(one_parameter_for_each_matrix(model), np.zeros(9))
    expected = precise_gradient(linearised, z, u)
    factored, conventional = (
        score(linearised, z, u, method) for method in ("sqrt", "conventional")
    )
    for result in (factored, conventional):
        np.testing.assert_allclose(result.gradient, expected, rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(factored.information, conventional.information, rtol=1e-7, atol=1e-8)


def test_each_of_several_series_gets_its_own_gradient_whether_or_not_they_share_their_gaps():
    model, z, u = random_case(3, K=4, missing=0.3)
    linearised = linearise(one_parameter_for_each_matrix(model), np.zeros(9))
    series = np.array([z, z[::-1], 1 - z, np.nan_to_num(z)])
    gradients, _ = conventional_derivatives(linearised, series, u)
    expected = [precise_gradient(linearised, one, u) for one in series]
    np.testing.assert_allclose(gradients, expected, rtol=1e-8)
    alone, _ = conventional_derivatives(linearised, series[2:3], u)
    np.testing.assert_array_equal(alone[0], gradients[2])


@pytest.mark.parametrize("theta", [TRUTH, START])
def test_gradient_holds_at_tiny_R(theta):
    z, linearised = measurements(1e-16)[:40], linearise(example(1e-16), theta)
    expected = precise_gradient(linearised, z, INPUTS[:40])
    np.testing.assert_allclose(score(linearised, z, INPUTS[:40]).gradient, expected, rtol=1e-5)


def test_gradient_with_respect_to_a_tiny_R_and_to_P0_holds():
    model = example(1)(TRUTH)
    linearised = linearise(lambda t: model.replace(R=t[0], P0=t[1]), np.array([3e-16, 2.0]))
    z, u = measurements(1e-16)[:20], INPUTS[:20]
    np.testing.assert_allclose(
        score(linearised, z, u).gradient, precise_gradient(linearised, z, u), rtol=1e-5
    )


def test_expected_information_is_that_of_the_dense_gaussian():
    K = 30  # long enough for the root of the mean's covariance to be compressed
    model, z, u = random_case(4, K=K, varying=True, missing=0.2)
    build, seen = one_parameter_for_each_matrix(model), ~np.isnan(z.ravel())
    dm, dC = [], []
    for step in 1e-6 * np.eye(9):
        up, down = JointGaussian(build(step), K, u), JointGaussian(build(-step), K, u)
        dm.append((up.z_mean - down.z_mean)[seen] / 2e-6)
        dC.append((up.z_cov - down.z_cov)[seen][:, seen] / 2e-6)
    inverse = np.linalg.inv(JointGaussian(model, K, u).z_cov[seen][:, seen])
    dm, relative = np.array(dm), inverse @ np.array(dC)
    expected = dm @ inverse @ dm.T + np.einsum("aij,bji->ab", relative, relative) / 2
    found = fisher_information(build, np.zeros(9), u, missing=np.isnan(z))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-6)


def test_cramer_rao_bound_falls_as_the_root_of_R_down_to_1e_16():
    coarse, fine = (
        standard_errors(fisher_information(example(delta), TRUTH, INPUTS)) / np.sqrt(delta)
        for delta in (1e-8, 1e-16)
    )
    np.testing.assert_allclose(fine, coarse, rtol=1e-6)


def test_with_a_fixed_start_the_information_is_that_of_regression_on_the_initial_state():
    def response(theta, x0):
        return simulate(example(0)(theta).replace(x0=x0, P0=0), INPUTS).z.ravel()

    steps = 1e-6 * np.eye(6)
    J = np.array([response(TRUTH + h[:2], h[2:]) - response(TRUTH - h[:2], -h[2:]) for h in steps])
    joint = J @ J.T / 2e-6**2 / 1e-2 + np.diag([0, 0, 1, 1, 1, 1])
    found = fisher_information(example(1e-2), TRUTH, INPUTS, random_start=False)
    np.testing.assert_allclose(np.linalg.inv(found), np.linalg.inv(joint)[:2, :2], rtol=1e-6)


def scalar(F=0.5, R=1.0):
    return StateSpace(F=F, H=1, R=R, x0=1, P0=1)


def test_information_names_the_step_of_a_singular_S():
    with pytest.raises(NumericalError, match="step 2"):
        fisher_information(lambda t: scalar(t[0], R=0), [0.5], K=5)


@pytest.mark.parametrize(
    ("function", "theta", "slope", "exact"),
    [
        (np.exp, 0.3, math.exp(0.3), True),
        (lambda t: expm(np.array([[t, 1], [0, -1]]))[0, 0], 0.3, math.exp(0.3), True),
        (math.exp, 0.3, math.exp(0.3), False),
        (abs, -0.3, -1, False),
        (lambda t: t * abs(t), 0.3, 0.6, False),
        (lambda t: t * np.conj(t), 0.3, 0.6, False),
        (lambda t: 1 + np.real(t), 1e-17, 1, False),
    ],
)
def test_slopes_are_right_whether_or_not_the_code_takes_complex_numbers(
    function, theta, slope, exact
):
    linearised = linearise(lambda t: scalar(function(t[0])), np.array([theta]))
    assert linearised.exact == exact
    assert linearised.derivatives["F"].item() == pytest.approx(slope, rel=1e-14 if exact else 1e-8)


def test_a_variance_at_zero_is_differentiated_from_one_side():
    linearised = linearise(lambda t: scalar(R=2 * t[0]), np.zeros(1))
    assert (linearised.derivatives["R"].item(), linearised.exact) == (2, True)


def test_build_must_return_a_model():
    with pytest.raises(InputError, match="must return a StateSpace, but returned dict"):
        linearise(lambda t: {}, np.zeros(1))
