"""Following the velocity through time. The likelihood chooses among the ways that it may change."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cdident.estimation.intervals import Z95, Estimate
from cdident.estimation.unknowns import Values, one_error_away
from cdident.field.assembly import random_ends
from cdident.field.components import noise
from cdident.field.components.flow import (
    ROUGHNESS,
    ConstantFlow,
    FlowWalk,
    KnownFlow,
    walking,
)
from cdident.field.components.medium import spectral_medium
from cdident.field.components.sensors import Offsets, offset_name
from cdident.field.model.component import Component
from cdident.field.model.model import Model
from cdident.field.search.layers import layering_of, shape_of, with_layers_found
from cdident.field.search.misfit import POOR_SHARE
from cdident.field.search.settle import ROUNDS, refine_grid, renewed, settled
from cdident.field.search.solution import (
    FAIR_SEARCH,
    NOISE_SEARCH,
    ROUGH_SEARCH,
    FlowHistory,
    Solution,
    gain,
    is_noise,
    is_not_noise,
    nothing,
    ranked,
)
from cdident.field.search.start import best_of
from cdident.field.setup import Progress
from cdident.statespace.arrays import Array

# Between two linearisations, a longer search would be wasted.
SHORT_SEARCH = replace(ROUGH_SEARCH, iterations=2)
# The first, rough history may still move by so many times what a settled one does.
ROUGH_SLACK = 10
# One linearisation serves for the whole interval of an alpha that is known to this share.
LINEAR_ERROR = 0.03
# In log-likelihood: a quarter of what a walk must gain in the end.
LEAST_GAIN = 1
# A smaller gain may be owed to levels of noise that are only roughly known, so those are refitted.
CLEAR_GAIN = 40


def follow_flow(steady: Solution, own_noise: list[Component], progress: Progress) -> Solution:
    """Estimate v(t), starting from the steady least-squares fit."""
    found = [_follow(steady, own_noise, progress)]
    is_constant = not found[0].values[ROUGHNESS]
    if is_constant or not isinstance(steady.setup.problem.fit.layers, str):
        return found[0]
    # A changing flow can pass for layers, or hide them, so they are sought again under it. A flow
    # favours the layering that it was found with, so interfaces get a turn after a smooth alpha.
    for may_be_smooth in (True, False):
        squares = with_layers_found(found[-1].squares or steady, progress, may_be_smooth)
        if shape_of(squares) not in map(shape_of, found):
            found.append(_follow(squares, own_noise, progress))
        if not layering_of(squares).knots:
            break
    return ranked(found)[0]


def rough_flow(squares: Solution, own_noise: Iterable[Component] = ()) -> Solution:
    """Estimate a first history of the velocity, by a random walk."""
    found = []
    for start in map(Solution.for_noise, _starts(squares)):
        rough = start.refit(_with_walk(start, own_noise), effort=SHORT_SEARCH)
        found.append(settled(rough, SHORT_SEARCH, slack=ROUGH_SLACK)[0])
    return ranked(found)[0]


def _follow(squares: Solution, own_noise: list[Component], progress: Progress) -> Solution:
    """Find a rough history, then the noise, then the best kind of walk, and refine the history."""
    progress("a first history of the velocity")
    rough = rough_flow(squares, own_noise)
    progress("the noise, and the roughness of the velocity")
    # Under the rough history the misfit is far smaller, so it may call for a finer grid.
    start = refine_grid(squares_under_flow(rough), progress).for_noise()
    model = replace(rough.model, degree=start.model.degree)
    if start.misfit.is_like_noise:
        found = _with_any_slow_errors(start.refit(model, rough.values, FAIR_SEARCH))
    else:
        levels = _slow_errors(start, own_noise)
        found = start.evaluated(_with_slow_errors(model), {**rough.values, **levels})
    found = _best_walk(renewed(found)[0])
    if not found.values[ROUGHNESS]:
        return _constant(found)
    progress("refining the history")
    found, has_settled = settled(found, SHORT_SEARCH, is_not_noise)
    found = renewed(found.refit() if has_settled else found.refit(effort=SHORT_SEARCH))[0]
    if not has_settled:
        status = f"the flow did not settle in {ROUNDS} rounds: {_sensor_at_fault(found)}"
        return _with_history(replace(found, optimum=replace(found.optimum, status=status)))
    alpha = found.estimates["alpha"] if "alpha" in found.sought else None
    if alpha and alpha.stderr > LINEAR_ERROR * alpha.estimate:
        found = _with_alpha_profiled(found)
    return _with_history(found)


def _with_alpha_profiled(found: Solution) -> Solution:
    """Estimate a weakly known alpha from three fits, each linearised about its own history.

    The mean profile fixes v / alpha, so the history of v grows in step with alpha. A single
    linearisation does not follow that far. It puts alpha too low, with too narrow an interval.
    """
    alpha, (known,) = found.estimates["alpha"], found.model.of_kind(KnownFlow)

    def scaled(logarithm: float) -> Solution:
        factor = float(np.exp(logarithm))
        model = found.model.swapped(known, replace(known, flow=factor * known.flow))
        values = {name: factor * found.values[name] for name in ("v", "alpha", ROUGHNESS)}
        return settled(found.evaluated(model, values), only=nothing)[0]

    def cost(solution: Solution) -> float:
        return solution.model(solution.values).total

    linear_error = alpha.stderr / alpha.estimate
    steps = np.array([-1, 0, 1]) * min(Z95 * linear_error, 1)
    curvature, slope, _ = np.polyfit(steps, [cost(scaled(x)) for x in steps], 2)
    # A flat profile gives an error of 1 in the logarithm, which counts as not identifiable.
    variance = 1 / max(2 * curvature, 1)
    move = float(np.clip(-slope * variance, -1, 1))
    best, error = scaled(move), max(np.sqrt(variance), linear_error, abs(move) / Z95)
    value = best.values["alpha"]
    low, high = value * np.exp([-Z95 * error, Z95 * error])
    return replace(
        found,
        model=best.model,
        optimum=replace(found.optimum, values=best.values),
        smoothed={"alpha": Estimate(value, value * error, (low, high))},
    )


def _sensor_at_fault(unsettled: Solution) -> str:
    """Say which sensor to suspect when the history does not settle."""
    worst = squares_under_flow(unsettled).worst_sensor
    if unsettled.setup.places < 2:
        return f"the sensor {worst!r} alone cannot tell its changes from alpha, so add another"
    return f"the sensor {worst!r} fits worst, so try the record without it"


def _starts(steady: Solution) -> list[Solution]:
    """Return the solutions from which to seek a history.

    A flow that changes much can send a steady fit far astray, which then explains little. The mean
    profile and pure diffusion then give two more starts.
    """
    if steady.misfit.share < POOR_SHARE:
        return [steady]
    lines = spectral_medium(steady.model).gentle_starts(steady.setup)
    return [steady, *(steady.evaluated(steady.model, best_of(steady.model, x)) for x in lines)]


def _with_walk(squares: Solution, own_noise: Iterable[Component]) -> Model:
    """Return the model with a walk of v. The sensors' offsets become states, if it has them."""
    offsets = [noise.RandomOffsets()] if squares.model.of_kind(Offsets) else []
    model = walking(squares.model.without(Offsets), squares.values)
    return model.plus(*_essential_noise(squares, own_noise), *offsets)


