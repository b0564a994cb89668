import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.joint_gaussian import JointGaussian, random_case
from support.replicates import replicates

from cdident.errors import InputError
from cdident.filters.batch import likelihood
from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.reference.precise import precise_neg_log_likelihood
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel

METHODS = ("sqrt", "svd", "conventional", "printed")
SEEDED = settings(derandomize=True, deadline=None, max_examples=25)


def affine_case(seed, varying=("F", "B", "H", "x0"), p=3, S=3, **sizes):
    """A random sparse model. A covariance that varies is diagonal, and the others are full."""
    model, z, u = random_case(seed, **sizes)
    rng, slopes = np.random.default_rng(seed), {}
    for name in varying:
        base = getattr(model, name)
        kept = np.eye(len(base)) if name in ("Q", "R", "P0") else rng.random(base.shape) < 0.6
        model = model.replace(**{name: base * kept})
        slopes[name] = 0.1 * rng.random((p, *base.shape)) * kept
    return AffineModel(model, slopes), rng.random((S, p)), z + rng.normal(size=(S, *z.shape)), u


def dense(build, theta, z, u):
    pairs = zip(theta, z, strict=True)
    return np.array([JointGaussian(build(t), len(u), u).neg_log_likelihood(y) for t, y in pairs])


def differences(build, theta, z, u, h=1e-5):
    steps = h * np.eye(theta.shape[1])
    rises = [dense(build, theta + d, z, u) - dense(build, theta - d, z, u) for d in steps]
    return np.transpose(rises) / (2 * h)


@pytest.fixture
def kernels_only(monkeypatch):
    monkeypatch.setattr(likelihood, "one_by_one", lambda *_: pytest.fail("the kernels were left"))


@SEEDED
@given(
    seed=st.integers(0, 10_000),
    sizes=st.fixed_dictionaries(
        {"n": st.integers(1, 5), "m": st.integers(1, 4)}
        | {"r": st.integers(0, 2), "q": st.integers(0, 6)}
    ),
    varying=st.sets(st.sampled_from(["F", "B", "H", "x0", "Q", "R", "P0"])).map(sorted),
    missing=st.sampled_from([0, 0.3]),
)
def test_every_method_gives_the_dense_joint_gaussian(seed, sizes, varying, missing):
    case = affine_case(seed, varying, missing=missing, **sizes)
    expected = dense(*case)
    for method in METHODS:
        assert neg_log_likelihoods(*case, method) == pytest.approx(expected, rel=1e-10)


@pytest.mark.usefixtures("kernels_only")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("varying", "missing"), [(("F", "H"), 0), (("F", "Q", "R", "P0"), 0.4)])
def test_the_kernels_cover_process_noise_full_covariances_and_gaps(method, varying, missing):
    case = affine_case(1, varying, missing=missing)
    assert neg_log_likelihoods(*case, method) == pytest.approx(dense(*case), rel=1e-11)


