"""The one way to the finite-difference scheme that a problem names."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.coefficients import ON_GRID, PRINCIPAL, Coefficients, value_of
from cdident.problem.problem import Problem
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import noisy_steps
from cdident.statespace.model import StateSpace
from cdident.statespace.stacked import StackedModel
from cdident.transport.explicit import explicit_model, solve_explicit
from cdident.transport.grid import boundary_inputs, boundary_values, input_weights, on_all_nodes
from cdident.transport.implicit import implicit_model
from cdident.transport.scheme import Surroundings


def scheme_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> AffineModel | StackedModel:
    """A problem's finite-difference scheme, as a function from theta to a `StateSpace`.

    theta holds the coefficients `unknown`, among v, alpha and k; the others are the problem's. The
    inputs are `boundary_inputs(problem)`. The prior is the initial condition with unit covariance,
    and there is no process noise. `variance` replaces that of the sensors, and may be a full R.
    """
    if not problem.scheme.is_on_grid:
        raise InputError("scheme.kind: a finite-difference scheme is needed here; name one")
    model_of = explicit_model if problem.scheme.is_explicit else implicit_model
    return model_of(problem, variance, unknown=unknown)


def solve_scheme(problem: Problem) -> Array:
    """The solution c (K + 1, N + 1) of a problem by its finite-difference scheme."""
    if problem.scheme.is_explicit:
        return solve_explicit(problem)
    model = scheme_model(problem)(problem.equation.theta)
    states = [model.x0]
    for u in boundary_inputs(problem):
        states.append(model.F @ states[-1] + model.B @ u)
    return on_all_nodes(problem, np.array(states), boundary_values(problem))


def with_one_input_per_end(problem: Problem, model: StateSpace) -> tuple[StateSpace, Array]:
    """The same model with two inputs, and the time (2,) within a step that each belongs to.

    An end enters one row of a scheme, and so acts through one blend of its old and its new value.
    That blend is its value at a time that is 0 at the start of the step and 1 at its end.
    """
    old, new = (model.B @ weights for weights in input_weights(problem))
    B = old + new
    size = (B * B).sum(axis=0)
    return model.replace(B=B), (new * B).sum(axis=0) / np.where(size > 0, size, 1)


class FiniteDifferences:
    """The same as a `Scheme`. Its steps are the problem's, or of no length, and have no source."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, scheme_model(problem, unknown=ON_GRID)
        self.n = self.model.base.n
        nodes = np.eye(problem.scheme.intervals + 1)
        self._H = nodes[:, problem.state_nodes]
        self._D = nodes[:, [0, -1]] * ~self._H.any(axis=1, keepdims=True)
        self._weights = input_weights(problem)

    def readout(self, positions: ArrayLike, coefficients: Coefficients) -> tuple[Array, Array]:
        nodes = self.problem.nodes_at(positions)
        return self._H[nodes], self._D[nodes]

    def steps(
        self, coefficients: Coefficients, around: Surroundings, lengths: Array
    ) -> dict[str, Array]:
        (A, W, ends), n, moving = around, self.n, (lengths > 0)[:, None, None]
        theta = [*(coefficients[name] for name in PRINCIPAL), value_of(coefficients, "k")]
        own, sizes = self.model.matrices(theta), (len(A), self.model.base.r, len(A) - n)
        F, B, G = (np.zeros((len(lengths), len(A), size)) for size in sizes)
        F[:, n:, n:], Q = noisy_steps(A[n:, n:], W[n:, n:], lengths)
        F[:, :n, :n], B[:, :n] = np.where(moving, own["F"], np.eye(n)), moving * own["B"]
        old, new = (B[:, :n] @ weights @ ends[:, n:] for weights in self._weights)
        F[:, :n, n:] = old + new @ F[:, n:, n:]
        G[:, :n], G[:, n:] = new, np.eye(len(A) - n)
        return {"F": F, "B": B, "G": G, "Q": Q}
