"""The flow through time, as a field study reports it: bands, daily means and the water exchanged.

The errors of v at different times are correlated, and only part of a flow is downward. So the
intervals of sums come from random histories that all agree with the record.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cdident.estimation.intervals import Z95, Estimate
from cdident.field.components.flow import FlowWalk
from cdident.field.components.head import SWING, HeadFlow
from cdident.field.components.medium import darcy_factor
from cdident.field.search.solution import FlowHistory, Solution
from cdident.field.search.stated_errors import NUDGE, POSITIONS, Nudged
from cdident.field.setup import LONGEST_BRIDGE, Setup
from cdident.filters.smoother import smoothed_errors
from cdident.problem.units import SECONDS
from cdident.statespace.arrays import Array

# Each is used with both signs. The ends of an interval are then good to about 5% of its half-width.
DRAWS = 400
# The same record always gives the same intervals.
SEED = 0
# The endings of the names of an estimate and of its two bounds.
EDGES = ("", "_low", "_high")


@dataclass(frozen=True, eq=False)
class Exchange:
    """The water that crossed the bed while the probe was read.

    Attributes:
        quantity: What was summed over time: "darcy_flux", or "v" if no heat capacity is given.
        totals: The "downward", the "upward" and the "net" exchange, as lengths. The last is
            the first less the second.
        days: The time at which each day begins.
        daily: For each day, the share of it that is "covered", the mean of the quantity, and the
            three totals up to its end. All but the first come with their 95% bounds, as in
            "upward_low" and "upward_high".
    """

    quantity: str
    totals: dict[str, Estimate]
    days: Array
    daily: dict[str, Array]


def flow_history(solution: Solution, nudged: Sequence[Nudged]) -> FlowHistory | None:
    """Return the history of a walk or of a measured head, with a move for each stated position."""
    history = _of_head(solution, solution.estimates) or solution.flow
    if history is None:
        return None
    others = [
        _of_head(solution, one.estimates) or one.flow for one in nudged if one.source == POSITIONS
    ]
    moves = [(one.v - history.v) / NUDGE for one in others if one]
    return history._replace(moves=np.vstack([history.moves, *moves]))


def _of_head(solution: Solution, found: dict[str, Estimate]) -> FlowHistory | None:
    """Return the history that Darcy's law gives, or None if the model has no head."""
    if not (heads := solution.model.of_kind(HeadFlow)):
        return None
    (head,), v, setup = heads, found["v"], solution.setup
    swing = head.darcy_fit(setup, found, solution.correlation).swing
    shape, shared = head.standardised(setup)[1:], solution.correlation("v", SWING)
    of_v, of_swing = v.half_width / Z95, swing.half_width / Z95 * shape
    # Two independent errors, which together give those of v and the swing their correlation.
    moves = np.array([of_v + shared * of_swing, np.sqrt(1 - shared**2) * of_swing])
    return FlowHistory(v.estimate + swing.estimate * shape, np.zeros(len(shape)), moves)


def bands(setup: Setup, history: FlowHistory) -> dict[str, Array]:
    """Return v and the Darcy flux at the times of the record, with their 95% bands."""
    variance = history.variance + np.sum(history.moves**2, axis=0)
    # Each value is that of a step, and so belongs to the middle of that step.
    middles = (setup.t[1:] + setup.t[:-1]) / 2
    v, stderr = (np.interp(setup.t, middles, x) for x in (history.v, np.sqrt(variance)))
    found = {"v": (v, stderr)}
    if factor := darcy_factor(setup.problem):
        found["darcy_flux"] = factor * v, factor * np.hypot(stderr, _capacity_share(setup) * v)
    return {
        name + edge: mean + way * Z95 * error
        for name, (mean, error) in found.items()
        for edge, way in zip(EDGES, (0, -1, 1), strict=True)
    }


def exchange_of(solution: Solution, history: FlowHistory) -> Exchange:
    """Sum the flow by days and in all. A long gap counts for nothing, since its flow is unknown."""
    setup, factor = solution.setup, darcy_factor(solution.setup.problem)
    steps, edges = setup.covered_steps[1:], _day_edges(setup)

    def by_edges(rates: Array) -> Array:
        """The integral of each row up to each edge."""
        sums = np.pad(np.cumsum(rates * steps, axis=1), ((0, 0), (1, 0)))
        return np.array([np.interp(edges, setup.t, row) for row in sums])

    fluxes = (factor or 1) * _random_histories(solution, history)
    covered, total = np.diff(by_edges(np.ones((1, len(steps))))[0]), by_edges(fluxes)
    downward = fluxes if setup.is_depth else -fluxes
    down, up = by_edges(downward.clip(min=0)), by_edges((-downward).clip(min=0))
    is_read, quantity = covered > 1e-6 * setup.usual_step, "darcy_flux" if factor else "v"
    sums = {"downward": down[:, 1:], "upward": up[:, 1:], "net": (down - up)[:, 1:]}
    means = np.diff(total)[:, is_read] / covered[is_read]
    daily = {"covered": (covered / np.diff(edges))[is_read]}
    for name, drawn in {quantity: means, **{x: sums[x][:, is_read] for x in sums}}.items():
        daily |= zip((name + edge for edge in EDGES), _median_and_bounds(drawn), strict=True)
    totals = {}
    for name, drawn in sums.items():
        median, low, high = _median_and_bounds(drawn[:, -1]).tolist()
        stderr = float(drawn[:, -1].std())
        totals[name] = Estimate(median, stderr, (low, high), setup.problem.units.names[0])
    return Exchange(quantity, totals, edges[:-1][is_read], daily)


def _random_histories(solution: Solution, history: FlowHistory) -> Array:
    """Draw histories (2 DRAWS, K - 1) of v, each scaled by a drawn error of the heat capacity."""
    rng, model = np.random.default_rng(SEED), solution.model
    errors = rng.standard_normal((DRAWS, len(history.moves))) @ history.moves
    if model.of_kind(FlowWalk):
        system = model.system(solution.values)
        filtering = model.discretised(system, model.steps(system, solution.values))
        velocity = np.eye(system.n)[system["velocity"].start]
        errors += smoothed_errors(*filtering, velocity, DRAWS, rng)[:, :-1]
    scales = _capacity_share(solution.setup) * rng.standard_normal((DRAWS, 1))
    return np.vstack([(1 + way * scales).clip(0) * (history.v + way * errors) for way in (1, -1)])


def _capacity_share(setup: Setup) -> float:
    heat = setup.problem.capacities
    return setup.problem.heat_capacity_error / heat.bulk if heat else 0.0


def _median_and_bounds(drawn: Array) -> Array:
    return np.asarray(np.quantile(drawn, [0.5, 0.025, 0.975], axis=0))


def _day_edges(setup: Setup) -> Array:
    """Return the midnights around the record. An unnamed unit of time is taken as a day."""
    unit = setup.problem.units.time
    day, midnight = SECONDS["day"] / SECONDS[unit or "day"], 0.0
    if setup.origin is not None:
        lead = setup.origin - setup.origin.astype("datetime64[D]")
        midnight = -day * float(lead / np.timedelta64(1, "D"))
    if day < setup.usual_step / LONGEST_BRIDGE:  # Then the unit is no day, or days say nothing.
        return setup.t[[0, -1]]
    first, last = (setup.t[[0, -1]] - midnight) / day
    return np.asarray(midnight + day * np.arange(np.floor(first), np.ceil(last) + 1))
