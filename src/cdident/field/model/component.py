"""A component of the field model, and the parameters that it owns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.intervals import Estimate
from cdident.estimation.unknowns import Unknown, Values
from cdident.field.model.system import Known, System
from cdident.field.setup import Setup
from cdident.problem.coefficients import Coefficients
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import noisy_steps
from cdident.transport.scheme import Scheme, Surroundings

# The arguments of `StateSpace` for the steps, and the input "u" if there is one.
Steps = dict[str, Any]
# Gives the correlation between the errors of two parameters, by their names.
Correlation = Callable[[str, str], float]


@dataclass(frozen=True)
class Parameter(Unknown):
    """A number that a fit seeks between `lower` and `upper`, beginning at `start`.

    A simulation or a design takes `start` as its value, and so does a fit if it is `fixed`. A range
    above zero is searched by its logarithm. Any other needs the `scale` of a large change, unless
    it is finite. A result shows the parameter with its `unit`, and a report with its `title`.
    """

    unit: str = ""
    title: str = ""
    fixed: bool = False
    # An estimate is reported with its interval, and so is the offset of a `sensor`. Noise is
    # reported by its level alone, and a nuisance not at all.
    role: Literal["estimate", "offset", "noise", "nuisance"] = "estimate"
    sensor: int | None = None
    # It enters only the gains and the offsets, and does so linearly.
    calibrates: bool = False
    # Its range is a stated one: an interval that reaches a bound is open.
    # The scan tries values across it, unless the component has `starts` of its own.
    stated_range: bool = False
    # The half-width of an interval beyond which it is not identifiable, if that is not its scale.
    widest: float | None = None

    def __post_init__(self) -> None:
        if not (self.fixed or self.lower < self.upper):
            raise InputError("a Parameter takes its start, its lower bound and then its upper one")
        if self.scale is None and self.lower <= 0 and not self.fixed:
            if math.isinf(self.upper - self.lower):
                raise InputError("a Parameter needs a finite range, one above zero, or a scale")
            object.__setattr__(self, "scale", self.upper - self.lower)

    def held_at(self, value: float) -> Self:
        return replace(self, start=value, fixed=True)


class Implied(NamedTuple):
    """A quantity that follows from the parameters.

    It is either a positive function of them all, or the `factor` times the one that `of` names.
    """

    of: Callable[[Values], float] | str
    unit: str
    title: str = ""
    factor: float = 1.0


class Guess(NamedTuple):
    """What a search starts from: the values so far, the misfit's RMS, and the white noise in it."""

    values: Values
    rms: float = 1.0
    white: float = 1.0


class Geometry(NamedTuple):
    """Where the medium really begins and ends, and the `bed` up to which it may be flooded."""

    domain: tuple[float, float]
    bed: float | None = None


class Component:
    """One part of the field model. Most need only `parameters` and `add_to`.

    One that `is_noise` describes random errors. It is left out where the model is taken as exact:
    in least squares, and in the fitted curves.
    """

    is_noise: ClassVar[bool] = False

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        return {}

    def states(self, setup: Setup) -> dict[str, int]:
        """The size of each state that it adds. `system[name]` locates one."""
        return {}

    def add_to(self, system: System, values: Values) -> None:
        """Add its terms to the system, for these values of the parameters."""

    def starts(self, setup: Setup, values: Values) -> list[list[Values]]:
        """Lines of candidates to scan, if it is to join a fit of the rest that found `values`."""
        return []

    def implied(self, setup: Setup) -> dict[str, Implied]:
        return {}

    def concluded(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> dict[str, Estimate]:
        """Quantities whose estimates it works out itself, from those of the parameters."""
        return {}

    def titles(self) -> dict[str, str]:
        """What a report calls the quantities that it has `concluded`."""
        return {}

    def left_open(self, found: Mapping[str, Estimate]) -> dict[str, str]:
        """The parameters that are not identifiable for a reason that it knows, with the reason."""
        return {}

    def reshaped(self, setup: Setup, geometry: Geometry, values: Values) -> Geometry:
        return geometry

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        """Alter the discrete steps, for what differs from one step to the next."""

    @property
    def takes_over(self) -> tuple[str, ...]:
        """Other components' parameters that it follows as states, so that no search seeks them."""
        return ()

    @property
    def choices(self) -> int:
        """How many things were chosen to suit the record, such as a sensor, beside parameters."""
        return 0

    @property
    def regions(self) -> int:
        """How many regions it adds to the medium's own, each with a profile."""
        return 0


class _NoField:
    n = 0

    def readout(self, positions: ArrayLike, coefficients: Coefficients) -> tuple[Array, Array]:
        return np.zeros((np.size(positions), 0)), np.zeros((np.size(positions), 2))

    def steps(self, coefficients: Coefficients, around: Surroundings, lengths: Array) -> Steps:
        return dict(zip("FQ", noisy_steps(around.A, around.W, lengths), strict=True))


class Medium(Component):
    """The first component of every model. It chooses the scheme, and solves the equation.

    This base holds no field, and so makes a model of the sensors' errors alone.
    """

    def scheme(
        self, setup: Setup, degree: int, regions: int, geometry: Geometry, values: Values
    ) -> Scheme:
        return _NoField()

    def starts_exactly(self, setup: Setup) -> bool:
        """Whether the first row is of a given profile, and so owes nothing to the states."""
        return False

    def response(self, system: System) -> list[Known]:
        """The solution from x0, driven by the ends that are not random."""
        return []

    def free_responses(self, system: System) -> list[tuple[slice, Array]]:
        """For each profile that is unknown: its k rows, and the states (s, k, n) of s shapes."""
        return []

    def separate_known_part(self, system: System) -> None:
        """Move to `system.known` whatever the filter need not follow."""
