"""The finite-difference schemes as state-space models.

The state is the solution at the nodes, and the inputs are the histories f and g of the two ends.
The explicit three-point scheme is that of equations (1.10) and (1.20). The implicit, Crank-Nicolson
and compact schemes are M (c_t + k c) = K c in space, with three-point M and K whose columns are f,
the nodes 0..N and g. docs/methods.md derives their rows.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.problem.coefficients import ON_GRID, PRINCIPAL, Coefficients, value_of
from cdident.problem.problem import Problem
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import noisy_steps
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel, StackedModel
from cdident.transport.scheme import Surroundings

# The weight of the new time in the terms without a derivative in time.
IMPLICITNESS = {"implicit": 1.0, "crank-nicolson": 0.5, "compact": 0.5}


def scheme_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> AffineModel | StackedModel:
    """Build a problem's finite-difference scheme as a function from theta to a `StateSpace`.

    The model's inputs are `boundary_inputs(problem)`. Its prior is the initial condition with unit
    covariance, and it has no process noise.

    Args:
        problem: The problem, whose scheme must be a finite-difference one.
        variance: The variance of the sensors' noise, in the squared unit of the readings: one
            number, one for each sensor, or a full R (m, m). By default it is the problem's.
        unknown: The coefficients that theta holds, in order, among "v", "alpha" and "k". The others
            keep the problem's values.

    Returns:
        A function of theta (p,), in the problem's units, which the batch kernels can run.

    Raises:
        InputError: If the scheme is not a finite-difference one, or `unknown` is not valid.
    """
    if not problem.scheme.is_on_grid:
        raise InputError("scheme.kind: a finite-difference scheme is needed here; name one")
    model_of = explicit_model if problem.scheme.is_explicit else implicit_model
    return model_of(problem, variance, unknown=unknown)


def solve_scheme(problem: Problem) -> Array:
    """Solve a problem by its finite-difference scheme.

    Args:
        problem: The problem, whose scheme must be a finite-difference one.

    Returns:
        The solution c (K + 1, N + 1), with a row for each time and a column for each node.

    Raises:
        InputError: If the scheme is not a finite-difference one.
    """
    if problem.scheme.is_explicit:
        return solve_explicit(problem)
    model = scheme_model(problem)(problem.equation.theta)
    states = [model.x0]
    for u in boundary_inputs(problem):
        states.append(model.F @ states[-1] + model.B @ u)
    return on_all_nodes(problem, np.array(states), boundary_values(problem))


def with_one_input_per_end(problem: Problem, model: StateSpace) -> tuple[StateSpace, Array]:
    """Give a model one input for each end, and find the time (2,) within a step that it is for.

    An end enters one row of a scheme, and so acts through one blend of its old and its new value.
    That blend is its value at a time that is 0 at the start of the step and 1 at its end.
    """
    old, new = (model.B @ weights for weights in input_weights(problem))
    B = old + new
    size = (B * B).sum(axis=0)
    return model.replace(B=B), (new * B).sum(axis=0) / np.where(size > 0, size, 1)


class FiniteDifferences:
    """A finite-difference scheme in the form of a `Scheme`.

    Its steps must have the problem's length or none, and it takes no source term.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, scheme_model(problem, unknown=ON_GRID)
        self.n = self.model.base.n
        nodes = np.eye(problem.scheme.intervals + 1)
        self._H = nodes[:, problem.state_nodes]
        self._D = nodes[:, [0, -1]] * ~self._H.any(axis=1, keepdims=True)
        self._weights = input_weights(problem)
        self._last: tuple[list[bytes], tuple[Array, ...]] = [], ()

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
        F[:, n:, n:], Q = self._other_steps(A[n:, n:], W[n:, n:], lengths)
        F[:, :n, :n], B[:, :n] = np.where(moving, own["F"], np.eye(n)), moving * own["B"]
        old, new = (B[:, :n] @ weights @ ends[:, n:] for weights in self._weights)
        F[:, :n, n:] = old + new @ F[:, n:, n:]
        G[:, :n], G[:, n:] = new, np.eye(len(A) - n)
        return {"F": F, "B": B, "G": G, "Q": Q}

    def _other_steps(self, A: Array, W: Array, lengths: Array) -> tuple[Array, ...]:
        """Compute F and Q of the states beyond the profile.

        The last result is kept, since no coefficient of the equation changes it.
        """
        key = [part.tobytes() for part in (A, W, lengths)]
        if (last := self._last)[0] != key:
            self._last = last = key, noisy_steps(A, W, lengths)
        return last[1]


