import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares

import cdident as cd

PULSE = (np.arange(35) < 20).astype(float)
SQUARE_WAVE = np.sign(np.sin(0.15 * np.arange(1, 121)))


def first_order(theta):
    return cd.StateSpace(F=1 - 0.01 * theta[0], B=0.01 * theta[1], H=1, R=1e-3, x0=0, P0=0)


def oscillator(theta):
    """Not linear in its frequency, and with a parameter in H."""
    frequency, damping, gain = theta
    F = [[1, 0.1], [-0.1 * frequency**2, 1 - 0.2 * damping * frequency]]
    return cd.StateSpace(F=F, B=[0, 0.1], H=[gain, 0], R=1e-4, x0=0, P0=0)


def response(build, theta, x, u):
    model, outputs = build(theta), []
    for value in u:
        x = model.F @ x + model.B[:, 0] * value
        outputs.append(model.H[0] @ x)
    return np.array(outputs)


def test_imbedding_is_bayesian_regression_when_only_the_input_gain_is_unknown():
    def build(theta):
        return first_order([22, theta[0]])

    z = cd.simulate(build([22.0]), PULSE, seed=1).z
    z[5] = np.nan
    found = cd.invariant_imbedding(build, z, PULSE, start=[15], variance=9)
    seen = ~np.isnan(z[:, 0])
    design = response(build, [1.0], np.zeros(1), PULSE)[seen]
    precision = 1 / 9 + design @ design / 1e-3
    assert_allclose(found.estimate, (15 / 9 + design @ z[seen, 0] / 1e-3) / precision, rtol=1e-10)
    assert_allclose(found.cov, 1 / precision, rtol=1e-10)


def test_imbedding_finds_a_second_order_system():
    truth = [2, 0.4, 3]
    z = cd.simulate(oscillator(truth), SQUARE_WAVE, seed=2).z
    found = cd.invariant_imbedding(
        oscillator, z, SQUARE_WAVE, start=[1.7, 0.5, 2.5], variance=0.1, passes=2
    )
    assert_allclose(found.estimate, truth, rtol=0.02)


@pytest.mark.parametrize(
    ("build", "u", "truth", "start"),
    [
        (first_order, PULSE, [22, 22], [15, 18]),
        (first_order, PULSE, [22, 22], [5, 2]),
        (oscillator, SQUARE_WAVE, [2, 0.4, 3], [1.2, 0.8, 1]),
    ],
)
def test_quasilinearization_ends_at_the_least_squares_point(build, u, truth, start):
    z, n = cd.simulate(build(truth), u, seed=3).z, build(truth).n
    z[7] = np.nan
    found = cd.quasilinearization(build, z, u, start=start, tolerance=1e-9)

    def residuals(point):
        return np.nan_to_num(response(build, point[n:], point[:n], u) - z[:, 0])

    peer = least_squares(residuals, [0] * n + truth, xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    assert found.converged
    assert_allclose(np.r_[found.x0, found.estimate], peer, rtol=1e-6, atol=1e-7)
    assert (np.diff(found.misfit) <= 1e-12).all()


def test_a_record_gives_the_same_bits_alone_and_among_others():
    z = np.array([cd.simulate(first_order([22, 22]), PULSE, seed=seed).z for seed in range(3)])
    for method, options in ((cd.quasilinearization, {}), (cd.invariant_imbedding, {"variance": 9})):
        together = method(first_order, z, PULSE, start=[5, 2], **options).estimate
        alone = method(first_order, z[1], PULSE, start=[5, 2], **options).estimate
        assert_array_equal(together[1], alone)


def test_quasilinearization_says_why_it_stopped():
    z = cd.simulate(first_order([22, 22]), PULSE, seed=4).z
    unexcited = cd.quasilinearization(first_order, z, 0 * PULSE, start=[15, 18])
    hurried = cd.quasilinearization(first_order, z, PULSE, start=[5, 2], max_iterations=2)
    assert (unexcited.status, hurried.status) == ("not identifiable", "iteration limit")


def test_imbedding_reports_a_breakdown():
    def noiseless(theta):
        return first_order(theta).replace(R=0)

    with pytest.raises(cd.NumericalError, match="at step 1;"):
        cd.invariant_imbedding(noiseless, PULSE, PULSE, start=[15, 18], variance=0)


def test_a_parameter_that_imbedding_cannot_move_is_refused():
    def build(theta):
        return cd.StateSpace(F=theta[0], H=1, Q=1, R=1, x0=theta[1], P0=1)

    with pytest.raises(cd.InputError, match=r"theta\[1\], which is only in x0"):
        cd.invariant_imbedding(build, np.ones(5), start=[0.5, 0], variance=1)