@pytest.mark.usefixtures("kernels_only")
@pytest.mark.parametrize(
    ("method", "q", "varying"),
    [
        ("conventional", 2, ("F", "B", "H", "x0", "Q", "R", "P0")),
        ("sqrt", 0, ("F", "B", "H", "x0", "R")),
        ("svd", 0, ("F", "B", "H", "x0", "R")),
    ],
)
def test_the_kernels_gradient_is_that_of_the_dense_joint_gaussian(method, q, varying):
    case = affine_case(2, varying, q=q, missing=0.2)
    values, gradients = neg_log_likelihoods(*case, method, gradient=True)
    assert values == pytest.approx(dense(*case), rel=1e-11)
    assert gradients == pytest.approx(differences(*case), rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("in_time", [False, True])
def test_any_function_of_theta_is_a_model(method, in_time):
    model, z, u = random_case(3, varying=in_time, missing=0.2)

    def build(theta):
        return model.replace(F=np.sin(theta[0]) * model.F, R=np.exp(theta[1]) * np.eye(2))

    case = build, np.array([[0.3, 0.1], [1.0, -1.0]]), np.stack([z, -z]), u
    assert neg_log_likelihoods(*case, method) == pytest.approx(dense(*case), rel=1e-11)
    gradients = neg_log_likelihoods(*case, method, gradient=True)[1]
    assert gradients == pytest.approx(differences(*case), rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("example", ["2.1-coarse", "2.2-mixed"])
def test_the_kernels_agree_with_the_single_series_filter(method, example):
    model, z, u, truth = replicates(example, 1e-2, 3)
    theta = truth * np.array([[1], [0.5], [1.2]])
    expected = [neg_log_likelihood(model(t), y, u) for t, y in zip(theta, z, strict=True)]
    assert neg_log_likelihoods(model, theta, z, u, method) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("example", ["2.2-first", "2.2-mixed"])
@pytest.mark.parametrize("delta", [1e-10, 1e-16])
def test_the_factored_methods_keep_their_digits_at_tiny_noise(example, delta):
    model, z, u, truth = replicates(example, delta, 1)
    theta = np.array([truth, (2.5, 2.5)])
    at_truth, at_start = (precise_neg_log_likelihood(model(t), z[0], u) for t in theta)
    for method in ("sqrt", "svd"):
        values = neg_log_likelihoods(model, theta, z, u, method)
        assert values[0] == pytest.approx(at_truth, abs=1e-5)
        assert values[1] == pytest.approx(at_start, rel=1e-9)


def test_the_printed_method_loses_digits_that_the_svd_method_keeps():
    model, z, u, truth = replicates("2.2-first", 1e-14, 1)
    exact = precise_neg_log_likelihood(model(truth), z[0], u)
    printed, svd = (neg_log_likelihoods(model, truth, z, u, m)[0] for m in ("printed", "svd"))
    assert abs(printed - exact) > 100 * abs(svd - exact)


@pytest.mark.parametrize(
    ("method", "gradient"), [*((method, False) for method in METHODS), ("conventional", True)]
)
def test_no_bit_depends_on_neighbours_place_batch_size_or_threads(method, gradient):
    model, z, u, _ = replicates("2.2-mixed", 1e-6, 37)
    theta = np.random.default_rng(0).uniform(0, 5, (37, 2))
    theta[5], z[7, 3:9, 0] = 1e200, np.nan

    def run(rows, **options):
        result = neg_log_likelihoods(
            model, theta[rows], z[rows], u, method, gradient=gradient, **options
        )
        return np.column_stack(result) if gradient else result

    rows = np.arange(37)
    together = run(rows)
    assert np.isnan(together[5]).all()
    assert np.isfinite(together).mean() > 0.9
    np.testing.assert_array_equal(run(rows[::-1])[::-1], together)
    np.testing.assert_array_equal(run(rows, threads=2), together)
    np.testing.assert_array_equal(np.concatenate([run([row]) for row in rows]), together)


def test_one_series_serves_every_theta_and_one_theta_every_series():
    build, theta, z, u = affine_case(4)
    expected = dense(build, theta, z[[0, 0, 0]], u), dense(build, theta[[0, 0, 0]], z, u)
    assert neg_log_likelihoods(build, theta, z[0], u) == pytest.approx(expected[0])
    assert neg_log_likelihoods(build, theta[0], z, u) == pytest.approx(expected[1])


def test_a_model_changed_in_place_is_read_afresh():
    case = affine_case(4)
    neg_log_likelihoods(*case)
    case[0].slopes["F"][0] *= 2
    assert neg_log_likelihoods(*case) == pytest.approx(dense(*case))


def test_a_masked_reading_is_a_missing_one():
    build, theta, z, u = affine_case(5, ("F", "R"), missing=0.3)
    masked = np.ma.array(np.nan_to_num(z), mask=np.isnan(z))
    assert neg_log_likelihoods(build, theta, masked, u) == pytest.approx(dense(build, theta, z, u))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("affine", [True, False])
def test_a_negative_variance_is_nan_and_a_zero_one_works(method, affine):
    base = StateSpace(F=0.5, H=1, R=0, Q=1, x0=0, P0=1)
    build, z = AffineModel(base, {"R": np.ones((1, 1, 1))}), np.array([[1.0], [-1.0]])
    values = neg_log_likelihoods(
        build if affine else build.__call__, [[-0.1], [0], [0.1]], z, method=method
    )
    assert np.isnan(values[0])
    assert values[1:] == pytest.approx(dense(build, [[0], [0.1]], [z, z], np.zeros((2, 0))))


@pytest.mark.parametrize("scale", [1e-100, 1e-30, 1e30, 1e100])
@pytest.mark.parametrize("method", METHODS)
def test_a_change_of_units_only_shifts_the_criterion(method, scale):
    build, theta, z, u = affine_case(6, ("F",))
    base = build.base
    covariances = {name: getattr(base, name) * scale**2 for name in ("Q", "R", "P0")}
    scaled = AffineModel(base.replace(x0=base.x0 * scale, **covariances), build.slopes)
    values = neg_log_likelihoods(scaled, theta, z * scale, u * scale, method)
    assert values - z[0].size * np.log(scale) == pytest.approx(dense(build, theta, z, u), rel=1e-10)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"method": "qr"}, "method must be one of"),
        ({"theta": np.ones((2, 3))}, "theta has 2 rows, but z has 3 series"),
        ({"theta": np.ones((3, 2))}, "3 slopes, but theta has 2"),
        ({"theta": [np.nan, 1, 1]}, "theta must be finite"),
        ({"z": np.ones((3, 8, 5))}, r"shape \(S, K, 2\)"),
        ({"z": np.full((3, 8, 2), np.inf)}, r"z\[0, 0, 0\] is infinite"),
        ({"u": None}, "the model has B"),
        ({"u": np.ones((7, 1))}, r"u must have shape \(8, 1\)"),
        ({"build": AffineModel(random_case(7)[0], {"R": np.ones(3)})}, r"shape \(3, 2, 2\)"),
        ({"build": AffineModel(random_case(7)[0], {"A": np.ones(3)})}, "one is for 'A'"),
        ({"threads": 0}, "threads must be"),
        ({"build": lambda theta: theta}, "build must return a StateSpace"),
    ],
)
def test_bad_arguments_are_named(change, message):
    arguments = dict(zip(("build", "theta", "z", "u"), affine_case(7), strict=True))
    with pytest.raises(InputError, match=message):
        neg_log_likelihoods(**(arguments | change))