class _ComputedEnd(NamedTuple):
    """An end whose node is in the state, by a one-sided difference of its condition.

    Its value is c[node] = a4 c[neighbour] + a5 b, where b is the history on that `side`.
    """

    side: int
    node: int
    neighbour: int
    a4: float
    a5: float


def explicit_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> AffineModel:
    """Build the explicit scheme as a function from theta to a `StateSpace`.

    The model's inputs are the boundary histories (f, g). Its prior is the initial condition with
    unit covariance, and it has no process noise.

    Args:
        problem: The problem, which must not name another finite-difference scheme.
        variance: The variance of the sensors' noise, in the squared unit of the readings: one
            number, one for each sensor, or a full R (m, m). By default it is the problem's.
        unknown: The coefficients that theta holds, in order, among "v", "alpha" and "k". The others
            keep the problem's values.

    Returns:
        An `AffineModel` of theta (p,), by default (v, alpha), in the problem's units.

    Raises:
        InputError: If the problem has an implicit scheme, or `unknown` is not valid.
    """
    _require_explicit(problem, "scheme_model")
    r1, r2 = problem.dt / (2 * problem.dx), problem.dt / problem.dx**2
    # What a unit of each coefficient adds to the stencil (a1, a2, a3).
    stencils = {"v": (r1, 0.0, -r1), "alpha": (r2, -2 * r2, r2), "k": (0.0, -problem.dt, 0.0)}
    held = held_coefficients(problem, unknown).items()
    stencil = np.array([0.0, 1.0, 0.0]) + sum(np.multiply(x, stencils[name]) for name, x in held)
    F, B = _explicit_matrices(problem, stencil)
    for end in _computed_ends(problem):
        B[end.node, end.side] = end.a5
    dF, dB = zip(*(_explicit_matrices(problem, stencils[name]) for name in unknown), strict=True)
    slopes = {"F": np.stack(dF), "B": np.stack(dB)}
    return AffineModel(model_on_nodes(problem, F, B, variance), slopes)


def solve_explicit(problem: Problem) -> Array:
    """Solve a problem by the explicit scheme, node by node as in equation (1.9).

    Args:
        problem: The problem, which must not name another finite-difference scheme.

    Returns:
        The solution c (K + 1, N + 1), with a row for each time and a column for each node.

    Raises:
        InputError: If the problem has an implicit scheme.
    """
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
    """Yield the ends of the second and the third kind, whose nodes are in the state."""
    places = (0, 0, 1), (1, -1, -2)
    for place, outward, end in zip(places, (-1, 1), problem.ends.values(), strict=True):
        if end.kind == "second":
            yield _ComputedEnd(*place, 1.0, outward * problem.dx)
        elif end.kind == "third":
            a4 = 1 / (1 + end.exchange * problem.dx)
            yield _ComputedEnd(*place, a4, 1 - a4)


def _explicit_matrices(problem: Problem, stencil: Sequence[float]) -> tuple[Array, Array]:
    """Form the parts of F and B that are linear in the stencil (a1, a2, a3)."""
    nodes, states = len(problem.x), problem.state_nodes
    rows = np.sum([a * np.eye(nodes, k=k) for k, a in enumerate(stencil, -1)], axis=0)
    B = rows[:, [0, -1]]
    for end in _computed_ends(problem):
        rows[end.node] = end.a4 * rows[end.neighbour]
        B[end.node] = end.a4 * B[end.neighbour]
    B[:, [end.side for end in _computed_ends(problem)]] = 0
    return rows[np.ix_(states, states)], B[states]


