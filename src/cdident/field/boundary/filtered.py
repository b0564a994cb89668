"""Boundaries by the Gillijns-De Moor filters, as in chapter 3 of the dissertation."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.field.boundary.histories import Histories, on_grid, unknown_ends
from cdident.filters.unknown_input.conditions import missing_sensors
from cdident.filters.unknown_input.estimate import estimate_inputs
from cdident.statespace.arrays import Array
from cdident.transport.explicit import boundary_inputs, explicit_model
from cdident.transport.problem import Problem


def filter_boundaries(
    problem: Problem, z: ArrayLike, variance: ArrayLike | None = None, method: str = "sqrt"
) -> Histories:
    """The boundaries marked `known: false` and the field, from z (K, m) or (replicates, K, m).

    `variance` replaces that of the problem's sensors. Time 0 holds the prior. A first-kind
    boundary has no estimate at time K, and a third-kind one none at time 0. The variances do not
    depend on the data, so they have no axis of replicates.
    """
    unknown = unknown_ends(problem)
    if not unknown:
        raise InputError("no boundary is unknown; set left.known or right.known to false")
    if nodes := missing_nodes(problem):
        raise InputError(
            "the rank condition rank(H B) = r fails: this method needs a sensor next to each "
            f"unknown boundary; add one at node {' and at node '.join(map(str, nodes))}, "
            "or use the smoother"
        )
    model = explicit_model(problem, variance)([problem.equation.v, problem.equation.alpha])
    if np.shape(z)[-2:] != (problem.steps, model.m):
        raise InputError(
            f"z: expected {problem.steps} steps of {model.m} sensors, received shape {np.shape(z)}"
        )
    known = {i: boundary_inputs(problem)[:, i] for i in range(2) if i not in unknown}
    estimate = estimate_inputs(model, z, method, known=known)
    field, boundaries = on_grid(problem, _after(model.x0, estimate.mean), estimate.inputs, True)
    state_variance = _after(np.diag(model.P0), estimate.cov.diagonal(axis1=1, axis2=2))
    input_variance = estimate.input_cov.diagonal(axis1=1, axis2=2)
    field_variance, boundary_variance = on_grid(problem, state_variance, input_variance, False)
    return Histories(field, field_variance, boundaries, boundary_variance)


def missing_nodes(problem: Problem) -> list[int]:
    """The nodes that need a sensor before the rank condition (3.1) holds."""
    model = explicit_model(problem)([problem.equation.v, problem.equation.alpha])
    states = missing_sensors(model.H, model.B[:, unknown_ends(problem)])
    return [problem.state_nodes[state] for state in states]


def _after(first: Array, rows: Array) -> Array:
    return np.insert(rows, 0, first, axis=-2)
