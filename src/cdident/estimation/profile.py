"""Exploring the likelihood around its maximum.

Its profile gives intervals where the curvature at the maximum misleads, and its surface over two
parameters gives a contour plot.
"""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.intervals import Z95, Estimate
from cdident.estimation.scoring import Effort
from cdident.estimation.unknowns import Optimum, TermsFunction, Values, maximise_likelihood
from cdident.statespace.arrays import Array

# An end is near enough where the profile's root is within this factor of its goal.
NEAR_ENOUGH = 1.1
# The search for an end takes at most so many fits, and each goes at most so many times as far.
TRIALS, GREATEST_RATIO = 8, 3
# In natural scales or in the logarithm: the first trial at most, and the end of an open interval.
LONGEST_FIRST_TRIAL, OPEN_END = 0.7, math.log(1000)
# Each fit need only come within this share of the goal.
SLACK = 0.04

SURFACE_POINTS = 7
SURFACE_REACH = 1.6  # Half-widths of the 95% interval.
# In natural scales: enough to keep the points apart, and all that could be of interest.
SURFACE_REACH_LIMITS = (1e-9, 5)


@dataclass(frozen=True)
class Profiled:
    """An estimate with its profile interval, and the best values at the ends that moved."""

    estimate: Estimate
    points: list[Values]


def profiled(criterion: TermsFunction, optimum: Optimum, name: str, wald: Estimate) -> Profiled:
    """Move each end of the interval `wald` to where the profile has risen as a parabola would.

    A robust interval is wider than the curvature alone would make it, and the rise grows with it.
    """
    unknown, i = optimum.unknowns[name], list(optimum.unknowns).index(name)
    centre, deviation = unknown.encode(wald.estimate), math.sqrt(optimum.covariance[i, i])
    half = (
        (wald.ci95[1] - wald.estimate) / unknown.scale
        if unknown.scale
        else math.log(wald.ci95[1] / wald.estimate)
    )
    if deviation > OPEN_END**2:  # No rise at all: some other unknown makes up for this one exactly.
        return Profiled(wald, [])
    ends, points = [], []
    for bound in (unknown.lower, unknown.upper):
        room = float(np.clip(unknown.encode(bound) - centre, -OPEN_END, OPEN_END))
        move, point = _end(criterion, optimum, i, room, half, max(half / deviation, Z95))
        ends.append(unknown.decode(centre + move))
        points += [point] if point else []
    return Profiled(replace(wald, ci95=(ends[0], ends[1])), points)


def _end(
    criterion: TermsFunction, optimum: Optimum, i: int, room: float, half: float, goal: float
) -> tuple[float, Values | None]:
    """Find the move, within `room`, at which the root of twice the profile's rise reaches `goal`.

    Also returns the best values of all the unknowns there, if they were searched for.
    """
    names, unknowns = list(optimum.unknowns), list(optimum.unknowns.values())
    others = {name: one for name, one in optimum.unknowns.items() if name != names[i]}
    effort, point = Effort(tolerance=SLACK * goal**2 / 2, iterations=10), None

    def codes(values: Values) -> Array:
        return np.array([one.encode(values[name]) for name, one in optimum.unknowns.items()])

    def root(values: Values) -> float:
        return math.sqrt(2 * max(criterion(values).total - optimum.terms.total, 0))

    last = top = codes(optimum.values)
    slope, inside, outside = optimum.covariance[i] / optimum.covariance[i, i], (0.0, 0.0), None
    distance, way = min(half, LONGEST_FIRST_TRIAL, abs(room)), math.copysign(1, room)
    for trial in range(TRIALS if room else 0):
        step = top[i] + way * distance - last[i]
        guess = last + np.clip(
            slope * step, -abs(step) - LONGEST_FIRST_TRIAL, abs(step) + LONGEST_FIRST_TRIAL
        )
        moved = (
            min(max(one.decode(x), one.lower), one.upper)
            for one, x in zip(unknowns, guess, strict=True)
        )
        values: Values = {**optimum.values, **dict(zip(names, moved, strict=True))}
        try:
            if not trial and distance == half and _is_near(root(values), goal):
                return way * half, None
            if others:
                values = maximise_likelihood(criterion, others, values, effort).values
            risen = root(values)
        except NumericalError:
            risen = GREATEST_RATIO * goal
        if step and risen < NEAR_ENOUGH * goal:
            point, slope, last = values, (codes(values) - last) / step, codes(values)
        if _is_near(risen, goal):
            return way * min(distance * goal / risen, abs(room)), point
        if risen > goal:
            outside = distance, risen
        elif distance == abs(room):
            break
        else:
            inside = distance, risen
        if outside:
            distance = float(np.interp(goal, (inside[1], outside[1]), (inside[0], outside[0])))
        else:
            distance = min(distance * min(goal / max(risen, 1e-9), GREATEST_RATIO), abs(room))
    return way * distance, point


def _is_near(risen: float, goal: float) -> bool:
    return goal / NEAR_ENOUGH < risen < goal * NEAR_ENOUGH


def axis_around(optimum: Optimum, name: str, found: Estimate | None) -> Array:
    """Choose values that reach beyond the interval that was `found`, or else the one value."""
    if found is None:
        return np.array([optimum.values[name]])
    unknown = optimum.unknowns[name]
    centre = unknown.encode(optimum.values[name])
    half = max(abs(unknown.encode(end) - centre) for end in found.ci95)
    reach = float(np.clip(SURFACE_REACH * half, *SURFACE_REACH_LIMITS))
    return np.array(
        [unknown.decode(x) for x in centre + np.linspace(-reach, reach, SURFACE_POINTS)]
    )


def surface(
    criterion: TermsFunction,
    optimum: Optimum,
    axes: Mapping[str, Array],
    following: Collection[str],
    progress: Callable[[str], None],
) -> Array:
    """Tabulate the excess of the criterion over its minimum, with the first axis as columns.

    The unknowns in `following` take their best values, to first order. The others stay.
    """
    names, unknowns, spread = list(optimum.unknowns), optimum.unknowns, optimum.covariance
    (columns, rows), varied = axes.values(), [names.index(name) for name in axes if name in names]
    centre = np.array([one.encode(optimum.values[name]) for name, one in unknowns.items()])
    follow = spread[:, varied] @ np.linalg.pinv(spread[np.ix_(varied, varied)])
    excess = np.full((len(rows), len(columns)), np.nan)
    for i, j in np.ndindex(*excess.shape):
        progress(f"likelihood contour, row {i + 1} of {len(excess)}")
        point = dict(zip(axes, (float(columns[j]), float(rows[i])), strict=True))
        codes = [unknowns[names[k]].encode(point[names[k]]) for k in varied]
        moved = centre + follow @ (codes - centre[varied])
        others = {
            name: min(max(one.decode(code), one.lower), one.upper)
            for (name, one), code in zip(unknowns.items(), moved, strict=True)
            if name in following
        }
        with suppress(NumericalError):
            terms = criterion({**optimum.values, **others, **point})
            excess[i, j] = terms.total - optimum.terms.total
    return excess
