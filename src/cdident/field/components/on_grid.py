"""The medium on a finite-difference scheme: sensors on its nodes, and a reading at each step."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cdident.errors import InputError
from cdident.estimation.unknowns import Values
from cdident.field.components.medium import TITLES
from cdident.field.components.noise import Noise, noise_level
from cdident.field.model.component import Geometry, Guess, Medium, Parameter, Steps
from cdident.field.model.system import Known, System
from cdident.field.setup import Setup
from cdident.problem.coefficients import ON_GRID, typical_speed, unit_of
from cdident.statespace.arrays import Array
from cdident.transport.differences import FiniteDifferences, solve_scheme
from cdident.transport.grid import known_boundaries, known_inputs

# Alpha may fall to this share of its start.
LEAST_SHARE = 1e-4
# A scheme that is always stable may try this many times the speed at which a change crosses it.
FASTEST_TRIED = 100


@dataclass(frozen=True)
class GridMedium(Medium):
    """The medium on finite differences. A fit estimates the coefficients that are `sought`.

    The record has a row for each of the times 0..K. The known ends are the filter's input. Their
    response cannot be subtracted instead, since it overflows wherever trial coefficients make the
    scheme unstable.
    """

    sought: tuple[str, ...] = ()

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        """Bound them at twice the explicit scheme's limit of stability, since the truth may be on
        it.
        """
        for name in set(self.sought) - set(ON_GRID):
            raise InputError(
                f"equation.unknown: this scheme has no {name}; use the spectral scheme"
            )
        problem, given = setup.problem, setup.problem.equation.given
        fastest, units = 2 * problem.dx / problem.dt, problem.units.names[:2]
        speed, widest = typical_speed(given, setup.length), problem.dx * fastest / 2
        if not problem.scheme.is_explicit:
            fastest, widest = FASTEST_TRIED * speed, FASTEST_TRIED * speed * setup.length
        found = {
            "v": Parameter(given["v"], -fastest, fastest, speed),
            "alpha": Parameter(given["alpha"], LEAST_SHARE * given["alpha"], widest),
        }
        if (k := given["k"]) or "k" in self.sought:
            found["k"] = Parameter(k, 0.0, k + fastest / problem.dx, k + speed / setup.length)
        return {
            name: replace(
                one, unit=unit_of(name, *units), title=TITLES[name], fixed=name not in self.sought
            )
            for name, one in found.items()
        }

    def scheme(
        self, setup: Setup, degree: int, regions: int, geometry: Geometry, values: Values
    ) -> FiniteDifferences:
        return _differences(setup)

    def add_to(self, system: System, values: Values) -> None:
        setup = system.setup
        system.coefficients |= {name: values[name] for name in ON_GRID if name in values}
        system.place(setup.inner, setup.positions)
        system.x0[system["profile"]] += _differences(setup).model.base.x0

    def response(self, system: System) -> list[Known]:
        if system.n_exact > system.scheme.n:
            raise InputError("components: one with states needs the spectral scheme here")
        problem = system.setup.problem
        c = solve_scheme(problem.with_coefficients(system.coefficients))[:, problem.state_nodes]
        return [Known(c, np.eye(system.scheme.n, system.n + 2)), _known_ends(system)]

    def separate_known_part(self, system: System) -> None:
        n = system.scheme.n
        if (
            system.A[:n].any()
            or system.A[:, :n].any()
            or system.A[:, -2:].any()
            or system.W[:n].any()
        ):
            raise InputError("components: only the spectral scheme couples states to the field")
        system.known.append(_known_ends(system))

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        problem = system.setup.problem
        steps["u"] = system.once("inputs", lambda: np.insert(known_inputs(problem), 0, 0, axis=0))


@dataclass(frozen=True)
class NodeError(Noise):
    """How far the given initial profile is off at each node. The dissertation takes it as 1."""

    given: float | None = None

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        noise = float(np.sqrt(np.mean(setup.problem.sensors.variance)))
        spread, title = float(np.hypot(setup.spread, 1)), "Error of the initial profile"
        return {"initial_error": noise_level(noise, spread, title, self.given)}

    def add_to(self, system: System, values: Values) -> None:
        system.set_square(system.P0, "profile", values["initial_error"] ** 2)


@lru_cache(maxsize=1)
def _differences(setup: Setup) -> FiniteDifferences:
    return FiniteDifferences(setup.problem)


def _known_ends(system: System) -> Known:
    ends: Array = system.once("known ends", lambda: known_boundaries(system.setup.problem))
    return Known(ends, np.eye(2, system.n + 2, system.n))
