"""The estimate from a tracer test or from profiles, by least squares that its own noise weighs.

A curve's slow errors are mostly the model's own, and are the same in every test. A likelihood that
took them for random would fit the curve's wiggles at the cost of its shape, and be sure of the
result. So they widen the intervals, but only the independent noise weighs the readings.

A stream may be split into reaches, in which each station is the inlet of the stretch below it.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cdident.errors import InputError
from cdident.estimation.robust import variance_of_sums
from cdident.estimation.scoring import Effort
from cdident.estimation.unknowns import Terms, Values
from cdident.field.components.noise import Drift, ProportionalNoise, WhiteNoise
from cdident.field.components.sensors import Offsets
from cdident.field.model.component import Component, Guess, Medium, Parameter
from cdident.field.model.model import Model
from cdident.field.search.settle import refined
from cdident.field.search.solution import FAIR_SEARCH, Solution, guess_from, optimise
from cdident.field.setup import LEFT, Progress, Setup
from cdident.problem.sections import Boundary, Domain
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace

# Tracer fits are compared with other programs' to several digits, however wide their intervals.
CLOSE_SEARCH = Effort(tolerance=1e-4, iterations=40)
# The prior deviation of what the fit may have taken up, in norms of the residuals.
VAGUE_NORMS = 1000
# No reading weighs more than one with this share of the largest deviation. The scheme errs too.
LEAST_DEVIATION = 0.02
# A logger's curve is averaged down to so many points. Its finest steps would otherwise set the size
# of the drift, of which they say nothing.
MOST_MEANS = 150


def solve_tracer(
    squares: Solution, own_noise: list[Component], progress: Progress
) -> tuple[Solution, Solution]:
    """Go on from least squares. Returns the solutions by the problem's method and by that."""
    closer = squares.refit(effort=CLOSE_SEARCH)
    # A fit that had converged by the usual measure has not failed by going on.
    status = squares.optimum.status if squares.optimum.converged else closer.optimum.status
    squares = replace(closer, optimum=replace(closer.optimum, status=status))
    if squares.setup.problem.fit.method != "ml":
        return (found := replace(squares, profiled=True)), found
    progress("the noise of the curves")
    model = _residual_model(squares, own_noise)
    setup = squares.setup
    noise = optimise(model, guess_from(setup, {}, setup.as_series(squares.residuals)), FAIR_SEARCH)
    deviations = model.deviations_of(noise.values)
    weighted = replace(squares.model, deviations=setup.from_series(deviations))
    best = refined(squares.refit(weighted), progress)

    def variance_of(weights: Array) -> Array:
        return model.variance_of(noise.values, weights / deviations)

    found = replace(best, profiled=True, noise=noise, variance_of=variance_of)
    return replace(found, evaluations=best.evaluations + noise.evaluations), squares


@dataclass(frozen=True, eq=False, kw_only=True)
class _ResidualModel(Model):
    """A model of the errors alone, for the residuals of a fit, averaged over runs of rows.

    The fit has removed any error that has the shape of one of its derivatives. So the sizes of
    those shapes are states too, which makes the likelihood the restricted one.

    Attributes:
        whole: The record before the averaging.
        firsts: The row at which each run begins.
        counts: The number of readings in each run.
        signal: The fitted curve less its offsets.
        level: Its mean over each run.
        shapes: The means of the fit's derivatives.
        vague: The prior variance of their sizes.
    """

    whole: Setup
    firsts: Array
    counts: Array
    signal: Array
    level: Array
    shapes: Array
    vague: float

    def __call__(self, values: Values) -> Terms:
        system, (K, _, p) = self.system(values), self.shapes.shape
        steps, n = self.steps(system, values), system.n
        white = np.sqrt(self._white(values, system.variances, self.level) / self.counts.clip(1))
        F = np.tile(np.eye(n + p), (len(steps["F"]), 1, 1))
        P0, F[:, :n, :n] = self.vague * np.eye(n + p), steps["F"]
        P0[:n, :n], x0 = system.P0, np.r_[system.x0, np.zeros(p)]
        H = np.dstack([np.tile(system.errors[self.setup.inner], (K, 1, 1)), self.shapes])
        regime, G = steps["regime"], np.eye(n + p, n)
        model = StateSpace(
            F=F[regime], G=G, Q=steps["Q"][regime], H=H / white[..., None], R=1, x0=x0, P0=P0
        )
        errors, logarithms = Terms.of(model, self.setup.values / white)
        return Terms(errors, logarithms + np.log(white) * (self.counts > 0))

    @property
    def used(self) -> Array:
        return np.asarray(self.counts > 0)

    def parameters(self, guess: Guess) -> dict[str, Parameter]:
        return Model(self.whole, self.medium, self.others).parameters(guess)

    def deviations_of(self, values: Values) -> Array:
        """Return the standard deviation (K, m) by which to weigh each reading."""
        system = self.system(values)
        slow = (system.errors @ system.P0 @ system.errors.T).diagonal()[self.setup.inner]
        found = np.sqrt(
            self._white(values, system.variances, self.signal) + slow * self.counts.max()
        )
        least = LEAST_DEVIATION * found[~np.isnan(self.whole.values)].max()
        return np.asarray(np.maximum(found, least))

    def variance_of(self, values: Values, weights: Array) -> Array:
        """Return the variances (p,) of the sums of the errors with these `weights` (p, K, m)."""
        system, model = self.system(values), self.filtering(values).model
        white = np.sum(weights**2 * self._white(values, system.variances, self.signal), axis=(1, 2))
        on_states = np.add.reduceat(weights, self.firsts, axis=1) @ system.errors[self.setup.inner]
        return np.asarray(white + variance_of_sums(model, on_states))

    def _white(self, values: Values, variances: Array, signal: Array) -> Array:
        """Return the variance of the white noise, with its part that grows with the signal."""
        (proportional,) = self.of_kind(ProportionalNoise)
        return np.asarray(variances[self.setup.inner] + proportional.variances(values, signal))


