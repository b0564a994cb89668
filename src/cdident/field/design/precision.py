"""The Fisher information about the coefficients that any choice among some sensors would give."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cdident.estimation.terms import DIFFERENCE, differentiate
from cdident.field.assembly import random_ends, stated_model
from cdident.field.components.noise import StatedNoise
from cdident.field.components.on_grid import NodeError
from cdident.field.model.component import Component, Guess, Parameter
from cdident.field.model.model import Model
from cdident.field.model.system import Memo
from cdident.field.search.solution import is_noise, optimise
from cdident.field.setup import Setup, planned_setup
from cdident.field.synthetic import sensor_noise, true_readings
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array
from cdident.transport.refinement import DEGREES, sufficient_degree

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
