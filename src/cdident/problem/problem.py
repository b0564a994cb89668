"""A whole problem file: its sections, what follows from them, and the checks between them."""

import keyword
import re
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError, model_validator

from cdident.errors import InputError
from cdident.problem.coefficients import (
    AMBIENT,
    DIMENSIONS,
    END_EXCHANGES,
    ON_GRID,
    Coefficients,
    family,
)
from cdident.problem.formula import BUILT_IN, parsed
from cdident.problem.measuring import Data, Fitting, Heat, Sensors, Troubles, Units, as_flags
from cdident.problem.sections import MAX_STEPS, Boundary, Domain, Equation, SchemeSettings
from cdident.problem.units import parse_duration
from cdident.schema import Extended, SettingError
from cdident.statespace.arrays import Array

MAX_GRID_POINTS = 20_000_000
UNKNOWN = "unknown"
# Beyond this |v| dx / alpha, the row of an implicit scheme for a computed end can be unstable.
MAX_CELL_PECLET = 2

MAX_PARAMETERS = 10
# A number is given, and a pair are the bounds within which a fit estimates it.
Parameters = dict[str, float | tuple[float, float]]

# A fit's own values and results go by these names, or by them and a suffix.
_RESERVED_NAMES = (
    "x t scale background interface darcy_flux conductivity beta omega channel_velocity "
    "channel_dispersion storage_area exchange_coefficient white drift drift_time model_error "
    "initial_error offset_size relative_noise roughness_left roughness_right roughness_v"
)


