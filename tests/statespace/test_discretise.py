import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.stats import multivariate_normal

import cdident as cd

TIMES = np.sort(np.random.default_rng(0).uniform(0, 30, 60))


def oscillator(theta, t=TIMES, unit=1.0):
    """x'' + damping x' + stiffness x = white noise, with x' in another `unit`."""
    stiffness, damping, intensity = theta
    F = [[0, 1 / unit], [-stiffness * unit, -damping]]
    return cd.discretise(t, F=F, G=[0, unit], H=[1, 0], Q=intensity, R=0.01, P0="stationary")


def closed_form(theta, z, t=TIMES):
    stiffness, damping, intensity = theta
    lag, frequency = abs(np.subtract.outer(t, t)), np.sqrt(stiffness - damping**2 / 4 + 0j)
    wave = np.cos(frequency * lag) + damping / (2 * frequency) * np.sin(frequency * lag)
    cov = intensity / (2 * damping * stiffness) * np.exp(-damping * lag / 2) * wave.real
    return -multivariate_normal(cov=cov + 0.01 * np.eye(len(t))).logpdf(z.ravel())


@pytest.mark.parametrize("theta", [(4, 0.5, 2), (1, 5, 0.3), (900, 0.01, 1)])
@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_a_second_order_model_at_random_times_has_its_closed_form_likelihood(theta, unit):
    z = cd.simulate(oscillator(theta), seed=1).z
    found = cd.neg_log_likelihood(oscillator(theta, unit=unit), z)
    assert found == pytest.approx(closed_form(theta, z), rel=1e-9)


def test_its_fit_has_exact_derivatives_and_ends_where_the_closed_form_is_level():
    z = cd.simulate(oscillator((4, 0.5, 2)), seed=1).z
    found = cd.fit(oscillator, z, start={"stiffness": 2, "damping": 1, "intensity": 1})
    assert found.converged
    assert found.exact_gradient
    for step in np.diag(1e-5 * found.theta):
        change = closed_form(found.theta + step, z) - closed_form(found.theta - step, z)
        assert abs(change) < 1e-8


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_an_integrated_walk_has_its_known_covariance_over_any_step(unit):
    t = np.array([1e-6, 1, 1, 1e3])
    model = cd.discretise(t, F=[[0, unit], [0, 0]], H=[1, 0], Q=[0, 1], R=1, diffuse=True, start=0)
    for k, h in enumerate(np.diff(t, prepend=0)):
        expected = [[unit**2 * h**3 / 3, unit * h**2 / 2], [unit * h**2 / 2, h]]
        assert_allclose(model.at(k).Q, expected, rtol=1e-10)
        assert_allclose(model.at(k).F, [[1, unit * h], [0, 1]], rtol=1e-12)


def test_a_stiff_model_takes_a_long_step():
    model = cd.discretise([0, 1e3], F=-1e4, H=1, Q=2, R=1, x0=0, P0=1)
    assert_allclose([model.at(1).F, model.at(1).Q], [[[0]], [[1e-4]]])


@pytest.mark.parametrize("inputs", ["held", "linear"])
def test_inputs_act_as_in_the_differential_equation(inputs):
    F, B, t = np.array([[0, 1], [-4, -0.5]]), np.array([[0, 1e-3], [1, 2]]), TIMES[:12]
    u, x, expected = np.random.default_rng(1).normal(size=(12, 2)), [1, 0], []
    for k, ends in enumerate(zip(np.r_[-0.5, t], t, strict=False)):
        first = u[max(k - 1, 0)] if inputs == "linear" else u[k]

        def rate(s, x, k=k, ends=ends, first=first):
            return F @ x + B @ (first + (u[k] - first) * np.interp(s, ends, [0, 1]))

        x = solve_ivp(rate, ends, x, rtol=1e-12, atol=1e-13, method="DOP853").y[:, -1]
        expected.append(x[0] + 3 * u[k, 1])
    model = cd.discretise(
        t, F=F, B=B, H=[1, 0], D=[0, 3], R=0, x0=[1, 0], P0=0, start=-0.5, inputs=inputs
    )
    assert_allclose(cd.simulate(model, u).z.ravel(), expected, atol=1e-9)


def test_only_steps_that_differ_by_round_off_share_their_matrices():
    assert oscillator((4, 0.5, 2), t=np.linspace(0, 100, 1001)).regimes <= 3
    t = np.cumsum(1 + 1e-9 * np.arange(2000))
    assert oscillator((4, 0.5, 2), t=t).regimes == 2000


