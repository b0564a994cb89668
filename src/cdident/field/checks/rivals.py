"""Checking a fit against rival explanations, each the same model with one more component.

Layers and a changing flow both pass for flow, with a tight interval. They are tried on one stretch
of the record, so that their cost does not grow with its length.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.diagnostics import lag_one
from cdident.field.assembly import estimated_noise
from cdident.field.checks.check import EXPLAINED, Check, fit_check, skipped
from cdident.field.components.flow import ROUGHNESS, FlowWalk, walking
from cdident.field.components.medium import spectral_medium
from cdident.field.components.noise import with_slow_errors_scaled
from cdident.field.components.sensors import Background, Scale
from cdident.field.components.storage import Storage
from cdident.field.model.known_ends import inlet_load
from cdident.field.search import layers
from cdident.field.search.compare import PARAMETER_PENALTY, gain, penalty, ranked
from cdident.field.search.search import extended
from cdident.field.search.solution import FOR_NOISE, ROUGHLY, Solution, is_noise, is_not_noise
from cdident.problem.coefficients import typical_speed

# The stretch has at most so many times, and fewer on a fine grid: so many for the degree squared.
MOST_TIMES, TIMES_BY_DEGREE = 2000, 700_000
# With fewer, the noise is too poorly known to judge by.
FEWEST_TIMES = 48
# The walks that are tried stray by these shares of the typical speed over the stretch. Slow errors
# take in what a changing flow does, so each is tried with these shares of them.
STRAYS, SLOW_SHARES = (0.3, 3), (1, 0.2)
# Layers are beyond doubt if they leave less than this share of the misfit.
MUCH_BETTER = 0.8
# A smaller share of the readings' variation is not worth explaining.
NEGLIGIBLE = 0.005
# A smaller error of the mass, or of the background beside the readings' spread, harms nothing.
HARMLESS = 0.02


class Rivals(NamedTuple):
    """`best` is the least-squares fit that explains the record best, if any rival could be tried.

    `with_noise` is that fit with random errors. `v_range` spans the intervals of v over the
    layerings that fit.
    """

    checks: list[Check]
    best: Solution | None = None
    with_noise: Solution | None = None
    v_range: tuple[float, float] | None = None

    def fails(self, name: str | None = None) -> bool:
        return any(one.failed and name in (None, one.name) for one in self.checks)


def probe_rivals(solution: Solution, freed: Solution) -> Rivals:
    """Try layers, and then a changing flow. `freed` is least squares with free offsets."""
    if (own := _on_a_stretch(freed)) is None:
        why = f"it needs {FEWEST_TIMES} times"
        return Rivals([skipped("layers", why), skipped("changing flow", why)])
    layerings = _layerings(own)
    layered = _layers_check(own, layerings)
    best = layerings[0] if layered.failed else own
    if solution.flow:
        noisy, flow = None, skipped("changing flow", "the fit allows for it")
    else:
        is_in_doubt = layered.failed and best.misfit.rms > MUCH_BETTER * own.misfit.rms
        noisy = _with_noise(best)
        if is_in_doubt:
            # Least squares passes the noise of the ends on to the inner sensors, and layers can
            # damp it. The likelihood knows of that noise, so it has the last word.
            model = replace(noisy.model, medium=own.model.medium)
            plain = noisy.refit(model, own.values, ROUGHLY, is_not_noise)
            layered = replace(layered, statistic=gain(noisy, plain))
            best, noisy = (best, noisy) if layered.failed else (own, plain)
        flow = _flow_check(noisy) if "v" in own.sought else skipped("changing flow", "v is given")
        if flow.failed and is_in_doubt:
            layered = replace(layered, note="a changing flow can pass for layers")
    if layered.failed or flow.failed or not layerings or "v" not in solution.estimates:
        return Rivals([layered, flow], best, noisy)
    spanned, v_range = _range_of_v(solution, own, layerings)
    return Rivals([layered, flow, spanned], best, noisy, v_range)


def tracer_rivals(squares: Solution) -> Rivals:
    """Add whichever of storage, a scale and a background ranks best, for as long as one does."""
    rivals = {"storage": Storage(), "scale": Scale(), "background": Background()}
    rivals = {name: one for name, one in rivals.items() if not squares.model.of_kind(type(one))}
    if _mass_is_free(squares):
        rivals.pop("scale", None)
    best, weighed, added = squares, dict[str, tuple[float, float]](), list[str]()
    while _is_systematic(best):
        tried: dict[Solution, str] = {}
        for name in (name for name in rivals if name not in added):
            with suppress(NumericalError):
                tried[found := extended(best, rivals[name])] = name
                weighed[name] = _weighed(found, best)
        if (winner := ranked([best, *tried])[0]) is best:
            break
        best, added = winner, [*added, tried[winner]]
    checks = [_tracer_check(name, weighed.get(name), best, name in added) for name in rivals]
    if layers.layering_of(squares).interfaces:
        own = best.refit(layers.with_offsets(best.model))
        checks.append(_layers_check(own, _layerings(own)))
    return Rivals(checks, best)


def _mass_is_free(squares: Solution) -> bool:
    """Whether a free name of the problem sets how much goes in, as a pulse's length does."""
    model, values = squares.model, squares.values
    moved = ({**values, x: (1 - HARMLESS) * values[x]} for x in model.setup.problem.free_parameters)
    fed, *others = (inlet_load(model.system(one))[0] for one in (values, *moved))
    return not np.allclose(others, fed, rtol=HARMLESS**2, atol=0)


