import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag, eigvals

from cdident.errors import InputError, NumericalError
from cdident.filters.unknown_input.conditions import invariant_zeros
from cdident.filters.unknown_input.estimate import estimate_inputs
from cdident.statespace.model import StateSpace

METHODS = ["sqrt", "unbiased", "mvu"]


def random_model(rng, n=4, m=3, r=2, noisy=True, steps=()):
    def covariance(size):
        factor = rng.normal(size=(size, size))
        return factor @ factor.T / size + 0.1 * np.eye(size)

    return StateSpace(
        F=rng.normal(size=(*steps, n, n)) / (2 * np.sqrt(n)),
        B=rng.normal(size=(*steps, n, r)),
        G=rng.normal(size=(n, 2)),
        H=rng.normal(size=(m, n)),
        Q=covariance(2) if noisy else None,
        R=covariance(m),
        x0=rng.normal(size=n),
        P0=covariance(n),
    )


def regression(model, z):
    """The last state and input by generalised least squares, with all inputs as fixed effects."""
    K, n, r, q = len(z), model.n, model.r, model.G.shape[1]
    F, B = np.broadcast_to(model.F, (K, n, n)), np.broadcast_to(model.B, (K, n, r))
    mean, fixed, random = model.x0, np.zeros((n, K * r)), np.eye(n, n + K * q)
    rows = []
    for k in range(K):
        mean, fixed, random = F[k] @ mean, F[k] @ fixed, F[k] @ random
        fixed[:, k * r : (k + 1) * r] = B[k]
        random[:, n + k * q : n + (k + 1) * q] = model.G
        rows.append((z[k] - model.H @ mean, model.H @ fixed, model.H @ random))
    seen = ~np.isnan(z.ravel())
    y, X, Z = (np.concatenate(part)[seen] for part in zip(*rows, strict=True))
    prior = block_diag(model.P0, *[model.Q] * K)
    W = np.linalg.inv(Z @ prior @ Z.T + block_diag(*[model.R] * K)[np.ix_(seen, seen)])
    D = np.linalg.inv(X.T @ W @ X)
    u = D @ X.T @ W @ y
    gain = random @ prior @ Z.T @ W
    leak = fixed - gain @ X
    cov = (random - gain @ Z) @ prior @ random.T + leak @ D @ leak.T
    return u[-r:], D[-r:, -r:], mean + fixed @ u + gain @ (y - X @ u), cov


def assert_last_step_is_the_regression(model, z, method):
    found = estimate_inputs(model, z, method)
    ours = (found.inputs, found.input_cov, found.mean, found.cov)
    for value, expected in zip(ours, regression(model, z), strict=True):
        np.testing.assert_allclose(value[-1], expected, rtol=1e-6, atol=1e-8)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 2), st.integers(1, 2), st.booleans())
def test_each_method_is_generalised_least_squares(seed, r, spare_sensors, noisy):
    rng = np.random.default_rng(seed)
    model = random_model(rng, m=r + spare_sensors, r=r, noisy=noisy)
    z = rng.normal(size=(6, model.m))
    for method in METHODS:
        assert_last_step_is_the_regression(model, z, method)


@pytest.mark.parametrize("method", METHODS)
def test_gaps_and_time_varying_matrices_are_handled(method):
    rng = np.random.default_rng(1)
    model, z = random_model(rng, m=4, steps=(6,)), rng.normal(size=(6, 4))
    z[2, 1] = z[5, 0] = z[5, 3] = np.nan
    assert_last_step_is_the_regression(model, z, method)


@pytest.mark.parametrize("method", METHODS)
def test_estimates_are_unbiased_and_have_the_stated_covariance(method):
    rng = np.random.default_rng(2)
    model, replicates, K = random_model(rng), 4000, 12
    u = 50 * rng.normal(size=(K, 2))
    x, z = rng.multivariate_normal(model.x0, model.P0, replicates), []
    for k in range(K):
        w = rng.multivariate_normal(np.zeros(2), model.Q, replicates)
        x = x @ model.F.T + model.B @ u[k] + w @ model.G.T
        z.append(x @ model.H.T + rng.multivariate_normal(np.zeros(3), model.R, replicates))
    found = estimate_inputs(model, np.stack(z, axis=1), method)
    for errors, cov in (
        (found.inputs[:, -1] - u[-1], found.input_cov[-1]),
        (found.mean[:, -1] - x, found.cov[-1]),
    ):
        assert (np.abs(errors.mean(axis=0)) < 4 * np.sqrt(np.diag(cov) / replicates)).all()
        np.testing.assert_allclose(errors.var(axis=0), np.diag(cov), rtol=0.1)


