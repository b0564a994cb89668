import numpy as np
import pytest
from support.example_problems import example

from cdident.errors import InputError
from cdident.field.boundary.filtered import filter_boundaries
from cdident.transport.explicit import boundary_values, solve_explicit


@pytest.mark.parametrize("method", ["sqrt", "unbiased", "mvu"])
@pytest.mark.parametrize(
    ("name", "undefined"),
    [("3.1", [[100, 0], [100, 1]]), ("3.2", [[0, 1], [100, 0]]), ("3.3", [[100, 0]])],
)
def test_exact_readings_give_back_the_solution_at_the_right_times(name, undefined, method):
    problem = example(name)
    c = solve_explicit(problem)
    found = filter_boundaries(problem, c[1:, problem.sensors.nodes], method=method)
    assert np.argwhere(np.isnan(found.boundaries)).tolist() == undefined
    assert np.nanmax(np.abs(found.boundaries - boundary_values(problem))) < 1e-12
    assert np.nanmax(np.abs(found.field - c)) < 1e-12
    np.testing.assert_array_equal(np.isnan(found.field), np.isnan(found.field_variance))


def test_the_stated_variances_are_those_of_the_errors():
    problem = example("3.2")
    c = solve_explicit(problem)
    z = c[1:, [1, 5]] + 0.2 * np.random.default_rng(0).normal(size=(2000, 100, 2))
    found = filter_boundaries(problem, z, 0.04)
    np.testing.assert_allclose(found.field[:, 80].var(axis=0), found.field_variance[80], rtol=0.12)
    spread = found.boundaries[:, 80].var(axis=0)
    np.testing.assert_allclose(spread, found.boundary_variance[80], rtol=0.12)


def test_the_missing_sensor_is_named_by_its_node():
    problem = example("3.1")
    sensors = problem.sensors.model_copy(update={"nodes": (1, 3)})
    with pytest.raises(InputError, match="add one at node 4,"):
        filter_boundaries(problem.model_copy(update={"sensors": sensors}), np.zeros((100, 2)))
