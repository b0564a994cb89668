"""The likelihood of several series as a function of a model's free parameters."""

from contextlib import suppress
from functools import reduce

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.parameters import Parameters
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.results import Score
from cdident.filters.score import derivatives
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build, Lineariser, built
from cdident.statespace.model import StateSpace
from cdident.statespace.neighbourhood import stencil

# A step may be this many times the largest size that its parameter has had.
REACH = 10
# Differences of the likelihood step by this share of a standard error, or at least of the value.
DIFFERENCE, RELATIVE_DIFFERENCE = 1e-4, 1e-6
# What round-off makes of such a difference, over the parameter's size. Where a gradient is below
# this it damps nothing, and an idle parameter's wild step would stall all the others.
DIFFERENCE_NOISE = 1e-9
# A search along a line mostly goes on from one of its last two points.
REMEMBERED = 2


class SeriesObjective:
    """x holds the values of the free parameters, whose natural scales nobody has stated.

    Given `axes` (p, p) with a unit diagonal, the free parameters are `axes @ x` instead. Then a
    parameter keeps its bounds as bounds on x only if no other axis moves it. Beyond the bounds of
    any other parameter, there is no likelihood.
    """

    def __init__(
        self,
        build: Build,
        parameters: Parameters,
        series: list[tuple[Array, Array]],
        method: str,
        gradient: bool,
        axes: Array | None = None,
    ) -> None:
        self.build, self.parameters, self.series = build, parameters, series
        self.method, self.gradient, self.axes = method, gradient, axes
        self.bounds = parameters.bounds[parameters.free]
        if axes is not None:
            self._moved_by_others = np.count_nonzero(axes, axis=1) > 1
            self.bounds[self._moved_by_others] = -np.inf, np.inf
        self.lineariser = Lineariser(build, parameters.free, parameters.bounds)
        self.evaluations = 0
        self._recent: dict[bytes, tuple[StateSpace, float]] = {}
        self._sizes = np.zeros(len(self.bounds))

    @property
    def least_damping(self) -> Array:
        sizes = np.where(self._sizes > 0, self._sizes, 1)
        return np.asarray((0 if self.gradient else DIFFERENCE_NOISE) / (REACH * sizes) / sizes)

    def changed(self, parameters: Parameters, axes: Array | None = None) -> "SeriesObjective":
        """Return the same likelihood for other free parameters, or along other axes."""
        return SeriesObjective(
            self.build, parameters, self.series, self.method, self.gradient, axes
        )

    def coordinates(self, free_values: Array) -> Array:
        """Return the x for these values of the free parameters. One on a bound stays exactly so."""
        if self.axes is None:
            return free_values
        return np.where(self._moved_by_others, np.linalg.solve(self.axes, free_values), free_values)

    def theta(self, x: Array) -> Array:
        """Return the values of all the parameters at x."""
        if self.axes is None:
            return self.parameters.theta(x)
        theta, (lower, upper) = self.parameters.theta(self.axes @ x), self.parameters.bounds.T
        if ((theta < lower) | (theta > upper)).any():
            raise InputError("a parameter is outside its bounds")
        return theta

    def value(self, x: Array) -> float:
        self.evaluations += 1
        return self._evaluated(x)[1]

    def score(self, x: Array) -> Score:
        """Without `gradient`, differences replace it, and the information only sizes the steps."""
        self.evaluations += 1
        model, value = self._evaluated(x)
        linearised = self.lineariser(self.theta(x), model)
        if self.axes is not None:
            linearised = linearised.along(self.axes)
        each = [derivatives(linearised, z, u, self.method) for z, u in self.series]
        gradient, information = (reduce(np.add, terms) for terms in zip(*each, strict=True))
        if not self.gradient:
            gradient = self._differences(x, value, information)
        return Score(value, gradient, information)

    def reach(self, x: Array) -> Array:
        self._sizes = np.maximum(self._sizes, abs(x))
        return REACH * np.where(self._sizes > 0, self._sizes, 1)

    def _evaluated(self, x: Array) -> tuple[StateSpace, float]:
        if (key := x.tobytes()) not in self._recent:
            model = built(self.build, self.theta(x))
            value = sum(neg_log_likelihood(model, z, u, self.method) for z, u in self.series)
            self._recent = dict([*self._recent.items(), (key, (model, value))][-REMEMBERED:])
        return self._recent[key]

    def _differences(self, x: Array, value: float, information: Array) -> Array:
        with np.errstate(divide="ignore"):
            unit = np.minimum(information.diagonal() ** -0.5, self.reach(x) / REACH)
        steps = np.maximum(DIFFERENCE * unit, RELATIVE_DIFFERENCE * abs(x))
        return np.array([self._difference(x, value, i, step) for i, step in enumerate(steps)])

    def _difference(self, x: Array, value: float, i: int, step: float) -> float:
        for offsets, weights in stencil(x[i], step, self.bounds[i]):
            moves = np.outer(offsets, np.arange(len(x)) == i)
            with suppress(ValueError, ArithmeticError):
                return float(weights @ [self.value(x + h) - value if h[i] else 0 for h in moves])
        raise NumericalError(f"the likelihood is undefined on both sides of {x[i]:g}")
