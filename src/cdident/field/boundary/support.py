"""Whether the sensors can support what is asked of them."""

from collections.abc import Mapping

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.field.boundary.histories import unknown_ends
from cdident.field.fit.scoring import Optimum
from cdident.field.fit.uncertainty import Estimate
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array
from cdident.transport.problem import Problem

FEWEST_TIMES = 8


def estimated_coefficients(problem: Problem) -> tuple[str, ...]:
    """Unlike a fit, this takes a coefficient as known if it is given and not listed as unknown."""
    equation = problem.equation
    return equation.estimated if equation.unknown or equation.missing else ()


def spare_sensors(problem: Problem, positions: Array) -> int:
    """An unknown history can be bent to fit one place's readings, whatever the coefficients."""
    return max(len(np.unique(positions)) - len(unknown_ends(problem)), 0)


def check_record(setup: Setup) -> None:
    times = np.sum(~np.isnan(setup.values).all(axis=1))
    if times < FEWEST_TIMES:
        raise InputError(
            f"the sensors read at only {times} times, and {FEWEST_TIMES} are needed; "
            "use a longer stretch of the record"
        )
    if setup.problem.scheme.kind != "explicit" and not setup.spread > 1e-12 * np.nanmax(
        np.abs(setup.values)
    ):
        raise InputError("the sensors all read one constant value; check the columns")


def check_sensors(problem: Problem, positions: Array) -> None:
    """`positions` are those of the sensors that do not serve as a known end."""
    ends, places = len(unknown_ends(problem)), len(np.unique(positions))
    if places < ends:
        raise InputError(
            "two unknown boundaries cannot be told apart from one place; add a sensor, or give one "
            "boundary"
        )
    estimated = estimated_coefficients(problem)
    if estimated and not spare_sensors(problem, positions):
        raise InputError(
            f"the sensors cannot support an estimate of {' and '.join(estimated)}: with any "
            f"values, {('one unknown boundary', 'two unknown boundaries')[ends - 1]} can explain "
            f"the readings at {('one place', 'two places')[ends - 1]}; add a sensor, or give the "
            "values in the problem file"
        )


def check_precision(optimum: Optimum, estimates: Mapping[str, Estimate]) -> None:
    """Refuse a coefficient whose 95% interval is wider, each way, than its natural scale.

    That is a factor of e for alpha, and the speed |v| + alpha / L for v.
    """
    vague = []
    for name, estimate in estimates.items():
        scale, (low, high) = optimum.unknowns[name].scale, estimate.ci95
        width = (high - low) / 2 / scale if scale else np.log(high / low) / 2
        # No decay at all is an answer, and any other bound is not.
        if not width <= 1 or (name in optimum.on_bound and estimate.estimate != 0):
            vague.append(name)
    if vague:
        raise NumericalError(
            f"the readings cannot support an estimate of {' and '.join(vague)} together with the "
            "boundaries: they hardly depend on it; use a record with more variation or more "
            "sensors, or give the value in the problem file"
        )
