import numpy as np
import pytest
from support.example_problems import example
from support.waves import PAIRS_OF_ENDS, SCHEMES, exact, wave

from cdident.errors import InputError
from cdident.field.boundary.filtered import driven_by_ends, filter_boundaries
from cdident.transport.differences import boundary_values, solve_explicit, solve_scheme


@pytest.mark.parametrize("method", ["sqrt", "unbiased", "mvu"])
@pytest.mark.parametrize(
    ("name", "undefined"),
    [("3.1", [[100, 0], [100, 1]]), ("3.2", [[0, 1], [100, 0]]), ("3.3", [[100, 0]])],
)
def test_exact_readings_give_back_the_solution_at_the_right_times(name, undefined, method):
    problem = example(name)
    c = solve_explicit(problem)
    found = filter_boundaries(driven_by_ends(problem), c[1:, problem.sensors.nodes], method=method)
    assert np.argwhere(np.isnan(found.boundaries)).tolist() == undefined
    assert np.nanmax(np.abs(found.boundaries - boundary_values(problem))) < 1e-12
    assert np.nanmax(np.abs(found.field - c)) < 1e-12
    np.testing.assert_array_equal(np.isnan(found.field), np.isnan(found.field_variance))


def test_the_stated_variances_are_those_of_the_errors():
    problem = example("3.2")
    c = solve_explicit(problem)
    z = c[1:, [1, 5]] + 0.2 * np.random.default_rng(0).normal(size=(2000, 100, 2))
    found = filter_boundaries(driven_by_ends(problem.with_sensors(variance=(0.04,))), z)
    np.testing.assert_allclose(found.field[:, 80].var(axis=0), found.field_variance[80], rtol=0.12)
    spread = found.boundaries[:, 80].var(axis=0)
    np.testing.assert_allclose(spread, found.boundary_variance[80], rtol=0.12)


@pytest.mark.parametrize(("left", "right"), PAIRS_OF_ENDS)
@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_gives_back_the_histories_at_every_kind_of_end(scheme, left, right):
    """A history that acts within a step is interpolated, which errs by about (w dt)^2 / 4."""
    problem = wave(scheme, left, right, known=False)
    c = solve_scheme(problem)
    found = filter_boundaries(driven_by_ends(problem), c[1:, problem.sensors.nodes])
    errors = abs(found.boundaries - boundary_values(problem))
    assert np.isnan(errors).sum(axis=0).max() <= 2
    assert np.nanmax(errors) < (1e-9 if scheme in ("explicit", "implicit") else 1e-3)
    np.testing.assert_allclose(found.field[:, 1:-1], c[:, 1:-1], atol=1e-9)


@pytest.mark.parametrize(("scheme", "steps"), [("crank-nicolson", 64), ("compact", 200)])
def test_an_interpolated_history_has_the_variance_that_is_stated(scheme, steps):
    """Successive inputs err in opposite ways, so without their covariance it would be far off."""
    problem = wave(scheme, "first", "third", steps=steps, known=False)
    noise = 1e-3 * np.random.default_rng(0).normal(size=(3000, steps, 3))
    z = exact(problem)[1:, problem.sensors.nodes] + noise
    z[:, 49, 1] = np.nan
    found = filter_boundaries(driven_by_ends(problem), z)
    spread = found.boundaries[:, 48:53].var(axis=0)
    np.testing.assert_allclose(spread, found.boundary_variance[48:53], rtol=0.1)


def test_the_missing_sensor_is_named_by_its_node():
    problem = example("3.1")
    sensors = problem.sensors.model_copy(update={"nodes": (1, 3)})
    with pytest.raises(InputError, match="add one at node 4,"):
        filter_boundaries(
            driven_by_ends(problem.model_copy(update={"sensors": sensors})), np.zeros((100, 2))
        )
