"""What a report shows beyond the estimates: the field, and the likelihood around its maximum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cdident.estimation.robust import estimates
from cdident.estimation.surface import axis_around, surface
from cdident.estimation.unknowns import Values
from cdident.field.search.layers import layering_of
from cdident.field.search.solution import Solution
from cdident.field.search.stated_errors import Nudged, widened
from cdident.field.setup import Progress
from cdident.problem.coefficients import PRINCIPAL
from cdident.statespace.arrays import Array

MAX_FIELD_VALUES = 5_000_000
CURVE_TIMES = 500


@dataclass(frozen=True, eq=False)
class Detail:
    """What only a report needs, and what takes long to compute.

    Attributes:
        x: The places at which the field is given.
        field: c (K, len(x)).
        axes: The trial values of v and of alpha. Only a uniform, steady medium has them.
        excess: -ln L less its minimum, with a column for each v and a row for each alpha.
        alpha: Unless the medium is uniform, alpha at each x with its standard error and its 95%
            interval, as (len(x), 4).
        curves: For a tracer test, times that are close enough to draw, and what its sensors should
            read then.
    """

    x: Array
    field: Array
    axes: dict[str, Array]
    excess: Array
    alpha: Array | None = None
    curves: tuple[Array, Array] | None = None


def detail_of(
    solution: Solution, progress: Progress, nudged: Sequence[Nudged] = (), with_surface: bool = True
) -> Detail:
    setup = solution.setup
    count = min(setup.problem.scheme.intervals + 1, max(MAX_FIELD_VALUES // len(setup.t), 5))
    x, exact = np.linspace(*setup.domain, count), solution.squares or solution
    field = exact.model.field(exact.values, x)
    curves = _curves(solution) if setup.problem.is_tracer_test and not setup.is_profiles else None
    is_plain = not (layering_of(solution).alphas or solution.flow or setup.problem.fit.head)
    if not (with_surface and is_plain and set(PRINCIPAL) & set(solution.sought)):
        return Detail(x, field, {}, np.empty((0, 0)), alpha_profile(solution, x, nudged), curves)
    return Detail(x, field, *_surface(solution, progress), curves=curves)


def _curves(solution: Solution) -> tuple[Array, Array]:
    """Solve a tracer test at times that are close enough to draw smooth curves."""
    setup = solution.setup
    # The grid is fine enough from the first reading on. Just after an injection it may not be.
    first = setup.t[setup.t > setup.start][0] if setup.problem.left.injection else setup.start
    t = np.union1d(setup.t, np.linspace(first, setup.t[-1], max(CURVE_TIMES - len(setup.t), 1)))
    readings = np.full((len(t), setup.sensor_count), np.nan)
    readings[np.searchsorted(t, setup.t)] = setup.readings
    ends = tuple(
        readings[:, setup.end_sensors[i]] if i in setup.end_sensors else None for i in (0, 1)
    )
    dense = replace(setup, t=t, values=readings[:, setup.inner], measured=ends, limits=None)
    return t, solution.model.exact.on(dense).solve(solution.values)


def alpha_profile(solution: Solution, x: Array, nudged: Sequence[Nudged] = ()) -> Array | None:
    """Estimate alpha at each x, for the interfaces that were found. It is None if uniform."""
    if not (layering := layering_of(solution)).alphas:
        return None

    def alpha(weights: Array, values: Values) -> float:
        return float(np.exp(weights @ layering.logarithms(values)))

    derived = {f"at {i}": partial(alpha, row) for i, row in enumerate(layering.weights(x))}
    found = estimates(solution.optimum, solution.model.counted, derived)
    found = {name: found[name] for name in derived}
    moved = [
        {x: found[x].times(derived[x](one.values) / found[x].estimate, "") for x in derived}
        for one in nudged
    ]
    return np.array([one.numbers for one in widened(found, moved).values()])


def _surface(solution: Solution, progress: Progress) -> tuple[dict[str, Array], Array]:
    """Compute -ln L over v and alpha, with the levels of noise held.

    A coefficient that was given, not estimated, has one point on its axis.
    """
    optimum, found = solution.optimum, solution.estimates
    axes = {name: axis_around(optimum, name, found.get(name)) for name in PRINCIPAL}
    following = [name for name in optimum.unknowns if solution.parameters[name].role != "noise"]
    return axes, surface(solution.model, optimum, axes, following, progress)