@pytest.mark.parametrize("rates", [(1e3, 1e-3), (1e8, 1e-8)])
@pytest.mark.parametrize("gap", [1, 1e6, 1e9, 1e12])
def test_each_step_is_exact_whatever_the_others(gap, rates):
    rates, t = np.array(rates), np.array([0, 1, 2.00001, 2 + gap, 3 + gap, 4.001 + gap])
    model = cd.discretise(t, F=-np.diag(rates), B=[1, 1], H=[1, 1], Q=1, R=1, x0=0, P0=1)
    for k, h in enumerate(np.diff(t), start=1):
        step = model.at(k)
        assert_allclose(step.F, np.diag(np.exp(-rates * h)), rtol=1e-12)
        assert_allclose(step.Q, np.diag(-np.expm1(-2 * rates * h) / (2 * rates)), rtol=1e-13)
        assert_allclose(step.B[:, 0], -np.expm1(-rates * h) / rates, rtol=1e-13)


def test_a_coupled_model_beside_a_gap_has_the_steps_of_many_digit_arithmetic():
    F = np.array([[0, 1, 0, 0], [0, 0, 1e6, 0], [0, 0, -0.5, 3], [0, 0, -3, -0.5]])
    t, W = [0, 1e-7, 0.3, 7, 1e11], np.diag([0, 0, 0, 2.0])
    model = cd.discretise(t, F=F, H=[1, 0, 0, 0], Q=W, R=1, diffuse=True)
    for k, h in enumerate(np.diff(t)[:-1], start=1):
        with mpmath.workdps(80):  # Van Loan's block exponential.
            whole = mpmath.expm(mpmath.matrix(np.block([[F, W], [0 * F, -F.T]])) * h)
            exact = whole[:4, :4], whole[:4, 4:] * whole[:4, :4].T
        for found, expected in zip((model.at(k).F, model.at(k).Q), exact, strict=True):
            assert_allclose(found, np.array(expected.tolist(), float), rtol=1e-11)


@pytest.mark.parametrize(
    ("origin", "kind"),
    [
        (1_700_000_000 * 10**9, np.int64),
        (2**64 - 10**5, np.uint64),
        (-(2**15), np.int16),
        (2**52, float),
    ],
)
def test_whole_times_keep_their_steps_however_large_they_are(origin, kind):
    elapsed = np.cumsum([7, 1300, 1, 40_000, 0, *[1000, 1001] * 10]).tolist()
    t = np.array([origin + each for each in elapsed], kind)
    model = cd.discretise(t, F=0, H=1, Q=1, R=1, x0=0, P0=1, start=origin)
    assert_allclose(model.Q[model.regime].ravel(), np.diff(elapsed, prepend=0), rtol=1e-14)
    with pytest.raises(cd.InputError, match="must not fall"):
        cd.discretise(t[2:0:-1], F=0, H=1, Q=1, R=1, x0=0, P0=1)
    with pytest.raises(cd.InputError, match="no later than"):
        cd.discretise(t, F=0, H=1, Q=1, R=1, x0=0, P0=1, start=origin + 8)


def test_evenly_spaced_seconds_since_1970_share_one_step():
    model = cd.discretise(1.7e9 + np.arange(1001) / 10, F=0, H=1, Q=1, R=1, x0=0, P0=1)
    assert_allclose(model.Q.ravel(), [0, 0.1], rtol=1e-12)


def test_each_reading_may_have_its_own_noise():
    R = np.array([1.0, 2, 3])[:, None, None]
    model = cd.discretise([0, 1, 2], F=0, H=1, Q=5, R=R, diffuse=True)
    assert [(model.at(k).Q.item(), model.at(k).R.item()) for k in range(3)] == [
        (0, 1),
        (5, 2),
        (5, 3),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"t": [0, 2, 1]}, r"t\[2\] = 1 does; sort"),
        ({"t": [0, np.nan]}, "t must be finite"),
        ({"t": []}, r"shape \(K,\)"),
        ({"t": np.array(["2025-01-01"], "datetime64[D]")}, "divide dates"),
        ({"start": 0.5}, r"no later than t\[0\]"),
        ({"inputs": "cubic"}, '"held" or "linear"'),
        ({"F": -np.ones((2, 1, 1))}, "must be constant"),
        ({"R": np.ones((3, 1, 1))}, "vary over 3 steps"),
        ({"F": 0, "P0": "stationary"}, "every mode to die away"),
    ],
)
def test_bad_arguments_are_explained(changes, message):
    with pytest.raises(cd.InputError, match=message):
        cd.discretise(**{"t": [0, 1], "F": -1, "H": 1, "Q": 1, "R": 1, "x0": 0, "P0": 1} | changes)
