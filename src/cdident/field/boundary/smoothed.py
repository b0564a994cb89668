"""Boundaries by smoothing, with every setting chosen by marginal likelihood."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cdident.field.boundary.explicit import ExplicitWalks
from cdident.field.boundary.histories import Histories, unknown_ends
from cdident.field.boundary.spectral import SpectralWalks, between_sensors
from cdident.field.boundary.support import check_precision, check_sensors, estimated_coefficients
from cdident.field.fit.scoring import Optimum, Values, maximise_likelihood
from cdident.field.fit.solution import Progress, least_squares
from cdident.field.fit.uncertainty import Estimate, covariance, estimates
from cdident.field.refinement import sufficient_degree
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array
from cdident.transport.problem import Problem

FIRST_DEGREE = 9
# What a finer grid may change in the boundaries, in their standard deviations.
GRID_SHIFT = 0.1


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The variances include those that the estimated `coefficients` cause.

    `used` marks the readings among the optimum's terms.
    """

    histories: Histories
    coefficients: dict[str, Estimate]
    optimum: Optimum
    used: Array
    evaluations: int
    degree: int | None = None
    grid_shift: float = 0.0


def smooth_explicit(problem: Problem, z: Array, variance: ArrayLike | None = None) -> Smoothed:
    """From z (K + 1, m) at the times 0..K. Estimated coefficients start at the problem's."""
    check_sensors(problem, problem.positions)
    walks = ExplicitWalks(problem, z, variance)
    optimum = maximise_likelihood(walks, *walks.search(estimated_coefficients(problem)))
    return _conclude(problem, optimum, walks.used, walks.histories)


def smooth_spectral(setup: Setup, x: Array, progress: Progress) -> Smoothed:
    """At the times of the record, with the field at the places x."""
    problem, estimated = setup.problem, estimated_coefficients(setup.problem)
    check_sensors(problem, setup.positions)
    near: Values = problem.equation.given
    residuals, evaluations, degree = None, 0, problem.scheme.degree or FIRST_DEGREE
    if estimated:
        first = least_squares(between_sensors(setup), progress)
        near, residuals, evaluations = first.values, first.residuals, first.evaluations
        degree = problem.scheme.degree or max(degree, first.degree)
    walks = SpectralWalks(setup, degree)
    start, unknowns = walks.search(estimated, near, residuals)
    while True:
        progress(f"marginal likelihood, degree {degree}")
        optimum = maximise_likelihood(walks, start, unknowns)
        start, evaluations = optimum.values, evaluations + optimum.evaluations
        needed, shift = (degree, 0.0) if problem.scheme.degree else _refine(walks, start, degree)
        if needed == degree:
            break
        degree, walks = needed, SpectralWalks(setup, needed)
    progress("smoothing")
    found = _conclude(problem, optimum, walks.used, lambda values: walks.histories(values, x))
    return replace(found, evaluations=evaluations, degree=degree, grid_shift=shift)


def _refine(walks: SpectralWalks, values: Values, degree: int) -> tuple[int, float]:
    setup, sides, nowhere = walks.setup, unknown_ends(walks.setup.problem), np.empty(0)
    deviations = np.sqrt(walks.histories(values, nowhere).boundary_variance[:, sides])

    def solve(degree: int) -> Array:
        found = SpectralWalks(setup, degree).histories(values, nowhere)
        return np.asarray(found.boundaries[:, sides] / np.hypot(deviations, 1e-4 * setup.spread))

    return sufficient_degree(solve, GRID_SHIFT, least=degree)


def _conclude(
    problem: Problem, optimum: Optimum, used: Array, histories: Callable[[Values], Histories]
) -> Smoothed:
    names, coefficients = estimated_coefficients(problem), {}
    if names:
        found = estimates(optimum, used)
        coefficients = {name: found[name] for name in names}
        check_precision(optimum, coefficients)
    best = histories(optimum.values)
    for values in _one_error_away(optimum, coefficients):
        moved = histories(values)
        best = replace(
            best,
            field_variance=best.field_variance + (moved.field - best.field) ** 2,
            boundary_variance=best.boundary_variance + (moved.boundaries - best.boundaries) ** 2,
        )
    return Smoothed(best, coefficients, optimum, used, optimum.evaluations)


def _one_error_away(optimum: Optimum, coefficients: dict[str, Estimate]) -> list[Values]:
    """A move along each column of a factor of the coefficients' covariance.

    They are the first of the optimum's unknowns.
    """
    cov = covariance(optimum)[: len(coefficients), : len(coefficients)]
    stderr = np.array([estimate.stderr for estimate in coefficients.values()])
    moves = np.linalg.cholesky(cov).T * stderr / np.sqrt(cov.diagonal())
    values = optimum.values
    return [
        {**values, **{name: values[name] + by for name, by in zip(coefficients, move, strict=True)}}
        for move in moves
    ]
