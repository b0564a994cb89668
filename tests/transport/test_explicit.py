import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support.example_problems import example, true_model

from cdident import boundary_inputs, solve_explicit


@pytest.mark.parametrize(
    ("name", "n", "stencil", "last_row", "corners_of_B", "digits"),
    [
        ("1.1", 4, (0.3, 0.5, 0.2), None, (0.3, 0.2), 12),
        ("1.2", 5, (0.275, 0.5, 0.225), (0.229, 0.417, 0.188), (0.275, 0.167), 3),
        ("3.1", 4, (0.3, 0.5, 0.2), None, (0.3, 0.2), 12),
        ("3.2", 5, (0.3, 0.5, 0.2), (0.25, 0.4167, 0.1667), (0.3, 0.1667), 4),
        ("3.3", 7, (0.4, 0.36, 0.24), None, (0.4, 0.24), 12),
        ("4.1", 5, (0.3, 0.5, 0.2), (0.25, 0.4167, 0.1667), (0.3, 0.1667), 4),
        ("4.2", 4, (0.3, 0.5, 0.2), None, (0.3, 0.2), 12),
        ("4.3", 4, (0.275, 0.5, 0.225), None, (0.275, 0.225), 12),
    ],
)
def test_the_matrices_are_the_printed_ones(name, n, stencil, last_row, corners_of_B, digits):
    F = sum(a * np.eye(n, k=k) for k, a in zip((-1, 0, 1), stencil, strict=True))
    if last_row:
        F[-1, -3:] = last_row
    B = np.zeros((n, 2))
    B[0, 0], B[-1, 1] = corners_of_B
    model = true_model(example(name))
    assert_allclose(model.F, F, rtol=0, atol=0.5001 * 10**-digits)
    assert_allclose(model.B, B, rtol=0, atol=0.5001 * 10**-digits)


@pytest.mark.parametrize(
    ("name", "H", "variance"),
    [
        ("1.1", np.eye(4), 0.05**2),
        ("1.2", [[0, 0, 0, 0, 1]], 0.05**2),
        ("3.1", [[1, 0, 0, 0], [0, 0, 0, 1]], 0.03**2),
        ("3.2", [[1, 0, 0, 0, 0], [0, 0, 0, 0, 1]], 0.02**2),
        ("3.3", [[1, 0, 0, 0, 0, 0, 0]], 0.001),
        ("4.1", [[1, 0, 0, 0, 0], [0, 0, 0, 0, 1]], 0.4e-3),
        ("4.2", [[1, 0, 0, 0], [0, 0, 0, 1]], 0.4e-3),
        ("4.3", [[1, 0, 0, 0]], 1e-4),
    ],
)
def test_the_sensors_are_the_printed_ones(name, H, variance):
    model = true_model(example(name))
    assert_array_equal(model.H, H)
    assert_allclose(model.R, variance * np.eye(len(H)))


@pytest.mark.parametrize("name", ["3.1", "3.2", "4.1", "4.2", "4.3"])
def test_the_automatic_time_step_gives_the_printed_grid(name):
    problem = example(name)
    assert problem.scheme.steps is None
    assert_allclose(problem.x, 0.2 * np.arange(6))
    assert_allclose(problem.t, 0.01 * np.arange(101))


def test_a_third_kind_end_takes_the_current_value_and_a_first_kind_end_the_last():
    k = np.arange(1, 101)
    assert_allclose(boundary_inputs(example("1.2")).T, [5 * ((k - 1) / 100) ** 2, k / 100])
    assert_allclose(boundary_inputs(example("4.2"))[:, 1], (k - 1) / 200)


def test_the_exact_solution_of_example_2_1_solves_the_problem():
    problem = example("2.1-coarse")
    x, t, v, alpha = names = sympy.symbols("x t v alpha")
    scope = {str(name): name for name in names}
    c = sympy.sympify(problem.exact, scope)
    assert sympy.simplify(c.diff(t) + v * c.diff(x) - alpha * c.diff(x, 2)) == 0
    assert sympy.simplify(c.subs(t, 0) - sympy.sympify(problem.initial, scope)) == 0
    assert c.subs(x, 0) == c.subs(x, sympy.pi) == 0


def test_the_solver_converges_to_the_exact_solution_at_second_order():
    def error(intervals):
        scheme = {"kind": "explicit", "intervals": intervals, "steps": intervals**2}
        problem = example("2.1-coarse", scheme=scheme)
        exact = problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])
        return abs(solve_explicit(problem) - exact).max()

    assert error(20) / error(40) == pytest.approx(4, rel=0.05)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-1, 1), st.floats(0.2, 1), st.integers(3, 9), st.sampled_from(["1.1", "1.2"]))
def test_the_state_space_model_repeats_the_solver(v, alpha, intervals, name):
    problem = example(
        name,
        equation={"v": v, "alpha": alpha},
        scheme={"kind": "explicit", "intervals": intervals},
        sensors={"nodes": [1], "variance": 1},
    )
    model, solution = true_model(problem), solve_explicit(problem)
    x = model.x0
    for u, row in zip(boundary_inputs(problem), solution[1:], strict=True):
        x = model.F @ x + model.B @ u
        assert_allclose(x, row[problem.state_nodes], atol=1e-12)
