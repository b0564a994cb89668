"""Recovering the unknown ends with a Kalman smoother.

Each unknown end is an integrated random walk. `smooth` goes through four steps:

    1. Choose the roughness of each end, the other levels of noise and any unknown coefficients
       by marginal likelihood. Refuse coefficients that the readings cannot support.
    2. Adapt the roughness along the record, so that a jump leaves the rest of it smooth.
    3. Smooth.
    4. Widen the variances for the errors of the coefficients, and for any misfit of the model.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from cdident.errors import InputError, NumericalError
from cdident.estimation.diagnostics import lag_one
from cdident.estimation.unknowns import Terms, one_error_away
from cdident.field.assembly import estimated_noise, stated_model
from cdident.field.boundary.grid_model import GridModel
from cdident.field.components.ends import difference_rms
from cdident.field.components.medium import far_from, spectral_medium
from cdident.field.model.component import Component, Guess
from cdident.field.model.model import Adaptive, Histories, Model
from cdident.field.search.layers import layering_of
from cdident.field.search.search import least_squares
from cdident.field.search.solution import FAIR_SEARCH, Solution, guess_from, optimise
from cdident.field.setup import SIDES, Progress, Setup, silent
from cdident.problem.problem import Problem
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.transport.spectral import sufficient_degree

# The degree of the first spectral grid that is tried.
FIRST_DEGREE = 9
# What a finer grid may change in the boundaries, in their standard deviations.
MAX_GRID_SHIFT = 0.1
# Below this share of the readings' spread, an error is the grid's and not the noise's.
NOISELESS_SHARE = 1e-4

# An interval within this share of the natural scale is trusted without a second search.
NARROW_INTERVAL = 0.15
# Far different coefficients must lose this much log-likelihood. It is what the widest interval that
# is allowed would lose over a factor of ten.
MIN_LOG_LIKELIHOOD_GAP = 10
# Readings hold a signal if their variance exceeds the noise's by this many standard errors.
SIGNAL_STANDARD_ERRORS = 4

# A hidden sensor shows a misfit if its mean square error is too large by this many standard errors.
MISFIT_STANDARD_ERRORS = 3
# The misfit is averaged over a Gaussian window of this many steps, since it follows the seasons.
MISFIT_WINDOW = 100


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What the smoother found.

    Attributes:
        solution: The maximum of the marginal likelihood, with an even roughness at each end.
        adapted_model: The solution's model, with the roughness adapted along the record.
        histories: The field and the ends. Their variances allow for the errors of the estimates.
        widening: For each end, the largest share (2,) of its variance that allows for a misfit.
        grid_shift: What a finer grid would change in the ends, in their standard deviations.
    """

    solution: Solution
    adapted_model: Model
    histories: Histories
    widening: Array
    grid_shift: float

    @cached_property
    def terms(self) -> Terms:
        """The terms of the likelihood under the adapted roughness."""
        if self.adapted_model is self.solution.model:
            return self.solution.optimum.terms
        return self.adapted_model(self.solution.values)


def smooth(
    setup: Setup, places: Array, progress: Progress = silent, components: Iterable[Component] = ()
) -> Smoothed:
    """Estimate the ends and the field at the times of a record.

    The columns of the field are the `places`, followed by the inner sensors.
    """
    solution, shift = estimate_parameters(setup, progress, components)
    progress("adapting the roughness")
    model = solution.model
    values, places = solution.values, np.concatenate([places, setup.positions])
    for component in model.others:
        if isinstance(component, Adaptive):
            model = component.adapted(model, values)[0]
    progress("smoothing")
    best = model.histories(values, places)
    added = misfit_variance(solution, best)
    # The errors of the estimated coefficients and offsets add to both variances.
    field_variance, variance = best.field_variance, best.boundary_variance + added
    sought = {name: solution.estimates[name] for name in solution.sought_with_offsets}
    for moved in (model.histories(one, places) for one in one_error_away(solution.optimum, sought)):
        field_variance = field_variance + (moved.field - best.field) ** 2
        variance = variance + (moved.boundaries - best.boundaries) ** 2
    return Smoothed(
        solution=solution,
        adapted_model=model,
        histories=replace(best, field_variance=field_variance, boundary_variance=variance),
        widening=(added / np.where(added, variance, 1)).max(axis=0),
        grid_shift=shift,
    )


