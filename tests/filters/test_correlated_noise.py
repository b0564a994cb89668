"""Process noise correlated with the sensors' noise, in every function that takes a model."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.flat_prior import FlatPrior
from support.joint_gaussian import JointGaussian, correlated, random_case

import cdident as cd
from cdident.filters.reference.precise import precise_neg_log_likelihood

METHODS = ("sqrt", "svd", "conventional")
KINDS = ("plain", "gaps", "varying", "regimes", "singular", "stationary", "diffuse", "all diffuse")


def case(kind):
    model, z, u = random_case(3, varying=kind == "varying", missing=0.3 * (kind != "plain"))
    model = correlated(model).replace(D=[0.5, -1])
    if kind == "regimes":
        stack = np.multiply.outer([1, -0.3, 0], model.cross_cov)
        model = model.replace(cross_cov=stack, regime=np.arange(len(z)) % 3)
    if kind == "singular":  # The process noise is a mixture of the sensors' noises.
        gain = np.array([[1, 0.5], [-2, 0.3]])
        model = model.replace(Q=gain @ model.R @ gain.T, cross_cov=gain @ model.R)
    if kind == "stationary":
        model = model.replace(P0="stationary")
    if "diffuse" in kind:
        model = model.replace(diffuse=True if kind == "all diffuse" else [1])
    return model, z, u


def oracle(model, z, u):
    return (FlatPrior if model.diffuse else JointGaussian)(model, len(z), u)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_filters_agree_with_the_joint_gaussian(kind, method):
    model, z, u = case(kind)
    dense, found = oracle(model, z, u), cd.kalman_filter(model, z, u, method)
    assert_allclose(found.neg_log_likelihood, dense.neg_log_likelihood(z), rtol=1e-9)
    assert_allclose(cd.neg_log_likelihood(model, z, u, method), dense.neg_log_likelihood(z), 1e-9)
    for k in range(4 if model.diffuse else 0, len(z)):
        mean, cov = dense.smoothed(np.where(np.arange(len(z))[:, None] <= k, z, np.nan))
        assert_allclose(found.mean[k], mean[k], atol=1e-8)
        assert_allclose(found.cov[k], cov[k], atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_smoothers_agree_with_the_joint_gaussian(kind):
    model, z, u = case(kind)
    (mean, cov), found = oracle(model, z, u).smoothed(z), cd.smooth(model, z, u)
    assert_allclose(found.mean, mean, atol=1e-8)
    assert_allclose(found.cov, cov, atol=1e-8)
    assert_allclose(cd.smooth_outputs(model, z, u).mean, mean, atol=1e-8)
    total = cd.smooth_outputs(model, z, u, outputs=[1, 1, 1])
    assert_allclose(total.mean[:, 0], mean.sum(axis=1), atol=1e-8)
    assert_allclose(total.variance[:, 0], cov.sum(axis=(1, 2)), atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("independent", [False, True])
def test_the_disturbances_agree_with_the_joint_gaussian(kind, independent):
    model, z, u = case(kind)
    model = model.replace(cross_cov=None, regime=None) if independent else model
    found = cd.smooth_disturbances(model, z, u)
    halves = oracle(model, z, u).disturbances(z)
    for name, (mean, variance, explained) in zip(("process", "measurement"), halves, strict=True):
        assert_allclose(getattr(found, name), mean, atol=1e-8)
        assert_allclose(getattr(found, f"{name}_variance"), variance, atol=1e-8)
        known = (explained > 1e-9) & (~np.isnan(z) if name == "measurement" else True)
        expected = mean / np.sqrt(np.where(known, explained, np.nan))
        assert_allclose(getattr(found, f"standardised_{name}"), expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["gaps", "varying", "regimes", "singular"])
def test_a_forecast_agrees_with_the_joint_gaussian(kind):
    model, z, u = case(kind)
    dense, found = JointGaussian(model, 8, u), cd.forecast(model, z[:6], u)
    seen, ahead = np.flatnonzero(~np.isnan(z[:6])), np.arange(12, 16)
    gain = np.linalg.solve(dense.z_cov[np.ix_(seen, seen)], dense.z_cov[np.ix_(seen, ahead)]).T
    cov = dense.z_cov[np.ix_(ahead, ahead)] - gain @ dense.z_cov[np.ix_(seen, ahead)]
    assert_allclose(
        found.mean.ravel(), dense.z_mean[ahead] + gain @ (z.ravel() - dense.z_mean)[seen]
    )
    assert_allclose(found.cov, [cov[:2, :2], cov[2:, 2:]])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["gaps", "regimes", "diffuse"])
def test_an_online_filter_carries_on_from_its_file(kind, method, tmp_path):
    model, z, u = case(kind)
    online, whole = cd.OnlineFilter(model, method), cd.kalman_filter(model, z, u)
    for k in range(len(z)):
        cd.save_online(online, tmp_path / "filter.json")
        online = cd.load_online(tmp_path / "filter.json")
        found = online.update(z[k], u[k])
        for name in ("mean", "cov", "innovations", "innovation_cov"):
            assert_allclose(getattr(found, name), getattr(whole, name)[k], atol=1e-9)
    assert_allclose(online.model.cross_cov, model.cross_cov)
    assert json.loads((tmp_path / "filter.json").read_text())["format"] == 3


def test_a_filter_that_was_saved_in_format_3_carries_on():
    """It had taken the first two readings."""
    model = cd.StateSpace(F=0.8, H=1, Q=1, R=0.5, cross_cov=0.4, x0=0, P0=2)
    z = np.array([[1.0], [2.5], [3.0], [5.0]])
    online = cd.load_online(Path(__file__).parents[1] / "fixtures/format-3/online.json")
    *_, last = map(online.update, z[2:])
    assert_allclose(last.neg_log_likelihood, JointGaussian(model, 4).neg_log_likelihood(z))


def affine(model, seed=0):
    """The first parameter moves cross_cov alone, and the second other matrices too."""
    rng = np.random.default_rng(seed)
    slopes = {
        name: 0.1 * rng.normal(size=(2, *getattr(model, name).shape))
        for name in ("cross_cov", "F", "H", "G", "D")
    }
    slopes |= {name: np.array([0, 1])[:, None, None] * np.eye(2) for name in "QR"}
    return cd.AffineModel(model, slopes)


@pytest.mark.parametrize("method", [*METHODS, "printed"])
@pytest.mark.parametrize("kind", ["gaps", "regimes", "stationary", "diffuse", "zero"])
def test_a_batch_has_the_likelihood_and_gradient_of_the_joint_gaussian(kind, method):
    model, z, u = case(kind)
    build = affine(model.replace(cross_cov=np.zeros((2, 2))) if kind == "zero" else model)

    def dense(theta):
        return oracle(build(theta), z, u).neg_log_likelihood(z)

    values, gradients = cd.neg_log_likelihoods(build, [0, 0], z, u, method, gradient=True)
    assert_allclose([*values, *cd.neg_log_likelihoods(build, [0, 0], z, u, method)], dense([0, 0]))
    differences = [(dense(step) - dense(-step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert_allclose(gradients[0], differences, rtol=1e-6)


def test_an_affine_model_that_the_batch_kernels_would_take_keeps_its_correlation():
    base = cd.StateSpace(F=0, H=1, Q=1, R=1, x0=0, P0=1, cross_cov=0.7)
    build, z = cd.AffineModel(base, {"F": np.ones((1, 1, 1))}), np.sin(np.arange(9.0))[:, None]
    expected = JointGaussian(build([0.5]), 9).neg_log_likelihood(z)
    assert_allclose(cd.neg_log_likelihoods(build, [0.5], z), expected)
    assert_allclose(precise_neg_log_likelihood(build([0.5]), z), expected)


def test_the_expected_information_is_that_of_the_joint_gaussian():
    model, z, u = case("plain")
    build, centre = affine(model), JointGaussian(model, len(z), u)
    pairs = [[JointGaussian(build(s * h), len(z), u) for s in (1, -1)] for h in 1e-5 * np.eye(2)]
    means = np.array([(a.z_mean - b.z_mean) / 2e-5 for a, b in pairs])
    covs = np.linalg.solve(centre.z_cov, [(a.z_cov - b.z_cov) / 2e-5 for a, b in pairs])
    expected = means @ np.linalg.solve(centre.z_cov, means.T) + np.einsum("aij,bji", covs, covs) / 2
    assert_allclose(cd.fisher_information(build, [0, 0], u), expected, rtol=1e-6)


def test_a_simulation_draws_the_two_noises_with_their_joint_covariance():
    model, K = correlated(random_case(1, r=0, q=3)[0]).replace(G=None), 40_000
    drawn = cd.simulate(model, K=K, seed=0)
    noises = np.c_[drawn.x[1:] - drawn.x[:-1] @ model.F.T, (drawn.z - drawn.x @ model.H.T)[1:]]
    joint = np.block([[model.Q, model.cross_cov], [model.cross_cov.T, model.R]])
    errors = np.sqrt((np.outer(joint.diagonal(), joint.diagonal()) + joint**2) / K)
    assert (abs(np.cov(noises.T) - joint) < 4 * errors).all()


@pytest.mark.parametrize("prior", [{"P0": "stationary"}, {"diffuse": True}, {"x0": 0, "P0": 2}])
def test_a_fit_from_no_correlation_ends_at_the_maximum_of_the_joint_gaussian(prior):
    def build(theta):
        return cd.StateSpace(F=theta[0], H=1, Q=1, R=1, cross_cov=theta[1], **prior)

    z = cd.simulate(build([0.8, -0.5]), K=150, seed=0).z
    found = cd.fit(build, z, start={"F": 0.5, "cross": 0})
    assert found.converged
    assert found.exact_gradient
    for step in 1e-5 * np.eye(2):
        ends = [oracle(build(found.theta + s * step), z, None) for s in (1, -1)]
        assert abs(ends[0].neg_log_likelihood(z) - ends[1].neg_log_likelihood(z)) < 1e-8
    many = cd.fit_many(build, z[None], bounds=[(0, 0.99), (-0.99, 0.99)])
    assert_allclose(many.estimate[0], found.theta, atol=1e-4)


def test_a_model_in_single_precision_stays_so():
    model, z, u = case("singular")
    names = ("F", "B", "G", "H", "D", "Q", "R", "x0", "P0", "cross_cov")
    single = cd.StateSpace(**{name: getattr(model, name).astype("f") for name in names})
    for estimate in (cd.kalman_filter, cd.smooth):
        assert estimate(single, z, u).mean.dtype == np.float32
        assert_allclose(estimate(single, z, u).mean, estimate(model, z, u).mean, atol=1e-3)


def test_the_methods_that_need_independent_noises_say_so():
    model, z, u = random_case(3)
    model = correlated(model)
    build = cd.AffineModel(model, {"F": np.ones((1, 3, 3))})
    for call in (
        lambda: cd.estimate_inputs(model, z),
        lambda: cd.OnlineInputFilter(model),
        lambda: cd.invariant_imbedding(build, z, u, start=[0], variance=[1]),
        lambda: cd.quasilinearization(build, z, u, start=[0]),
    ):
        with pytest.raises(cd.InputError, match="leave cross_cov out"):
            call()


def test_an_impossible_correlation_is_explained():
    model = cd.StateSpace(F=0.5, H=1, Q=1, R=1, x0=0, P0=1, cross_cov=0.9)
    for change in ({"cross_cov": 1.1}, {"Q": np.array([[0.5]])}, {"Q": None}):
        with pytest.raises(cd.InputError, match="cross_cov is too large for Q and R"):
            model.replace(**change)
    with pytest.raises(cd.InputError, match="not positive semi-definite at step 2"):
        model.replace(cross_cov=[[[0.5]], [[2]]])
    with pytest.raises(cd.InputError, match=r"cross_cov must have shape \(1, 1\)"):
        model.replace(cross_cov=[0.1, 0.1])
    with pytest.raises(cd.InputError, match="give the base a cross_cov"):
        cd.AffineModel(model.replace(cross_cov=None), {"cross_cov": np.ones((1, 1, 1))})
