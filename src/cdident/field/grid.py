"""Putting a record on a finite-difference scheme's nodes and steps."""

from dataclasses import replace

import numpy as np

from cdident.errors import InputError
from cdident.field.setup import Setup
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

# How far a position may be from its node, or a time from its step, in their spacings.
GRID_TOLERANCE = 0.02


def on_steps(setup: Setup) -> Setup:
    """Return the setup with a row for each of the scheme's times 0..K, and its sensors as nodes."""
    problem = setup.problem
    scheme = f"the {problem.scheme.kind} scheme"
    if any(series is not None for series in setup.measured):
        raise InputError(f"{scheme} takes no measured end; use the spectral scheme")
    steps, off = _nearest(setup.t, problem.t)
    if off.any() or len(np.unique(steps)) < len(steps):
        raise InputError(
            f"{scheme} needs one reading to a step of {problem.dt:g}, and the one at "
            f"t = {setup.t[off.argmax() or np.diff(steps).argmin()]:g} does not fit; change "
            "scheme.steps, or use the spectral scheme"
        )
    nodes, off = _nearest(setup.positions, problem.x)
    for node, position, between in zip(nodes, setup.positions, off, strict=True):
        if between or node not in problem.state_nodes:
            raise InputError(
                f"the sensor at {position:g} is on no node that {scheme} computes; "
                "change scheme.intervals, or use the spectral scheme"
            )
    values = np.full((problem.steps + 1, len(nodes)), np.nan)
    values[steps] = setup.values
    return replace(setup, problem=with_nodes(problem, nodes.tolist()), t=problem.t, values=values)


def with_nodes(problem: Problem, nodes: list[int]) -> Problem:
    """Return the problem with its sensors at other nodes. A node keeps its variance."""
    variance = problem.sensors.variance
    if len(set(variance)) > 1:
        by_node = dict(zip(problem.sensors.nodes, variance, strict=True))
        if not set(nodes) <= set(by_node):
            raise InputError("sensors.variance: lacks some of the record's nodes; give one for all")
        variance = tuple(by_node[node] for node in nodes)
    else:
        variance = variance[:1]
    return problem.with_sensors(nodes=tuple(nodes), variance=variance, offsets=())


def _nearest(points: Array, grid: Array) -> tuple[Array, Array]:
    """Return the index of the grid point nearest to each point, and whether it is too far off."""
    places = (points - grid[0]) / (grid[1] - grid[0])
    return np.rint(places).astype(int), np.abs(places - np.rint(places)) > GRID_TOLERANCE