def _residual_model(squares: Solution, own_noise: list[Component]) -> _ResidualModel:
    setup, as_series, used = (
        squares.setup.of_series(),
        squares.setup.as_series,
        squares.model.counted,
    )
    offsets = squares.model.system(squares.values).offsets[:, squares.setup.inner]
    residuals, signal = map(as_series, (squares.residuals, np.nan_to_num(squares.fitted - offsets)))
    jacobian = squares.optimum.sensitivities.jacobian * used
    shapes = np.linalg.qr(jacobian.reshape(len(jacobian), -1).T)[0].T.reshape(-1, *used.shape)
    firsts = np.arange(0, len(setup.t), math.ceil(used.sum(axis=0).max() / MOST_MEANS))
    counts = np.add.reduceat(used * 1.0, firsts)

    def means(series: Array) -> Array:
        return np.asarray(np.add.reduceat(np.where(used, series, 0), firsts) / counts.clip(1))

    averaged = replace(setup.rows(firsts), values=np.where(counts, means(residuals), np.nan))
    proportional = ProportionalNoise.of(residuals, signal)
    return _ResidualModel(
        averaged,
        Medium(),
        (WhiteNoise(), Drift(), proportional, *own_noise),
        whole=setup,
        firsts=firsts,
        counts=counts,
        signal=signal,
        level=means(signal),
        shapes=np.dstack([means(shape) for shape in shapes]),
        vague=float(VAGUE_NORMS**2 * np.nansum(residuals**2)),
    )


def reaches_of(setup: Setup) -> list[Setup]:
    """Return a tracer test for each reach, from the inlet down. Each has a scale, for dilution."""
    problem = setup.problem.with_settings("fit", reaches=False, scale=True, exclude=())
    places = np.r_[setup.domain[0], setup.positions]
    if setup.is_profiles or problem.equation.layers:
        raise InputError("reaches: needs stations that are read through time, and no layers")
    for x in places[1:][np.diff(places) == 0]:
        raise InputError(f"reaches: two stations are at {x:g}; keep one of them")
    # A stream goes on beyond each station.
    changes = {"right": Boundary(kind="open"), "domain": Domain(t=problem.domain.given_t)}
    first = problem.model_copy(update=changes)
    if _mass_is_sought(setup):
        first = first.with_settings("fit", scale=False)
    # What a station reads obeys the same equation, whether it is resident or flux-averaged.
    given = {x: one for x, one in problem.parameters.items() if x not in problem.free_parameters}
    later = problem.model_copy(update=changes | {"left": Boundary(), "parameters": given})
    later = later.with_settings("sensors", reads="resident")
    limits = np.full_like(setup.values, np.nan) if setup.limits is None else setup.limits
    # An inlet that shows no tracer is taken to have none.
    inlets = [setup.measured[0], *np.where(np.isnan(limits), setup.values, 0.0).T]
    names = [setup.end_names[0], *setup.names]
    return [
        replace(
            setup,
            problem=later if i else first,
            domain=domain,
            positions=setup.positions[[i]],
            values=setup.values[:, [i]],
            names=(setup.names[i],),
            measured=(inlets[i], None),
            end_names=(names[i], None),
            limits=None if np.isnan(limits[:, i]).all() else limits[:, [i]],
        )
        for i, domain in enumerate(pairwise(places.tolist()))
    ]


def own_background(reach: Setup, has_background: object) -> list[Offsets]:
    """Return an offset for the lower station, since inflow changes a stream's background."""
    return [Offsets()] if has_background and reach.measured[LEFT] is not None else []


def _mass_is_sought(setup: Setup) -> bool:
    """Tell whether a free name of the inlet may set the mass, which a scale would do again."""
    return bool(setup.problem.free_parameters) and not setup.problem.fit.scale
