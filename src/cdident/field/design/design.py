"""Judging a planned experiment, and placing its sensors."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from cdident.errors import InputError
from cdident.estimation.optimisers.exchange import Choice, best_choice, moves
from cdident.field.assembly import checked_components
from cdident.field.checks.check import Check, design_check
from cdident.field.design.precision import Layout, Plan, Precision, layout_of, structure_of
from cdident.field.design.result import Design
from cdident.field.model.component import Component, Guess
from cdident.field.setup import Progress, silent
from cdident.problem.problem import Problem

MAX_SENSORS = 12
MAX_STEPS = 20_000
MAX_INTERVALS = 100
# On the spectral scheme, so many evenly spaced places are considered.
CANDIDATE_PLACES = 21


def design_experiment(
    problem: Problem,
    sensors: int | None = None,
    *,
    between: tuple[float, float] | None = None,
    progress: Progress = silent,
    components: Iterable[Component] = (),
) -> Design:
    """Work out how well sensors would give the coefficients, and where they would do best.

    The best places make the determinant of the Fisher information greatest.

    Args:
        problem: What you expect: the coefficients, the initial profile, the noise, a first choice
            of sensors, and a formula for each end, also for one marked `known: false`.
        sensors: How many to place. By default, as many as the problem has.
        between: The part of the domain to keep them in.
        progress: A function that is told what is being done.
        components: Your own additions to the model, whose parameters are allowed for.

    Returns:
        The expected standard errors for the given sensors and for the best layout, in the problem's
        units.

    Raises:
        InputError: If the problem lacks something that a design needs, or is too large.
    """
    _check(problem, own := checked_components(components))
    plan = Plan(problem, own)
    given = layout_of(Precision(plan, problem), range(len(problem.positions)))
    precision = Precision(plan, _with_candidates(problem, between))
    candidates = precision.problem.positions
    places, most = len(candidates), min(len(candidates), MAX_SENSORS)
    count = min(len(problem.positions), most) if sensors is None else sensors
    if not isinstance(count, int) or not 1 <= count <= most:
        raise InputError(f"sensors: must be a whole number from 1 to {most}, not {count!r}")

    @cache
    def layout(choice: Choice) -> Layout:
        progress(f"trying layout {layout.cache_info().currsize + 1}")
        return layout_of(precision, choice)

    choice, exhaustive = best_choice(lambda x: -layout(x).joint_error, places, count)
    best = layout(choice) if layout(choice).joint_error < np.inf else None
    moved = np.full((count if best else 0, places), np.nan)
    for row, sensor in zip(moved, choice, strict=False):
        for place, other in moves(choice, sensor, places).items():
            row[place] = layout(other).joint_error
    parameters = plan.given.parameters(Guess(plan.values))
    units = {name: parameters[name].unit for name in given.stderr}
    structure, checks = structure_of(plan), tuple(_checks(problem, given, count))
    return Design(problem, structure, given, best, exhaustive, candidates, moved, units, checks)


def _with_candidates(problem: Problem, between: tuple[float, float] | None) -> Problem:
    """Return the problem with a sensor at every place that is considered, of the mean variance."""
    a, b = problem.domain.x
    low, high = between or (a, b)
    if not a <= low < high <= b:
        raise InputError(f"between: must be a part of domain.x, [{a:g}, {b:g}], lower end first")
    sensors = {"variance": (float(np.mean(problem.sensors.variance)),), "offsets": ()}
    if problem.scheme.is_on_grid:
        # A node at 0.6 is seldom exactly there.
        x = problem.x.round(12 - int(np.log10(problem.dx)))
        if nodes := tuple(node for node in problem.state_nodes if low <= x[node] <= high):
            return problem.with_sensors(nodes=nodes, **sensors)
        raise InputError(f"between: no node that the scheme computes is in [{low:g}, {high:g}]")
    # A sensor on a given value tells nothing.
    ends = zip(problem.domain.x, problem.ends.values(), strict=True)
    given = [x for x, end in ends if end.kind == "first" and end.known]
    places = np.setdiff1d(np.linspace(low, high, CANDIDATE_PLACES), given)
    return problem.with_sensors(nodes=(), positions=tuple(places.tolist()), **sensors)


def _check(problem: Problem, components: tuple[Component, ...]) -> None:
    needs = {
        "equation": ("the expected v and alpha, as numbers", not problem.equation.missing),
        "domain": ("both x and t", problem.domain.given_x and problem.domain.given_t),
        "initial": ("the expected profile, as a formula in x", problem.initial_known),
        **{
            f"{key}.value": ("the expected history, as a formula in t", end.value)
            for key, end in problem.ends.items()
            if end.kind != "open"
        },
        "sensors.positions": (
            "a first choice of sensors",
            problem.sensors.nodes or problem.sensors.positions,
        ),
        "sensors.variance": ("the variance of the noise", problem.sensors.variance),
    }
    for key, (wanted, holds) in needs.items():
        if not holds:
            raise InputError(f"{key}: a design needs {wanted}; add it to the problem file")
    if not (problem.equation.estimated or components):
        raise InputError("equation.unknown: is empty, which leaves nothing to estimate; list some")
    for what, size, limit in (
        ("steps", problem.steps, MAX_STEPS),
        ("sensors", len(problem.positions), MAX_INTERVALS),
        ("intervals", problem.scheme.intervals, MAX_INTERVALS),
    ):
        if size > limit:
            raise InputError(f"the problem has {size:,} {what}, and a design takes up to {limit:,}")


def _checks(problem: Problem, given: Layout, count: int) -> Iterator[Check]:
    ends, fit, sensors = len(problem.unknown_sides), problem.fit, problem.sensors
    yield design_check("enough sensors", ends + 1, min(count, len(set(given.positions))))
    note = "the layout identifies nothing" if given.joint_error == np.inf else ""
    yield design_check("linear theory", given.joint_error, note=note)
    reasons = {
        "sensors.correlation is not used: on a grid the noise is white": (
            problem.scheme.is_on_grid and sensors.correlation
        ),
        "the sensors' variances differ, and other layouts than the given one take their mean": (
            len(set(sensors.variance)) > 1
        ),
        "the errors are for one steady fit of the stated layers, not for fit.varying, fit.window "
        "or layers that are to be found": fit.varying or fit.window or isinstance(fit.layers, str),
        "the errors are for a sound probe, not for troubles, fit.auto or fit.allow": (
            problem.troubles or fit.auto or fit.allow
        ),
        "the errors are those of the readings alone, without a head, reaches or stated errors": (
            fit.head or fit.reaches or fit.position_error or fit.heat_capacity_error
        ),
    }
    unused = [reason for reason, applies in reasons.items() if applies]
    yield design_check("settings", len(unused), unused="; ".join(unused))
