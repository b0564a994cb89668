"""Solve a transport problem and measure it with noisy sensors."""

import numpy as np
import xarray as xr

from cdident.statespace.arrays import Array
from cdident.statespace.matlab import matlab_normals
from cdident.studies.sensing import Sensing
from cdident.studies.streams import normals
from cdident.transport.explicit import boundary_values, solve_explicit


def simulate(spec: Sensing, replicates: range) -> xr.Dataset:
    problem, nodes = spec.problem, list(spec.problem.sensors.nodes)
    if problem.exact is None:
        solution = solve_explicit(problem)
    else:
        solution = problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])
    clean = solution[1:, nodes]
    z = np.full((len(spec.cases), len(replicates), len(solution), len(nodes)), np.nan)
    for i, case in enumerate(spec.cases):
        noise = _noise(spec, case, replicates, clean.shape)
        z[i, :, 1:] = clean + np.sqrt(spec.true_variance(case)) * noise
    return xr.Dataset(
        {
            "solution": (("t", "x"), solution, described("true solution")),
            "boundary": (("t", "side"), boundary_values(problem), described("true f and g")),
            "measurement": (
                ("case", "replicate", "t", "sensor"),
                z,
                described("noisy measurement; there is none at the initial time"),
            ),
        },
        coords={
            "case": list(spec.cases),
            "replicate": list(replicates),
            "t": ("t", problem.t, described("time")),
            "x": ("x", problem.x, described("position of the node")),
            "sensor": ("sensor", problem.x[nodes], described("position of the sensor")),
            "side": ["left", "right"],
        },
    )


def single(spec: Sensing, identified: xr.Dataset) -> xr.Dataset:
    """The one replicate of the one case."""
    return identified.isel(case=0, replicate=0, drop=True)


def measurements(simulated: xr.Dataset, case: str) -> Array:
    """z (replicates, K, m) of one case."""
    return simulated["measurement"].sel(case=case).values[:, 1:]


def described(long_name: str) -> dict[str, str]:
    """CF attributes. The published examples are dimensionless."""
    return {"long_name": long_name, "units": "1"}


def _noise(spec: Sensing, case: str, replicates: range, shape: tuple[int, ...]) -> Array:
    if spec.stream == "numpy":
        return normals(spec, case, replicates, *shape)
    # Step by step, all the sensors of a step together.
    stream = matlab_normals(replicates.stop * shape[0] * shape[1])
    return stream.reshape(-1, *shape)[replicates.start :]
