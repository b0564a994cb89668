"""The explicit three-point scheme as a state-space model: equations (1.10) and (1.20)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.problem import Problem
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.transport.grid import boundary_values, held_coefficients, model_on_nodes


class _ComputedEnd(NamedTuple):
    """c[node] = a4 c[neighbour] + a5 b, by a one-sided difference of the end's condition."""

    side: int
    node: int
    neighbour: int
    a4: float
    a5: float


def explicit_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> AffineModel:
    """The model as a function of theta = (v, alpha), with the inputs (f, g).

    The prior is the initial condition with unit covariance, and there is no process noise.
    `variance` replaces that of the problem's sensors. `unknown` names other entries of theta, among
    v, alpha and k.
    """
    _require_explicit(problem, "scheme_model")
    r1, r2 = problem.dt / (2 * problem.dx), problem.dt / problem.dx**2
    # What a unit of each coefficient adds to the stencil (a1, a2, a3).
    stencils = {"v": (r1, 0.0, -r1), "alpha": (r2, -2 * r2, r2), "k": (0.0, -problem.dt, 0.0)}
    held = held_coefficients(problem, unknown).items()
    stencil = np.array([0.0, 1.0, 0.0]) + sum(np.multiply(x, stencils[name]) for name, x in held)
    F, B = _matrices(problem, stencil)
    for end in _computed_ends(problem):
        B[end.node, end.side] = end.a5
    dF, dB = zip(*(_matrices(problem, stencils[name]) for name in unknown), strict=True)
    slopes = {"F": np.stack(dF), "B": np.stack(dB)}
    return AffineModel(model_on_nodes(problem, F, B, variance), slopes)


def solve_explicit(problem: Problem) -> Array:
    """The finite-difference solution c (K + 1, N + 1), marched node by node as in (1.9)."""
    _require_explicit(problem, "solve_scheme")
    r1 = problem.equation.v * problem.dt / (2 * problem.dx)
    r2 = problem.equation.alpha * problem.dt / problem.dx**2
    a1, a2, a3 = r1 + r2, 1 - 2 * r2 - problem.equation.k * problem.dt, r2 - r1
    b, computed = boundary_values(problem), list(_computed_ends(problem))
    c = np.empty((len(b), len(problem.x)))
    c[:, [0, -1]] = b
    c[0, problem.state_nodes] = problem.evaluate(problem.initial, x=problem.x)[problem.state_nodes]
    for k in range(1, len(c)):
        old = c[k - 1]
        c[k, 1:-1] = a1 * old[:-2] + a2 * old[1:-1] + a3 * old[2:]
        for end in computed:
            c[k, end.node] = end.a4 * c[k, end.neighbour] + end.a5 * b[k, end.side]
    return c


def _require_explicit(problem: Problem, other: str) -> None:
    if problem.scheme.is_on_grid and not problem.scheme.is_explicit:
        raise InputError(f"the problem has the {problem.scheme.kind} scheme; call {other} instead")


def _computed_ends(problem: Problem) -> Iterator[_ComputedEnd]:
    """Those of the second and the third kind, whose nodes are in the state."""
    places = (0, 0, 1), (1, -1, -2)
    for place, outward, end in zip(places, (-1, 1), problem.ends.values(), strict=True):
        if end.kind == "second":
            yield _ComputedEnd(*place, 1.0, outward * problem.dx)
        elif end.kind == "third":
            a4 = 1 / (1 + end.exchange * problem.dx)
            yield _ComputedEnd(*place, a4, 1 - a4)


def _matrices(problem: Problem, stencil: Sequence[float]) -> tuple[Array, Array]:
    """The parts of F and B that are linear in the stencil (a1, a2, a3)."""
    nodes, states = len(problem.x), problem.state_nodes
    rows = np.sum([a * np.eye(nodes, k=k) for k, a in enumerate(stencil, -1)], axis=0)
    B = rows[:, [0, -1]]
    for end in _computed_ends(problem):
        rows[end.node] = end.a4 * rows[end.neighbour]
        B[end.node] = end.a4 * B[end.neighbour]
    B[:, [end.side for end in _computed_ends(problem)]] = 0
    return rows[np.ix_(states, states)], B[states]
