"""Fitting again until the grid, and all else that rests on the solution, no longer changes it."""

from dataclasses import replace

import numpy as np

from cdident.estimation.scoring import Effort
from cdident.estimation.unknowns import USUAL_EFFORT
from cdident.field.model.model import Iterated, Renewal
from cdident.field.search.solution import Only, Solution
from cdident.field.setup import Progress
from cdident.transport.refinement import DEGREES, finer, sufficient_degree

ROUNDS = 12
# A grid is first chosen by what refining changes at the sensors, as a share of the misfit. It is
# then checked by what it changes in the estimates, in standard errors or in their scales.
MISFIT_SHARE = 0.02
GRID_SHIFT, GRID_CHANGE = 0.2, 1e-4
# No grid need be better than these shares of the readings' spread: in a steady record, and at all.
STEADY_SHARE, FINEST_SHARE = 1e-2, 1e-5
MAX_REFINEMENTS = 3
# Beyond this degree, a fit that explains little is not refined.
MAX_DEGREE_OF_POOR_FIT = 36


def renewed(solution: Solution) -> tuple[Solution, float]:
    """Make each iterated component anew at the same optimum. Also returns the largest move."""
    model, values, move = Renewal(solution.model, solution.values, 0.0)
    for component in solution.model.components:
        if isinstance(component, Iterated):
            model, values, own = component.renewed(model, values)
            move = max(move, own)
    if model is solution.model:
        return solution, move
    return replace(solution, model=model, optimum=replace(solution.optimum, values=values)), move


def settled(
    solution: Solution, effort: Effort = USUAL_EFFORT, only: Only | None = None, slack: float = 1
) -> tuple[Solution, bool]:
    """Renew and refit in turn, until a move is below the `slack`. Also returns whether one was."""
    for _ in range(ROUNDS):
        solution, move = renewed(solution)
        if move < slack:
            return solution, True
        solution = solution.refit(effort=effort, only=only)
    return solution, False


def on_its_grid(solution: Solution, progress: Progress) -> Solution:
    """Refit a least-squares solution on the grid that its misfit calls for."""
    solution = settled(solution)[0]
    if not solution.setup.problem.scheme.is_refinable:
        return solution
    while (needed := _needed_degree(solution)) > solution.model.degree:
        # Each rise is modest, since too coarse a grid can send alpha towards zero.
        degree = min(needed, finer(finer(solution.model.degree)))
        progress(f"least squares, degree {degree}")
        solution = settled(_at_degree(solution, degree))[0]
    return _at_degree(solution, needed) if needed < solution.model.degree else solution


def refined(solution: Solution, progress: Progress) -> Solution:
    """Refit on finer grids while that still moves an estimate."""
    for _ in range(MAX_REFINEMENTS if solution.setup.problem.scheme.is_refinable else 0):
        degree, misfit = solution.model.degree, solution.misfit
        if misfit.is_steady or degree >= (
            MAX_DEGREE_OF_POOR_FIT if misfit.is_poor else DEGREES[-1]
        ):
            break
        shift, change = solution.grid_moves
        if shift <= GRID_SHIFT or change <= GRID_CHANGE:
            break
        progress(f"refining to degree {finer(degree)}")
        solution = _at_degree(solution, finer(degree))
    return solution


def _at_degree(solution: Solution, degree: int) -> Solution:
    return solution.refit(replace(solution.model, degree=degree))


def _needed_degree(solution: Solution) -> int:
    """Return the degree at which the grid's error is small beside the misfit.

    A model that explains little therefore gets no fine grid.
    """
    model, setup, misfit = solution.model, solution.setup, solution.misfit
    share = 1.0 if misfit.is_steady else float(np.clip(misfit.share / 2, MISFIT_SHARE, 0.5))
    if setup.problem.initial_known and model.degree < MAX_DEGREE_OF_POOR_FIT:
        share = MISFIT_SHARE  # A search would bend a coarse grid's errors to fit a front.
    least = (STEADY_SHARE if misfit.is_steady else FINEST_SHARE) * setup.spread
    return sufficient_degree(
        lambda degree: replace(model, degree=degree).predict(solution.values) - setup.values,
        max(share * misfit.rms, least),
    )[0]
