"""Boundaries by smoothing, with every setting chosen by marginal likelihood."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from cdident.errors import InputError
from cdident.estimation.unknowns import Terms, one_error_away
from cdident.field.assembly import estimated_noise, stated_model
from cdident.field.boundary.misfit import misfit_variance
from cdident.field.boundary.support import (
    check_sensors,
    check_signal,
    check_support,
    estimated_coefficients,
)
from cdident.field.components.ends import difference_rms
from cdident.field.components.medium import spectral_medium
from cdident.field.model.component import Component, Guess
from cdident.field.model.model import Adaptive, Histories, Model
from cdident.field.search.layers import layering_of
from cdident.field.search.search import least_squares
from cdident.field.search.solution import Solution, guess_from, optimise
from cdident.field.setup import SIDES, Progress, Setup, silent
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.transport.spectral import sufficient_degree

FIRST_DEGREE = 9
# What a finer grid may change in the boundaries, in their standard deviations.
GRID_SHIFT = 0.1
# Below this share of the readings' spread, an error is the grid's and not the noise's.
EXACT = 1e-4


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The variances of the `histories` include those that the solution's estimates cause.

    The `terms` are for the roughness as it was adapted. `widening` (2,) is the largest share of
    each end's variance that allows for a misfit.
    """

    solution: Solution
    terms: Terms
    histories: Histories
    widening: Array
    grid_shift: float


def smooth(
    setup: Setup, places: Array, progress: Progress = silent, components: Iterable[Component] = ()
) -> Smoothed:
    """At the times of the record, with the field at `places` and then at the sensors."""
    check_sensors(setup)
    stated = stated_model(setup, estimated_coefficients(setup.problem), components)
    model, guess, evaluations = _first_guess(stated, progress)
    model = model.plus(*estimated_noise(setup))
    while True:
        progress(f"marginal likelihood, degree {model.degree}")
        check_support(solution := optimise(model, guess))
        guess = guess._replace(values=solution.values)
        evaluations += solution.evaluations
        degree, shift = _sufficient_degree(solution)
        if degree == model.degree:
            break
        model = replace(model, degree=degree)
    progress("adapting the roughness")
    values, places = solution.values, np.concatenate([places, setup.positions])
    for component in model.others:
        if isinstance(component, Adaptive):
            model = component.adapted(model, values)[0]
    progress("smoothing")
    best = model.histories(values, places)
    added = misfit_variance(solution, best)
    field_variance, variance = best.field_variance, best.boundary_variance + added
    sought = {name: solution.estimates[name] for name in solution.sought_with_offsets}
    for moved in (model.histories(one, places) for one in one_error_away(solution.optimum, sought)):
        field_variance = field_variance + (moved.field - best.field) ** 2
        variance = variance + (moved.boundaries - best.boundaries) ** 2
    return Smoothed(
        replace(solution, evaluations=evaluations),
        solution.optimum.terms if model is solution.model else model(values),
        replace(best, field_variance=field_variance, boundary_variance=variance),
        (added / np.where(added, variance, 1)).max(axis=0),
        shift,
    )


def _first_guess(stated: Model, progress: Progress) -> tuple[Model, Guess, int]:
    """The model with any layers found, on its first grid; its start; and the evaluations so far."""
    setup, problem = stated.setup, stated.setup.problem
    estimated, is_on_grid = estimated_coefficients(problem), problem.scheme.is_on_grid
    if problem.fit.layers and (is_on_grid or "alpha" not in estimated):
        raise InputError(
            "layers: need the spectral scheme, and alpha left out or listed as unknown"
        )
    if estimated and not is_on_grid:
        # Only a start is wanted, so a user's own components can wait.
        inner = stated_model(_between_sensors(setup), estimated)
        first = least_squares(replace(inner, medium=stated.medium), progress)
        medium = replace(spectral_medium(stated), layering=replace(layering_of(first), ranges=()))
        degree = problem.scheme.degree or max(FIRST_DEGREE, first.model.degree)
        guess = guess_from(setup, first.values, first.residuals)
        return replace(stated, medium=medium, degree=degree), guess, first.evaluations
    if estimated:
        check_signal(estimated, setup.values, problem.sensors.variance)
    # The white noise that would give the readings' second differences.
    residuals = difference_rms(setup.values, 2) / np.sqrt(6) * np.array([[1], [-1]])
    guess = guess_from(setup, problem.equation.given, residuals)
    return replace(stated, degree=problem.scheme.degree or FIRST_DEGREE), guess, 0


def _between_sensors(setup: Setup) -> Setup:
    """The shorter problem in which the sensor nearest to each unknown end is that end."""
    domain, measured, names = list(setup.domain), list(setup.measured), list(setup.end_names)
    ends, inner = {}, np.ones(len(setup.names), bool)
    for side in setup.problem.unknown_sides:
        nearest = -1 if side else 0
        domain[side], measured[side] = setup.positions[nearest], setup.values[:, nearest]
        names[side], ends[SIDES[side]] = setup.names[nearest], Boundary()
        inner &= setup.positions != domain[side]
    return replace(
        setup,
        problem=setup.problem.model_copy(update=ends),
        domain=(domain[0], domain[1]),
        positions=setup.positions[inner],
        values=setup.values[:, inner],
        names=tuple(np.array(setup.names, object)[inner]),
        measured=tuple(measured),
        end_names=tuple(names),
    )


def _sufficient_degree(solution: Solution) -> tuple[int, float]:
    """With what a finer grid would change in the boundaries, in their standard deviations."""
    model, setup, nowhere = solution.model, solution.setup, np.empty(0)
    if not setup.problem.scheme.is_refinable:
        return model.degree, 0.0
    sides = setup.problem.unknown_sides
    deviations = np.sqrt(model.histories(solution.values, nowhere).boundary_variance[:, sides])

    def solve(degree: int) -> Array:
        found = replace(model, degree=degree).histories(solution.values, nowhere)
        return np.asarray(found.boundaries[:, sides] / np.hypot(deviations, EXACT * setup.spread))

    return sufficient_degree(solve, GRID_SHIFT, least=model.degree)
