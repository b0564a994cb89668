"""Whether the sensors can support what is asked of them."""

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.field.components.medium import far_from
from cdident.field.search.solution import FAIRLY, Solution
from cdident.field.setup import Setup
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

FEWEST_TIMES = 8
# Where the noise or a coefficient is estimated as well.
FEWEST_TO_FIT = 30
# An interval within this share of the natural scale is trusted without a second search.
SHARP = 0.15
# In log-likelihood: what the widest interval allowed would lose over a factor of ten.
DECISIVE = 10
# Readings vary if they do so by this share of their size, or this many standard errors of noise.
ROUND_OFF, STANDARD_ERRORS = 1e-12, 4


def estimated_coefficients(problem: Problem) -> tuple[str, ...]:
    """Unlike a fit, this takes a coefficient as known if it is given and not listed as unknown."""
    equation = problem.equation
    return equation.estimated if equation.unknown or equation.missing else ()


def check_record(setup: Setup) -> None:
    stated = setup.problem.scheme.is_on_grid
    times = np.sum(~np.isnan(setup.values).all(axis=1))
    needed = FEWEST_TIMES if stated and not estimated_coefficients(setup.problem) else FEWEST_TO_FIT
    if times < needed:
        raise InputError(
            f"the sensors read at only {times} times, and {needed} are needed; "
            "use a longer stretch of the record"
        )
    if not (stated or np.nanstd(setup.values) > ROUND_OFF * np.nanmax(np.abs(setup.values))):
        raise InputError("the sensors all read one constant value; check the columns")


def check_sensors(setup: Setup) -> None:
    ends = len(setup.problem.unknown_sides)
    if setup.places < ends:
        raise InputError(
            "two unknown boundaries cannot be told apart from one place; add a sensor, or give one "
            "boundary"
        )
    estimated = estimated_coefficients(setup.problem)
    if estimated and not setup.spare_places:
        raise InputError(
            f"the sensors cannot support an estimate of {' and '.join(estimated)}: with any "
            f"values, {('one unknown boundary', 'two unknown boundaries')[ends - 1]} can explain "
            f"the readings at {('one place', 'two places')[ends - 1]}; add a sensor, or give the "
            "values in the problem file"
        )


def check_signal(names: tuple[str, ...], z: Array, variance: ArrayLike) -> None:
    """Readings that vary no more than their known noise tell nothing."""
    squares = (z - np.nanmean(z)) ** 2 / np.asarray(variance)
    if np.nanmean(squares) < 1 + STANDARD_ERRORS * np.sqrt(2 / np.isfinite(z).sum()):
        raise NumericalError(
            f"the readings cannot support an estimate of {' and '.join(names)}: they vary no more "
            "than their noise; check sensors.variance, or give the values in the problem file"
        )


def check_support(solution: Solution) -> None:
    """Refuse a coefficient whose 95% interval is wider, each way, than its natural scale.

    That is a factor of e for alpha, and the speed |v| + alpha / L for v.
    """
    names, optimum, widths = solution.sought, solution.optimum, {}
    for name in names:
        estimate, unknown = solution.estimates[name], optimum.unknowns[name]
        low, high = estimate.ci95
        widths[name] = (high - low) / unknown.scale / 2 if unknown.scale else np.log(high / low) / 2
        # No decay at all is an answer, and any other bound is not.
        if name in optimum.on_bound and estimate.estimate != 0:
            widths[name] = np.inf
    vague = [name for name in names if not widths[name] <= 1]
    if not vague and max(widths.values(), default=0) > SHARP and _has_rival(solution):
        vague = names
    if vague:
        raise NumericalError(
            f"the readings cannot support an estimate of {' and '.join(vague)} together with the "
            "boundaries: far different values explain them as well; check the positions, use a "
            "record with more variation or more sensors, or give the value in the problem file"
        )


def _has_rival(best: Solution) -> bool:
    """Mere noise has narrow peaks of likelihood too, but they hardly rise above the plain."""
    sought = {name: best.parameters[name] for name in best.sought}
    # The noise starts afresh, since its best levels suit the best coefficients alone.
    fresh = {name: one.start for name, one in best.optimum.unknowns.items() if name not in sought}
    values = fresh | far_from(best.values, sought)
    try:
        found = best.refit(None, values, FAIRLY, lambda name, _: name not in sought)
    except NumericalError:
        return False
    return found.optimum.terms.total - best.optimum.terms.total < DECISIVE
