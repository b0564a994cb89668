"""A list of components as a model of a record: its likelihood, and the field that explains it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np
from scipy.special import log_ndtr

from cdident.errors import InputError
from cdident.estimation.unknown_state import UnknownState
from cdident.estimation.unknowns import Terms, Values
from cdident.field.model.component import (
    Component,
    Geometry,
    Guess,
    Implied,
    Medium,
    Parameter,
    Steps,
)
from cdident.field.model.known_ends import stretches
from cdident.field.model.system import Known, Memo, System
from cdident.field.setup import Setup
from cdident.filters.results import SmoothedOutputs
from cdident.filters.smoother import smooth_outputs
from cdident.problem.coefficients import DIMENSIONS
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.transport.scheme import Scheme

# The prior variance of an unknown profile's shapes, as a share of the readings' variance.
SHAPE_SHARE = 0.1
# Residuals below this share of the readings' spread are the scheme's own error.
ROUND_OFF = 1e-7

Kind = TypeVar("Kind", bound=Component)
Item = TypeVar("Item")


class Filtering(NamedTuple):
    """The arguments of a filter. The readings `z` have lost their known part."""

    model: StateSpace
    z: Array
    u: Array | None


@dataclass(frozen=True)
class Histories:
    """The field and the boundaries through time, with their variances.

    `field` is (..., times, places), and `boundaries` is (..., times, 2) for the left and the right
    end. The leading axes are those of the data. NaN is where a method gives no estimate. A boundary
    that is a formula has no variance.
    """

    field: Array
    field_variance: Array
    boundaries: Array
    boundary_variance: Array


@dataclass(frozen=True, eq=False)
class Model:
    """A medium and other components as a model of one record.

    Calling it with values of its parameters gives the terms of the likelihood. If any component is
    noise, those come from the Kalman filter. Otherwise the ends are exact and the inner sensors
    have white noise, which makes the likelihood that of least squares.

    Attributes:
        setup: The record.
        medium: The component that solves the equation.
        others: All the other components.
        degree: The degree of the spectral grid.
        deviations: For weighted least squares, the standard deviation (K, m) of each reading.
            Without them, all have the RMS of the residuals.
        memo: Recent results. Models may share one only if their records have the same times and the
            same ends.
    """

    setup: Setup
    medium: Medium
    others: tuple[Component, ...] = ()
    degree: int = 0
    deviations: Array | None = None
    memo: Memo = field(default_factory=Memo, repr=False)

    def __call__(self, values: Values) -> Terms:
        if self.has_noise:
            return Terms.of(*self.filtering(values))
        return Terms(*map(self.setup.as_series, self._squares(values)))

    def _squares(self, values: Values) -> Terms:
        """Return the terms (K, m) of least squares."""
        c, limits = self._solved(self.system(values))[0], self.setup.limits
        residuals = np.where(self.used, self.setup.values - c, 0.0)
        if self.deviations is None:
            if limits is not None:  # A reading below its limit errs only if the model exceeds it.
                residuals += np.fmin(limits - c, 0) * self.driven[:, None]
            rms = np.sqrt(np.vdot(residuals, residuals) / max(self.used.sum(), 1))
            deviation = np.hypot(rms, ROUND_OFF * self.setup.spread)
            return Terms(residuals / deviation, self.used * np.log(deviation))
        errors = residuals / self.deviations
        if limits is not None:  # Such a reading counts by the probability of being below.
            below = ~np.isnan(limits) & self.driven[:, None]
            errors[below] = -np.sqrt(-2 * log_ndtr(((limits - c) / self.deviations)[below]))
        return Terms(errors, self.used * np.log(self.deviations))

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """All the components. The noise comes last, so that it can build on the rest."""
        return self.medium, *sorted(self.others, key=lambda one: one.is_noise)

    @cached_property
    def has_noise(self) -> bool:
        return any(one.is_noise for one in self.others)

    @property
    def method(self) -> str:
        """The name of the method that maximises this model's likelihood."""
        if self.has_noise:
            return "Kalman maximum likelihood"
        return "Least squares" if self.deviations is None else "Weighted least squares"

    @cached_property
    def exact(self) -> "Model":
        """This model without its noise, which is the model of least squares."""
        others = tuple(one for one in self.others if not one.is_noise)
        return replace(self, others=others, deviations=None)

    def plus(self, *components: Component) -> Self:
        return replace(self, others=(*self.others, *components))

    def without(self, *kinds: type[Component]) -> Self:
        return replace(self, others=tuple(x for x in self.others if not isinstance(x, kinds)))

    def dropped(self, old: Component) -> Self:
        return replace(self, others=tuple(one for one in self.others if one is not old))

    def swapped(self, old: Component, new: Component) -> Self:
        return replace(self, others=tuple(new if one is old else one for one in self.others))

    def on(self, setup: Setup) -> Self:
        """Return this model for another record."""
        return replace(self, setup=setup, memo=Memo())

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [one for one in self.components if isinstance(one, kind)]

    def parameters(self, guess: Guess) -> dict[str, Parameter]:
        """Return the parameters of all the components."""
        parts = [one.parameters(self.setup, guess) for one in self.components]
        for one, part in zip(self.components, parts, strict=True):
            if not (
                isinstance(part, dict) and all(isinstance(x, Parameter) for x in part.values())
            ):
                name = type(one).__name__
                raise InputError(f"components: {name}.parameters must return a dict of Parameters")
        return _merged(parts, "parameter")

    @cached_property
    def implied(self) -> dict[str, Implied]:
        return _merged((one.implied(self.setup) for one in self.components), "quantity")

    def starting(self, guess: Guess) -> dict[str, float]:
        """Return a value for each parameter: the guess's, or else the parameter's own start."""
        return {
            name: one.start if one.fixed else guess.values.get(name, one.start)
            for name, one in self.parameters(guess).items()
        }

    def system(self, values: Values, scheme: Scheme | None = None) -> System:
        """Let each component add its terms to a new linear system, for these values."""
        regions = 1 + sum(one.regions for one in self.others)
        geometry = Geometry(self.setup.domain)
        for component in self.others:
            geometry = component.reshaped(self.setup, geometry, values)
        scheme = scheme or self.medium.scheme(self.setup, self.degree, regions, geometry, values)
        states, exact = self._states
        states = {"profile": scheme.n} | states
        system = System(self.setup, scheme, states, scheme.n + exact, self.memo)
        for component in self.components:
            component.add_to(system, values)
        for name in system.coefficients.keys() - DIMENSIONS.keys():
            if not name.startswith(("alpha_", "interface_", "lambda_")):
                raise InputError(f"components: {name!r} is not among {', '.join(DIMENSIONS)}")
        return system

    @cached_property
    def used(self) -> Array:
        """Which readings count in the likelihood. With noise, the first columns are the ends'."""
        if self.has_noise:
            return ~np.isnan(self._noisy_readings)
        return np.asarray(~np.isnan(self.setup.values) & self.driven[:, None])

    @property
    def counted(self) -> Array:
        """The mask `used`, laid out as the terms are. It differs only for profiles."""
        return self.used if self.has_noise else self.setup.as_series(self.used)

    @property
    def driven(self) -> Array:
        """The times (K,) at which the measured ends are known well enough to drive the model."""
        return self.memo("stretches", self.setup, lambda: stretches(self.setup))[0]

    def solve(self, values: Values) -> Array:
        """Return what the inner sensors would read (K, m) without noise."""
        return self._solved(self.exact.system(values))[0]

    def predict(self, values: Values) -> Array:
        """Return what the inner sensors would read (K, m), with NaN where an end is not known."""
        return np.where(self.driven[:, None], self.solve(values), np.nan)

    def field(self, values: Values, places: Array) -> Array:
        """Return the solution (K, p) at some places, as the inner sensors would read it there."""
        system = self.exact.system(values)
        rows = system.field_at(places)
        c = self._known(system, self.medium.response(system), rows, places)
        for (times, states), weights in zip(*self._solved(system)[1:], strict=True):
            c[times] += np.tensordot(weights, states, 1) @ rows[:, : system.n_exact].T
        inner = self.setup.inner
        # A gain or an offset that all the sensors share belongs to the field's own scale.
        gains, offsets = system.gains[inner], system.offsets[:, inner]
        c = c * (1.0 if np.ptp(gains) else gains[0]) + (0.0 if np.ptp(offsets) else offsets[0, 0])
        return np.where(self.driven[:, None], c, np.nan)

    def filtering(self, values: Values) -> Filtering:
        """Return the state-space model, the readings and the inputs for a Kalman filter."""
        return self.discretised(system := self.system(values), self.steps(system, values))

    def steps(self, system: System, values: Values) -> Steps:
        """Return the matrices of the time steps, after setting the system's known part aside."""
        self.medium.separate_known_part(system)
        steps = system.steps(system.W) | {"regime": self.setup.steps[1]}
        for component in self.components:
            component.change_steps(steps, system, values)
        return steps

    def discretised(self, system: System, steps: Steps) -> Filtering:
        """Join the matrices of the steps and of the sensors into the arguments of a filter."""
        sensors, matrices = self.setup.noisy_sensors, dict(steps)
        gains, u = system.gains[sensors], matrices.pop("u", None)
        H = gains[:, None] * system.on_states(system.H[sensors]) + system.errors[sensors]
        z = self._noisy_readings - system.offsets[:, sensors]
        if system.known:
            z -= self._known_readings(system, system.known, sensors)
        model = StateSpace(**matrices, H=H, R=system.variances[sensors], x0=system.x0, P0=system.P0)
        return Filtering(model, z, u)

    def histories(self, values: Values, places: Array) -> Histories:
        """Estimate the field at some places, and both ends, from all the readings."""
        system = self.system(values)
        filtering = self.discretised(system, self.steps(system, values))
        # The two ends are the last entries of y, and so the last two columns of what is found.
        rows = np.vstack([system.field_at(places), np.eye(2, system.n + 2, system.n)])
        found = smooth_outputs(*filtering, system.on_states(rows))
        mean, variance = found.mean, found.variance
        if self.medium.starts_exactly(self.setup):
            mean[0, :-2] = variance[0, :-2] = 0
        mean = mean + self._known(system, system.known, rows, np.r_[places, np.nan, np.nan])
        return Histories(mean[:, :-2], variance[:, :-2], mean[:, -2:], variance[:, -2:])

    def smoothed(self, values: Values, *states: str) -> SmoothedOutputs:
        """Estimate the named states from all the readings. Their columns stand side by side."""
        system = self.system(values)
        rows = np.vstack([np.eye(system.n)[system[name]] for name in states])
        return smooth_outputs(*self.discretised(system, self.steps(system, values)), rows)

    def _known(self, system: System, parts: list[Known], rows: Array, places: Array) -> Array:
        """Return the part (K, p) of rows @ y that is not random.

        `places` holds the position of each row that reads the field, and NaN for any other row.
        """
        c = np.zeros((len(self.setup.t), len(rows)))
        for series, loadings in parts:
            c += series @ (loadings @ rows.T)
        if self.medium.starts_exactly(self.setup):
            # No polynomial follows a profile that disagrees with its boundary values.
            inside = ~np.isnan(places)
            c[0, inside] = system.initial(places[inside])
        return c

    def _known_readings(
        self, system: System, parts: list[Known], sensors: slice | list[int]
    ) -> Array:
        known = self._known(system, parts, system.H[sensors], system.positions[sensors])
        return np.asarray(system.gains[sensors] * known)

    def _solved(self, system: System) -> tuple[Array, list[tuple[slice, Array]], list[Array]]:
        """Solve the system, with each unknown profile fitted to the readings.

        Returns the inner readings (K, m), the responses to the profiles' shapes, and their weights.
        """
        setup, inner, used = self.setup, self.setup.inner, self.exact.used
        c = self._known_readings(system, self.medium.response(system), inner)
        c += system.offsets[:, inner]
        profiles = self.medium.free_responses(system)
        H = system.gains[inner, None] * system.H[inner, : system.n_exact]
        prior, weights = SHAPE_SHARE * setup.spread**2 * setup.length, []
        # The memo holds on to the profiles, so that no other object can take their id.
        unknown = self.memo(
            "unknown profiles",
            (setup, id(profiles), H.tobytes()),
            lambda: (profiles, [UnknownState(states, H, used[rows]) for rows, states in profiles]),
        )[1]
        for (rows, _), state in zip(profiles, unknown, strict=True):
            weights.append(state.best_weights(setup.values[rows] - c[rows], prior))
            c[rows] += state.readings_of(weights[-1])
        return c, profiles, weights

    @cached_property
    def _states(self) -> tuple[dict[str, int], int]:
        """The size of each state besides the profile, and how many in all are not noise."""
        sizes = [one.states(self.setup) for one in self.components]
        pairs = zip(self.components, sizes, strict=True)
        return _merged(sizes, "state"), sum(sum(own.values()) for x, own in pairs if not x.is_noise)

    @cached_property
    def _noisy_readings(self) -> Array:
        setup = self.setup
        z = setup.readings[:, setup.noisy_sensors]
        if setup.random_sides and self.medium.starts_exactly(setup):
            # The given profile explains these readings alone, though H ties them to the ends.
            z[0, -len(setup.names) :] = np.nan
        return np.asarray(z)


class Renewal(NamedTuple):
    """A model that has been linearised or cut off anew, for the latest solution.

    `move` says how far that changed the solution. Below 1 it is too little to call for another fit.
    """

    model: Model
    values: Values
    move: float


class Iterated(Component, ABC):
    """A component that depends on the solution, so that a search renews it until it stays put."""

    @abstractmethod
    def renewed(self, model: Model, values: Values) -> Renewal:
        """Return the model with this component made anew for these values."""


class Adaptive(Component, ABC):
    """A random walk whose roughness may change along the record."""

    @abstractmethod
    def adapted(self, model: Model, values: Values) -> tuple[Model, float]:
        """Return the model with the best weights for this walk, and their penalty in -ln L."""


def _merged(parts: Iterable[dict[str, Item]], what: str) -> dict[str, Item]:
    """Join the components' dictionaries, and refuse a name that two of them have."""
    merged: dict[str, Item] = {}
    for part in parts:
        for name in part.keys() & merged.keys():
            raise InputError(f"components: two have a {what} named {name!r}; rename yours")
        merged |= part
    return merged
