"""Finding the maximum of a likelihood, also where the data hardly determine some parameters.

`Parameters` holds the starts and bounds, `SeriesObjective` is the likelihood as the optimiser sees
it, and `find_maximum` runs the searches. One search is enough for most models. Two things mislead
it, and are met by searching again: several parameters may have nearly the same effect, and one may
have no effect but round-off.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.result import Status
from cdident.estimation.scoring import Effort, Point, look_around, minimise
from cdident.estimation.uncertainty import Uncertainty, information_in, uncertainty_at
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.results import Score
from cdident.filters.score import derivatives
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build, Linearised, Lineariser, built, linearise, stencil
from cdident.statespace.model import StateSpace

Bounds = Mapping[str, tuple[float | None, float | None]]

# A step may be this many times the largest size that its parameter has had.
REACH = 10
# Differences of the likelihood step by this share of a standard error, or at least of the value.
DIFFERENCE, RELATIVE_DIFFERENCE = 1e-4, 1e-6
# What round-off makes of such a difference, over the parameter's size. Where a gradient is below
# this it damps nothing, and an idle parameter's wild step would stall all the others.
DIFFERENCE_NOISE = 1e-9
# A search along a line mostly goes on from one of its last two points.
REMEMBERED = 2

# The gain of a step of 1e-7 standard errors, about what the gradient's round-off allows.
POLISHED = 5e-15
# A search that needs more iterations may be crawling along a valley, so it stops to choose its
# axes. Each later search may take twice as many.
FIRST_ITERATIONS = 50
# One change of axes is enough unless the search then meets a bound, or the valley bends.
MOST_STALLS = 3


@dataclass(frozen=True)
class Parameters:
    """The names, `start` (p,) and `bounds` (p, 2) of all parameters, and the free ones' indices."""

    names: tuple[str, ...]
    start: Array
    bounds: Array
    free: list[int]

    def theta(self, free_values: Array) -> Array:
        """Complete the values of the free parameters with those of the fixed ones."""
        theta = self.start.copy()
        theta[self.free] = free_values
        return theta


def parameters_of(
    start: Mapping[str, float], bounds: Bounds | None, fixed: Collection[str]
) -> Parameters:
    """Check a user's starts, bounds and fixed names, and gather them."""
    if not isinstance(start, Mapping) or not all(isinstance(name, str) for name in start):
        raise InputError('start must map names to values, as in {"v": 1.0, "alpha": 0.5}')
    bounds = {} if bounds is None else bounds
    if not isinstance(bounds, Mapping):
        raise InputError('bounds must map names to pairs, as in {"alpha": (0, None)}')
    fixed = [fixed] if isinstance(fixed, str) else fixed
    for argument, names in (("bounds", bounds), ("fixed", fixed)):
        for name in names:
            if name not in start:
                raise InputError(f"{argument} names {name!r}, but start has only {list(start)}")
    values = {**start, **fixed} if isinstance(fixed, Mapping) else start
    rows = np.array([_row(name, values[name], bounds.get(name, (None, None))) for name in start])
    free = [i for i, name in enumerate(start) if name not in fixed]
    if not free:
        raise InputError("no parameter is free; for the likelihood alone use neg_log_likelihood")
    return Parameters(tuple(start), rows[:, 0], rows[:, 1:], free)


def with_natural_bounds(parameters: Parameters, build: Build) -> Parameters:
    """Bound at 0 a parameter, such as a variance, that gives a model there but none just below."""

    def is_valid(i: int, value: float) -> bool:
        theta = parameters.start.copy()
        theta[i] = value
        try:
            with np.errstate(all="ignore"):
                build(theta)
        except (ValueError, ArithmeticError):
            return False
        return True

    bounds = parameters.bounds.copy()
    for i in parameters.free:
        start = parameters.start[i]
        unbounded = start >= 0 and bounds[i, 0] == -np.inf and bounds[i, 1] > 0
        if unbounded and not is_valid(i, -1e-9 * (start or 1)) and is_valid(i, 0):
            bounds[i, 0] = 0
    return replace(parameters, bounds=bounds)


def _row(name: str, value: float, bounds: tuple[float | None, float | None]) -> list[float]:
    """Check one parameter, and return its start, its lower bound and its upper bound."""
    try:
        lower, upper = bounds
        value = float(value)
        lower = -np.inf if lower is None else float(lower)
        upper = np.inf if upper is None else float(upper)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} needs a number as its start and (lower, upper) as its bounds, "
            f"but has {value!r} and {bounds!r}"
        ) from None
    if not lower < upper:
        raise InputError(f"the bounds of {name} must have lower < upper; to hold it, use `fixed`")
    if not (np.isfinite(value) and lower <= value <= upper):
        raise InputError(f"{name} starts at {value:g}, outside its bounds [{lower:g}, {upper:g}]")
    return [value, lower, upper]