def _essential_noise(squares: Solution, own_noise: Iterable[Component]) -> list[Component]:
    """Return only the noise that every record needs, since each state costs much here."""
    setup = squares.setup
    parts = [*random_ends(setup), noise.WhiteNoise(), noise.ModelError(given=0.0), *own_noise]
    if not setup.problem.initial_known:
        (usual,) = noise.InitialError().parameters(setup, squares.guess).values()
        parts.append(noise.InitialError(given=usual.start))
    return parts


def squares_under_flow(found: Solution) -> Solution:
    """Refit by least squares under the flow that was found, with the ends' offsets corrected."""
    model, offsets = found.model.exact, smoothed_offsets(found.model, found.values)
    if offsets:
        ends = (i for i in found.setup.end_sensors.values() if offset_name(i) in offsets)
        model = model.plus(Offsets({i: offsets[offset_name(i)].estimate for i in ends}))
    return found.refit(model)


def _with_any_slow_errors(plain: Solution) -> Solution:
    """Add drift and an error of the model if they rank higher.

    They take a third of the states, so they are fitted only if a trial of them gains.
    """
    model = plain.model.without(noise.ModelError).plus(noise.Drift())
    trial = plain.evaluated(model, noise.with_some_drift(plain.setup, plain.values))
    if gain(trial, plain) <= 0:
        return plain
    return ranked([plain, trial.refit(_with_slow_errors(plain.model), effort=FAIR_SEARCH)])[0]


def _with_slow_errors(model: Model) -> Model:
    return model.without(noise.ModelError).plus(noise.Drift(), noise.ModelError())


