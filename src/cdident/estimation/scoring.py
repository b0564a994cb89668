"""The optimiser of every single fit: Fisher scoring, damped and kept within bounds.

Progress is measured by the gain in log-likelihood that a further step promises. A gain of g is a
step of sqrt(2 g) standard errors, whether the criterion is 1 or 1e16.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from cdident.estimation.curvature import look_around
from cdident.estimation.intervals import pseudo_inverse
from cdident.estimation.objective import Objective, Point, held, point_at, value_at
from cdident.estimation.status import Status
from cdident.statespace.arrays import Array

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
SECANTS = 10


@dataclass(frozen=True)
class Effort:
    """The search ends at a gain below `tolerance`.

    A `thorough` one corrects the information by the gradients that it has met, as BFGS does, and
    ends only where no nearby point is better.
    """

    tolerance: float
    iterations: float = math.inf
    evaluations: float = math.inf
    thorough: bool = False


def minimise(objective: Objective, start: Array, effort: Effort) -> tuple[Point, Status]:
    """Errors at the start are raised. Later, a point that gives one is stepped back from."""
    point = Point(start, *objective.score(start))
    secants, gains = list[tuple[Array, Array]](), list[float]()
    for iteration in count():
        step = _step(objective, point, secants)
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
            local = effort.thorough and point.value - new.value < LOCAL_FALL and s @ y > 0
            point, secants = new, [*secants[1 - SECANTS :], (s, y)] if local else []
        elif not effort.thorough:
            settled = gain < HIDDEN_GAIN * effort.tolerance
            return point, Status.CONVERGED if settled else Status.STALLED
        elif secants and gain >= POLISHING:
            secants = []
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
    """The best point along the step, if one is lower. A wrong model makes scoring miss it."""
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
    """Damped so that a parameter of which the data say little moves by about its reach."""
    gradient, reach = point.gradient, objective.reach(point.x)
    curvature = point.information + np.diag(objective.least_damping + abs(gradient) / reach)
    for s, y in secants:
        foreseen = curvature @ s
        if foreseen @ s > 0:
            curvature += np.outer(y, y / (y @ s)) - np.outer(foreseen, foreseen / (foreseen @ s))
    free, step = ~held(objective, point), np.zeros(len(gradient))
    step[free] = -pseudo_inverse(curvature[np.ix_(free, free)])[0] @ gradient[free]
    return step / float(abs(step / reach).max(initial=1.0))


def _polish(objective: Objective, point: Point, step: Array, gains: list[float]) -> Array | None:
    """The whole step, for as long as every two such steps halve the distance."""
    if len(gains) > 2 and gains[-1] > gains[-3] / 4:
        return None
    x = np.clip(point.x + step, *objective.bounds.T)
    return x if value_at(objective, x) < point.value + POLISHING / 10 else None