class SeriesObjective:
    """The -ln L of several series as a function of x, the values of the free parameters.

    The parameters' natural scales are not known, and are judged from the sizes that they have had.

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
        """Compute the value, the gradient and the information at x.

        Without `gradient`, the gradient comes from differences, and the information only sizes the
        steps.
        """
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
        """Build the model at x and compute its -ln L, unless x is one of the last few points."""
        if (key := x.tobytes()) not in self._recent:
            model = built(self.build, self.theta(x))
            value = sum(neg_log_likelihood(model, z, u, self.method) for z, u in self.series)
            self._recent = dict([*self._recent.items(), (key, (model, value))][-REMEMBERED:])
        return self._recent[key]

    def _differences(self, x: Array, value: float, information: Array) -> Array:
        """Compute the gradient by differences of the likelihood."""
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


class Maximum(NamedTuple):
    """Where a search has ended. `theta` has all the parameters, and the matrices the free ones."""

    theta: Array
    value: float
    information: Array
    uncertainty: Uncertainty
    linearised: Linearised
    status: Status
    evaluations: int


def find_maximum(objective: SeriesObjective, max_evaluations: int) -> Maximum:
    """Maximise the likelihood from the start of the objective's parameters."""
    parameters, found = objective.parameters, _along_valleys(objective, max_evaluations)
    idle, left = found.uncertainty.cancelled, max_evaluations - found.evaluations
    if not idle.any() or idle.all() or left <= 0:
        return found

    # The search may have chased an idle parameter's round-off so far that the likelihood has lost
    # its digits. So it starts again with that parameter held.
    others = replace(parameters, free=np.array(parameters.free)[~idle].tolist())
    again = _along_valleys(objective.changed(others), left)
    linearised = linearise(objective.build, again.theta, parameters.free, parameters.bounds)
    information = information_in(linearised, objective.series)
    uncertainty = uncertainty_at(linearised, objective.series, information, doubtful=True)
    evaluations = found.evaluations + again.evaluations
    if uncertainty.cancelled[idle].all():
        found = again._replace(
            information=information, uncertainty=uncertainty, linearised=linearised
        )
    return found._replace(evaluations=evaluations)


def _along_valleys(objective: SeriesObjective, max_evaluations: int) -> Maximum:
    """Search, and go on along better axes while some parameters have nearly the same effect.

    Such parameters make a narrow valley, anywhere in which a search along their own axes may stop.
    """
    parameters, free = objective.parameters, objective.parameters.free
    start, iterations, spent, stalls = parameters.start[free], FIRST_ITERATIONS, 0, 0
    while True:
        found = _search(objective, start, iterations, max_evaluations - spent)
        spent, x, status = spent + found.evaluations, found.theta[free], found.status
        stalls += status == Status.STALLED
        if status == Status.CONVERGED and objective.axes is not None:
            # Straight axes soon leave a valley that bends, so the parameters' own get a look too.
            plain = objective.changed(parameters)
            lower, _ = look_around(plain, Point(x, *plain.score(x)))
            spent += plain.evaluations
            if lower is None:
                break
            x, status = lower, Status.UNFINISHED
        axes = found.uncertainty.separating_axes(abs(x - parameters.bounds[free].T).min(axis=0))
        if (axes is None and status != Status.UNFINISHED) or stalls > MOST_STALLS:
            break
        if spent >= max_evaluations:
            status = Status.UNFINISHED
            break
        objective, iterations = objective.changed(parameters, axes), 2 * iterations
        start = objective.coordinates(x)
    return found._replace(status=status, evaluations=spent)


def _search(objective: SeriesObjective, start: Array, iterations: int, evaluations: int) -> Maximum:
    """Search once from x = `start`, and find what the data determine where the search ends."""
    linearised = None
    while linearised is None:  # Twice, if the search followed a derivative that proves wrong.
        effort = Effort(POLISHED, iterations, objective.evaluations + evaluations, thorough=True)
        point, status = minimise(objective, start, effort)
        linearised = objective.lineariser.verified(theta := objective.theta(point.x))
    information = point.information
    if objective.axes is not None:
        information = information_in(linearised, objective.series)
    uncertainty = uncertainty_at(
        linearised, objective.series, information, status != Status.CONVERGED
    )
    return Maximum(
        theta, point.value, information, uncertainty, linearised, status, objective.evaluations
    )
