"""The search for the optimum of any model: a scan, least squares, and then the likelihood."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.field.assembly import estimated_noise
from cdident.field.components.flow import ChangingFlow, KnownFlow
from cdident.field.components.noise import RandomOffsets
from cdident.field.components.sensors import Offsets
from cdident.field.components.troubles import Scour
from cdident.field.model.component import Component, Guess
from cdident.field.model.model import Model
from cdident.field.search.diagnosis import Diagnosis
from cdident.field.search.explanations import FEWEST_TIMES, diagnose
from cdident.field.search.flow import follow_flow, smoothed_offsets, squares_under_flow
from cdident.field.search.layers import FIRST_DEGREE, with_layers_found
from cdident.field.search.settle import refine_grid, refined
from cdident.field.search.solution import NOISE_SEARCH, ROUGH_SEARCH, Solution, is_noise
from cdident.field.search.start import best_start
from cdident.field.search.tracer import solve_tracer
from cdident.field.search.troubles import comparable, finished, with_troubles_allowed
from cdident.field.setup import Progress

FEWEST_READINGS = 8
# The noise of a record that is four times this long starts from a fit to so many of its times.
PILOT_TIMES = 1000


def solve(model: Model, progress: Progress) -> tuple[Solution, Solution]:
    """Fit a stated model. Returns the solutions by the problem's method and by least squares."""
    problem, own_noise = model.setup.problem, [one for one in model.others if one.is_noise]
    if own_noise and problem.fit.method != "ml":
        raise InputError(
            f"components: {type(own_noise[0]).__name__} is noise, and least squares allows for "
            "none; use the method 'ml'"
        )
    squares = least_squares(model.exact, progress)
    if model.setup.has_exact_ends:
        return solve_tracer(refined(squares, progress), own_noise, progress)
    if problem.fit.method != "ml":
        return (squares := refined(squares, progress)), squares
    return _with_noise(squares, own_noise, bool(problem.fit.varying), progress)


def solve_explained(model: Model, progress: Progress) -> tuple[Solution, Solution, Diagnosis]:
    """Fit the best explanation of the record, as `solve` would, and return the diagnosis too."""
    if model.exact.used.any(axis=1).sum() < FEWEST_TIMES:
        raise InputError(
            f"auto: weighing the explanations takes readings at {FEWEST_TIMES} times; use a longer "
            "stretch of the record, or fit it without"
        )
    settings, own_noise = model.setup.problem.fit, [one for one in model.others if one.is_noise]
    own = comparable(least_squares(model.exact, progress))
    chosen = (diagnosis := diagnose(own, thorough=True, progress=progress)).chosen
    varies = bool(settings.varying or chosen.model.of_kind(KnownFlow))
    squares = finished(chosen.refit(), progress)
    return *_with_noise(squares, own_noise, varies, progress), diagnosis


def _with_noise(
    squares: Solution, own_noise: list[Component], varies: bool, progress: Progress
) -> tuple[Solution, Solution]:
    """Go on from least squares to maximum likelihood. Returns both solutions, that one first."""
    if varies:
        found = follow_flow(squares, own_noise, progress)
        return found, found.squares or squares
    found = refined(maximum_likelihood(squares, own_noise, progress), progress)
    if offsets := smoothed_offsets(found.model, found.values):
        squares = squares_under_flow(found)
        found = replace(found, smoothed=offsets, squares=squares)
    return found, squares


def least_squares(model: Model, progress: Progress) -> Solution:
    """Fit a model by least squares, with no starting values.

    A component that has candidates of its own, such as storage, joins after a fit of the rest.
    """
    _check_size(model)
    setup, lines = model.setup, model.medium.starts(model.setup, {})
    parameters = model.parameters(Guess(lines[0][0])).values()
    if all(one.fixed for one in parameters if one.role == "estimate"):
        raise InputError("equation.unknown: is empty, which leaves nothing to estimate; list some")
    later = [one for one in model.others if one.starts(setup, lines[0][0])]
    others = tuple(one for one in model.others if one not in later)
    progress("searching for starting values")
    start = best_start(replace(model, others=others, degree=FIRST_DEGREE), lines, polished=2)
    progress("least squares")
    first = replace(start.model, degree=setup.problem.scheme.degree or FIRST_DEGREE)
    found = refine_grid(start.refit(first), progress)
    for component in later:
        found = refine_grid(extended(found, component).refit(), progress)
    if kinds := setup.problem.fit.allow:
        found = with_troubles_allowed(found, kinds, progress)
    seeks_layers = isinstance(setup.problem.fit.layers, str)
    return with_layers_found(found, progress) if seeks_layers else found


def extended(plain: Solution, component: Component) -> Solution:
    """Add one component to a solution, and fit it roughly on the same grid."""
    lines = component.starts(plain.setup, plain.values) or [[plain.values]]
    start = best_start(plain.model.plus(component), lines, polished=1)
    return replace(start, evaluations=plain.evaluations + start.evaluations).refit(
        effort=ROUGH_SEARCH
    )


def maximum_likelihood(
    squares: Solution, own_noise: list[Component], progress: Progress
) -> Solution:
    """Add the random errors to a least-squares solution, and maximise the likelihood."""
    progress(f"maximum likelihood, degree {squares.model.degree}")
    # A bed that moves, or a flow that changes, has no steady answer to a wave.
    is_steady = not any(isinstance(one, Scour | ChangingFlow) for one in squares.model.others)
    noise = estimated_noise(squares.setup, with_waves=is_steady)
    model = squares.model.plus(*noise, *own_noise)
    # The inner sensors' offsets stand in for those of the ends only under a steady flow.
    if model.setup.problem.fit.head and model.of_kind(Offsets):
        model = model.without(Offsets).plus(RandomOffsets())
    start, levels = squares.for_noise(), dict[str, float]()
    if len(model.setup.t) >= 4 * PILOT_TIMES:
        with suppress(NumericalError):
            stretch = model.setup.stretch(PILOT_TIMES, model.used.sum(axis=1))
            pilot = start.refit(
                model.on(stretch), effort=replace(NOISE_SEARCH, iterations=20), only=is_noise
            )
            found = {name: pilot.values[name] for name in pilot.optimum.unknowns}
            # A stretch may be unlike the whole, so its levels must beat the usual start there.
            usual = model.starting(start.guess)
            levels = found if model(usual | found).total <= model(usual).total else {}
            start = replace(start, evaluations=pilot.evaluations + 2)
    return start.refit(model, levels)


def _check_size(model: Model) -> None:
    setup, used = model.setup, model.used
    # An unknown profile has shapes to fit too.
    shapes = used[0].sum() if setup.is_profiles else 2 * len(setup.names) + 6
    needed = FEWEST_READINGS + (0 if setup.problem.initial_known else shapes)
    if used.sum() < needed or model.counted.any(axis=1).sum() < 3:
        raise InputError(
            f"only {used.sum()} readings of inner sensors come while both ends are known, and a "
            f"fit needs {needed}, at 3 times or in a profile; use a longer stretch of the "
            "record, or describe the ends in a --problem file"
        )
    if not np.nanmax(np.abs(setup.values - np.nanmean(setup.values))) > 1e-30:
        raise InputError("the inner sensors all read one constant value; check the columns")
