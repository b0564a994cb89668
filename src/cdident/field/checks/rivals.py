"""Checking a fit against rival explanations, each the same model with one more component.

Layers and a changing flow both pass for flow, with a tight interval. They are tried on one stretch
of the record, so that their cost does not grow with its length.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.diagnostics import lag_one
from cdident.estimation.scoring import Effort
from cdident.field.assembly import estimated_noise
from cdident.field.checks.check import EXPLAINED, Check, skipped
from cdident.field.components.flow import ROUGHNESS, FlowWalk, walking
from cdident.field.components.medium import spectral_medium, typical_speed
from cdident.field.components.sensors import Background, Scale
from cdident.field.components.storage import Storage
from cdident.field.model.component import Component
from cdident.field.search import layers
from cdident.field.search.compare import PARAMETER_PENALTY, gain, penalty, ranked
from cdident.field.search.search import extended
from cdident.field.search.solution import (
    ROUGHLY,
    Solution,
    guess_from,
    is_noise,
    is_not_noise,
    nothing,
)

GAIN = "its gain in log-likelihood"
# The stretch has at most so many times, and fewer on a fine grid: so many for the degree squared.
MOST_TIMES, TIMES_BY_DEGREE = 2000, 700_000
# With fewer, the noise is too poorly known to judge by.
FEWEST_TIMES = 48
# The walks that are tried stray by these shares of the typical speed over the stretch.
STRAYS = (0.3, 3)
# Slow errors take in what a changing flow does, so it is also tried with this share of them.
LESS_DRIFT = 0.2
FOR_THE_NOISE = Effort(tolerance=1, iterations=8)
# A range of v is worth telling if it is this many times the interval, and this share of the speed.
WIDER, MATERIAL = 3, 0.5
# Layers are named beside a changing flow if they leave less than this share of the misfit.
MUCH_BETTER = 0.8
# With so many knots a smooth alpha follows most of what one interface does.
BENDING_KNOTS = 3
# A smaller share of the readings' variation is not worth explaining.
NEGLIGIBLE = 0.005
# A smaller error of the mass, or of the background beside the readings' spread, harms nothing.
HARMLESS = 0.02


class Rivals(NamedTuple):
    """`best` is the least-squares fit that explains the record best, if any rival could be tried.

    `v_range` spans the intervals of v over the layerings that fit.
    """

    checks: list[Check]
    best: Solution | None = None
    v_range: tuple[float, float] | None = None

    def fails(self, name: str | None = None) -> bool:
        return any(one.failed and name in (None, one.name) for one in self.checks)


def probe_rivals(solution: Solution, freed: Solution) -> Rivals:
    """`freed` is least squares with free offsets."""
    if (own := _on_a_stretch(freed)) is None:
        why = f"it needs {FEWEST_TIMES} times"
        return Rivals([skipped("layers", why), skipped("changing flow", why)])
    layerings = _layerings(own)
    layered = _layers_check(own, layerings)
    best, noisy = layerings[0] if layered.failed else own, None
    if layered.failed and not solution.flow and best.misfit.rms > MUCH_BETTER * own.misfit.rms:
        # Least squares passes the noise of the ends on to the inner sensors, and layers can damp
        # it. The likelihood knows of that noise, so it has the last word.
        noisy = _with_noise(best)
        plain = noisy.refit(
            replace(noisy.model, medium=own.model.medium),
            {**noisy.values, **own.values},
            ROUGHLY,
            is_not_noise,
        )
        if not (layered := replace(layered, statistic=gain(noisy, plain))).failed:
            best, noisy = own, plain
    flow = _flow_check(best, noisy)
    if flow.failed and best.misfit.rms > MUCH_BETTER * own.misfit.rms:
        layered = replace(layered, note="a changing flow can pass for layers")
    if layered.failed or flow.failed or not layerings or "v" not in solution.estimates:
        return Rivals([layered, flow], best)
    spanned, v_range = _range_of_v(solution, own, layerings)
    return Rivals([layered, flow, spanned], best, v_range)


def tracer_rivals(squares: Solution) -> Rivals:
    """Add whichever component ranks best, for as long as one does."""
    best, rivals, added = squares, dict(_missing_from_a_tracer_test(squares)), list[str]()
    checks = {name: skipped(name, "the residuals leave nothing to explain") for name in rivals}
    while rivals.keys() - added and _is_systematic(best):
        tried: dict[str, Solution] = {}
        for name in (name for name in rivals if name not in added):
            with suppress(NumericalError):
                tried[name] = found = extended(best, rivals[name])
                checks[name] = replace(_weighed(name, found, best), note=EXPLAINED)
        if (winner := ranked([best, *tried.values()])[0]) is best:
            break
        best, added = winner, [*added, *(name for name in tried if tried[name] is winner)]
    found_checks = [
        _TRACER_WORDS[name](checks[name], best) if name in added else checks[name]
        for name in rivals
    ]
    if layers.layering_of(squares).interfaces and squares.setup.problem.fit.layers != "auto":
        own = best.refit(layers.with_offsets(best.model))
        found_checks.append(_layers_check(own, _layerings(own)))
    return Rivals(found_checks, best)


def _weighed(name: str, rival: Solution, own: Solution) -> Check:
    """It fails if the rival ranks above the fit's own model."""
    return Check(name, GAIN, gain(rival, own), penalty(rival) - penalty(own))


