"""The finite-difference schemes against an exact solution, and their batches against one filter."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support.example_problems import example
from support.waves import KINDS, PAIRS_OF_ENDS, SCHEMES, exact, wave

import cdident as cd

ALL = ("v", "alpha", "k")
TRUTH = [3, 1, 0.75]


def order(coarse, fine):
    errors = [abs(cd.solve_scheme(problem) - exact(problem)).max() for problem in (coarse, fine)]
    return np.log2(errors[0] / errors[1])


def test_the_wave_solves_the_equation():
    x, t = sympy.symbols("x t")
    c = sympy.sympify(wave("compact").exact)
    assert sympy.simplify(c.diff(t) + 3 * c.diff(x) - c.diff(x, 2) + 3 * c / 4) == 0


@pytest.mark.parametrize(("left", "right"), PAIRS_OF_ENDS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_order_in_space_with_each_kind_at_either_end(scheme, left, right):
    """The step falls as dx^2. The explicit scheme's ends have the print's one-sided difference."""
    one_sided = scheme == "explicit" and {left, right} != {"first"}
    expected = 4 if scheme == "compact" else 1 if one_sided else 2
    found = order(*(wave(scheme, left, right, intervals) for intervals in (24, 48)))
    assert found == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("scheme", "expected"), [("implicit", 1), ("crank-nicolson", 2), ("compact", 2)]
)
def test_the_order_in_time_far_beyond_the_explicit_schemes_limit(scheme, expected, kind):
    found = order(*(wave(scheme, kind, kind, 400, steps) for steps in (10, 20)))
    assert found == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("scheme", "per_cent"),
    [("explicit", 7.93), ("implicit", 10.2), ("crank-nicolson", 9.04), ("compact", 0.0933)],
)
def test_the_bias_of_alpha_in_example_2_1(scheme, per_cent):
    """An independent program gave these."""
    problem = example("2.1-coarse", scheme={"kind": scheme, "intervals": 9, "steps": 100})
    model, u = cd.scheme_model(problem), cd.boundary_inputs(problem)
    fits = cd.fit_many(model, exact(problem)[1:, 1:-1], u, bounds=[(0, 1), (0, 1)])
    assert 100 * (fits.estimate[0, 1] / 0.2 - 1) == pytest.approx(per_cent, rel=5e-3)


@pytest.mark.parametrize(("left", "right"), PAIRS_OF_ENDS)
def test_the_explicit_model_repeats_its_solver_at_every_kind_of_end(left, right):
    problem = wave("explicit", left, right)
    model, solution = cd.scheme_model(problem, unknown=ALL)(TRUTH), cd.solve_scheme(problem)
    states = solution[:, problem.state_nodes]
    stepped = states[:-1] @ model.F.T + cd.boundary_inputs(problem) @ model.B.T
    assert_allclose(stepped, states[1:], atol=1e-13)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.sampled_from(SCHEMES),
    st.lists(st.sampled_from(KINDS), min_size=2, max_size=2),
    st.floats(-2, 2),
    st.floats(0, 500),
    st.floats(0.01, 100),
    st.integers(3, 12),
    st.integers(1, 3000),
)
def test_a_problem_that_is_accepted_has_no_growing_mode(
    scheme, kinds, peclet, k, exchange, intervals, steps
):
    ends = [{"kind": x, "value": 0} | ({"lambda": exchange} if x == "third" else {}) for x in kinds]
    settings = wave(scheme, intervals=intervals).model_dump() | {"left": ends[0], "right": ends[1]}
    settings["equation"] = {"v": peclet * intervals, "alpha": 1, "k": k}
    settings["scheme"]["steps"] = None if scheme == "explicit" else steps
    problem = cd.Problem(**settings)
    F = cd.scheme_model(problem)(problem.equation.theta).F
    assert abs(np.linalg.eigvals(F)).max() < 1 + 1e-7


def test_a_computed_end_on_too_coarse_a_grid_is_refused():
    fast = {"equation": {"v": 21, "alpha": 1}}
    with pytest.raises(ValueError, match="use at least 11 intervals"):
        wave("compact", "third", intervals=10, **fast)
    assert wave("compact", intervals=10, **fast).scheme.intervals == 10


def test_the_explicit_schemes_functions_refuse_another():
    for function in (cd.explicit_model, cd.solve_explicit):
        with pytest.raises(cd.InputError, match="has the compact scheme; call"):
            function(wave("compact"))


@pytest.fixture(scope="module")
def batch():
    problem, rng = wave("compact", "second", "third", intervals=5), np.random.default_rng(0)
    z = exact(problem)[1:, problem.sensors.nodes] + 0.1 * rng.normal(size=(19, 25, 3))
    model = cd.scheme_model(problem, [[0.02, 0.01, 0], [0.01, 0.02, 0], [0, 0, 0.01]], unknown=ALL)
    return model, TRUTH * rng.uniform(0.5, 1.5, (19, 3)), z, cd.boundary_inputs(problem)


@pytest.mark.parametrize("method", ["sqrt", "svd", "conventional", "printed"])
def test_a_batch_has_the_likelihoods_of_the_plain_filter(batch, method, monkeypatch):
    model, theta, z, u = batch
    monkeypatch.delattr("cdident.filters.batch.likelihood.one_by_one")
    values = cd.neg_log_likelihoods(model, theta, z, u, method)
    singly = [cd.neg_log_likelihood(model(x), y, u) for x, y in zip(theta, z, strict=True)]
    assert_allclose(values, singly, rtol=1e-10)
    assert_array_equal(cd.neg_log_likelihoods(model, theta[17], z[17], u, method), values[17])


def test_a_batchs_gradient_is_that_of_differences(batch):
    model, theta, z, u = batch
    _, gradient = cd.neg_log_likelihoods(model, theta, z, u, "conventional", gradient=True)
    for i, step in enumerate(1e-5 * np.eye(3)):
        up, down = (cd.neg_log_likelihoods(model, theta + x, z, u) for x in (step, -step))
        assert_allclose(gradient[:, i], (up - down) / 2e-5, rtol=1e-5, atol=1e-6)


def test_a_theta_without_a_model_spoils_no_other():
    """The compact scheme divides by alpha, and this implicit one has a row of zeros."""
    for scheme, bad in (("compact", [3, 0, 0]), ("implicit", [-4, 0, 0])):
        problem = wave(scheme, "third", steps=2)
        model, z = cd.scheme_model(problem, unknown=ALL), exact(problem)[1:, [0, 4, 7]]
        values = cd.neg_log_likelihoods(model, [bad, TRUTH], z, cd.boundary_inputs(problem))
        assert np.isnan(values).tolist() == [True, False]
