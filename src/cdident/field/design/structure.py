"""What the scheme and the sensors allow, whatever the noise."""

from dataclasses import dataclass

import numpy as np

from cdident.estimation.unknowns import LARGEST_EXPONENT
from cdident.field.design.precision import Plan
from cdident.field.model.response import dynamics
from cdident.filters.unknown_input.conditions import invariant_zeros, missing_sensors
from cdident.statespace.structure import is_observable
from cdident.transport.differences import scheme_model, with_one_input_per_end

ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Structure:
    """What the scheme and the sensors allow, whatever the noise.

    The last three attributes concern the Gillijns-De Moor filters on finite differences, for the
    unknown ends or else for both.

    Attributes:
        scheme: The kind of scheme.
        stable: Whether it is stable.
        spectral_radius: The factor by which a step changes the slowest mode.
        observable: Whether the sensors observe the whole state.
        rank_condition: Whether the filters' condition on the sensors holds.
        missing_nodes: The nodes at which that condition lacks a sensor.
        largest_zero: The modulus of the largest invariant zero, which must not exceed 1.
    """

    scheme: str
    stable: bool
    spectral_radius: float
    observable: bool
    rank_condition: bool | None = None
    missing_nodes: tuple[int, ...] = ()
    largest_zero: float | None = None


def structure_of(plan: Plan) -> Structure:
    problem = plan.problem
    if not problem.scheme.is_on_grid:
        system = plan.given.exact.system(plan.values)
        A = dynamics(system)[:, :-2]
        exponent = min(np.linalg.eigvals(A).real.max() * problem.dt, LARGEST_EXPONENT)
        radius = float(np.exp(exponent))
        observable = is_observable(A, system.H[:, :-2])
        return Structure("spectral", radius < 1 + ROUND_OFF, radius, observable)
    model, _ = with_one_input_per_end(problem, scheme_model(problem)(problem.equation.theta))
    F, B, H = model.F, model.B[:, problem.unknown_sides or [0, 1]], model.H
    radius = float(np.abs(np.linalg.eigvals(F)).max())
    # At a cell Peclet number of 2, the downstream end does not reach the state at all.
    reached = bool(np.abs(B).max(axis=0).min() > ROUND_OFF)
    missing = tuple(problem.state_nodes[i] for i in missing_sensors(H, B)) if reached else ()
    holds = reached and not missing
    zero = float(np.abs(invariant_zeros(F, B, H)).max(initial=0)) if holds else None
    stable, observable = radius < 1 + ROUND_OFF, is_observable(F, H)
    return Structure(problem.scheme.kind, stable, radius, observable, holds, missing, zero)
