"""The implicit, Crank-Nicolson and compact schemes as state-space models.

In space each is M (c_t + k c) = K c, with three-point M and K. Their columns are f, the nodes 0..N
and g. docs/methods.md derives their rows.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.coefficients import ON_GRID, PRINCIPAL
from cdident.problem.problem import Problem
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.statespace.stacked import StackedModel
from cdident.transport.grid import held_coefficients, model_on_nodes

# The weight of the new time in the terms without a derivative in time.
IMPLICITNESS = {"implicit": 1.0, "crank-nicolson": 0.5, "compact": 0.5}


def implicit_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> StackedModel:
    """As `explicit_model`, with the inputs (f, g) at the old time and then at the new one."""
    held = held_coefficients(problem, unknown)

    def transitions(theta: Array) -> tuple[Array, Array]:
        if theta.shape[-1:] != (len(unknown),):
            raise InputError(f"theta must have shape ({len(unknown)},), but has {theta.shape}")
        coefficients = held | {name: theta[..., i] for i, name in enumerate(unknown)}
        return _step(problem, *np.broadcast_arrays(*(coefficients[name] for name in ON_GRID)))

    F, B = transitions(np.array([problem.equation.given[name] for name in unknown]))
    return StackedModel(model_on_nodes(problem, F, B, variance), transitions)


@np.errstate(all="ignore")
def _step(problem: Problem, v: Array, alpha: Array, k: Array) -> tuple[Array, Array]:
    """F and B, from new @ (c, f, g) at time k = old @ (c, f, g) at time k - 1."""
    M, K = _operators(problem, v, alpha)
    change = problem.dt * (K - k[..., None, None] * M)
    weight, rows = IMPLICITNESS[problem.scheme.kind], list(problem.state_nodes)
    new, old = (M - weight * change)[..., rows, :], (M + (1 - weight) * change)[..., rows, :]
    states = [node + 1 for node in rows]
    # The history of an end of the first kind is the value at its node.
    ends = [int(problem.left.kind == "first"), -1 - (problem.right.kind == "first")]
    system = new[..., states]
    # One singular system would stop the solver for the whole batch.
    system[np.linalg.slogdet(system).sign == 0] = np.nan
    sides = np.concatenate([old[..., states], old[..., ends], -new[..., ends]], axis=-1)
    solved = np.linalg.solve(system, sides)
    return solved[..., : len(rows)], solved[..., len(rows) :]


def _operators(problem: Problem, v: Array, alpha: Array) -> tuple[Array, Array]:
    """M and K (..., N + 1, N + 3)."""
    N, h, compact = problem.scheme.intervals, problem.dx, problem.scheme.kind == "compact"
    M, K = np.zeros((2, *v.shape, N + 1, N + 3), np.result_type(v, alpha, float))
    mass: tuple[Any, ...] = (0, 1, 0)
    diffusion, convection = alpha / h**2, v / (2 * h)
    if compact:
        peclet = v * h / alpha
        mass = (1 / 12 + peclet / 24, 10 / 12, 1 / 12 - peclet / 24)
        diffusion = diffusion * (1 + peclet**2 / 12)
    inner = np.arange(1, N)
    stiffness = (diffusion + convection, -2 * diffusion, diffusion - convection)
    for matrix, stencil in ((M, mass), (K, stiffness)):
        for offset, weight in enumerate(stencil):
            matrix[..., inner, inner + offset] = np.asarray(weight)[..., None]
    # The right end is the left one in a mirror.
    for inward, end in zip((1, -1), problem.ends.values(), strict=True):
        if end.kind != "first":
            rows = _end_rows(end, inward, h, v, alpha, compact)
            for matrix, stencil in zip((M, K), rows, strict=True):
                for column, weight in enumerate(stencil):
                    matrix[..., ::inward, ::inward][..., 0, column] = weight
    return M, K


def _end_rows(
    end: Boundary, inward: int, h: float, v: Array, alpha: Array, compact: bool
) -> list[tuple[Any, ...]]:
    """The weights in M and in K of the end's history, of its node and of the next one."""
    inflow, diffusion = inward * v * h, 2 * alpha / h**2
    # Each row is first written on h times the inward derivative, on the node and on the next one.
    rows: tuple[Any, ...] = (0, 1, 0), (-diffusion - inflow / h**2, -diffusion, diffusion)
    if compact:
        peclet = inflow / alpha
        mass = (1 / 6 + peclet / 12, 5 / 6 + peclet / 3 + peclet**2 / 12, 1 / 6)
        of_slope = -diffusion * (1 + peclet / 2 + peclet**2 / 6 + peclet**3 / 24)
        rows = mass, (of_slope, -diffusion, diffusion)
    # The condition gives that derivative from the history and the end's node.
    of_history, of_node = (inward, 0.0) if end.kind == "second" else (-end.exchange, end.exchange)
    return [
        (slope * h * of_history, node + slope * h * of_node, beside) for slope, node, beside in rows
    ]
