"""What a problem file describes: the equation, its conditions, the scheme and the sensors."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.transport.formula import Formula
from cdident.transport.schema import Positive, Section, SettingError, Variances

MAX_INTERVALS = 1000
MAX_STEPS = 1_000_000
MAX_GRID_POINTS = 20_000_000


class Equation(Section):
    """c_t + v c_x = alpha c_xx."""

    v: float
    alpha: Positive


class Domain(Section):
    x: tuple[float, float]
    t: tuple[float, float]

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        for key, (start, end) in (("x", self.x), ("t", self.t)):
            if not start < end:
                raise SettingError(key, f"[{start:g}, {end:g}] is empty; put the lower end first")
        return self


class Boundary(Section):
    """First kind: c = value(t). Third kind: the outward derivative is -lambda (c - value(t))."""

    kind: Literal["first", "third"] = "first"
    value: str
    exchange: Positive = Field(1.0, alias="lambda")
    known: bool = True


class Scheme(Section):
    """Without `steps`, the explicit scheme takes the time step dx^2 / (4 alpha)."""

    kind: Literal["explicit"]
    intervals: int = Field(ge=3, le=MAX_INTERVALS)
    steps: int | None = Field(None, ge=1, le=MAX_STEPS)


class Sensors(Section):
    """Node 0 is the left end."""

    nodes: tuple[int, ...] = Field(min_length=1, max_length=MAX_INTERVALS)
    variance: Variances


class Problem(Section):
    """A transport problem. Formulas may use v and alpha beside x or t."""

    format: Literal[1] = 1
    equation: Equation
    domain: Domain
    initial: str
    left: Boundary
    right: Boundary
    exact: str | None = None
    scheme: Scheme
    sensors: Sensors

    def evaluate(self, formula: str, **grid: Array) -> Array:
        """One of the problem's formulas on a grid in x, t or both."""
        coefficients = {"v": self.equation.v, "alpha": self.equation.alpha}
        return Formula(formula, [*grid, *coefficients])(**grid, **coefficients)

    @property
    def x(self) -> Array:
        """The nodes, both ends included."""
        return np.linspace(*self.domain.x, self.scheme.intervals + 1)

    @property
    def t(self) -> Array:
        """The times of steps 0..K."""
        return np.linspace(*self.domain.t, self.steps + 1)

    @property
    def dx(self) -> float:
        return (self.domain.x[1] - self.domain.x[0]) / self.scheme.intervals

    @property
    def dt(self) -> float:
        return (self.domain.t[1] - self.domain.t[0]) / self.steps

    @property
    def steps(self) -> int:
        return self.scheme.steps or self._steps_within(self.dx * self.dx / 4 / self.equation.alpha)

    @property
    def state_nodes(self) -> range:
        """The nodes that the state holds: the inner ones, and a right end of the third kind."""
        return range(1, self.scheme.intervals + (self.right.kind == "third"))

    def _steps_within(self, dt: float) -> int:
        """The fewest steps no longer than dt; round-off in the ratio must not add one."""
        ratio = (self.domain.t[1] - self.domain.t[0]) / max(dt, 1e-300)
        return max(1, int(np.ceil(min(ratio, 1e18) * (1 - 1e-12))))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.left.kind != "first":
            raise SettingError("left.kind", "the explicit scheme needs 'first' at the left end")
        self._check_grid()
        self._check_sensors()
        self._check_formulas()
        return self

    def _check_grid(self) -> None:
        if self.steps > MAX_STEPS or self.steps * self.scheme.intervals > MAX_GRID_POINTS:
            raise SettingError(
                "scheme.intervals",
                f"the grid needs {self.steps:,} steps; the limits are {MAX_STEPS:,} steps and "
                f"{MAX_GRID_POINTS:,} points, so use fewer intervals",
            )
        v, alpha = self.equation.v, self.equation.alpha
        # The von Neumann conditions of forward time, centred space.
        limit = min(self.dx * self.dx / (2 * alpha), 2 * alpha / max(v * v, 1e-300))
        if self.steps < self._steps_within(limit):
            raise SettingError(
                "scheme.steps",
                f"the explicit scheme is unstable with dt = {self.dt:.4g} > {limit:.4g}; "
                f"use at least {self._steps_within(limit)} steps",
            )

    def _check_sensors(self) -> None:
        nodes, allowed = self.sensors.nodes, self.state_nodes
        for node in nodes:
            if node not in allowed:
                raise SettingError(
                    "sensors.nodes",
                    f"node {node} is off the grid; use nodes {allowed[0]} to {allowed[-1]}",
                )
        if len(self.sensors.variance) not in (1, len(nodes)):
            raise SettingError(
                "sensors.variance", f"give one variance, or one for each of {len(nodes)} sensors"
            )

    def _check_formulas(self) -> None:
        x, t = self.x, self.t
        for key, formula, grid in (
            ("initial", self.initial, {"x": x}),
            ("left.value", self.left.value, {"t": t}),
            ("right.value", self.right.value, {"t": t}),
            ("exact", self.exact, {"x": x, "t": t[:, None]}),
        ):
            try:
                if formula is not None:
                    self.evaluate(formula, **grid)
            except InputError as error:
                raise SettingError(key, str(error)) from None
