"""The optimiser of every single fit: Fisher scoring, damped and kept within bounds.

Progress is measured by the gain in log-likelihood that a further step promises. A gain of g is a
step of sqrt(2 g) standard errors, whether the criterion is 1 or 1e16.

A vanishing gradient does not show a minimum. It also vanishes at a saddle, at a standard deviation
of zero, and on the plateau where a logarithm has run away. So a thorough search ends with
`look_around`, which probes the criterion itself along each axis, and along every direction in which
its measured Hessian is not clearly positive.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from cdident.estimation.intervals import pseudo_inverse
from cdident.estimation.result import Status
from cdident.filters.results import Score
from cdident.statespace.arrays import Array

T = TypeVar("T")

LINE_SEARCH_TRIALS = 12
# A trial is at most this many times longer than the last, and at least this share of it.
GREATEST_RATIO, LEAST_RATIO = 3.0, 0.2
# The search along a line ends when its minimum seems to lie between these multiples of the trial.
NEAR_ENOUGH = (0.7, 1.4)
# Round-off and the bounds can hide a last gain of this many times the tolerance.
HIDDEN_GAIN = 50
# Below this gain, 0.01 standard errors, the gradient is a better guide than the rounded values.
POLISHING = 5e-5
# Over a fall of less than this the curvature hardly changes, so such a step can correct it.
LOCAL_FALL = 1.0
# So many of the latest steps correct the information.
SECANTS = 10

# The rest concern `look_around`.
# A gain of this much is a Newton step of 0.001 standard errors.
NEGLIGIBLE_GAIN = 5e-7
# A change of the criterion that round-off cannot make: this much, and this share of its size.
NOTICEABLE, ROUND_OFF = 1e-4, 1e-12
# The first probe, and the step of the Hessian's differences, in standard errors.
PROBE, HESSIAN_STEP = 0.1, 1e-4
# The criterion is as predicted if its rise is within this factor of that.
PREDICTION_FACTOR = 3
# A probe over a plateau grows by this factor, so many times. Then the plateau's edge is bisected.
GROWTH, GROWTHS, BISECTIONS = 8, 20, 24
# With each parameter in its own standard errors, a smaller curvature may be the differences' error.
WEAK = 1e-2
# Newton's method needs a few steps back to the floor of a valley, if it gets there at all.
CORRECTIONS = 5


class Objective(Protocol):
    """A negative log-likelihood of p parameters within `bounds` (p, 2).

    `least_damping` is added to the information's diagonal, and `evaluations` counts the calls.
    """

    bounds: Array
    evaluations: int

    @property
    def least_damping(self) -> Array | float: ...

    def value(self, x: Array) -> float: ...

    def score(self, x: Array) -> Score: ...

    def reach(self, x: Array) -> Array:
        """Return the longest step that each parameter may take from x."""


class Point(NamedTuple):
    """A point x with the criterion's value, gradient and information there."""

    x: Array
    value: float
    gradient: Array
    information: Array


def held(objective: Objective, point: Point) -> Array:
    """Mark the parameters that the gradient presses against their bound."""
    lower, upper = objective.bounds.T
    x, gradient = point.x, point.gradient
    return np.asarray(((x <= lower) & (gradient > 0)) | ((x >= upper) & (gradient < 0)))


def value_at(objective: Objective, x: Array) -> float:
    """Evaluate the criterion, which is infinite where there is no model or no likelihood."""
    value = _attempt(objective.value, x)
    return np.inf if value is None else value


def point_at(objective: Objective, x: Array | None) -> Point | None:
    """Evaluate the criterion with its derivatives, or return None where that fails."""
    if x is None or (score := _attempt(objective.score, x)) is None:
        return None
    return Point(x, *score)


def _attempt(function: Callable[[Array], T], x: Array) -> T | None:
    """Call a function, or return None if it fails with an error of ours, NumPy's or `math`'s."""
    try:
        with np.errstate(all="ignore"):
            return function(x)
    except (ValueError, ArithmeticError):
        return None


@dataclass(frozen=True)
class Effort:
    """How far a search goes. It ends at a gain below `tolerance`, or at either limit.

    A search that is only crawling corrects the information by the gradients that it has met, as
    BFGS does. A `thorough` one always does so, and ends only where no nearby point is better.
    """

    tolerance: float
    iterations: float = math.inf
    evaluations: float = math.inf
    thorough: bool = False


