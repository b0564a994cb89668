"""What a result says in words: the explanations of a record, and the remarks under its table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cdident.errors import listed
from cdident.estimation.intervals import Estimate
from cdident.field.assembly import wants_offsets
from cdident.field.components.head import HYDRAULIC_CONDUCTIVITY, head_error
from cdident.field.components.sensors import Offsets
from cdident.field.fit.exchange import Exchange
from cdident.field.reported import judged
from cdident.field.search.diagnosis import Diagnosis, causes, causes_in_words
from cdident.field.search.solution import Solution, ranked
from cdident.field.setup import Setup
from cdident.problem.units import METRES, SECONDS
from cdident.statespace.arrays import Array
from cdident.transport.layering import Layering

# What a model without any further cause is called, and what that says of the record.
PLAIN = {
    "none": "the stated model, with no further cause",
    "offsets": "offsets of the sensors, with no further cause",
    "unexplained": "the plain model leaves a misfit that no explanation accounts for",
}


@dataclass(frozen=True)
class Explanation:
    """One way to account for a record.

    Attributes:
        name: Its causes, joined as in "clock + layers".
        words: A description of them.
        parameters: The estimates under it.
        score: How much worse it is than the best, in log-likelihood.
        fits: Whether the record leaves it possible, so that `v_range` takes in its v.
    """

    name: str
    words: str
    parameters: dict[str, Estimate]
    score: float
    fits: bool


def explanations_of(diagnosis: Diagnosis, fitted: Solution) -> tuple[Explanation, ...]:
    """List the explanations by their scores, but with the one that was `fitted` first."""
    chosen, lowest, found = diagnosis.chosen, diagnosis.rivals[0].score, []
    for squares, score in sorted(diagnosis.rivals, key=lambda one: one.squares is not chosen):
        solution = fitted if squares is chosen else squares
        name = " + ".join(causes(squares)) or _plain_name(diagnosis)
        words = PLAIN.get(name) or causes_in_words(solution if fitted.flow is None else squares)
        fits = squares is chosen or squares in diagnosis.as_good
        found.append(Explanation(name, words, judged(solution).parameters, score - lowest, fits))
    return tuple(found)


def _plain_name(diagnosis: Diagnosis) -> str:
    """Name the explanation that has no cause: unexplained, offsets, or none at all."""
    if not diagnosis.is_explained:
        return "unexplained"
    own = diagnosis.own
    without = own.refit(own.model.without(Offsets))
    return "none" if ranked([without, own])[0] is without else "offsets"


# A smaller share would be printed as 0.0%.
VISIBLE_SHARE = 5e-4


def finding_remarks(
    explanations: Sequence[Explanation],
    troubles: Sequence[str],
    v_range: tuple[float, float] | None,
    parameters: Mapping[str, Estimate],
    darcy_factor: float | None,
) -> Iterator[str]:
    """Say what was found wrong with the probe, and over what range v may lie."""
    if explanations:
        first = explanations[0]
        lead = "" if first.name == "unexplained" else "Best explanation: "
        yield _sentence(lead + first.words)
    else:
        yield from map(_sentence, troubles)
    if v_range:
        span = f"v may be {v_range[0]:.3g} to {v_range[1]:.3g}"
        if darcy_factor:
            # The flux's own interval also holds any error of the heat capacity.
            beyond = np.subtract(v_range, parameters["v"].ci95)
            low, high = np.add(parameters["darcy_flux"].ci95, darcy_factor * beyond)
            span += f", and the Darcy flux {low:.3g} to {high:.3g}"
        if explanations:
            yield f"Over all that the record cannot rule out, {span}. Quote this range."
        else:
            yield f"Over the rival explanations that were tried, {span}."


def _sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def model_remarks(setup: Setup, layering: Layering, v: Array | None) -> Iterator[str]:
    """Say how the model differs from a plain one. `v` is its history, if it was free to change."""
    if v is not None and np.ptp(v):
        yield f"v changes between {v.min():.3g} and {v.max():.3g}; the v above is its mean."
    elif v is not None and not setup.problem.fit.head:
        yield "v was free to change, and the record shows no change."
    if layering.knots:
        places = ", ".join(f"{x:.3g}" for x in layering.knots)
        yield f"alpha is smooth; the numbered values are those at x = {places}."
    if layering.alphas:
        yield "alpha itself is that of a uniform medium with the same resistance."
    elif setup.problem.fit.layers:
        yield "Layers were sought, and the record shows none."
    if layering.capacities:
        yield "v is that in the first layer."
    if layering.endless:
        yield "The medium goes on beyond the last sensor."
        if wants_offsets(setup) and not setup.problem.initial_known:
            yield "An offset takes in its mean gradient."
    if setup.problem.sensors.reads == "flux":
        yield "The readings are taken as flux-averaged concentrations."


def setting_remarks(
    setup: Setup, parameters: Mapping[str, Estimate], exchange: Exchange | None
) -> Iterator[str]:
    """Say what the settings for a head, reaches, stated errors and exclusions came to."""
    problem, (length, time, _) = setup.problem, setup.problem.units.names
    if conductivity := parameters.get(HYDRAULIC_CONDUCTIVITY):
        low, high = conductivity.ci95
        si = METRES[length] / SECONDS[problem.units.time or "day"]
        yield (
            f"The flux follows the head over {problem.fit.head_length:g} {length}, whose offset is "
            f"taken to be 0 ± {head_error(problem):g} {length} before the fit."
        )
        if conductivity.identifiable:
            words = f"is {conductivity.estimate * si:.3g}" if low else f"is below {high * si:.2g}"
            yield f"The hydraulic conductivity {words} m/s{'' if low else ', an upper limit'}."
    if problem.fit.reaches:
        yield "The overall estimates are for a uniform stream that delays and spreads as much."
        yield "A dilution is the discharge below a reach over that above it, if no tracer is lost."
    if exchange:
        gaps = np.sum(np.diff(setup.t) - setup.covered_steps[1:])
        what = (
            "the Darcy flux" if exchange.quantity != "v" else "v, which is not the flux of water,"
        )
        but = f", less gaps of {gaps:.3g} {time}s" if gaps else ""
        yield f"The exchange is the sum of {what} over the record{but}."
    errors = [f"{x:g} {length} in each position" for x in [problem.fit.position_error] if x]
    errors += [
        f"{x:.3g} J/(m^3 K) in the heat capacity" for x in [problem.heat_capacity_error] if x
    ]
    if errors:
        yield f"The intervals allow for standard errors of {' and '.join(errors)}."
    if problem.fit.exclude:
        yield f"Left out on request: {listed(problem.fit.exclude, separator='; ')}."


def noise_remark(noise: Mapping[str, float], value: str, time: str) -> str:
    """Describe the sensors' noise. `value` is the unit of the readings, after a space."""
    text = f"Sensor noise: white {noise['white']:.2g}{value}"
    if noise.get("relative_noise", 0) >= VISIBLE_SHARE:
        text += f" plus {noise['relative_noise']:.1%} of the reading"
    if "drift" in noise:
        text += f", and drift {noise['drift']:.2g}{value} over {noise['drift_time']:.2g} {time}s"
    return f"{text}."