def estimate_parameters(
    setup: Setup, progress: Progress = silent, components: Iterable[Component] = ()
) -> tuple[Solution, float]:
    """Maximise the marginal likelihood over the levels of noise and any unknown coefficients.

    A spectral grid is refined until it is fine enough. Returns the solution, and what a yet finer
    grid would change in the ends, in their standard deviations.
    """
    check_sensors(setup)
    stated = stated_model(setup, estimated_coefficients(setup.problem), components)
    model, guess, evaluations = _first_guess(stated, progress)
    model = model.plus(*estimated_noise(setup))
    if setup.problem.scheme.is_on_grid:
        model = GridModel(setup, model.medium, model.others, model.degree)
    while True:
        progress(f"marginal likelihood, degree {model.degree}")
        check_support(solution := optimise(model, guess))
        guess = guess._replace(values=solution.values)
        evaluations += solution.evaluations
        degree, shift = _sufficient_degree(solution)
        if degree == model.degree:
            return replace(solution, evaluations=evaluations), shift
        model = replace(model, degree=degree)


def _first_guess(stated: Model, progress: Progress) -> tuple[Model, Guess, int]:
    """Return the model to start from, a guess of its values, and the evaluations spent on them.

    Unknown coefficients and layers come from least squares between the outermost sensors.
    """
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
    """Return the shorter problem in which the sensor nearest to each unknown end is that end."""
    domain, measured, names = list(setup.domain), list(setup.measured), list(setup.end_names)
    ends, inner = {}, np.ones(len(setup.names), bool)
    for side in setup.problem.unknown_sides:
        nearest = _nearest_sensor(side)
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


def _nearest_sensor(side: int) -> int:
    """Return the index, among the inner sensors, of the one that is nearest to an end."""
    return 0 if SIDES[side] == "left" else -1


def _sufficient_degree(solution: Solution) -> tuple[int, float]:
    """Return the degree of a fine enough grid, and what a finer one would change in the ends."""
    model, setup, nowhere = solution.model, solution.setup, np.empty(0)
    if not setup.problem.scheme.is_refinable:
        return model.degree, 0.0
    sides = setup.problem.unknown_sides
    deviations = np.sqrt(model.histories(solution.values, nowhere).boundary_variance[:, sides])

    def solve(degree: int) -> Array:
        found = replace(model, degree=degree).histories(solution.values, nowhere)
        return np.asarray(
            found.boundaries[:, sides] / np.hypot(deviations, NOISELESS_SHARE * setup.spread)
        )

    return sufficient_degree(solve, MAX_GRID_SHIFT, least=model.degree)


def estimated_coefficients(problem: Problem) -> tuple[str, ...]:
    """Name the coefficients to estimate along with the ends.

    Unlike a fit, a recovery takes a coefficient as known if the problem gives it and does not list
    it as unknown.
    """
    equation = problem.equation
    return equation.estimated if equation.unknown or equation.missing else ()


def check_sensors(setup: Setup) -> None:
    """Refuse sensors at too few places. Each unknown end needs one, and coefficients one more."""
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
    """Refuse to estimate coefficients from readings z that vary no more than their known noise."""
    squares = (z - np.nanmean(z)) ** 2 / np.asarray(variance)
    if np.nanmean(squares) < 1 + SIGNAL_STANDARD_ERRORS * np.sqrt(2 / np.isfinite(z).sum()):
        raise NumericalError(
            f"the readings cannot support an estimate of {' and '.join(names)}: they vary no more "
            "than their noise; check sensors.variance, or give the values in the problem file"
        )


