"""What the medium exchanges with its surroundings: along its length, and through its ends."""

from dataclasses import dataclass

import numpy as np

from cdident.estimation.unknowns import Values
from cdident.field.model.component import Component, Guess, Parameter
from cdident.field.model.response import galerkin_of
from cdident.field.model.system import System
from cdident.field.setup import Setup
from cdident.problem.coefficients import AMBIENT, END_EXCHANGES, value_of

# The Biot number, lambda L, is sought between an end that is as good as insulated and one that is
# as good as held at the level outside.
BIOT_NUMBERS = (1e-4, 1e4)
# The level is of no use unless it is known to this many times the spread of the readings.
WIDEST_LEVEL = 3


@dataclass(frozen=True)
class Ambient(Component):
    """The level towards which c decays, as a rod cools towards the room: -k (c - ambient).

    The level is a constant state that feeds the profile. A formula that names it follows it.
    """

    is_sought: bool

    def states(self, setup: Setup) -> dict[str, int]:
        return {AMBIENT: 1}

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        problem = setup.problem
        start = float(np.nanmean(setup.values)) if self.is_sought else problem.equation.ambient
        level = Parameter(
            start or 0.0,
            -np.inf,
            np.inf,
            setup.spread,
            unit=problem.units.names[2],
            title="Ambient level",
            fixed=not self.is_sought,
            widest=WIDEST_LEVEL * setup.spread,
        )
        return {AMBIENT: level}

    def add_to(self, system: System, values: Values) -> None:
        scheme, coefficients, level = galerkin_of(system), system.coefficients, system[AMBIENT]
        capacity = value_of(coefficients, "retardation") * value_of(coefficients, "mobile_fraction")
        # Only the mobile region decays, and its states come first.
        uniform = scheme.project(np.ones(len(scheme.nodes)))[: scheme.modes]
        system.A[: scheme.modes, level.start] += coefficients["k"] / capacity * uniform
        system.x0[level] = system.free[AMBIENT] = values[AMBIENT]


@dataclass(frozen=True)
class EndExchange(Component):
    """The lambda of ends of the third kind, where it is sought. `name` is in `END_EXCHANGES`."""

    name: str

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        lowest, highest = (number / setup.length for number in BIOT_NUMBERS)
        title = " of the ".join(["Exchange λ", *self.name.split("_")[1:]])
        unit = f"1/{setup.problem.units.names[0]}"
        title += " end" * (self.name != "lambda")
        return {self.name: Parameter(1 / setup.length, lowest, highest, unit=unit, title=title)}

    def add_to(self, system: System, values: Values) -> None:
        for side in END_EXCHANGES[self.name]:
            system.coefficients[f"lambda_{side}"] = values[self.name]
