"""Carrying the stated errors of the positions and of the heat capacity into the intervals.

Neither is estimated. Each position, and the heat capacity, is moved a little in turn, and the
optimum follows to first order. The moves of a result then add to its own error in quadrature.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdident.estimation.intervals import Z95, Estimate
from cdident.estimation.unknowns import Values
from cdident.field.components.flow import FlowWalk
from cdident.field.components.troubles import Position
from cdident.field.model.model import Model
from cdident.field.search.flow import smoothed_offsets, smoothed_velocity
from cdident.field.search.solution import FlowHistory, Solution
from cdident.problem.coefficients import family

READINGS, POSITIONS, HEAT_CAPACITY = "readings", "positions", "heat capacity"
# A stated value is moved by this share of its error. That is linear, and well above round-off.
NUDGE = 0.02
POSITIVE = ("alpha", "conductivity", "hydraulic_conductivity", "k", "exchange_rate")


class Nudged(NamedTuple):
    """A solution as it would be if one stated value were larger by NUDGE times its error."""

    source: str
    model: Model
    values: Values
    estimates: dict[str, Estimate]
    flow: FlowHistory | None


def nudged_solutions(solution: Solution) -> list[Nudged]:
    """Nudge each position that the fit takes as stated, and the heat capacity, in turn."""
    model, setup, found = solution.model, solution.setup, list[Nudged]()
    if error := setup.problem.fit.position_error:
        fitted = {one.sensor for one in model.of_kind(Position)}
        stated = np.flatnonzero(~np.isnan(setup.stated_positions)).tolist()
        # A search stops a little short of its optimum, and that last step is no effect of a move.
        unmoved = solution.optimum.step_for(model)
        found += (_moved(solution, i, NUDGE * error, unmoved) for i in stated if i not in fitted)
    if (heat := setup.problem.capacities) and (error := setup.problem.heat_capacity_error):
        larger = heat.model_copy(update={"bulk": heat.bulk + NUDGE * error})
        problem = setup.problem.model_copy(update={"heat": larger})
        model = model.on(replace(setup, problem=problem))
        found.append(Nudged(HEAT_CAPACITY, model, solution.values, solution.estimates, None))
    return found


def _moved(solution: Solution, sensor: int, by: float, unmoved: Values) -> Nudged:
    """Move one sensor, and let the estimates follow. The levels of noise stay as they are."""
    optimum, flow = solution.optimum, solution.flow
    place = {Position(sensor).subject: solution.setup.stated_positions[sensor] + by}
    model = solution.model.plus(Position(sensor, held=tuple(place.items())))
    steps = optimum.step_for(lambda values: model({**values, **place}))
    changes = {
        name: one.decode(one.encode(x := optimum.values[name]) + steps[name] - unmoved[name]) - x
        for name, one in optimum.unknowns.items()
        if solution.parameters[name].role != "noise" and name not in optimum.on_bound
    }
    values = {name: x + changes.get(name, 0.0) for name, x in optimum.values.items()} | place
    for name, one in model.implied.items():
        if callable(one.of):
            values[name] = one.of(values)
            changes[name] = values[name] - solution.estimates[name].estimate
    for name, offset in smoothed_offsets(model, values).items():
        changes[name] = offset.estimate - solution.estimates[name].estimate
    if flow and model.of_kind(FlowWalk):
        v = smoothed_velocity(model, values)
        changes["v"] = float(np.average(v - flow.v, weights=solution.setup.covered_steps[1:]))
        flow = flow._replace(v=v)
    elif flow:
        flow = flow._replace(v=flow.v + changes["v"])
    estimates = {x: _shifted(one, changes.get(x, 0.0)) for x, one in solution.estimates.items()}
    return Nudged(POSITIONS, model, values, estimates, flow)


def _shifted(found: Estimate, by: float) -> Estimate:
    """Move an estimate with its interval. An interval that ends at zero goes on doing so."""
    low, high = found.ci95
    return replace(found, estimate=found.estimate + by, ci95=(low + by if low else 0.0, high + by))


def widened(
    found: dict[str, Estimate], nudged: Sequence[dict[str, Estimate]]
) -> dict[str, Estimate]:
    """Add the stated errors to some estimates, given the same estimates in each nudged solution."""
    return {
        name: _widened(one, [x[name] for x in nudged], family(name) in POSITIVE)
        for name, one in found.items()
    }


def _widened(found: Estimate, nudged: Sequence[Estimate], is_positive: bool) -> Estimate:
    """Add the moves of one estimate to its interval, in quadrature.

    An upper limit is widened by its own moves, since an estimate of zero has none.
    """
    if not nudged:
        return found
    (low, high), value = found.ci95, found.estimate
    of_estimate = float(np.linalg.norm([one.estimate - value for one in nudged])) / NUDGE
    of_high = float(np.linalg.norm([one.ci95[1] - high for one in nudged])) / NUDGE
    is_upper_limit = low == 0
    above = float(np.hypot(high - value, Z95 * (of_high if is_upper_limit else of_estimate)))
    low = value - float(np.hypot(value - low, Z95 * of_estimate))
    ends = max(low, 0.0) if is_positive else low, value + above
    stderr = float(np.hypot(found.stderr, of_estimate))
    return replace(found, stderr=stderr, ci95=ends, fixed=found.fixed and not stderr)


def error_shares(found: Estimate, nudged: Sequence[tuple[str, Estimate]]) -> dict[str, float]:
    """Return each source's share in an estimate's variance. `found` has the readings' alone."""
    variances = {READINGS: (found.half_width / Z95) ** 2}
    for source, one in nudged:
        move = (one.estimate - found.estimate) / NUDGE
        variances[source] = variances.get(source, 0.0) + move**2
    return {source: variance / sum(variances.values()) for source, variance in variances.items()}
