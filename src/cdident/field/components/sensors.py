"""What the sensors get wrong that is not random: offsets, a scale and a background."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cdident.estimation.unknowns import Values
from cdident.field.model.component import Component, Guess, Parameter
from cdident.field.model.system import System
from cdident.field.setup import LEFT, Setup

# A scale may stand for any change of units.
LARGEST_SCALE = 1e20


@dataclass(frozen=True)
class Offsets(Component):
    """How much too high each inner sensor reads. That of a sensor in `known` is not sought."""

    known: Mapping[int, float] = field(default_factory=dict)

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        return {
            offset_name(i): offset(setup, i, self.known.get(i, 0.0), fixed=i in self.known)
            for i in self._sensors(setup)
        }

    def add_to(self, system: System, values: Values) -> None:
        offsets = np.zeros(system.setup.sensor_count)
        for i in self._sensors(system.setup):
            offsets[i] = values[offset_name(i)]
        system.offsets += offsets

    def _sensors(self, setup: Setup) -> list[int]:
        return sorted({*range(setup.sensor_count)[setup.inner], *self.known})


class Scale(Component):
    """A factor on what the tracer adds to the inner readings, for lost mass or for other units."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        scale = Parameter(1.0, 1 / LARGEST_SCALE, LARGEST_SCALE, title="Scale", calibrates=True)
        return {"scale": scale}

    def add_to(self, system: System, values: Values) -> None:
        inner = system.setup.inner
        system.gains[inner] *= values["scale"]
        system.offsets[:, inner] += (1 - values["scale"]) * _level_without_tracer(system)


class Background(Component):
    """A level under all the readings, including those of a measured end."""

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        read = setup.readings[:, setup.noisy_sensors].T
        first, unit = float(read[~np.isnan(read)][0]), setup.problem.units.names[2]
        level = Parameter(
            first, -np.inf, np.inf, setup.spread, unit=unit, title="Background c₀", calibrates=True
        )
        return {"background": level}

    def add_to(self, system: System, values: Values) -> None:
        system.offsets[:, system.setup.noisy_sensors] += values["background"]


def _level_without_tracer(system: System) -> float:
    """Return the level on which a scale does not act.

    That is the initial level, unless the inlet ends up lower, as when it leaches a column.
    """
    setup, inlet = system.setup, system.setup.problem.left
    level = float(system.initial(setup.domain[0]))
    if LEFT in setup.end_sensors or not inlet.value or inlet.kind == "second":
        return level
    return min(level, float(setup.problem.evaluate(inlet.value, system.free, t=setup.t[-1:])[0]))


def offset_name(sensor: int) -> str:
    return f"offset {sensor}"


def offset(setup: Setup, sensor: int, start: float, fixed: bool) -> Parameter:
    """Return the parameter for one sensor's offset."""
    return Parameter(
        start,
        -np.inf,
        np.inf,
        setup.spread,
        unit=setup.problem.units.names[2],
        fixed=fixed,
        role="offset",
        sensor=sensor,
        calibrates=True,
    )
