"""Each quick way to a likelihood or its derivatives, against a slower and plainer one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.joint_gaussian import JointGaussian, random_case

import cdident as cd
from cdident.filters import score as score_module
from cdident.filters.compiled import system as system_module
from cdident.filters.compiled.square_root import SHORTEST_STRETCH
from cdident.filters.kalman import innovations, standardised_innovations
from cdident.filters.reference.precise import precise_neg_log_likelihood
from cdident.filters.reference.recursion import plain_filter
from cdident.filters.score import score
from cdident.statespace.derivatives import linearise

K = 6000


def level(t):
    return cd.StateSpace(F=t[0], H=1, Q=t[1], R=t[2], x0=0, P0=1)


def arma(t):
    F = [[t[0], 1], [0, 0]]
    return cd.StateSpace(F=F, G=[1, t[1]], H=[1, 0], Q=t[2], R=0, P0="stationary")


def echo(t):
    """At t[1] = 0 the later states have no variance, but their covariances have derivatives."""
    F, G = np.eye(6, k=1) + np.diag([t[0], 0, 0, 0, 0, 0]), [1, 0, 0, 0, 0, t[1]]
    return cd.StateSpace(F=F, G=G, H=np.eye(1, 6), Q=1, R=t[2], P0="stationary")


def known(t):
    """At t[1] = 0, P stays zero while its derivative grows."""
    return cd.StateSpace(F=t[0], H=1, Q=t[1], R=t[2], x0=1, P0=0)


def steady_steps(monkeypatch, call):
    steps, sweep = [], score_module.derivative_pass

    def counted(system, z, u, steady, *rest):
        steps.append(len(z) * steady)
        return sweep(system, z, u, steady, *rest)

    monkeypatch.setattr(score_module, "TEST_COST", 0)
    monkeypatch.setattr(score_module, "derivative_pass", counted)
    return call(), sum(steps)


@pytest.mark.parametrize(
    ("build", "theta", "settles"),
    [
        (level, [0.9, 1, 1], True),
        (level, [0.9, 1e-20, 1e-20], True),
        (level, [1, 1e-3, 1], True),
        (level, [1, 1e-9, 1], False),
        (level, [0.9, 1, 0], True),
        (arma, [0.7, 0.95, 2], True),
        (arma, [0.7, 1, 2], False),
        (echo, [0.8, 0, 1], True),
        (known, [1, 0, 1], False),
        (known, [0.97, 0, 1], True),
    ],
)
def test_the_steady_state_moves_the_gradient_by_no_noticeable_share_of_an_error(
    monkeypatch, build, theta, settles
):
    linearised = linearise(build, np.array(theta, float))
    z = cd.simulate(linearised.model, K=K, seed=0).z
    z[3000:3010] = np.nan
    short, steps = steady_steps(monkeypatch, lambda: score(linearised, z))
    monkeypatch.setattr(score_module, "FIRST_TEST", K)
    full = score(linearised, z)
    assert (steps > K / 2) == settles
    scale = np.sqrt(full.information.diagonal())
    assert (abs(short.gradient - full.gradient) <= 1e-7 * scale).all()
    assert (abs(short.information - full.information) <= 1e-8 * np.outer(scale, scale)).all()


def test_the_expected_information_of_a_long_autoregression_has_its_closed_form(monkeypatch):
    def build(t):
        return cd.StateSpace(F=t[0], H=1, Q=t[1], R=0, x0=0, P0=0)

    found, steps = steady_steps(monkeypatch, lambda: cd.fisher_information(build, [0.5, 2], K=K))
    assert steps > K / 2
    lagged = (1 - 0.25 ** np.arange(K)).sum() / 0.75
    assert_allclose(found, np.diag([lagged, K / 8]), rtol=1e-10, atol=1e-10)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([2, 3, 9]),
    m=st.integers(1, 3),
    diffuse=st.sampled_from([True, [0], [1]]),
    varying=st.booleans(),
    missing=st.sampled_from([0, 0.3, 0.8]),
    changes=st.sampled_from([{}, {"Q": 0}, {"P0": 0}]),
)
def test_the_compiled_diffuse_steps_are_the_plain_ones(
    seed, n, m, diffuse, varying, missing, changes
):
    model, z, u = random_case(seed, n, m, K=14, varying=varying, missing=missing)
    model = model.replace(F=0.4 * model.F + 0.7 * np.eye(n), diffuse=diffuse, **changes)
    plain = innovations(model, z, u)
    expected = [plain.standardised, plain.log_deviations]
    assert_allclose(standardised_innovations(model, z, u), expected, rtol=1e-6, atol=1e-7)
    assert cd.neg_log_likelihood(model, z, u) == pytest.approx(plain.neg_log_likelihood, rel=1e-7)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([1, 3, 9]),
    missing=st.sampled_from([0, 0.01, 0.5, 0.99]),
    unseen=st.booleans(),
    entries=st.sampled_from([1, 1000, system_module.ENTRIES]),
)
def test_many_sensors_collapse_to_the_same_likelihood_in_any_units(
    seed, n, missing, unseen, entries
):
    # Too short for the steady state, which one side might reach before the other.
    model, z, u = random_case(seed, n, m=40, K=SHORTEST_STRETCH, missing=missing)
    units, H = 10 ** np.random.default_rng(seed).uniform(-8, 8, 40), model.H.copy()
    H[:, 0] *= not unseen
    model = model.replace(H=H * units[:, None], R=model.R.diagonal() * units**2, D=units)
    assert system_module.is_collapsible(model)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(system_module, "ENTRIES", entries)
        found = cd.neg_log_likelihood(model, z * units, u)
    expected = cd.kalman_filter(model, z * units, u).neg_log_likelihood
    assert found == pytest.approx(expected, rel=1e-11)


def test_a_few_sharp_sensors_among_many_keep_the_digits_of_all():
    model, _, u = random_case(0, n=3, m=32, K=2)
    model = model.replace(R=np.r_[np.ones(30), 1e-16, 1e-14])
    z = cd.simulate(model, u, seed=0).z
    expected = precise_neg_log_likelihood(model, z, u)
    assert cd.neg_log_likelihood(model, z, u) == pytest.approx(expected, abs=1e-6)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10**6),
    n=st.sampled_from([3, 4, 9]),
    m=st.integers(1, 3),
    varying=st.booleans(),
    missing=st.sampled_from([0, 0.4]),
    changes=st.sampled_from([{}, {"Q": 0}, {"P0": 0}, {"R": 0}, {"Q": 0, "P0": 0}]),
    method=st.sampled_from(["svd", "conventional"]),
)
def test_the_compiled_forms_are_the_plain_ones(seed, n, m, varying, missing, changes, method):
    model, z, u = random_case(seed, n, m, q=3, varying=varying, missing=missing)
    model = model.replace(**changes)
    found, plain = cd.kalman_filter(model, z, u, method), plain_filter(model, z, u, method)
    for name, expected in vars(plain).items():
        assert_allclose(getattr(found, name), expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("G", [None, np.tri(70)])
def test_the_conventional_filter_of_many_states_agrees_with_the_joint_gaussian(G):
    model, z, u = random_case(0, n=70, q=70, K=5, missing=0.2)
    model = model.replace(G=G)
    found, dense = cd.kalman_filter(model, z, u, "conventional"), JointGaussian(model, 5, u)
    assert_allclose(found.neg_log_likelihood, dense.neg_log_likelihood(z), rtol=1e-10)
    assert_allclose(found.cov, dense.filtered(z)[1], atol=1e-9)
