"""Recover unknown boundaries with the filters of chapter 3, and measure their errors."""

import numpy as np
import xarray as xr

from cdident.field.boundary.filtered import filter_boundaries
from cdident.statespace.arrays import Array
from cdident.studies.kinds import boundaries, run
from cdident.studies.stages.measure import described, measurements
from cdident.studies.stages.summary import root_mean_of, summary


def identify_run(spec: run.Spec, simulated: xr.Dataset) -> xr.Dataset:
    if spec.method is None:
        return simulated
    problem, (case,) = spec.problem, spec.cases
    z = measurements(simulated, case)[0]
    found = filter_boundaries(problem, z, spec.variance(case), spec.method)
    unknown = np.where([problem.left.known, problem.right.known], np.nan, 1.0)
    # Row 0 is the prior, not an estimate.
    state_variance = found.field_variance[:, problem.state_nodes].copy()
    state_variance[0] = np.nan
    by_side = ("t", "side")
    return simulated.assign(
        estimate=(("t", "x"), found.field, described("estimated solution")),
        boundary_estimate=(by_side, found.boundaries * unknown, described("estimated f and g")),
        boundary_variance=(by_side, found.boundary_variance * unknown, described("error variance")),
        state_variance=(("t", "state"), state_variance, described("error variance")),
    ).assign_coords(state=("state", problem.x[problem.state_nodes], described("position")))


def identify(spec: boundaries.Spec, simulated: xr.Dataset) -> xr.Dataset:
    """Each replicate's estimated boundaries and mean square errors."""
    problem = spec.problem
    quantities = [f"node{i}" for i in range(len(problem.x))] + ["norm", "g"]
    estimates, squares = list[Array](), list[Array]()
    for case in spec.cases:
        for method in spec.methods.values():
            z = measurements(simulated, case)
            found = filter_boundaries(problem, z, spec.variance(case), method)
            errors = found.field - simulated["solution"].values
            errors[:, 0, problem.state_nodes] = np.nan  # The prior is not an estimate.
            nodes = _mean_square(errors)
            ends = _mean_square(found.boundaries - simulated["boundary"].values)
            estimates.append(found.boundaries)
            squares.append(np.column_stack([nodes, nodes.sum(axis=1), ends[:, 1]]))
    dims, shape = ("case", "method", "replicate"), (len(spec.cases), len(spec.methods), len(z))
    identified = xr.Dataset(
        {
            "boundary_estimate": (
                (*dims, "t", "side"),
                np.reshape(estimates, (*shape, -1, 2)),
                described("estimated f and g"),
            ),
            "mean_square": (
                (*dims, "quantity"),
                np.reshape(squares, (*shape, -1)),
                described("mean square error over time"),
            ),
        },
        coords={name: simulated[name] for name in ("case", "replicate", "t", "side")}
        | {"method": list(spec.methods), "quantity": quantities},
    )
    # Under a condition of the first kind g is the last node.
    return identified if problem.right.kind == "third" else identified.drop_sel(quantity="g")


def aggregate(spec: boundaries.Spec, identified: xr.Dataset) -> xr.Dataset:
    squares = identified["mean_square"]
    return summary({"rmse": root_mean_of(squares)}).assign(mean_square=squares)


def _mean_square(errors: Array) -> Array:
    """Over the K times at which there is an estimate."""
    mean: Array = np.nanmean(errors**2, axis=1)
    return mean