def _weighed(rival: Solution, own: Solution) -> tuple[float, float]:
    """The statistic and the threshold by which the rival would rank above the fit's own model."""
    return gain(rival, own), penalty(rival) - penalty(own)


def _tracer_check(
    name: str, weighed: tuple[float, float] | None, best: Solution, is_added: bool
) -> Check:
    """A scale or a background must also matter in the best model of all."""
    if weighed is None:
        return skipped(name, "the residuals leave nothing to explain")
    note, value = "" if is_added else EXPLAINED, best.values.get(name, np.nan)
    if is_added and name in best.parameters:
        neutral, size = (1, 1.0) if name == "scale" else (0, best.setup.spread)
        if abs(value - neutral) <= max(HARMLESS * size, best.estimates[name].half_width):
            note = f"it is close to {neutral}"
    return fit_check(name, *weighed, note=note, value=value)


def _is_systematic(solution: Solution) -> bool:
    """Residuals are white if their correlation is within two of its standard errors."""
    left = solution.residuals.T[solution.model.used.T]
    return bool(solution.misfit.share > NEGLIGIBLE and lag_one(left) > 2 / np.sqrt(len(left)))


def _layerings(own: Solution) -> list[Solution]:
    """Other ways for alpha to change with position, the closest fit first."""
    fit, layering = own.setup.problem.fit, layers.layering_of(own)
    if not (layering.alphas or "alpha" in spectral_medium(own.model).sought):
        return []
    if isinstance(fit.layers, str):
        other = layers.layered if layering.knots else layers.smoothest
        return [] if fit.varying else [other(layers.uniform(own))]
    if fit.varying and not layering.alphas:
        # Each evaluation is slow, and a smooth alpha with one bend stands for all interfaces.
        return [layers.with_knots(own, 3)]
    return layers.split(own)


def _layers_check(own: Solution, layerings: list[Solution]) -> Check:
    problem = own.setup.problem
    if not layerings:
        return skipped("layers", "the fit sought them" if problem.fit.layers else "alpha is given")
    best, note = layerings[0], ""
    if own.setup.places < 2:
        note = "one sensor between the ends cannot tell layers from flow"
    elif problem.fit.layers == "auto":
        note = "the fit chose its layers on the whole record"
    elif layers.contrast(best, own) <= layers.LEAST_CONTRAST:
        note = "alpha would change too little to tell from the noise of the ends"
    alphas = [best.values[name] for name in layers.layering_of(best).alphas or ["alpha"]]
    key = "other layers" if layers.layering_of(own).alphas else "layers"
    key = "other layers than the problem's" if problem.equation.layers else key
    return fit_check(key, *_weighed(best, own), note=note, least=min(alphas), most=max(alphas))


def _with_noise(squares: Solution) -> Solution:
    """The same values with the random errors that suit them."""
    model = squares.model.plus(*estimated_noise(squares.setup, with_waves=False))
    return squares.for_noise().refit(model, effort=FOR_NOISE, only=is_noise)


def _flow_check(noisy: Solution) -> Check:
    """How much likelier a velocity that walks makes the readings, to first order."""
    model = walking(noisy.model, noisy.values)
    unit = model.of_kind(FlowWalk)[0].roughness(noisy.setup, noisy.values, noisy.setup.duration)

    def tried(stray: float, share: float) -> Solution:
        values = with_slow_errors_scaled(noisy.values, share) | {ROUGHNESS: stray * unit}
        return noisy.evaluated(model, values)

    best = ranked(tried(stray, share) for share in SLOW_SHARES for stray in STRAYS)[0]
    # The walk has chosen two things: its roughness, and its slow errors.
    return fit_check("changing flow", gain(best, tried(0, 1)), 2 * PARAMETER_PENALTY)


def _range_of_v(
    solution: Solution, own: Solution, layerings: list[Solution]
) -> tuple[Check, tuple[float, float]]:
    """A wide range is a warning if there is a reason to doubt the fit's own layering."""
    found, setup = solution.estimates["v"], solution.setup
    fitting = [one.estimates["v"] for one in layerings if gain(own, one) < PARAMETER_PENALTY]
    ends = [end for one in (found, *fitting) for end in one.ci95]
    low, high, note = min(ends), max(ends), ""
    has_found_layers = isinstance(setup.problem.fit.layers, str) and layers.layering_of(own).alphas
    if setup.places < 2 and high - low <= typical_speed(solution.values, setup.length) / 2:
        note = "the range is small beside the speed of transport"
    elif setup.places >= 2 and not has_found_layers:
        note = "nothing in the record speaks for other layers"
    width = (high - low) / (2 * found.half_width)
    return fit_check("layers or flow", width, note=note, low=low, high=high), (low, high)


def _on_a_stretch(freed: Solution) -> Solution | None:
    """The same fit where it is worst, if the record is long."""
    setup, count = freed.setup, min(MOST_TIMES, TIMES_BY_DEGREE // freed.model.degree**2)
    if min(count, freed.model.used.any(axis=1).sum()) < FEWEST_TIMES:
        return None
    if count >= len(setup.t):
        return freed
    return freed.refit(freed.model.on(setup.stretch(count, np.nansum(freed.residuals**2, axis=1))))
