"""What a reader must know of the model to understand a fit's table."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cdident.errors import listed
from cdident.estimation.intervals import Estimate
from cdident.field.assembly import wants_offsets
from cdident.field.components.head import HYDRAULIC_CONDUCTIVITY, head_error
from cdident.field.fit.exchange import Exchange
from cdident.field.fit.explanation import Explanation
from cdident.field.setup import Setup
from cdident.problem.units import METRES, SECONDS
from cdident.statespace.arrays import Array
from cdident.transport.layering import Layering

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
        yield "The first table is for a uniform stream that would delay and spread a cloud as much."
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