def check_support(solution: Solution) -> None:
    """Refuse a coefficient whose 95% interval is wider, each way, than its natural scale.

    That scale is a factor of e for alpha, and the speed |v| + alpha / L for v.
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
    if not vague and max(widths.values(), default=0) > NARROW_INTERVAL and _has_rival(solution):
        vague = names
    if vague:
        raise NumericalError(
            f"the readings cannot support an estimate of {' and '.join(vague)} together with the "
            "boundaries: far different values explain them as well; check the positions, use a "
            "record with more variation or more sensors, or give the value in the problem file"
        )


def _has_rival(best: Solution) -> bool:
    """Say whether far different coefficients explain the readings nearly as well.

    The likelihood of mere noise has narrow peaks too, but they hardly rise above the rest of it.
    """
    sought = {name: best.parameters[name] for name in best.sought}
    # The noise starts afresh, since its best levels suit the best coefficients alone.
    fresh = {name: one.start for name, one in best.optimum.unknowns.items() if name not in sought}
    values = fresh | far_from(best.values, sought)
    try:
        found = best.refit(None, values, FAIR_SEARCH, lambda name, _: name not in sought)
    except NumericalError:
        return False
    return found.optimum.terms.total - best.optimum.terms.total < MIN_LOG_LIKELIHOOD_GAP


def misfit_variance(solution: Solution, found: Histories) -> Array:
    """Return the variance (K, 2) that the model's misfit adds to each end. It is often zero.

    The smoother's own variance trusts the model, even between an unknown end and its nearest
    sensor, where no reading can test it. So the model is taken to be as wrong there as it is seen
    to be among the sensors. The last columns of `found.field` must be the sensors.
    """
    setup, added = solution.setup, np.zeros_like(found.boundaries)
    if setup.problem.scheme.is_on_grid or not setup.spare_places:
        return added
    fitted, contrast = found.field[:, -len(setup.names) :], _layer_contrast(solution)
    for side in setup.problem.unknown_sides:
        j = _nearest_sensor(side)
        nearest, end = setup.positions == setup.positions[j], found.boundaries[:, side]
        is_gradient = setup.problem.ends[SIDES[side]].kind == "second"
        beyond = end if is_gradient else end - fitted[:, j]
        inside = fitted[:, j] - fitted[:, ~nearest][:, j]
        excess = _hidden_excess(solution, nearest) * np.var(beyond) / np.var(inside)
        # For the flux that the sensors show, the change beyond them goes as 1 / alpha there.
        added[:, side] = excess + contrast**2 * _local_mean(beyond**2)
    return added


def _layer_contrast(solution: Solution) -> float:
    """Return the largest change of an estimated ln alpha between neighbouring gaps of sensors."""
    if not (setup := solution.setup).problem.fit.layers:
        return 0.0
    places = np.unique([*setup.domain, *setup.positions])
    alphas = layering_of(solution).diffusivity(solution.values, (places[1:] + places[:-1]) / 2)
    return float(abs(np.diff(np.log(alphas))).max(initial=0))


def _hidden_excess(solution: Solution, hide: Array) -> Array | float:
    """Recover some sensors from the others, and return the variance (K,) that was not foreseen.

    `hide` (m,) marks those sensors, which share one position. The result is 0 unless the excess is
    significant.
    """
    setup, values, j = solution.setup, solution.values, int(hide.argmax())
    others = solution.model.on(replace(setup, values=np.where(hide, np.nan, setup.values)))
    found = others.histories(values, setup.positions[[j]])
    system, sensor = others.system(values), setup.inner.start + j
    true = (setup.values[:, j] - system.offsets[:, sensor]) / system.gains[sensor]
    squares = (true - found.field[:, 0]) ** 2
    expected = found.field_variance[:, 0] + system.variances[sensor]
    slow = system.errors[sensor] @ system.P0 @ system.errors[sensor]
    ratios = (squares / (expected + slow))[~np.isnan(squares)]
    rho = max(lag_one(ratios - ratios.mean()), 0)
    if ratios.mean() <= 1 + MISFIT_STANDARD_ERRORS * np.sqrt(
        2 * (1 + rho) / (1 - rho) / len(ratios)
    ):
        return 0.0
    return _local_mean(squares - expected).clip(0)


def _local_mean(series: Array) -> Array:
    """Average a series over a Gaussian window about each time, leaving out NaN."""
    read = ~np.isnan(series)
    sums, counts = (
        gaussian_filter1d(x, MISFIT_WINDOW) for x in (np.where(read, series, 0), read * 1.0)
    )
    return np.where(counts > 0, sums / np.where(counts > 0, counts, 1), np.nanmean(series))
