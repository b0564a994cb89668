"""Turning a solution into the estimates that a result reports, and judging each of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.field.model.component import Parameter
from cdident.field.model.model import Model
from cdident.field.search.solution import Solution
from cdident.field.search.stated_errors import Nudged, error_shares, nudged_solutions, widened
from cdident.problem.coefficients import PRINCIPAL

# A positive quantity is not identifiable when its interval spans more than this factor. One that
# follows the likelihood's profile still means what it says when it is wider.
WIDEST_RATIO, WIDEST_PROFILED_RATIO = 5, 30
# An interval that ends within this share of a stated range from its bound is cut off by it.
AT_BOUND = 1e-6


class Openness(NamedTuple):
    """How far a record leaves a parameter open.

    `width` is that of its interval over the widest that is still useful, so above 1 it is not
    identifiable. `reason` says why, if a component knows.
    """

    width: float
    reason: str = ""


def reported(
    model: Model, parameters: Mapping[str, Parameter], found: Mapping[str, Estimate]
) -> dict[str, Estimate]:
    """Return the estimates that were `found` and the values that were given, each with its unit."""
    named = {
        name: _with_unit(found.get(name), one.start, one.unit)
        for name, one in parameters.items()
        if one.role == "estimate"
    }
    for name, one in model.implied.items():
        if not isinstance(one.of, str):
            named[name] = _with_unit(found[name], found[name].estimate, one.unit)
        elif one.of in named:
            named[name] = named[one.of].times(one.factor, one.unit)
    return named


class Judged(NamedTuple):
    """The estimates of a solution as a result reports them.

    Attributes:
        parameters: The estimates, marked as identifiable or not, with any stated errors included.
        openness: How far each parameter that was searched for is left open.
        error_shares: The share of each source in each estimate's variance, if errors are stated.
        nudged: The solutions from which those shares came.
    """

    parameters: dict[str, Estimate]
    openness: dict[str, Openness]
    error_shares: dict[str, dict[str, float]]
    nudged: list[Nudged]


def judged(solution: Solution) -> Judged:
    """Mark which estimates are identifiable, and then widen them by any stated errors."""
    model, (parameters, estimates) = solution.model, _with_its_noise(solution)
    widths = {
        name: _width(solution, name, one, parameters.get(name))
        for name, one in estimates.items()
        if one.stderr and (name not in parameters or parameters[name].role == "estimate")
    }
    # A steady profile fixes only the ratio of the two.
    if set(PRINCIPAL) <= set(widths) and solution.misfit.is_steady:
        widths = dict.fromkeys(widths, np.inf)

    def marked(moved: Nudged | None = None) -> dict[str, Estimate]:
        own, known = (moved.model, estimates | moved.estimates) if moved else (model, estimates)
        known = known | {x: replace(known[x], identifiable=bool(widths[x] < 1)) for x in widths}
        named = reported(own, parameters, known)
        for component in own.components:
            named |= component.concluded(own.setup, known, solution.correlation)
        return named

    found, reasons = marked(), dict[str, str]()
    for component in model.components:
        reasons = component.left_open(found) | {name: why for name, why in reasons.items() if why}
        widths |= {name: np.inf for name in reasons if widths[name] < 1}
    sought = [name for name, one in parameters.items() if name in widths and not one.fixed]
    openness = {name: Openness(widths[name], reasons.get(name, "")) for name in sought}
    found, nudged = marked(), nudged_solutions(solution)
    moved = [(one.source, marked(one)) for one in nudged]
    shares = {
        name: error_shares(one, [(source, other[name]) for source, other in moved])
        for name, one in found.items()
        if moved and one.identifiable and not one.fixed
    }
    return Judged(widened(found, [other for _, other in moved]), openness, shares, nudged)


def shared_fields(solution: Solution, nudged: Sequence[Nudged] = ()) -> dict[str, Any]:
    """Return the fields that the results of a fit and of a boundary recovery have in common."""
    parameters, values = _with_its_noise(solution)[0], (solution.noise or solution).values
    titles = {name: one.title for name, one in parameters.items()}
    titles |= {name: one.title for name, one in solution.model.implied.items()}
    titles |= {x: title for one in solution.model.components for x, title in one.titles().items()}
    moved = [sensor_offsets(solution, one.estimates) for one in nudged]
    return {
        "offsets": widened(sensor_offsets(solution), moved),
        "noise": {name: values[name] for name, one in parameters.items() if one.role == "noise"},
        "titles": {name: title or name for name, title in titles.items()},
        "converged": solution.optimum.converged,
        "status": solution.optimum.status,
        "evaluations": solution.evaluations,
    }


def sensor_offsets(
    solution: Solution, found: Mapping[str, Estimate] | None = None
) -> dict[str, Estimate]:
    """Return the estimated offset of each inner sensor, by its name, if there are any."""
    setup = solution.setup
    names = dict(zip(range(setup.sensor_count)[setup.inner], setup.names, strict=True))
    return {
        names[one.sensor]: _with_unit((found or solution.estimates).get(name), one.start, one.unit)
        for name, one in solution.parameters.items()
        if one.role == "offset" and one.sensor in names
    }


def _with_its_noise(solution: Solution) -> tuple[dict[str, Parameter], dict[str, Estimate]]:
    """Return the parameters and their estimates, with those of any noise that was fitted apart."""
    if (noise := solution.noise) is None:
        return solution.parameters, solution.estimates
    estimates = {name: noise.estimates[name] for name in noise.sought}
    return solution.parameters | noise.parameters, solution.estimates | estimates


def _with_unit(found: Estimate | None, given: float, unit: str) -> Estimate:
    if found is not None and found.stderr:
        return replace(found, unit=unit)
    return Estimate(given, 0.0, (given, given), unit, fixed=True)


def _width(solution: Solution, name: str, found: Estimate, parameter: Parameter | None) -> float:
    """Return the width of an interval over the widest that is still useful.

    An estimate on a bound is left open, unless that bound is zero: no decay at all is an answer.
    """
    low, high = found.ci95
    if name in solution.optimum.on_bound and found.estimate != 0:
        return np.inf
    if parameter and parameter.stated_range:
        slack = AT_BOUND * (parameter.upper - parameter.lower)
        if low <= parameter.lower + slack or high >= parameter.upper - slack:
            return np.inf
    if parameter and parameter.scale:
        return found.half_width / (parameter.widest or parameter.scale)
    widest = WIDEST_PROFILED_RATIO if solution.profiled else WIDEST_RATIO
    return float(np.log(high / low) / np.log(widest)) if low > 0 else np.inf