def implicit_model(
    problem: Problem, variance: ArrayLike | None = None, *, unknown: Sequence[str] = PRINCIPAL
) -> StackedModel:
    """Build an implicit scheme, whose inputs are (f, g) at the old time and then at the new one."""
    held = held_coefficients(problem, unknown)

    def transitions(theta: Array) -> tuple[Array, Array]:
        if theta.shape[-1:] != (len(unknown),):
            raise InputError(f"theta must have shape ({len(unknown)},), but has {theta.shape}")
        coefficients = held | {name: theta[..., i] for i, name in enumerate(unknown)}
        return _implicit_step(
            problem, *np.broadcast_arrays(*(coefficients[name] for name in ON_GRID))
        )

    F, B = transitions(np.array([problem.equation.given[name] for name in unknown]))
    return StackedModel(model_on_nodes(problem, F, B, variance), transitions)


@np.errstate(all="ignore")
def _implicit_step(problem: Problem, v: Array, alpha: Array, k: Array) -> tuple[Array, Array]:
    """Solve new @ (c, f, g) at time k = old @ (c, f, g) at time k - 1, for F and B."""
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
    """Form the mass matrix M and the stiffness matrix K, both (..., N + 1, N + 3)."""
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
    """Find the weights in M and in K of an end's history, of its node and of the next node."""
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


def model_on_nodes(problem: Problem, F: Array, B: Array, variance: ArrayLike | None) -> StateSpace:
    """Complete F and B to a model whose prior is the initial condition with unit covariance."""
    return StateSpace(
        F=F,
        B=B,
        H=np.eye(len(problem.x))[np.ix_(problem.sensors.nodes, problem.state_nodes)],
        R=np.squeeze(problem.sensors.variance if variance is None else variance),
        x0=problem.evaluate(problem.initial, x=problem.x)[problem.state_nodes],
        P0=np.eye(len(F)),
    )


def held_coefficients(problem: Problem, unknown: Sequence[str]) -> dict[str, float]:
    """Return the problem's values of the coefficients that are not in theta."""
    if not unknown or len({*unknown} & {*ON_GRID}) < len(unknown):
        raise InputError(
            f"unknown: list some of {', '.join(ON_GRID)}, each once, not {unknown!r:.60}"
        )
    return {name: problem.equation.given[name] for name in ON_GRID if name not in unknown}


def input_weights(problem: Problem) -> tuple[Array, Array]:
    """Return `old` and `new`, which give a step's input as old @ (f, g)_{k-1} + new @ (f, g)_k.

    In the explicit scheme an end of the first kind acts with its old value and any other with its
    new one: (2.6) and (2.7). The other schemes take all four values.
    """
    if not problem.scheme.is_explicit:
        return np.eye(4, 2), np.eye(4, 2, -2)
    new = np.diag([float(end.kind != "first") for end in problem.ends.values()])
    return np.eye(2) - new, new


def boundary_values(problem: Problem) -> Array:
    """Evaluate f and g at the times 0..K, as the columns of an array (K + 1, 2)."""
    ends = (problem.left, problem.right)
    return np.column_stack([problem.evaluate(end.value, t=problem.t) for end in ends])


def boundary_inputs(problem: Problem) -> Array:
    """Evaluate the inputs that a problem's boundary conditions give its model.

    Args:
        problem: The problem, whose scheme must be a finite-difference one.

    Returns:
        u, which is (K, 2) for the explicit scheme and (K, 4) for the others.
    """
    return _as_inputs(problem, boundary_values(problem))


def known_boundaries(problem: Problem) -> Array:
    """Evaluate f and g at the times 0..K, with zeros for an end that is unknown."""
    formulas = (end.value if end.known else "0" for end in problem.ends.values())
    return np.column_stack([problem.evaluate(formula, t=problem.t) for formula in formulas])


def known_inputs(problem: Problem) -> Array:
    """Evaluate the model's inputs, with zeros for an end that is unknown."""
    return _as_inputs(problem, known_boundaries(problem))


def on_all_nodes(problem: Problem, states: Array, ends: Array) -> Array:
    """Join the states and the values (..., 2) of the ends of the first kind into c (..., N + 1)."""
    left, right = (
        ends[..., side : side + (end.kind == "first")]
        for side, end in enumerate(problem.ends.values())
    )
    return np.concatenate([left, states, right], axis=-1)


def _as_inputs(problem: Problem, values: Array) -> Array:
    old, new = input_weights(problem)
    return np.asarray(values[:-1] @ old.T + values[1:] @ new.T)