class Problem(Extended):
    """A transport problem: the equation, its conditions, the scheme and the measurements.

    With nothing set it describes a string of sensors whose outermost two are the boundaries. Each
    section may be given as a dictionary of its keys. A problem cannot be changed, so the methods
    named `with_...` return a copy.

    Raises:
        ValueError: If a key is unknown or a value is wrong. The message names the key.
    """

    optional = ("parameters", "troubles")

    format: Literal[1] = 1
    """The version of the file's format."""
    equation: Equation = Equation()
    """The coefficients, and which of them a fit estimates."""
    domain: Domain = Domain()
    """The extent in space and time."""
    initial: str = UNKNOWN
    """The initial profile, as a formula in x in the unit of the readings, or `unknown`."""
    left: Boundary = Boundary()
    """The condition at the end with the smaller x."""
    right: Boundary = Boundary()
    """The condition at the end with the larger x."""
    exact: str | None = None
    """The exact solution, as a formula in x and t. A simulation uses it instead of solving the
    equation."""
    scheme: SchemeSettings = SchemeSettings()
    """How the equation is solved."""
    sensors: Sensors = Sensors()
    """Where the sensors are, and how they read."""
    troubles: Troubles | None = None
    """The faults of a simulated probe."""
    data: Data = Data()
    """Which measurements to use, and how to read their file."""
    units: Units = Units()
    """The units of the file and of the results."""
    heat: Heat | None = None
    """The heat capacities, if the readings are temperatures."""
    fit: Fitting = Fitting()
    """How to fit."""
    parameters: Parameters = Field(default_factory=dict, max_length=MAX_PARAMETERS)
    """Names of your own for the formulas, each with a number, or with the two bounds within which a
    fit estimates it."""

    def evaluate(self, formula: str, found: Coefficients | None = None, **grid: Array) -> Array:
        """Evaluate one of the problem's formulas on a grid.

        Args:
            formula: Its text, such as `problem.initial` or `problem.left.value`.
            found: The values of the parameters that a fit estimates, by name.
            **grid: The arrays `x`, `t` or both, in the problem's units. They are broadcast
                together.

        Returns:
            The values, in the broadcast shape of the grid.

        Raises:
            InputError: If the formula is absent, lacks a parameter's value, or is not finite.
        """
        if formula in ("", UNKNOWN):
            key = (
                "initial: a formula in x" if formula else "left.value, right.value: a formula in t"
            )
            raise InputError(f"{key} is needed here; add it to the problem file")
        named = self.equation.given
        if self.equation.has_ambient:
            named[AMBIENT] = (found or {}).get(AMBIENT, self.equation.ambient or 0.0)
        for name, given in self.parameters.items():
            if not isinstance(given, tuple):
                named[name] = given
            elif found and name in found:
                named[name] = found[name]
            else:
                raise InputError(f"parameters.{name}: only a fit can estimate it; give a number")
        return parsed(formula, (*grid, *named))(**grid, **named)

    @property
    def free_parameters(self) -> dict[str, tuple[float, float]]:
        """The lower and the upper bound of each of the `parameters` that a fit estimates."""
        return {name: x for name, x in self.parameters.items() if isinstance(x, tuple)}

    @property
    def unused_parameters(self) -> list[str]:
        """The names of the `parameters` that no formula uses."""
        ends = (text for end in self.ends.values() for text in (end.value, end.injection))
        formulas = " ".join(
            [self.initial, self.exact or "", *ends, *self.equation.formulas.values()]
        )
        return [name for name in self.parameters if not re.search(rf"\b{name}\b", formulas)]

    @property
    def middles(self) -> dict[str, float]:
        """The middle of each free parameter's range: the geometric one if its bounds are > 0."""
        ranges = self.free_parameters.items()
        return {name: (a * b) ** 0.5 if a > 0 else (a + b) / 2 for name, (a, b) in ranges}

    @property
    def calibration(self) -> tuple[str, ...]:
        """The names "scale" and "background", as far as a fit estimates them."""
        return tuple(name for name in ("scale", "background") if getattr(self.fit, name))

    @property
    def is_tracer_test(self) -> bool:
        """Whether a known input, from a known state, is to explain the readings by itself."""
        is_steady = not (self.fit.varying or self.fit.head)
        driven = self.initial_known and is_steady and not self.unknown_sides
        return driven and (self.right.kind == "open" or bool(self._tracer_keys))

    @property
    def _tracer_keys(self) -> list[str]:
        """The keys in use that only a tracer test may have."""
        used = {
            "fit.reaches": self.fit.reaches,
            **{f"fit.{name}": True for name in self.calibration},
            **{f"parameters.{name}": True for name in self.free_parameters},
            **{f"{key}.injection": bool(end.injection) for key, end in self.ends.items()},
        }
        return [key for key, is_used in used.items() if is_used]

    @property
    def ends(self) -> dict[str, Boundary]:
        """The conditions at the ends, under the keys "left" and "right"."""
        return {"left": self.left, "right": self.right}

    @property
    def unknown_sides(self) -> list[int]:
        """The ends with `known: false`: 0 for the left and 1 for the right."""
        return [side for side, end in enumerate(self.ends.values()) if not end.known]

    def require_unknown_side(self) -> None:
        """Check that there is a boundary to recover.

        Raises:
            InputError: If neither end has `known: false`.
        """
        if not self.unknown_sides:
            raise InputError("no boundary is unknown; set left.known or right.known to false")

    def with_coefficients(self, values: Coefficients) -> Self:
        """Return a copy with other coefficients, on the same grid in time.

        Args:
            values: The new values by name, in the problem's units. Only coefficients that the
                problem gives are changed.

        Returns:
            The copy. It keeps its number of steps, although the default would follow alpha.
        """
        named = {name: values[name] for name in self.equation.given if name in values}
        equation = Equation.model_validate(self.equation.model_dump() | named)
        scheme = self.scheme.model_copy(update={"steps": self.steps})
        return self.model_copy(update={"equation": equation, "scheme": scheme})

    def with_fit(self, **keywords: object) -> Self:
        """Return a copy with other settings in the section `fit`.

        Args:
            **keywords: Keys of that section, such as `offsets=True`. None leaves a key as it is.

        Returns:
            The copy, which has been checked.

        Raises:
            InputError: If a setting is wrong, or does not go with the rest of the problem.
        """
        given = as_flags(keywords)
        try:
            changed = self.model_copy(update={"fit": Fitting(**self.fit.model_dump() | given)})
            changed._check_layers()
            changed._check_tracer()
        except SettingError as error:
            raise InputError(f"{error.key}: {error}") from None
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error")
            key = cause.key if isinstance(cause, SettingError) else fault["loc"][0]
            words = cause or f"{fault['msg']}, not {fault['input']!r}"
            raise InputError(f"{key}: {words}") from None
        return changed

    def with_sensors(self, **settings: object) -> Self:
        """Return a copy with other settings in the section `sensors`.

        Args:
            **settings: Keys of that section, such as `positions=(0.1, 0.2)`.

        Returns:
            The copy. The new settings are not checked.
        """
        return self.with_settings("sensors", **settings)

    def with_settings(self, section: str, **settings: object) -> Self:
        """Return a copy with other settings in one section.

        Args:
            section: The section's name, such as "scheme".
            **settings: Attributes of that section, with their new values.

        Returns:
            The copy. The new settings are not checked.
        """
        return self.model_copy(update={section: getattr(self, section).model_copy(update=settings)})

    def nodes_at(self, positions: ArrayLike) -> Array:
        """Find the nodes of the grid that are nearest to some positions.

        Args:
            positions: Positions (m,) in the unit of length.

        Returns:
            The numbers (m,) of the nodes, with 0 at the left end.
        """
        return np.asarray(np.rint((np.asarray(positions) - self.domain.x[0]) / self.dx), int)

    @property
    def capacities(self) -> Heat | None:
        """The section `heat`, or else the heat capacities that the first layer gives, or None."""
        first = self.equation.layers[0].heat_capacity if self.equation.layers else None
        return self.heat or (Heat(bulk=first) if first else None)

    @property
    def heat_capacity_error(self) -> float:
        """The standard deviation of the medium's heat capacity, in J/(m^3 K)."""
        stated, heat = self.fit.heat_capacity_error, self.capacities
        if isinstance(stated, str):
            return float(stated.removesuffix("%")) / 100 * heat.bulk if heat else 0.0
        return stated or 0.0

    @property
    def initial_known(self) -> bool:
        """Whether the initial profile is given."""
        return self.initial != UNKNOWN

    @property
    def positions(self) -> Array:
        """The positions (m,) of the sensors, in the unit of length."""
        nodes = list(self.sensors.nodes)
        return self.x[nodes] if nodes else np.array(self.sensors.positions)

    @property
    def x(self) -> Array:
        """The positions (intervals + 1,) of the grid's nodes, with both ends."""
        return np.linspace(*self.domain.x, self.scheme.intervals + 1)

    @property
    def t(self) -> Array:
        """The times (K + 1,) of the steps 0 to K."""
        if self.sensors.every:
            return self.domain.t[0] + self.dt * np.arange(self.steps + 1)
        return np.linspace(*self.domain.t, self.steps + 1)

    @property
    def dx(self) -> float:
        """The distance between two nodes, in the unit of length."""
        return (self.domain.x[1] - self.domain.x[0]) / self.scheme.intervals

    @property
    def dt(self) -> float:
        """The length of a step, in the unit of time."""
        if self.sensors.every:
            return self._duration("sensors.every", self.sensors.every)
        return (self.domain.t[1] - self.domain.t[0]) / self.steps

    @property
    def steps(self) -> int:
        """The number K of time steps: as given, or from the grid, or from `sensors.every`."""
        if self.scheme.steps:
            return self.scheme.steps
        if self.scheme.is_on_grid:
            return self._steps_within(self.dx * self.dx / 4 / self.equation.alpha)
        if self.sensors.every is None:
            raise InputError("sensors.every: is needed here; give the time between readings")
        ratio = (self.domain.t[1] - self.domain.t[0]) / self.dt
        return int(min(ratio, 1e18) * (1 + 1e-12))

    @property
    def state_nodes(self) -> range:
        """The nodes that the state holds: the inner ones, and ends of the second or third kind."""
        left, right = (end.kind in ("second", "third") for end in self.ends.values())
        return range(1 - left, self.scheme.intervals + right)

    def _steps_within(self, dt: float) -> int:
        """Return the fewest steps that are as stable as those of length dt would be without decay.

        The factor just below 1 keeps round-off in the ratio from adding a step.
        """
        dt /= 1 + self.equation.k * dt
        ratio = (self.domain.t[1] - self.domain.t[0]) / max(dt, 1e-300)
        return max(1, int(np.ceil(min(ratio, 1e18) * (1 - 1e-12))))

    def _duration(self, key: str, text: str) -> float:
        try:
            return parse_duration(text, self.units.time)
        except InputError as error:
            raise SettingError(key, str(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _background_after_an_injection(cls, given: Any) -> Any:
        """Let the water after an injection be like that before it, unless a value is given."""
        if not (isinstance(given, dict) and isinstance(left := given.get("left"), dict)):
            return given
        level = str(given.get("initial", UNKNOWN))
        is_uniform = level != UNKNOWN and not re.search(r"\bx\b", level)
        if is_uniform and left.get("injection") and not left.get("column"):
            return given | {"left": {"value": level} | left}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scheme.is_on_grid:
            self._check_differences()
            self._check_grid()
        elif self.sensors.every:
            self._check_sampling()
        self._check_sensors()
        if self.troubles and self.domain.given_x and self.domain.given_t:
            self.troubles.check_within(self.positions.tolist(), self.domain.x, self.domain.t)
        self._check_layers()
        self._check_surroundings()
        self._check_tracer()
        self._check_formulas()
        return self

    def _check_differences(self) -> None:
        """Refuse whatever the finite-difference schemes cannot solve."""
        kinds = ("first", "second", "third")
        for key, wanted, holds in (
            ("equation.layers", "a uniform medium", not self.equation.layers),
            ("equation", "both v and alpha", not self.equation.missing),
            ("equation", "no retardation or storage", set(self.equation.given) <= {*ON_GRID}),
            ("equation.ambient", "a decay towards zero", not self.equation.has_ambient),
            ("sensors.reads", "resident readings", self.sensors.reads == "resident"),
            ("left.injection", "a formula in t instead", not self.left.injection),
            ("domain", "both x and t", self.domain.given_x and self.domain.given_t),
            ("initial", "a formula in x", self.initial_known),
            ("left.kind", "'first', 'second' or 'third'", self.left.kind in kinds),
            ("right.kind", "'first', 'second' or 'third'", self.right.kind in kinds),
            ("left.value", "a formula in t", self.left.value or not self.left.known),
            ("right.value", "a formula in t", self.right.value or not self.right.known),
            ("sensors.nodes", "its sensors as nodes", self.sensors.nodes),
            ("sensors.variance", "the variance of the noise", self.sensors.variance),
            ("troubles", "a sound probe", not self.troubles),
            ("sensors.every", "scheme.steps instead", not self.sensors.every),
        ):
            if not holds:
                raise SettingError(key, f"the {self.scheme.kind} scheme needs {wanted}")

    def _check_sampling(self) -> None:
        if self.scheme.steps:
            raise SettingError("sensors.every", "give either this or scheme.steps, not both")
        if self.domain.given_t and not 1 <= self.steps <= MAX_STEPS:
            raise SettingError(
                "sensors.every", f"makes {self.steps:,} steps; it must make 1 to {MAX_STEPS:,}"
            )

    def _check_grid(self) -> None:
        """Refuse a grid that is too large, or on which the scheme could be unstable."""
        if self.steps > MAX_STEPS or self.steps * self.scheme.intervals > MAX_GRID_POINTS:
            raise SettingError(
                "scheme.intervals",
                f"the grid needs {self.steps:,} steps; the limits are {MAX_STEPS:,} steps and "
                f"{MAX_GRID_POINTS:,} points, so use fewer intervals",
            )
        v, alpha = self.equation.v, self.equation.alpha
        if not self.scheme.is_explicit:
            fewest = np.ceil(abs(v) * np.ptp(self.domain.x) / alpha / MAX_CELL_PECLET)
            if len(self.state_nodes) >= self.scheme.intervals and self.scheme.intervals < fewest:
                raise SettingError(
                    "scheme.intervals",
                    f"an end of the second or third kind needs |v| dx / alpha <= "
                    f"{MAX_CELL_PECLET}; use at least {fewest:.0f} intervals",
                )
            return
        # The von Neumann conditions of forward time, centred space.
        limit = min(self.dx * self.dx / (2 * alpha), 2 * alpha / max(v * v, 1e-300))
        if self.steps < self._steps_within(limit):
            raise SettingError(
                "scheme.steps",
                f"the explicit scheme is unstable with dt = {self.dt:.4g}; "
                f"use at least {self._steps_within(limit)} steps",
            )

    def _check_sensors(self) -> None:
        allowed = self.state_nodes if self.scheme.is_on_grid else range(self.scheme.intervals + 1)
        for node in self.sensors.nodes:
            if node not in allowed:
                raise SettingError(
                    "sensors.nodes",
                    f"node {node} is off the grid; use nodes {allowed[0]} to {allowed[-1]}",
                )
        a, b = self.domain.given_x or (-np.inf, np.inf)
        for position in self.sensors.positions:
            if not a <= position <= b:
                raise SettingError(
                    "sensors.positions",
                    f"{position:g} is outside domain.x, [{a:g}, {b:g}]; use one unit for both",
                )

    def _check_layers(self) -> None:
        layers = self.equation.layers
        if layers and self.fit.layers:
            raise SettingError("fit.layers", "equation.layers gives the layers already; remove one")
        if layers and self.heat and layers[0].heat_capacity not in (None, self.heat.bulk):
            raise SettingError("heat.bulk", "must be the heat capacity of the first layer")

    def _check_surroundings(self) -> None:
        """Refuse an ambient level or an unknown lambda that does not suit the rest."""
        if self.equation.has_ambient and AMBIENT in self.parameters:
            raise SettingError(f"parameters.{AMBIENT}", "is equation.ambient; choose another name")
        sought = [name for name in self.equation.estimated if name in END_EXCHANGES]
        for name in sought:
            if all(self.ends[side].kind != "third" for side in END_EXCHANGES[name]):
                raise SettingError("equation.unknown", f"{name} needs an end of 'kind: third'")
        if "lambda" in sought and len(sought) > 1:
            raise SettingError("equation.unknown", "lambda is that of both ends; list it alone")

    def _check_tracer(self) -> None:
        """Refuse the keys of a tracer test in any other problem, and those of a probe in one."""
        _check_parameters(self.parameters)
        if self.right.injection:
            raise SettingError("right.injection", "belongs to the inlet; let x run downstream")
        if (keys := self._tracer_keys) and not self.is_tracer_test:
            raise SettingError(
                keys[0],
                "needs a known initial profile, such as 'initial: 0' in a problem file, "
                "known ends and a steady flow",
            )
        if self.fit.window and self.is_tracer_test and (keys or self.equation.has_storage):
            raise SettingError("fit.window", "a tracer test is fitted whole; remove the window")
        for key in ("auto", "allow"):
            if getattr(self.fit, key) and (self.is_tracer_test or self.sensors.reads == "flux"):
                raise SettingError(
                    f"fit.{key}", "is for a probe, and a tracer test has its own checks; remove it"
                )
        if self.sensors.reads == "flux" and (
            self.fit.varying or self.fit.head or "v" in self.equation.formulas
        ):
            raise SettingError("sensors.reads", "'flux' needs a steady flow; remove one of the two")
        if self.sensors.reads == "flux" and self.equation.given_v == 0:
            raise SettingError("sensors.reads", "'flux' needs a flow; give a v other than 0")
        formulas = " ".join([self.initial, self.left.injection, self.left.value, self.right.value])
        for name in self.free_parameters:
            if not re.search(rf"\b{name}\b", formulas):
                raise SettingError(f"parameters.{name}", "no formula uses it; use or remove it")

    def _check_formulas(self) -> None:
        """Evaluate every formula once. Without a domain, that checks only its spelling."""
        x = self.x if self.domain.given_x else np.empty(0)
        if self.scheme.is_on_grid:
            t = self.t
        else:
            t = np.linspace(*self.domain.t, 101) if self.domain.given_t else np.empty(0)
        for key, formula, grid in (
            ("initial", self.initial if self.initial_known else None, {"x": x}),
            ("left.value", self.left.value or None, {"t": t}),
            ("left.injection", self.left.injection or None, {}),
            ("right.value", self.right.value or None, {"t": t}),
            ("equation.v", self.equation.formulas.get("v"), {"t": t}),
            ("equation.alpha", self.equation.formulas.get("alpha"), {"x": x}),
            ("exact", self.exact, {"x": x, "t": t[:, None]}),
        ):
            try:
                if formula is not None:
                    self.evaluate(formula, self.middles, **grid)
            except InputError as error:
                raise SettingError(key, str(error)) from None


def _check_parameters(parameters: Parameters) -> None:
    """Refuse a parameter whose name is malformed or taken, or whose bounds are out of order."""
    for name, given in parameters.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
            raise SettingError(
                "parameters", f"{name!r:.60} is no name; use up to 40 letters, digits and _"
            )
        if family(name) in (*_RESERVED_NAMES.split(), *DIMENSIONS, *BUILT_IN) or keyword.iskeyword(
            name
        ):
            raise SettingError(f"parameters.{name}", "already has a meaning; choose another name")
        if isinstance(given, tuple) and not given[0] < given[1]:
            raise SettingError(f"parameters.{name}", "put the lower bound first, or give a number")