def _slow_errors(squares: Solution, own_noise: list[Component]) -> dict[str, float]:
    """Estimate the levels of noise from the readings less the effect of the flow's changes.

    Those readings have a steady flow, under which the filter is several times faster.
    """
    setup, steady = squares.setup, squares.model.without(KnownFlow)
    effect = squares.model.solve(squares.values) - steady.solve(squares.values)
    model = steady.on(replace(setup, values=setup.values - effect))
    model = _with_slow_errors(model.plus(*_essential_noise(squares, own_noise)))
    found = squares.refit(model, effort=NOISE_SEARCH, only=is_noise)
    return {name: found.values[name] for name in found.optimum.unknowns}


def _best_walk(rough: Solution) -> Solution:
    """Return the best of a constant velocity and the two walks, each adaptive if that pays."""
    model, setup, (walk,) = rough.model, rough.setup, rough.model.of_kind(FlowWalk)
    constant = rough.evaluated(model.swapped(walk, replace(walk, is_still=True)))

    def at_best_roughness(start: Solution) -> Solution:
        return start.refit(effort=FAIR_SEARCH, only=lambda name, _: name == ROUGHNESS)

    # Any change that the other walks could follow gives the plain one at least a little gain.
    if (lead := gain(plain := at_best_roughness(rough), constant)) < LEAST_GAIN:
        return constant
    if lead < CLEAR_GAIN:
        plain = rough = plain.refit(effort=FAIR_SEARCH)
        constant = plain.evaluated(constant.model)
    smooth = replace(walk, integrated=True)
    # The integrated walk is tried from changing v in anything from a thousandth of the record up.
    bends = (smooth.roughness(setup, rough.values, setup.duration / 10**x) for x in range(4))
    trials = (rough.evaluated(model.swapped(walk, smooth), {ROUGHNESS: x}) for x in bends)
    return ranked([constant, _adapted(plain), _adapted(at_best_roughness(ranked(trials)[0]))])[0]


def _adapted(found: Solution) -> Solution:
    """Let the roughness of a walk change along the record."""
    model, extra_penalty = found.model.of_kind(FlowWalk)[0].adapted(found.model, found.values)
    return replace(found.evaluated(model), extra_penalty=extra_penalty)


def _constant(still: Solution) -> Solution:
    """Refit with a constant velocity, which is a parameter again and needs no linearisation."""
    found = still.refit(still.model.without(KnownFlow, FlowWalk).plus(ConstantFlow()))
    v, ones = found.estimates["v"], np.ones(len(found.setup.t) - 1)
    flow = FlowHistory(v.estimate * ones, 0 * ones, v.half_width / Z95 * ones[None])
    offsets = smoothed_offsets(found.model, found.values)
    return replace(found, smoothed=offsets, flow=flow, squares=squares_under_flow(found))


def _with_history(found: Solution) -> Solution:
    """Attach the history of v and its mean. Their errors include those that the rest cause."""
    setup, (walk,) = found.setup, found.model.of_kind(FlowWalk)
    tallied = found.model.swapped(walk, replace(walk, tally=True))
    smoothed = tallied.smoothed(found.values, "velocity", "mean")
    # The state at each time is the velocity of the step after it.
    v, variance = smoothed.mean[:-1, 0], smoothed.variance[:-1, 0]
    aside = one_error_away(found.optimum, {x: found.estimates[x] for x in found.sought})
    moves = np.reshape([smoothed_velocity(found.model, x) - v for x in aside], (-1, len(v)))
    of_mean = np.average(moves, axis=1, weights=setup.covered_steps[1:]) if len(moves) else 0.0
    mean = _normal(found.values["v"], smoothed.variance[-1, 1] + np.sum(of_mean**2))
    estimates = found.smoothed | {"v": mean} | smoothed_offsets(found.model, found.values)
    flow = FlowHistory(v, variance, moves)
    return replace(found, smoothed=estimates, flow=flow, squares=squares_under_flow(found))


def smoothed_velocity(model: Model, values: Values) -> Array:
    """Return the velocity (K - 1,) of a walk in each step between two times."""
    return model.smoothed(values, "velocity").mean[:-1, 0]


def smoothed_offsets(model: Model, values: Values) -> dict[str, Estimate]:
    """Estimate the offsets that a model has as states, by the names of their parameters."""
    if not model.of_kind(noise.RandomOffsets):
        return {}
    smoothed = model.smoothed(values, "offsets")
    moments = zip(model.setup.noisy_sensors, smoothed.mean[-1], smoothed.variance[-1], strict=True)
    return {offset_name(i): _normal(float(mean), variance) for i, mean, variance in moments}


def _normal(mean: float, variance: float) -> Estimate:
    stderr = float(np.sqrt(variance))
    return Estimate(mean, stderr, (mean - Z95 * stderr, mean + Z95 * stderr))
