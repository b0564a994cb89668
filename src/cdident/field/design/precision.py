"""What a choice of sensors allows: the errors of the coefficients, and observability."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdident.estimation.unknowns import DIFFERENCE, LARGEST_EXPONENT, differentiate
from cdident.field.assembly import random_ends, stated_model
from cdident.field.components.noise import StatedNoise
from cdident.field.components.on_grid import NodeError
from cdident.field.model.component import Component, Guess, Parameter
from cdident.field.model.model import Model
from cdident.field.model.response import dynamics
from cdident.field.model.system import Memo
from cdident.field.search.solution import is_noise, optimise
from cdident.field.setup import Setup, planned_setup
from cdident.field.synthetic import sensor_noise, true_readings
from cdident.filters.unknown_input.conditions import invariant_zeros, missing_sensors
from cdident.problem.coefficients import DIMENSIONS, family
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array
from cdident.statespace.structure import is_observable
from cdident.transport.differences import scheme_model, with_one_input_per_end
from cdident.transport.spectral import DEGREES, sufficient_degree

# A grid will do if its error is below this share of the noise.
GRID_SHARE = 0.03


class Plan:
    """The model that the problem's readings would be fitted with, and the `values` to expect.

    An unknown end has the roughness that the smoother would choose, from one simulated record.
    """

    def __init__(self, problem: Problem, components: Iterable[Component] = ()) -> None:
        self.problem, self._components = problem, components
        self.degree, clean = planned_degree(problem), true_readings(problem)
        self.given = model = self.model(problem, clean)
        self.values = model.starting(guess := Guess(problem.equation.given))
        if problem.unknown_sides:
            noisy = self.as_read(model) + sensor_noise(problem, np.random.default_rng(0))
            self.values = dict(optimise(self.model(problem, noisy), guess, only=is_noise).values)

    def model(self, problem: Problem, readings: Array) -> Model:
        """Return the model of a problem with other sensors, for these readings (K + 1, m)."""
        setup = planned_setup(problem, np.vstack([readings[:1] * np.nan, readings[1:]]))
        stated = stated_model(setup, problem.equation.estimated, self._components)
        return replace(stated, degree=self.degree).plus(*_planned_noise(setup))

    def as_read(self, model: Model) -> Array:
        """Return the model's readings with the gains and the offsets that are expected."""
        system = model.system(model.starting(Guess(self.values)))
        return np.asarray(system.gains * model.setup.values + system.offsets)


class Precision:
    """The Fisher information of any choice among the sensors of a problem, the `candidates`.

    It is the information in the predicted means along the noise-free readings. So it is about the
    experiment as the problem states it. It allows for all that the estimator leaves open: the
    initial profile, the unknown ends, and every parameter of the model.
    """

    def __init__(self, plan: Plan, candidates: Problem) -> None:
        self.problem, self._plan = candidates, plan
        self._readings, self._memo = true_readings(candidates), Memo()

    def information(self, chosen: Sequence[int]) -> tuple[dict[str, Parameter], Array]:
        """Return the parameters that are not noise, and their information in scaled units."""
        problem, plan = self.problem, self._plan
        chosen = sorted(chosen, key=lambda i: problem.positions[i])
        lists = {key: getattr(problem.sensors, key) for key in ("nodes", "positions", "variance")}
        own = {key: tuple(x[i] for i in chosen) for key, x in lists.items() if len(x) > 1}
        model = plan.model(problem.with_sensors(**own, offsets=()), self._readings[:, chosen])
        setup = replace(model.setup, values=plan.as_read(model))
        # All the layouts have the same ends, which then are worked out once.
        model, guess = replace(model, setup=setup, memo=self._memo), Guess(plan.values)
        values, parameters = model.starting(guess), model.parameters(guess)
        sought = {x: one for x, one in parameters.items() if one.role != "noise" and not one.fixed}
        if not model.setup.spare_places:
            return sought, np.zeros((len(sought),) * 2)
        moved = (
            values | {x: one.decode(one.encode(values[x]) + DIFFERENCE)}
            for x, one in sought.items()
        )
        return sought, differentiate(model(values), map(model, moved), len(sought)).from_means


def planned_degree(problem: Problem) -> int:
    """Return the lowest degree at which the grid's error is well below the noise."""
    if not problem.scheme.is_refinable:
        return problem.scheme.degree or DEGREES[0]

    def solve(degree: int) -> Array:
        coarse = problem.with_settings("scheme", degree=degree)
        return true_readings(coarse.model_copy(update={"exact": None}))

    return sufficient_degree(solve, GRID_SHARE * np.sqrt(min(problem.sensors.variance)))[0]


def _planned_noise(setup: Setup) -> list[Component]:
    problem = setup.problem
    if not problem.scheme.is_on_grid:
        return [*random_ends(setup), StatedNoise(problem.sensors.correlation)]
    return [*random_ends(setup), StatedNoise(), NodeError(None if problem.unknown_sides else 1.0)]


# Below this, an eigenvalue of the information is the error of its finite differences.
_RESOLVED = 1e-10


@dataclass(frozen=True)
class Layout:
    """One choice of sensors, and the errors that it would give.

    The errors are infinite if the sensors cannot identify the parameters.

    Attributes:
        positions: Where the sensors are.
        stderr: The Cramer-Rao bound on each parameter's standard error.
        joint_error: The geometric mean of the semi-axes of the coefficients' error ellipse, each
            relative to its scale.
    """

    positions: tuple[float, ...]
    stderr: dict[str, float]
    joint_error: float


def given_layout(problem: Problem) -> Layout:
    """Judge the problem's own sensors."""
    return layout_of(Precision(Plan(problem), problem), range(len(problem.positions)))


def layout_of(precision: Precision, chosen: Sequence[int]) -> Layout:
    """Judge a choice among the candidates, by their indices."""
    parameters, information = precision.information(chosen)
    values, axes = np.linalg.eigh(information)
    errors, joint = np.full(len(values), np.inf), np.inf
    if values[0] > _RESOLVED * max(values[-1], 1):
        covariance = axes / values @ axes.T
        errors = np.sqrt(covariance.diagonal()) * [x.scale or x.start for x in parameters.values()]
        own = [family(name) in DIMENSIONS for name in parameters]
        own = own if any(own) else [True] * len(own)
        joint = float(np.exp(np.linalg.slogdet(covariance[np.ix_(own, own)])[1] / sum(own) / 2))
    stderr = zip(parameters.items(), errors.tolist(), strict=True)
    positions = (float(f"{x:.12g}") for x in precision.problem.positions[list(chosen)])
    return Layout(
        tuple(positions), {x: error for (x, one), error in stderr if one.role == "estimate"}, joint
    )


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
