from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import solve_continuous_lyapunov
from support.closed_forms import periodic, step

from cdident.errors import InputError
from cdident.field.assembly import stated_model
from cdident.field.setup import Setup
from cdident.field.synthetic import true_readings
from cdident.problem.problem import Problem
from cdident.problem.sections import Boundary
from cdident.statespace.continuous import noisy_steps, step_lengths
from cdident.transport.spectral import Galerkin

V, ALPHA, K = 0.7, 0.3, 0.4
RATE = V / (2 * ALPHA)
DECAY = f"exp(-{4 * ALPHA + ALPHA * RATE**2 + K}*t)"
EXACT = f"exp({RATE}*x)*cos(2*x + 1)*{DECAY}"
SLOPE = f"exp({RATE}*x)*({RATE}*cos(2*x + 1) - 2*sin(2*x + 1))*{DECAY}"


def condition(kind, x, outward):
    c, slope = (text.replace("*x", f"*{x}") for text in (EXACT, SLOPE))
    exchange = {"third": 2.5, "flux": V / ALPHA}.get(kind, 1)
    value = {"first": c, "second": slope}.get(kind, f"{c} + {outward / exchange}*{slope}")
    return {"kind": kind, "value": value} | ({"lambda": 2.5} if kind == "third" else {})


def named(v, alpha, k=0):
    return {"v": v, "alpha": alpha, "k": k}


def solve(settings, t, positions, degree, coefficients):
    problem = Problem.model_validate(settings)
    readings = np.zeros((len(t), len(positions)))
    setup = Setup(problem, problem.domain.x, 0.0, t, np.array(positions), readings, ())
    return replace(stated_model(setup, ()), degree=degree).solve(named(*coefficients))


@pytest.mark.parametrize("right", ["first", "second", "third"])
@pytest.mark.parametrize("left", ["first", "second", "third", "flux"])
def test_every_pair_of_conditions_gives_the_closed_form_at_irregular_times(left, right):
    settings = {
        "domain": {"x": [0.5, 2]},
        "initial": EXACT.replace("*t", "*0"),
        "left": condition(left, 0.5, -1),
        "right": condition(right, 2, 1),
    }
    t, x = np.array([0.01, 0.013, 0.2, 0.9, 3.0]), np.array([0.5, 0.777, 1.3, 2.0])
    exact = Problem().evaluate(EXACT, x=x, t=t[:, None])
    np.testing.assert_allclose(solve(settings, t, x, 16, (V, ALPHA, K)), exact, atol=2e-5)


def test_the_error_falls_faster_than_any_low_power_of_the_degree():
    settings = {"domain": {"x": [0.5, 2]}, "initial": EXACT.replace("*t", "*0")}
    settings |= {"left": condition("first", 0.5, -1), "right": condition("first", 2, 1)}
    t, x = np.linspace(0.01, 1, 100), np.linspace(0.6, 1.9, 7)
    exact = Problem().evaluate(EXACT, x=x, t=t[:, None])
    errors = [np.abs(solve(settings, t, x, N, (V, ALPHA, K)) - exact).max() for N in (5, 10)]
    assert errors[1] < errors[0] / 2**10


@pytest.mark.parametrize("inlet", ["first", "flux"])
@pytest.mark.parametrize("peclet", [50, 1000])
def test_the_automatic_grid_follows_a_front_up_to_peclet_1000(peclet, inlet):
    problem = Problem.model_validate(
        {
            "equation": {"v": 1, "alpha": 1 / peclet},
            "domain": {"x": [0, 1], "t": [0, 1]},
            "initial": 0,
            "left": {"kind": inlet, "value": 1},
            "right": {"kind": "open"},
            "sensors": {"positions": [0.21, 0.63], "every": 0.02},
        }
    )
    exact = step(problem.positions, problem.t[1:], 1, 1 / peclet, inlet)
    np.testing.assert_allclose(true_readings(problem)[1:], exact, atol=2e-5)


def test_a_pulse_that_ends_between_readings_is_followed():
    settings = {"domain": {"x": [0, 1]}, "initial": 0, "right": {"kind": "open"}}
    settings["left"] = {"kind": "flux", "value": "piecewise(t < 0.0137, 1, 0)"}
    t, x = np.array([0.3, 0.4, 0.5]), [0.35]
    exact = step(x, t, 1, 0.01, "flux") - step(x, t - 0.0137, 1, 0.01, "flux")
    np.testing.assert_allclose(solve(settings, t, x, 50, (1, 0.01, 0)), exact, atol=1e-6)


def test_jittering_stamps_share_a_few_steps_and_keep_the_solution():
    rng = np.random.default_rng(0)
    t = np.delete(np.arange(2000) + rng.uniform(-0.01, 0.01, 2000), [50, 700, 701]) / 96
    lengths, regime = step_lengths(t, t[0])
    assert len(lengths) <= 5
    assert lengths[regime].sum() == pytest.approx(t[-1] - t[0])
    x = np.array([0, 0.1, 0.3])
    c = periodic(x, t, 0.4, 0.06)
    setup = Setup(Problem(), (0, 0.3), t[0], t, x[1:2], c[:, 1:2], ("",), (c[:, 0], c[:, 2]))
    np.testing.assert_allclose(
        replace(stated_model(setup, ()), degree=9).solve(named(0.4, 0.06))[200:],
        c[200:, 1:2],
        atol=1e-3,
    )


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.floats(0, 1000), st.integers(3, 60), st.sampled_from(["first", "flux"]), st.booleans())
def test_no_grid_or_peclet_number_lets_the_energy_grow(peclet, degree, inlet, open_outlet):
    outlet = Boundary(kind="open" if open_outlet else "first")
    A, _ = Galerkin((0, 1), Boundary(kind=inlet, value="0"), outlet, degree).dynamics(
        named(peclet, 1)
    )
    assert np.linalg.eigvalsh(A + A.T).max() <= 1e-12 * np.abs(A).max()


def test_noisy_steps_of_a_stiff_system_agree_with_the_lyapunov_equation():
    space = Galerkin((0, 1), Boundary(), Boundary(), 30)
    A, W = space.dynamics(named(3, 1))[0], space.smooth_covariance(0.2)
    stationary = solve_continuous_lyapunov(A, -W)
    for F, Q in zip(*noisy_steps(A, W, np.array([0, 0.01, 50])), strict=True):
        np.testing.assert_allclose(Q, stationary - F @ stationary @ F.T, atol=1e-8)


def test_a_formula_far_faster_than_the_readings_is_refused(monkeypatch):
    monkeypatch.setattr("cdident.transport.histories.MAX_PROBES", 100_000)
    settings = {"domain": {"x": [0, 1]}, "initial": 0, "right": {"value": 0}}
    settings["left"] = {"value": "sin(1e9*t)"}
    with pytest.raises(InputError, match="changes far faster"):
        solve(settings, np.arange(1.0, 9), [0.5], 6, (0, 1, 0))
