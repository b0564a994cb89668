"""Measured ends beside formulas, and the two schemes under the field model."""

import numpy as np
import pytest
from support.closed_forms import periodic
from support.waves import wave

from cdident.field.boundary.recover import recover_boundaries
from cdident.field.fit.fit import fit_transport
from cdident.field.synthetic import simulate_record
from cdident.problem.problem import Problem

V, ALPHA = 0.3, 0.06
ROD = {
    "equation": {"v": 2, "alpha": 1},
    "domain": {"x": [0, 1], "t": [0, 0.5]},
    "initial": 0,
    "left": {"value": "1 - cos(12*t)"},
    "right": {"value": "t^2"},
    "scheme": {"kind": "explicit", "intervals": 20},
    "sensors": {"nodes": [4, 10, 16], "variance": 1e-4},
}


def simulated(problem):
    return simulate_record(problem, np.random.default_rng(0))


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_an_end_with_a_column_and_a_formula_follows_the_column_alone(method):
    t, x = np.arange(3 * 48) / 48, [0, 0.1, 0.2, 0.3]
    z = 12 + 2 * periodic(x, t, V, ALPHA) + np.random.default_rng(0).normal(0, 0.01, (len(t), 4))
    alone, both = (
        fit_transport(t, x, z, Problem(left=left), method=method)
        for left in ({"column": "1"}, {"column": "1", "value": "12 + 2*cos(2*pi*t)"})
    )
    assert both.neg_log_likelihood == pytest.approx(alone.neg_log_likelihood, abs=1e-6)
    assert both.rms < 0.02
    for name, truth in (("v", V), ("alpha", ALPHA)):
        found = both.parameters[name]
        assert abs(found.estimate - truth) < 4 * found.stderr < 0.1 * truth


def test_a_measured_end_is_not_added_to_its_formula_beside_an_unknown_end():
    t, x = np.arange(3 * 48) / 48, [0.05, 0.1, 0.3]
    z = 12 + 2 * periodic(x, t, V, ALPHA) + np.random.default_rng(0).normal(0, 0.01, (len(t), 3))
    settings = {"equation": {"v": V, "alpha": ALPHA}, "domain": {"x": [0, 0.3]}}
    alone, both = (
        recover_boundaries(t, x, z, Problem(**settings, left={"known": False}, right=right))
        for right in ({"column": "3"}, {"column": "3", "value": 12})
    )
    np.testing.assert_allclose(both.boundaries, alone.boundaries, rtol=0, atol=1e-9)
    errors = both.boundaries - 12 - 2 * periodic([0, 0.3], t, V, ALPHA)
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx([0, 0], abs=0.05)


@pytest.mark.parametrize("scheme", ["explicit", "crank-nicolson"])
def test_decay_is_estimated_with_an_unknown_end_on_finite_differences(scheme):
    sensors = {"nodes": [1, 3, 5, 7], "variance": 1e-8}
    problem = wave(scheme, exact=None, sensors=sensors).with_settings("left", known=False)
    record = simulated(problem)
    told = problem.with_settings("equation", k=0.2, unknown=("k",))
    k = recover_boundaries(record.t, record.positions, record.values, told).parameters["k"]
    assert abs(k.estimate - 0.75) < 3 * k.stderr < 0.1


@pytest.mark.parametrize("method", ["ml", "least-squares"])
def test_a_fit_finds_the_coefficients_that_the_explicit_scheme_simulated(method):
    record = simulated(Problem(**ROD))
    wrong = Problem(**ROD | {"equation": {"v": 0.5, "alpha": 0.3}})
    fit = fit_transport(record.t, record.positions, record.values, wrong, method=method)
    assert fit.converged
    # The fit is spectral, so the simulation's own error of discretisation stays in the estimates.
    assert fit.parameters["v"].estimate == pytest.approx(2, rel=0.02)
    assert fit.parameters["alpha"].estimate == pytest.approx(1, rel=0.02)
    assert any("a fit uses the spectral one" in text for text in fit.warnings)