def test_the_three_methods_agree_over_a_long_record():
    rng = np.random.default_rng(3)
    model, z = random_model(rng), rng.normal(size=(200, 3))
    first, *others = (estimate_inputs(model, z, method) for method in METHODS)
    for other in others:
        for name in ("inputs", "input_cov", "mean", "cov"):
            np.testing.assert_allclose(getattr(other, name), getattr(first, name), atol=1e-9)


def test_a_known_input_is_passed_through_and_its_response_removed():
    rng = np.random.default_rng(4)
    model, z, series = random_model(rng), rng.normal(size=(6, 3)), rng.normal(size=6)
    x, response = np.zeros(4), []
    for value in series:
        x = model.F @ x + model.B[:, 0] * value
        response.append(model.H @ x)
    rest = {name: getattr(model, name) for name in ("F", "G", "H", "Q", "R", "x0", "P0")}
    u, D, mean, _ = regression(StateSpace(B=model.B[:, 1:], **rest), z - response)
    found = estimate_inputs(model, z, known={0: series})
    np.testing.assert_array_equal(found.inputs[:, 0], series)
    np.testing.assert_allclose(found.inputs[-1, 1:], u)
    np.testing.assert_allclose(found.input_cov[-1], block_diag(0, D))
    np.testing.assert_allclose(found.mean[-1], mean + x)


def test_a_replicates_bits_do_not_depend_on_its_batch():
    rng = np.random.default_rng(5)
    model, z = random_model(rng, n=19, m=11), rng.normal(size=(37, 5, 11))
    batch = estimate_inputs(model, z)
    for i in (0, 17, 36):
        alone = estimate_inputs(model, z[i])
        np.testing.assert_array_equal(alone.inputs, batch.inputs[i])
        np.testing.assert_array_equal(alone.mean, batch.mean[i])


def chain(H, B=((1.0,), (0.0,))):
    F = [[0.5, 0.2], [0.3, 0.5]]
    return StateSpace(F=F, B=B, H=H, R=np.eye(len(H)), x0=np.zeros(2), P0=np.eye(2))


def test_a_broken_rank_condition_names_the_missing_sensor():
    with pytest.raises(InputError, match=r"sensor on the state x\[0\] is missing"):
        estimate_inputs(chain([[0.0, 1.0]]), np.zeros((3, 1)))
    with pytest.raises(InputError, match=r"at step 2, which has a gap.*x\[0\]"):
        estimate_inputs(chain(np.eye(2)), [[0, 0], [np.nan, 0]])
    with pytest.raises(InputError, match="linearly dependent"):
        estimate_inputs(chain(np.eye(2), B=np.ones((2, 2))), np.zeros((3, 2)))


def test_an_unstable_invariant_zero_is_refused_until_a_sensor_removes_it():
    # The transfer function's numerator is z - 0.5 + 0.3 * 10.
    with pytest.raises(NumericalError, match=r"invariant zero of modulus 2\.5,"):
        estimate_inputs(chain([[1.0, 10.0]]), np.zeros((3, 1)))
    with pytest.raises(NumericalError, match=r"invariant zero of modulus 2\.5,"):
        estimate_inputs(chain([[1.0, 10.0], [2.0, 20.0]]), np.zeros((3, 2)))
    model, z = chain([[1.0, 10.0], [0.0, 1.0]]), np.zeros((100, 2))
    assert estimate_inputs(model, z).cov.max() < 100
    z[:, 1] = np.nan
    with pytest.raises(NumericalError):
        estimate_inputs(model, z)


def test_invariant_zeros_are_those_of_the_rosenbrock_pencil():
    model = random_model(np.random.default_rng(6), n=5, m=2)
    system = np.block([[model.F, model.B], [model.H, np.zeros((2, 2))]])
    expected = np.abs(eigvals(system, block_diag(np.eye(5), np.zeros((2, 2)))))
    found = np.sort(np.abs(invariant_zeros(model.F, model.B, model.H)))
    np.testing.assert_allclose(found[2:], np.sort(expected)[:3])


@pytest.mark.parametrize(
    ("z", "options", "message"),
    [
        (np.zeros((3, 3)), {}, r"must have shape \(K, 2\)"),
        ([[0, np.inf]], {}, "infinite at step 1"),
        ([[[0, np.nan]], [[0, 0]]], {}, "different gaps"),
        (np.zeros((3, 2)), {"method": "svd"}, "use one of sqrt, unbiased, mvu"),
        (np.zeros((3, 2)), {"known": {2: [0, 0, 0]}}, "no column 2"),
        (np.zeros((3, 2)), {"known": {0: [0, 0]}}, "expected 3 finite values"),
        (np.zeros((1, 2)), {"known": {0: [0], 1: [0]}}, "no unknown input"),
    ],
)
def test_bad_arguments_are_named(z, options, message):
    with pytest.raises(InputError, match=message):
        estimate_inputs(chain(np.eye(2), B=np.eye(2)), z, **options)
