"""Solving a system on the spectral scheme, without its noise."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.linalg import expm

from cdident.errors import InputError, NumericalError
from cdident.estimation.unknown_state import free_responses
from cdident.field.model.known_ends import known_pieces, stretches
from cdident.field.model.system import Known, System
from cdident.problem.coefficients import Coefficients, crossing_time
from cdident.statespace.arrays import Array
from cdident.transport.blending import blend
from cdident.transport.layering import FLOODED
from cdident.transport.spectral import Galerkin

# An effect has died out when it has fallen by e to this power, which is about a million.
DECAY_EXPONENT = 14
# An unknown profile has two more shapes than there are sensors, within these limits.
SHAPES = (6, 16)


def forced(system: System) -> list[Known]:
    """Solve from the initial profile and x0, driven by the ends that are not random."""
    pieces, n, setup = known_pieces(system), system.n_exact, system.setup
    if system.H[list(setup.end_sensors.values()), :-2].any() and not system.ends.any():
        raise InputError("components: a sensor that serves as an end must read that end alone")

    def terms(coefficients: Coefficients | None = None) -> tuple[Array, Array]:
        A = dynamics(system, coefficients)
        return A[:n, :n], A[:n, -2:]

    def states() -> Array:
        (A, B), injection = terms(), setup.problem.left.injection or "0"
        x0 = system.x0[:n] + float(setup.problem.evaluate(injection, system.free)) * B[:, 0]
        x0[system["profile"]] += initial_profile(system)
        if system.flow is None and system.flooded is None:
            return pieces.states(A, B, x0)
        nodes, weights = changing_coefficients(system)
        return pieces.blended_states([terms(node) for node in nodes], weights, x0)

    changes = tuple(None if x is None else x.tobytes() for x in (system.flow, system.flooded))
    key = *_dynamics_key(system), *system.free.items(), system.x0[:n].tobytes(), pieces, changes
    with np.errstate(all="ignore"):
        found = system.memo("response", key, states, n * len(setup.t))
    if not np.abs(found[-1]).max() < 1e100:
        raise NumericalError("the solution grows without bound; is an inlet left open?")
    unit = np.eye(system.n + 2)
    return [Known(found, unit[:n]), Known(pieces.values, unit[-2:])]


def free(system: System) -> list[tuple[slice, Array]]:
    """Return how each shape of an unknown profile dies away, with the rows over which it does.

    A profile is unknown at the start, unless it is given, and after each long gap in an end.
    """
    setup, scheme, n = system.setup, galerkin_of(system), system.n_exact

    def responses() -> Iterator[tuple[slice, Array]]:
        t, A, (lengths, regime) = setup.t, dynamics(system)[:n, :n], setup.steps
        F, count = expm(np.multiply.outer(lengths, A)), np.clip(len(setup.names) + 2, *SHAPES)
        if system.flooded is not None:
            wet = dynamics(system, system.coefficients | {FLOODED: 1.0})[:n, :n]
            F = np.concatenate([F, expm(np.multiply.outer(lengths, wet))])
            regime = regime + len(lengths) * np.frombuffer(is_wet, bool)
        shapes = scheme.in_equilibrium(np.eye(scheme.modes)[:, :count]).T @ np.eye(scheme.n, n)
        # Flow must carry a profile out before its modes tell how fast it dies.
        slowest = max(-np.linalg.eigvals(A).real.max(), 1 / setup.duration)
        memory = 2 * (DECAY_EXPONENT / slowest + crossing_time(system.coefficients, setup.length))
        for first, following in pairwise([*restarts, len(t)]):
            last = min(following, int(np.searchsorted(t, t[first] + memory)) + 1)
            yield slice(first, last), free_responses(F, regime[first + 1 : last], shapes)

    restarts = system.memo("stretches", setup, lambda: stretches(setup))[1]
    is_wet = b"" if system.flooded is None else (system.flooded > 1 / 2).tobytes()
    key = setup, *_dynamics_key(system), is_wet
    return system.memo("free responses", key, lambda: list(responses())) if restarts else []


def initial_profile(system: System) -> Array:
    """Return the states that hold the initial profile."""
    scheme, key = galerkin_of(system), (system.setup, system.scheme, *system.free.items())
    return system.memo("initial", key, lambda: scheme.project(system.initial(scheme.nodes)))


def galerkin_of(system: System) -> Galerkin:
    """Return the system's spectral scheme, and refuse any other."""
    if not isinstance(system.scheme, Galerkin):
        raise InputError("scheme.kind: this model needs the spectral scheme; remove the key")
    return system.scheme


def dynamics(system: System, coefficients: Coefficients | None = None) -> Array:
    """Return the system's A with the equation's terms, for its own coefficients or for these."""
    own, ends = galerkin_of(system).dynamics(coefficients or system.coefficients)
    A, profile = system.A.copy(), system["profile"]
    A[profile, profile] += own
    A[profile, -2:] += ends
    return A


def changing_coefficients(system: System) -> tuple[list[Coefficients], Array]:
    """Return a few sets of coefficients, and the weights (K, sets) that blend them at each step."""
    coefficients, dA = system.coefficients, galerkin_of(system).by_velocity(system.coefficients)[0]
    speeds, weights = blend(velocities(system), dA, system.setup.usual_step)
    nodes = [coefficients | {"v": float(v)} for v in speeds]
    if system.flooded is None:
        return [*nodes], weights
    wet = system.flooded[:, None] * weights
    return [*nodes, *(node | {FLOODED: 1.0} for node in nodes)], np.hstack([weights - wet, wet])


def velocities(system: System) -> Array:
    """Return the velocity (K,) in the step up to each time."""
    beyond = np.zeros(len(system.setup.t)) if system.flow is None else system.flow
    return system.coefficients["v"] + beyond


def _dynamics_key(system: System) -> tuple[object, ...]:
    return system.scheme, *system.coefficients.items(), system.A[: system.n_exact].tobytes()
