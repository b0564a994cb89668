"""The shortcut against the same kernel without it: alternating regimes leave it no stretch."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.joint_gaussian import random_case

from cdident.filters.compiled import run
from cdident.filters.kalman import innovations, kalman_filter
from cdident.filters.smoother import smooth, smooth_outputs
from cdident.statespace.model import StateSpace
from cdident.statespace.simulate import simulate

K = 3000


def rod(n=12, **changes):
    F = 0.5 * np.eye(n) + 0.3 * np.eye(n, k=-1) + 0.2 * np.eye(n, k=1)
    return StateSpace(F=F, H=np.eye(n)[[2, -3]], Q=1e-4, R=1e-2, x0=0, P0=1).replace(**changes)


def level(**changes):
    return StateSpace(F=1, H=1, Q=1, R=1, x0=0, P0=1).replace(**changes)


def hidden_growth():
    axes = np.array([[0.6, 0.8], [-0.8, 0.6]])
    F = axes @ np.diag([0.5, 1.01]) @ axes.T
    return StateSpace(F=F, H=[1, 0], G=axes, Q=[1, 1e-24], R=1, x0=0, P0=0)


def without_shortcut(model, steps=K):
    return model.replace(F=np.stack([model.F] * 2), regime=np.arange(steps) % 2)


def covariance_steps(model, z):
    record = run.trace_for(len(z), model.n, model.m)
    run.run_filter(model, z, np.zeros((len(z), 0)), run.FilterState.at_prior(model), record)
    return record.slot + 1


MODELS = {
    "rod": rod(),
    "tiny R": rod(R=1e-16),
    "tiny units": rod(R=1e-22, Q=1e-24, P0=1e-20),
    "vague prior": rod(P0=1e12),
    "noise at one end": rod(G=np.eye(12, 1), Q=1),
    "no noise": rod(n=6, Q=0),
    "random": random_case(0)[0].replace(B=None),
    "slow": level(Q=1e-4),
    "creeping": level(Q=1e-11, P0=1e-9),
    "creeping unseen": level(H=0, Q=1e-10),
    "rotating unseen": StateSpace(F=[[0, 1], [-1, 0]], H=[0, 0], R=1, x0=0, P0=[1, 2]),
    "hidden growth": hidden_growth(),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_shortcut_errs_by_less_than_its_bound(name):
    model = MODELS[name]
    z = simulate(model.replace(P0=0), K=K, seed=1).z
    z[1500:1510] = z[2000:2400, 0] = np.nan
    for function in (kalman_filter, smooth):
        short, full = function(model, z), function(without_shortcut(model), z)
        assert abs(short.neg_log_likelihood - full.neg_log_likelihood) < 1e-9 * K * model.m
        filtered = kalman_filter(without_shortcut(model), z).cov
        predicted = model.F @ filtered @ model.F.T + model.G @ model.Q @ model.G.T
        deviations = np.sqrt(np.maximum(predicted, filtered).diagonal(0, 1, 2)) + 1e-15
        assert (abs(short.mean - full.mean) < 1e-7 * deviations + 1e-14).all()
        scale = deviations[:, :, None] * deviations[:, None]
        assert (abs(short.cov - full.cov) < 1e-8 * scale).all()
    short, full = innovations(model, z), innovations(without_shortcut(model), z)
    assert_allclose(short.variances, full.variances, rtol=2e-9)


def test_the_shortcut_is_taken_and_entered_again_after_a_gap():
    z = np.zeros((K, 2))
    z[1500] = np.nan
    steps = covariance_steps(rod(), z)
    assert steps[400] == steps[1499] < steps[1510] < steps[1900] == steps[-1]
    assert covariance_steps(without_shortcut(rod()), z)[-1] == K


def test_a_variance_that_creeps_by_less_than_the_tolerance_a_step_is_not_frozen():
    assert covariance_steps(MODELS["creeping unseen"], np.zeros((K, 1)))[-1] >= K - 20


def test_the_smoother_gives_the_same_when_it_must_work_in_pieces(monkeypatch):
    model, z, u = random_case(0, K=400, missing=0.02)
    whole = smooth(model, z, u)
    monkeypatch.setattr(run, "SMOOTHER_BYTES", 0)
    pieces = smooth(model, z, u)
    assert_allclose(pieces.mean, whole.mean, atol=1e-8)
    assert_allclose(pieces.cov, whole.cov, atol=1e-8)
    assert_allclose(pieces.neg_log_likelihood, whole.neg_log_likelihood)


def test_lean_results_never_hold_every_covariance(monkeypatch):
    model, z = without_shortcut(rod(n=30), 4000), np.zeros((4000, 2))
    smooth_outputs(rod(), z[:1])
    monkeypatch.setattr(run, "SMOOTHER_BYTES", 2**20)
    tracemalloc.start()
    innovations(model, z)
    smooth_outputs(model, z)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 4000 * 30 * 30 * 8 / 5