def _layerings(own: Solution) -> list[Solution]:
    """Other ways for alpha to change with position, the closest fit first."""
    fit, layering = own.setup.problem.fit, layers.layering_of(own)
    if not (layering.alphas or "alpha" in spectral_medium(own.model).sought):
        return []
    if isinstance(fit.layers, str):
        other = layers.layered if layering.knots else layers.smoothest
        return [] if fit.varying else [other(layers.uniform(own))]
    if fit.varying and not layering.alphas:  # Each evaluation is slow, so one model stands for all.
        return [layers.with_knots(own, BENDING_KNOTS)]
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
    finding = (
        f"alpha changes with position, between about {min(alphas):.2g} and {max(alphas):.2g}, "
    )
    is_uniform = not layers.layering_of(own).alphas
    finding += (
        "which a uniform fit takes for flow" if is_uniform else "but not as these layers have it"
    )
    remedy = "correct equation.layers, or remove it and " if problem.equation.layers else ""
    return replace(
        _weighed("layers", best, own),
        finding=finding,
        remedy=remedy + "use --layers auto",
        note=note,
    )


def _with_noise(squares: Solution) -> Solution:
    """The same values with the random errors that suit them."""
    model = squares.model.plus(*estimated_noise(squares.setup, with_waves=False))
    start = replace(squares, guess=guess_from(squares.setup, squares.values, squares.residuals))
    return start.refit(model, effort=FOR_THE_NOISE, only=is_noise)


def _flow_check(steady: Solution, fitted_noise: Solution | None) -> Check:
    """How much likelier a velocity that walks makes the readings, to first order."""
    setup, fit = steady.setup, steady.setup.problem.fit
    if fit.varying or fit.window or "v" not in steady.sought:
        return skipped(
            "changing flow", "the fit allows for it" if "v" in steady.sought else "v is given"
        )
    noisy = fitted_noise or _with_noise(steady)
    model = walking(noisy.model, noisy.values)
    unit = model.of_kind(FlowWalk)[0].roughness(setup, noisy.values, setup.duration)

    def tried(stray: float, share: float) -> Solution:
        slow = {name: share * noisy.values[name] for name in ("drift", "model_error")}
        return noisy.refit(model, {**noisy.values, **slow, ROUGHNESS: stray * unit}, only=nothing)

    best = ranked(tried(stray, share) for share in (1, LESS_DRIFT) for stray in STRAYS)[0]
    return Check(
        "changing flow",
        GAIN,
        gain(best, tried(0, 1)),
        2 * PARAMETER_PENALTY,  # The walk has chosen both its roughness and its slow errors.
        "the velocity changes during the record, which a steady v and its interval do not allow "
        "for, and which biases alpha",
        "use --varying v" if fit.method == "ml" else "use --varying v with the default method",
    )


