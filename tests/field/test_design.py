from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import toeplitz
from support.example_problems import example

from cdident.errors import InputError
from cdident.estimation.optimisers.exchange import best_choice
from cdident.field.design.design import design_experiment
from cdident.field.design.precision import given_layout
from cdident.field.synthetic import true_readings
from cdident.problem.problem import Problem
from cdident.transport.differences import explicit_model

COLUMN = {
    "equation": {"v": 1, "alpha": 0.1},
    "domain": {"x": [0, 1], "t": [0, 2]},
    "initial": 0,
    "left": {"value": "1 - cos(6*t)"},
    "right": {"kind": "open"},
    "scheme": {"steps": 60, "degree": 13},
    "sensors": {"positions": [0.33, 0.7], "variance": 1e-4},
}


def sensitivities(problem):
    """Of the readings at steps 1..K to v and alpha, by central differences of the direct solver."""
    columns = []
    for name in ("v", "alpha"):
        sides = []
        for step in (1e-5, -1e-5):
            given = problem.equation.given
            equation = problem.equation.model_validate(given | {name: given[name] + step})
            sides.append(true_readings(problem.model_copy(update={"equation": equation}))[1:])
        columns.append((sides[0] - sides[1]).ravel() / 2e-5)
    return np.column_stack(columns)


def regression_errors(J, cov):
    return np.sqrt(np.diag(np.linalg.inv(J.T @ np.linalg.solve(cov, J))))


@pytest.mark.parametrize("name", ["2.2-first", "2.2-mixed"])
def test_explicit_errors_are_those_of_a_regression_with_a_random_initial_state(name):
    problem = example(name)
    model = explicit_model(problem)([2, 1])
    start = np.vstack([model.H @ np.linalg.matrix_power(model.F, k) for k in range(1, 101)])
    expected = regression_errors(sensitivities(problem), start @ start.T + 0.01 * np.eye(200))
    np.testing.assert_allclose(list(given_layout(problem).stderr.values()), expected, rtol=1e-4)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_spectral_errors_are_those_of_generalised_least_squares(correlation):
    sensors = COLUMN["sensors"] | {"correlation": correlation}
    problem = Problem.model_validate(COLUMN | {"sensors": sensors})
    cov = 1e-4 * np.kron(toeplitz(correlation ** np.arange(60.0)), np.eye(2))
    expected = regression_errors(sensitivities(problem), cov)
    np.testing.assert_allclose(list(given_layout(problem).stderr.values()), expected, rtol=1e-3)


def test_the_best_pair_has_the_least_joint_error_of_all_pairs():
    pairs = {
        pair: given_layout(example("2.2-first", sensors={"nodes": pair, "variance": 0.01}))
        for pair in combinations(range(1, 5), 2)
    }
    found, best = design_experiment(example("2.2-first")), min(pairs.values(), key=joint_error)
    assert found.exhaustive
    assert found.best.positions == best.positions
    assert found.best.stderr == pytest.approx(best.stderr, rel=1e-4)
    assert np.nanmin(found.moved, axis=1) == pytest.approx([best.joint_error] * 2, rel=1e-4)


def joint_error(layout):
    return layout.joint_error


def test_a_choice_among_candidates_is_judged_as_if_they_stood_alone():
    sensors = {"positions": [0.5], "variance": 1e-4, "correlation": 0.5}
    found = design_experiment(Problem.model_validate(COLUMN | {"sensors": sensors}))
    there = Problem.model_validate(
        COLUMN | {"sensors": sensors | {"positions": found.best.positions}}
    )
    assert found.best.stderr == pytest.approx(given_layout(there).stderr, rel=1e-4)
    assert found.best.joint_error <= found.given.joint_error
    assert found.structure.stable
    assert found.structure.rank_condition is None


def test_exchange_finds_the_optimal_design_of_a_parabola():
    x = np.linspace(-1, 1, 41) ** 3

    def score(choice):
        return abs(np.linalg.det(np.vander(np.roll(x, 7)[list(choice)], 3)))

    choice, exhaustive = best_choice(score, 41, 3)
    assert sorted(np.roll(x, 7)[list(choice)]) == pytest.approx([-1, 0, 1])
    assert not exhaustive


def test_unknown_ends_use_up_sensors_and_cost_precision():
    found = design_experiment(example("3.1"))
    assert found.best is None
    assert found.to_dict()["given"]["stderr"] == {"v": None, "alpha": None}
    assert "try --sensors 3" in found.warnings[0]
    best = design_experiment(example("3.1"), 3).best
    sensors = {"nodes": [round(5 * x) for x in best.positions], "variance": 9e-4}
    known = example("3.1", left={"value": "2*abs(sin(10*t))"}, right={"value": 0}, sensors=sensors)
    assert given_layout(known).joint_error < best.joint_error < np.inf


def test_structure_follows_the_closed_forms():
    # The zeros are the modes of the two inner nodes: 0.5 +- sqrt(0.3 * 0.2).
    found = design_experiment(example("3.1")).structure
    assert found.spectral_radius == pytest.approx(0.5 + 2 * np.sqrt(0.06) * np.cos(np.pi / 5))
    assert found.largest_zero == pytest.approx(0.5 + np.sqrt(0.06))
    assert (found.stable, found.observable, found.rank_condition) == (True, True, True)
    grid = {"scheme": {"kind": "explicit", "intervals": 6}}
    found = design_experiment(example("3.1", sensors={"nodes": [2, 4], "variance": 1}, **grid))
    assert (found.structure.observable, found.structure.missing_nodes) == (False, (1, 5))
    assert "fails without a sensor at node 1 and 5" in str(found)


def test_a_steady_uniform_field_identifies_nothing():
    found = design_experiment(
        Problem.model_validate(COLUMN | {"left": {"value": 3}, "initial": 3}), 1
    )
    assert found.best is None
    assert "not identifiable" in str(found)


@pytest.mark.parametrize(
    ("changes", "count", "message"),
    [
        ({"initial": "unknown"}, 1, "initial: a design needs"),
        ({"left": {"known": False}}, 1, "left.value: a design needs"),
        ({"sensors": {"positions": [0.5]}}, 1, "sensors.variance: a design needs"),
        ({"scheme": {"steps": 100_000}}, 1, "takes up to 20,000"),
        ({}, 0, "from 1 to 12"),
    ],
)
def test_what_a_design_lacks_is_named(changes, count, message):
    with pytest.raises(InputError, match=message):
        design_experiment(Problem.model_validate(COLUMN | changes), count)


def test_sensors_can_be_kept_to_a_part_of_the_domain():
    found = design_experiment(Problem.model_validate(COLUMN), 1, between=(0.8, 1))
    assert found.candidates[[0, -1]] == pytest.approx([0.8, 1])
    assert design_experiment(example("2.2-first"), between=(0.6, 1)).best.positions == (0.6, 0.8)
    for between, message in (((0.5, 2), "part of domain.x"), ((0.41, 0.5), "no node")):
        with pytest.raises(InputError, match=message):
            design_experiment(example("2.2-first"), between=between)
