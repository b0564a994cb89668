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
    """A number that a fit seeks within bounds.

    A simulation or a design takes `start` as its value. A range above zero is searched by its
    logarithm. Any other range needs a `scale`, unless it is finite.

    Attributes:
        start: Where the search begins.
        lower: The lower bound.
        upper: The upper bound.
        scale: The size of a large change. The search moves in units of it.
        unit: Its unit, for the summary.
        title: Its name in a report.
        fixed: Whether to keep it at `start`, and report it as given.
        stated_range: Whether to try values across the range before the search.

    Raises:
        InputError: If the bounds are in the wrong order, or the range needs a scale.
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
        """Return the same parameter, fixed at a value."""
        return replace(self, start=value, fixed=True)


class Implied(NamedTuple):
    """A quantity that follows from the parameters.

    `of` is either a positive function of all the values, or the name of one parameter, which the
    `factor` then multiplies.
    """

    of: Callable[[Values], float] | str
    unit: str
    title: str = ""
    factor: float = 1.0


class Guess(NamedTuple):
    """What a search starts from: the values so far, the RMS of the misfit, and its white part."""

    values: Values
    rms: float = 1.0
    white: float = 1.0


class Geometry(NamedTuple):
    """Where the medium really begins and ends, and the `bed` up to which it may be water."""

    domain: tuple[float, float]
    bed: float | None = None


class Component:
    """One part of the field model. Derive from it to add an effect of your own.

    Most components need only `parameters` and `add_to`. The methods that the manual does not name
    are for the built-in components, and are not public.

    Attributes:
        is_noise: Whether it describes random errors. If so, it is left out of the fitted curves,
            and least squares refuses it.
    """

    is_noise: ClassVar[bool] = False

    def parameters(self, setup: Setup, guess: Guess) -> dict[str, Parameter]:
        """Return its parameters by their names, which must differ from those of other components.

        Args:
            setup: The record, from which it may take its scales.
            guess: The values that the search has found so far.
        """
        return {}

    def states(self, setup: Setup) -> dict[str, int]:
        """Return the size of each state that it adds, by a name that `system[name]` locates."""
        return {}

    def add_to(self, system: System, values: Values) -> None:
        """Add its terms to the linear system, in place. It is called for every trial of a search.

        Args:
            system: The matrices of the dynamics, and the sensors' gains, offsets and variances.
            values: A value for each parameter of the model.
        """

    def starts(self, setup: Setup, values: Values) -> list[list[Values]]:
        """Return lines of starting values to scan, given the `values` of a fit without it."""
        return []

    def implied(self, setup: Setup) -> dict[str, Implied]:
        """Return the quantities that follow from the parameters and that a result should report."""
        return {}

    def concluded(
        self, setup: Setup, found: Mapping[str, Estimate], correlation: Correlation
    ) -> dict[str, Estimate]:
        """Return the quantities that it estimates itself, from the parameters' estimates."""
        return {}

    def titles(self) -> dict[str, str]:
        """Return what a report calls the quantities that it has `concluded`."""
        return {}

    def left_open(self, found: Mapping[str, Estimate]) -> dict[str, str]:
        """Return the parameters that it knows not to be identifiable, each with the reason."""
        return {}

    def reshaped(self, setup: Setup, geometry: Geometry, values: Values) -> Geometry:
        """Return the geometry as it changes it, before the scheme is built on that."""
        return geometry

    def change_steps(self, steps: Steps, system: System, values: Values) -> None:
        """Alter the matrices of the discrete steps, for what differs from step to step."""

    @property
    def takes_over(self) -> tuple[str, ...]:
        """The parameters of other components that it follows as states, so that no search seeks
        them.
        """
        return ()

    @property
    def choices(self) -> int:
        """The number of things besides parameters, such as a sensor, that were chosen to suit a
        record.
        """
        return 0

    @property
    def regions(self) -> int:
        """The number of regions, each with a profile, that it adds to the medium's own."""
        return 0


class _NoField:
    """The scheme of a model that has no profile."""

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
        """Return the discretisation in space, for a grid of this degree."""
        return _NoField()

    def starts_exactly(self, setup: Setup) -> bool:
        """Tell whether the first readings are of a given profile, and not of the states."""
        return False

    def response(self, system: System) -> list[Known]:
        """Solve the equation from x0, driven by the ends that are not random."""
        return []

    def free_responses(self, system: System) -> list[tuple[slice, Array]]:
        """Return, for each unknown profile, its k rows and the states (s, k, n) of its s shapes."""
        return []

    def separate_known_part(self, system: System) -> None:
        """Move to `system.known` whatever the filter need not follow."""