def _range_of_v(
    solution: Solution, own: Solution, layerings: list[Solution]
) -> tuple[Check, tuple[float, float]]:
    """A wide range is a warning if there is a reason to doubt the fit's own layering."""
    found, setup = solution.estimates["v"], solution.setup
    fitting = [one.estimates["v"] for one in layerings if gain(own, one) < PARAMETER_PENALTY]
    ends = [end for one in (found, *fitting) for end in one.ci95]
    low, high = min(ends), max(ends)
    in_doubt = isinstance(setup.problem.fit.layers, str) and bool(layers.layering_of(own).alphas)
    if setup.places < 2:
        in_doubt = high - low > MATERIAL * typical_speed(solution.values, setup.length)
    check = Check(
        "layers or flow",
        "the range of v over the layerings that fit, in widths of its interval",
        (high - low) / (2 * found.half_width),
        WIDER,
        "these sensors cannot tell layers from flow: over the layerings that fit, v lies between "
        f"{low:.2g} and {high:.2g}",
        "add a sensor, or measure the layers",
        "" if in_doubt else "nothing in the record speaks for other layers",
    )
    return check, (low, high)


def _on_a_stretch(freed: Solution) -> Solution | None:
    """The same fit where it is worst, if the record is long."""
    setup, count = freed.setup, min(MOST_TIMES, TIMES_BY_DEGREE // freed.model.degree**2)
    if min(count, freed.model.used.any(axis=1).sum()) < FEWEST_TIMES:
        return None
    if count >= len(setup.t):
        return freed
    totals = np.nansum(freed.residuals**2, axis=1).cumsum()
    first = int((totals[count:] - totals[:-count]).argmax())
    return freed.refit(freed.model.on(setup.rows(np.arange(first, first + count))))


def _is_systematic(solution: Solution) -> bool:
    """Residuals are white if their correlation is within two of its standard errors."""
    left = solution.residuals.T[solution.model.used.T]
    return bool(solution.misfit.share > NEGLIGIBLE and lag_one(left) > 2 / np.sqrt(len(left)))


def _missing_from_a_tracer_test(squares: Solution) -> Iterator[tuple[str, Component]]:
    model = squares.model
    if not model.of_kind(Storage):
        yield "storage", Storage()
    # A free name of the problem already sets the mass.
    if not (model.of_kind(Scale) or model.setup.problem.free_parameters):
        yield "scale", Scale()
    if not model.of_kind(Background):
        yield "background", Background()


def _needs_storage(check: Check, best: Solution) -> Check:
    return replace(
        check,
        finding="the curves have a tail that one region cannot fit, which inflates alpha",
        remedy="list mobile_fraction and exchange_rate in equation.unknown",
        note="",
    )


def _needs_scale(check: Check, best: Solution) -> Check:
    found = best.estimates["scale"]
    return replace(
        check,
        finding=f"the readings hold about {found.estimate:.0%} of the mass that the inlet gives",
        remedy="use --scale, or name the pulse's length or height under parameters in the "
        "problem file",
        note="it is close to 1"
        if abs(found.estimate - 1) <= max(HARMLESS, found.half_width)
        else "",
    )


def _needs_background(check: Check, best: Solution) -> Check:
    found, least = best.estimates["background"], HARMLESS * best.setup.spread
    return replace(
        check,
        finding=f"the readings have a background near {found.estimate:.2g}",
        remedy="use --background",
        note="it is close to 0" if abs(found.estimate) <= max(least, found.half_width) else "",
    )


# What to say once the best model has the component, from its estimate there.
_TRACER_WORDS: dict[str, Callable[[Check, Solution], Check]] = {
    "storage": _needs_storage,
    "scale": _needs_scale,
    "background": _needs_background,
}