def minimise(objective: Objective, start: Array, effort: Effort) -> tuple[Point, Status]:
    """Minimise the objective from `start`, and return the last point and how the search ended.

    An error at the start is raised. Later, the search steps back from a point that gives one.
    """
    point = Point(start, *objective.score(start))
    secants, gains = list[tuple[Array, Array]](), list[float]()
    for iteration in count():
        corrections = secants if effort.thorough or _is_crawling(gains) else []
        step = _step(objective, point, corrections)
        gains.append(gain := -point.gradient @ step / 2)
        spent = iteration >= effort.iterations or objective.evaluations >= effort.evaluations
        if gain < effort.tolerance:
            x = None
        elif spent:
            break
        elif effort.thorough and gain < POLISHING:
            x = _polish(objective, point, step, gains)
        else:
            x = line_search(objective, point, step)
        new = point_at(objective, x)
        if new is not None:
            s, y = new.x - point.x, new.gradient - point.gradient
            local = point.value - new.value < LOCAL_FALL and s @ y > 0
            point, secants = new, [*secants[1 - SECANTS :], (s, y)] if local else []
        elif corrections and gain >= max(POLISHING, effort.tolerance):
            secants = []  # A step that should have gained did not, so try it uncorrected.
        elif not effort.thorough:
            settled = gain < HIDDEN_GAIN * effort.tolerance
            return point, Status.CONVERGED if settled else Status.STALLED
        else:
            better, newton = look_around(objective, point)
            if better is None and newton is None:
                return point, Status.CONVERGED
            if better is None and newton is not None:
                better = line_search(objective, point, newton)
            if (new := point_at(objective, better)) is None:
                return point, Status.STALLED
            point, secants, gains = new, [], []
            if spent:
                break
    return point, Status.UNFINISHED


def line_search(objective: Objective, point: Point, step: Array) -> Array | None:
    """Find the best point along a step, or None if none is lower.

    The full step may miss that point, since the information is not the Hessian if the model is
    wrong.
    """
    best, lowest, length, gain = None, point.value, 1.0, -point.gradient @ step / 2
    for _ in range(LINE_SEARCH_TRIALS):
        x = np.clip(point.x + length * step, *objective.bounds.T)
        value = value_at(objective, x)
        if improved := value < lowest:
            best, lowest = x, value
        # The minimum of the parabola through both values, with the known slope.
        excess = value - point.value + 2 * gain * length
        ratio = gain * length / excess if excess > 0 else GREATEST_RATIO
        ratio = min(max(ratio, LEAST_RATIO), GREATEST_RATIO)
        settled = not improved or NEAR_ENOUGH[0] < ratio < NEAR_ENOUGH[1] or length > 1
        if best is not None and settled:
            break
        length *= ratio if improved else min(ratio, 0.5)
    return best


def _step(objective: Objective, point: Point, secants: list[tuple[Array, Array]]) -> Array:
    """Compute the scoring step, damped so that a poorly known parameter moves by its reach."""
    gradient, reach = point.gradient, objective.reach(point.x)
    curvature = point.information + np.diag(objective.least_damping + abs(gradient) / reach)
    for s, y in secants:
        predicted_change = curvature @ s
        if predicted_change @ s > 0:
            curvature += np.outer(y, y / (y @ s)) - np.outer(
                predicted_change, predicted_change / (predicted_change @ s)
            )
    free, step = ~held(objective, point), np.zeros(len(gradient))
    step[free] = -pseudo_inverse(curvature[np.ix_(free, free)])[0] @ gradient[free]
    return step / float(abs(step / reach).max(initial=1.0))


def _is_crawling(gains: list[float]) -> bool:
    """Tell whether the last two steps have failed to halve the distance to the minimum.

    `gains` are those that the steps so far promised. Each goes as the square of that distance.
    """
    return len(gains) > 2 and gains[-1] > gains[-3] / 4


def _polish(objective: Objective, point: Point, step: Array, gains: list[float]) -> Array | None:
    """Take the whole step near the minimum, for as long as that closes in on it."""
    if _is_crawling(gains):
        return None
    x = np.clip(point.x + step, *objective.bounds.T)
    return x if value_at(objective, x) < point.value + POLISHING / 10 else None


class _Probe(NamedTuple):
    """A probe's finding: a lower point, or the length over which the criterion rises by 1/2."""

    lower: Array | None
    unit: float = np.inf


