import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, solve_discrete_are, solve_discrete_lyapunov

import cdident as cd
from cdident.statespace.covariances import factor


def with_prior(P0):
    return cd.StateSpace(F=np.eye(len(P0)), H=np.eye(len(P0))[0], R=1, x0=0, P0=P0)


def kept(P0):
    root = factor(with_prior(P0).P0)
    return root.T @ root


def companion(coefficients):
    return np.column_stack([coefficients, np.eye(len(coefficients), len(coefficients) - 1)])


@pytest.mark.parametrize("link", [0, 1e-3])
def test_a_small_block_keeps_its_variance_beside_a_vague_state(link):
    P0 = block_diag(1e10, [[1e-6, 1e-22], [1e-22, 0]])
    P0[0, 1] = P0[1, 0] = link
    assert_allclose(kept(P0)[:2, :2], P0[:2, :2], rtol=1e-12, atol=1e-14 * (link > 0))
    assert kept(P0)[2, 2] < 1e-30


@pytest.mark.parametrize("ar", [0, 0.5, 0.99])
@pytest.mark.parametrize("period", [4, 12])
def test_scipys_stationary_covariances_are_taken_and_kept(ar, period):
    for seasonal in np.arange(0, 100, 3) / 100:
        F = companion(np.r_[ar, np.zeros(period - 2), seasonal, -ar * seasonal])
        P = solve_discrete_lyapunov(F, np.diag(1e-6 * np.eye(period + 1)[0]))
        assert_allclose(kept(block_diag(1e10, P))[1:, 1:], P, rtol=0, atol=1e-10 * P.max())


@settings(max_examples=100, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), n=st.integers(2, 14))
def test_covariances_that_were_computed_are_taken_and_kept(seed, n):
    rng = np.random.default_rng(seed)
    F = companion(np.r_[rng.uniform(-0.45, 0.45, 2), np.zeros(n - 2)])
    g = np.r_[1, rng.normal(size=n - 1) * (rng.random(n - 1) < 0.3)]
    H, Q = np.eye(1, n), np.outer(g, g)
    predicted = solve_discrete_are(F.T, H.T, Q, np.ones((1, 1)))
    for P in (solve_discrete_lyapunov(F, Q), predicted):
        assert_allclose(kept(P), P, rtol=0, atol=1e-10 * P.max())


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ([[1e-6, 2e-6], [2e-6, 1e-6]], "not positive semi-definite"),
        ([[1e-6, 1e-7], [0, 1e-6]], "not symmetric"),
        ([[1e-6, 1e-9], [1e-9, 0]], "not positive semi-definite"),
        ([[0, 1e-9], [1e-9, 0]], "not positive semi-definite"),
        ([[1e-6, 0], [0, -1e-30]], "negative variance"),
        (block_diag([[1, 0.5], [0.5, 1]], -1e-6), "negative variance"),
    ],
)
def test_a_vague_state_hides_no_fault_of_a_block_beside_it(block, message):
    with pytest.raises(cd.InputError, match=message):
        with_prior(block_diag(1e10, block))


def test_a_singular_float32_covariance_serves_in_a_float64_model():
    root = np.random.default_rng(0).normal(size=(6, 2)).astype("f")
    model = with_prior(root @ root.T)
    assert_allclose(model.replace(R=2).P0, root @ root.T, atol=1e-5)
    assert model.dtype == np.float64


@pytest.mark.parametrize("radius", [0, 0.5, 1 - 1e-6])
def test_the_stationary_prior_solves_lyapunovs_equation(radius):
    rng = np.random.default_rng(0)
    F, G = rng.normal(size=(4, 4)), rng.normal(size=(4, 2))
    F *= radius / abs(np.linalg.eigvals(F)).max()
    model = cd.StateSpace(F=F, G=G, H=np.ones(4), Q=[1, 2], R=1, P0="stationary")
    assert_allclose(model.P0, solve_discrete_lyapunov(F, G * [1, 2] @ G.T), rtol=1e-8)


def test_the_stationary_prior_follows_a_changed_copy_and_leaves_out_diffuse_states():
    model = cd.StateSpace(F=np.diag([1, 0.5]), H=[1, 1], Q=3, R=1, P0="stationary", diffuse=[0])
    assert_allclose(model.P0, np.diag([0, 4]))
    assert_allclose(model.replace(F=np.diag([1, 0.0])).P0, np.diag([0, 3]))
    assert_allclose(model.replace(P0=7).replace(Q=1).P0, 7 * np.eye(2))
    with pytest.raises(cd.InputError, match=r"factor of 1 a step; list the states"):
        model.replace(diffuse=False)
    with pytest.raises(cd.InputError, match='covariance or "stationary"'):
        model.replace(P0="steady")


@pytest.mark.parametrize("affine", [False, True])
def test_a_stationary_autoregression_is_fitted_by_its_exact_likelihood(affine):
    base = cd.StateSpace(F=0, H=1, Q=1, R=0, P0="stationary")
    build = cd.AffineModel(base, {"F": np.ones((1, 1, 1))})
    z = cd.simulate(build([0.9]), K=25, seed=0).z.ravel()
    found = cd.fit(build if affine else lambda x: base.replace(F=x[0]), z, start={"a": 0})
    (a,) = found.theta
    derivative = a / (1 - a**2) - a * z[0] ** 2 - (z[1:] - a * z[:-1]) @ z[:-1]
    assert found.converged
    assert found.exact_gradient
    assert derivative == pytest.approx(0, abs=1e-5)
    batch = cd.neg_log_likelihoods(build, [a], z[:, None], gradient=True)
    assert_allclose(np.ravel(batch[0]), found.neg_log_likelihood)
    assert_allclose(batch[1], 0, atol=1e-5)
