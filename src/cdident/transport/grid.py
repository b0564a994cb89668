"""What the finite-difference schemes share: the nodes as the state, and the ends as the inputs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.coefficients import ON_GRID
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace


def model_on_nodes(problem: Problem, F: Array, B: Array, variance: ArrayLike | None) -> StateSpace:
    """The prior is the initial condition with unit covariance, and there is no process noise."""
    return StateSpace(
        F=F,
        B=B,
        H=np.eye(len(problem.x))[np.ix_(problem.sensors.nodes, problem.state_nodes)],
        R=np.squeeze(problem.sensors.variance if variance is None else variance),
        x0=problem.evaluate(problem.initial, x=problem.x)[problem.state_nodes],
        P0=np.eye(len(F)),
    )


def held_coefficients(problem: Problem, unknown: Sequence[str]) -> dict[str, float]:
    """The problem's values of those that are not in theta."""
    if not unknown or len({*unknown} & {*ON_GRID}) < len(unknown):
        raise InputError(
            f"unknown: list some of {', '.join(ON_GRID)}, each once, not {unknown!r:.60}"
        )
    return {name: problem.equation.given[name] for name in ON_GRID if name not in unknown}


def input_weights(problem: Problem) -> tuple[Array, Array]:
    """The input of step k is old @ (f, g) at time k - 1, plus new @ (f, g) at time k.

    In the explicit scheme an end of the first kind acts with its old value and any other with its
    new one: (2.6) and (2.7). The other schemes take all four values.
    """
    if not problem.scheme.is_explicit:
        return np.eye(4, 2), np.eye(4, 2, -2)
    new = np.diag([float(end.kind != "first") for end in problem.ends.values()])
    return np.eye(2) - new, new


def boundary_values(problem: Problem) -> Array:
    """f and g at the times 0..K, as columns."""
    ends = (problem.left, problem.right)
    return np.column_stack([problem.evaluate(end.value, t=problem.t) for end in ends])


def boundary_inputs(problem: Problem) -> Array:
    """The input sequence u: (K, 2) for the explicit scheme, and (K, 4) for the others."""
    return _as_inputs(problem, boundary_values(problem))


def known_boundaries(problem: Problem) -> Array:
    """As `boundary_values`, with zeros for an unknown end."""
    formulas = (end.value if end.known else "0" for end in problem.ends.values())
    return np.column_stack([problem.evaluate(formula, t=problem.t) for formula in formulas])


def known_inputs(problem: Problem) -> Array:
    return _as_inputs(problem, known_boundaries(problem))


def on_all_nodes(problem: Problem, states: Array, ends: Array) -> Array:
    """The field (..., N + 1): the states, and the value (..., 2) of each end of the first kind."""
    left, right = (
        ends[..., side : side + (end.kind == "first")]
        for side, end in enumerate(problem.ends.values())
    )
    return np.concatenate([left, states, right], axis=-1)


def _as_inputs(problem: Problem, values: Array) -> Array:
    old, new = input_weights(problem)
    return np.asarray(values[:-1] @ old.T + values[1:] @ new.T)