def look_around(objective: Objective, point: Point) -> tuple[Array | None, Array | None]:
    """Probe around a point, and return a lower point or else a Newton step that gains.

    Both are None if the point is a minimum.
    """
    reach, curvatures = objective.reach(point.x), point.information.diagonal()
    units = np.minimum(np.where(curvatures > 0, curvatures, np.nan) ** -0.5, reach)
    units = np.where(np.isnan(units), reach, units)
    for i, axis in enumerate(np.diag(units)):
        found = _both_ways(objective, point, axis, curvatures[i] * units[i] ** 2)
        if found.lower is not None:
            return found.lower, None
        units[i] *= found.unit if found.unit < np.inf else 1

    pressing = held(objective, point) & (abs(point.gradient) * units * PROBE > NOTICEABLE)
    axes = np.diag(units)[~pressing]
    eigenvalues, vectors = np.linalg.eigh(_hessian(objective, point, axes))
    directions, weak = vectors.T @ axes, eigenvalues < WEAK
    for direction, curvature in zip(directions[weak], eigenvalues[weak], strict=True):
        if (lower := _both_ways(objective, point, direction, curvature).lower) is not None:
            return lower, None
    inverse = directions[~weak].T / eigenvalues[~weak] @ directions[~weak]
    for direction in directions[weak]:
        if (lower := _along_valley(objective, point, direction, inverse)) is not None:
            return lower, None
    step = -inverse @ point.gradient
    taken = np.clip(point.x + step, *objective.bounds.T) - point.x
    return None, step if abs(point.gradient @ taken) / 2 > NEGLIGIBLE_GAIN else None


def _along_valley(
    objective: Objective, point: Point, direction: Array, inverse: Array
) -> Array | None:
    """Look for a lower point along a curved valley.

    A straight move leaves such a valley, so Newton steps by `inverse` lead back to its floor.
    """
    noticeable, slope = _noticeable(point), point.gradient @ direction
    if not (abs(noticeable * direction) < abs(slope) * objective.reach(point.x)).all():
        return None
    x = point.x - 2 * noticeable / slope * direction
    for _ in range(CORRECTIONS):
        if (moved := point_at(objective, np.clip(x, *objective.bounds.T))) is None:
            break
        if moved.value < point.value - noticeable:
            return moved.x
        x = moved.x - inverse @ moved.gradient
    return None


def _furthest_fall(objective: Objective, point: Point, x: Array, value: float) -> Array:
    """Double the move to x while that gains, since scoring does not move in a flat direction."""
    reach = objective.reach(point.x)
    while (2 * abs(x - point.x) <= reach).all():
        further = np.clip(2 * x - point.x, *objective.bounds.T)
        if not (lower := value_at(objective, further)) < value:
            break
        x, value = further, lower
    return x


def _noticeable(point: Point) -> float:
    """Return the least change of the criterion that cannot be round-off."""
    return NOTICEABLE + ROUND_OFF * abs(point.value)


def _hessian(objective: Objective, point: Point, axes: Array) -> Array:
    """Measure the Hessian along `axes`, by differences of the gradient.

    A row is zero where neither side has a gradient.
    """
    rows = np.zeros((len(axes), len(axes)))
    for row, axis in zip(rows, axes, strict=True):
        for sign in (1, -1):
            x = np.clip(point.x + sign * HESSIAN_STEP * axis, *objective.bounds.T)
            length = (x - point.x).sum() / axis.sum()
            if abs(length) > HESSIAN_STEP / 2 and (moved := point_at(objective, x)) is not None:
                row[:] = axes @ (moved.gradient - point.gradient) / length
                break
    return (rows + rows.T) / 2


def _both_ways(objective: Objective, point: Point, direction: Array, curvature: float) -> _Probe:
    """Probe along a direction, and against it."""
    forth = _probe(objective, point, direction, curvature)
    if forth.lower is not None:
        return forth
    back = _probe(objective, point, -direction, curvature)
    return _Probe(back.lower, min(forth.unit, back.unit))


def _probe(objective: Objective, point: Point, direction: Array, curvature: float) -> _Probe:
    """Follow a ray to where the criterion first changes noticeably, and see if that is a fall."""
    noticeable, slope = _noticeable(point), point.gradient @ direction
    length, level, risen, bisections, last = PROBE, 0.0, np.inf, 0, point.x
    while length < PROBE * GROWTH**GROWTHS and bisections < BISECTIONS:
        x = np.clip(point.x + length * direction, *objective.bounds.T)
        if risen == np.inf and (x == last).all():  # The ray has met the bounds.
            break
        rise, last = value_at(objective, x) - point.value, x
        if rise < -noticeable:
            return _Probe(_furthest_fall(objective, point, x, point.value + rise))
        predicted = slope * length + curvature * length**2 / 2
        if rise > noticeable and rise / PREDICTION_FACTOR < predicted < rise * PREDICTION_FACTOR:
            return _Probe(None, length / np.sqrt(2 * rise))
        level, risen = (level, length) if rise > noticeable else (length, risen)
        bisections += risen < np.inf
        if risen == np.inf:
            length *= GROWTH
        else:
            length = (level + risen) / 2 if level else risen / GROWTH
    return _Probe(None, risen / np.sqrt(2 * noticeable) if level else np.inf)
