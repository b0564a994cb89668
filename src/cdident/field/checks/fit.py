"""The checks of a fit's own solution."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cdident.errors import NumericalError
from cdident.field.checks.check import EXPLAINED, Check, fit_check, skipped
from cdident.field.checks.rivals import Rivals, excused, probe_rivals, weighed_rivals
from cdident.field.checks.tracer import tracer_rivals
from cdident.field.components.head import LARGEST_MISFIT, TREND, ConductivityTrend, HeadFlow
from cdident.field.reported import Openness, sensor_offsets
from cdident.field.search.diagnosis import Diagnosis
from cdident.field.search.layers import with_offsets
from cdident.field.search.settle import GRID_CHANGE
from cdident.field.search.solution import FAIRLY, ROUGHLY, Solution, is_not_noise
from cdident.field.setup import Setup
from cdident.problem.coefficients import PRINCIPAL, family, peclet
from cdident.problem.units import METRES, SECONDS, temperature_scale

# In standard errors: an offset that is worth a refit, and one that is named in any case.
SUSPECT_OFFSET, CERTAIN_OFFSET = 2.5, 6
# In standard errors too: a move of an estimate that is too large to be chance.
SIGNIFICANT_MOVE = 3
# In m^2/s: a third of that of dry peat, and five times that of quartzite.
THERMAL_DIFFUSIVITIES = (3e-8, 1.5e-5)
# That of silver is 1.7e-4, and no other metal's is higher.
HIGHEST_OF_A_METAL = 3e-4
TEMPERATURE_NAME = re.compile(r"t[sw]?([\W\d_]|$)|.*temp", re.IGNORECASE)
LEFT_OPEN = (
    "the record leaves it open; use a stretch in which the readings change more, add a sensor, or "
    "give a coefficient in a problem file"
)


def check_fit(
    solution: Solution,
    squares: Solution,
    openness: dict[str, Openness],
    diagnosis: Diagnosis | None = None,
) -> tuple[list[Check], tuple[float, float] | None]:
    """Make all the checks of a solution. Also returns the range of v over its rivals.

    `squares` is its least-squares solution, which may be `solution` itself. A fit that was chosen
    among its rivals brings their `diagnosis`.
    """
    optimum = solution.optimum
    checks = [fit_check("convergence", int(not optimum.converged), status=optimum.status)]
    checks += [*_identifiable(openness), *_darcy(solution), *_ambient(solution)]
    # A parameter that is left open must not keep the rest from being checked.
    principal = [one.width < 1 for name, one in openness.items() if family(name) in PRINCIPAL]
    is_sound, offsets = optimum.converged and (any(principal) or not principal), list[Check]()
    rivals = Rivals([skipped("rival explanations", "they need a fit that holds")])
    if diagnosis:
        rivals = weighed_rivals(solution, diagnosis)
    with suppress(NumericalError):
        if is_tracer_test := solution.setup.problem.is_tracer_test:
            rivals = tracer_rivals(squares)
        # An offset for each place of a profile would leave nothing to fit.
        if is_sound and not solution.setup.is_profiles:
            has_offsets = (model := with_offsets(squares.model)) is squares.model
            freed = squares if has_offsets else squares.refit(model)
            rivals = rivals if is_tracer_test or diagnosis else probe_rivals(solution, freed)
            offsets = [] if has_offsets else _offsets(solution, squares, freed, rivals)
        trends = list(_conductivity_trend(squares)) if is_sound else []
        checks += trends
        if any(one.failed for one in trends):
            rivals = rivals._replace(checks=excused(rivals.checks, EXPLAINED))
    checks += [*offsets, *rivals.checks, _misfit(solution, rivals)]
    if is_sound:
        checks += [
            *_methods_agree(solution, squares, rivals),
            *_plausible(solution),
            *_grid(solution),
        ]
    return checks, rivals.v_range


def _identifiable(openness: dict[str, Openness]) -> Iterator[Check]:
    """Check that each parameter is identifiable. Those open for one reason share a check."""
    groups: dict[str, list[str]] = {}
    for name, one in openness.items():
        groups.setdefault(one.reason or name, []).append(name)
    for *others, last in groups.values():
        names, verb = (f"{', '.join(others)} and {last}", "are") if others else (last, "is")
        why, _, remedy = (openness[last].reason or LEFT_OPEN).partition("; ")
        width = max(openness[name].width for name in (*others, last))
        yield fit_check("identifiable", width, names=names, verb=verb, why=why, remedy=remedy)


def _misfit(solution: Solution, rivals: Rivals) -> Check:
    misfit, setup = solution.misfit, solution.setup
    is_explained = rivals.fails() and rivals.best and not rivals.best.misfit.is_poor
    note = EXPLAINED if is_explained else ""
    return fit_check(
        "misfit from a known start" if setup.problem.initial_known else "misfit",
        misfit.share,
        misfit.allowed,
        note="the residuals are like noise" if misfit.is_like_noise else note,
        rms=misfit.rms,
        variation=misfit.variation,
        worst=solution.worst_sensor,
        condition="if that advice does not help, " if rivals.fails() else "",
    )


def _offsets(solution: Solution, squares: Solution, freed: Solution, rivals: Rivals) -> list[Check]:
    """Check whether offsets of the sensors would move the estimates.

    Least squares is asked first: it is quicker, and does not take an offset for drift.
    """
    errors, cause = _largest_offset(freed)
    is_explained = rivals.fails("changing flow") or (
        rivals.fails() and rivals.best and _largest_offset(rivals.best)[0] <= CERTAIN_OFFSET
    )
    key, pair = "offsets" if solution is squares else "offsets taken for drift", (squares, freed)
    if (
        solution is not squares
        and not is_explained
        and (errors > SUSPECT_OFFSET or _move(*pair) > 1)
    ):
        own = solution.refit(with_offsets(solution.model))
        key, pair = ("offsets", (solution, own)) if _move(solution, own) > 1 else (key, pair)
    before, after = (one.values for one in pair)
    changes = (f"{x} from {before[x]:.3g} to {after[x]:.3g}" for x in _coefficients(*pair))
    note = EXPLAINED if is_explained else ""
    moves = fit_check(key, _move(*pair), note=note, cause=cause, changes=" and ".join(changes))
    note = EXPLAINED if moves.failed else note
    return [moves, fit_check("largest offset", errors, CERTAIN_OFFSET, note=note, cause=cause)]


def _largest_offset(solution: Solution) -> tuple[float, str]:
    """Return the largest offset in standard errors, and a description of it for the user."""
    offsets = sensor_offsets(solution).items()
    found = [(abs(x.estimate) / x.stderr, name, x.estimate) for name, x in offsets if x.stderr]
    errors, sensor, size = max(found, default=(0.0, "", 0.0))
    return errors, f"{sensor!r} seems to read {abs(size):.2g} too {'high' if size > 0 else 'low'}"


def _coefficients(*solutions: Solution) -> list[str]:
    """List the coefficients of the equation that all these solutions estimate."""
    estimated = solutions[0].setup.problem.equation.estimated
    return [name for name in estimated if all(name in one.estimates for one in solutions)]


def _move(plain: Solution, freed: Solution) -> float:
    """Return the largest move of an estimate when the offsets are freed, over what chance allows.

    Above 1, it left either interval, and by more than freeing the offsets would do by chance.
    """
    moves = [0.0]
    for name in _coefficients(plain, freed):
        before, after = plain.estimates[name], freed.estimates[name]
        chance = np.sqrt(max(after.stderr**2 - before.stderr**2, 0.0))
        allowed = max(min(before.half_width, after.half_width), SIGNIFICANT_MOVE * chance)
        moves.append(abs(after.estimate - before.estimate) / allowed)
    return max(moves)


def _methods_agree(solution: Solution, squares: Solution, rivals: Rivals) -> Iterator[Check]:
    """Check that least squares and maximum likelihood agree.

    The noise of the ends biases least squares, also where the model lacks nothing.
    """
    if solution is not squares and not solution.flow:
        note = "the residuals are like noise" if solution.misfit.is_like_noise else ""
        yield _disagreement("the methods agree", solution, squares, note)
    elif rivals.best and rivals.with_noise:
        likeliest = rivals.with_noise.refit(effort=ROUGHLY, only=is_not_noise)
        note = EXPLAINED if rivals.fails() else ""
        yield _disagreement("least squares is unbiased", likeliest, rivals.best, note)


def _disagreement(key: str, solution: Solution, squares: Solution, note: str) -> Check:
    distances, words = [0.0], []
    for name in _coefficients(solution, squares):
        ours, theirs = solution.estimates[name], squares.estimates[name]
        lower, upper = sorted((ours, theirs), key=lambda one: one.estimate)
        reach = lower.ci95[1] - lower.estimate + upper.estimate - upper.ci95[0]
        distances.append((upper.estimate - lower.estimate) / reach)
        if distances[-1] > 1:
            words.append(f"{name} is {ours.estimate:.3g} against {theirs.estimate:.3g}")
    return fit_check(key, max(distances), note=note, pairs=" and ".join(words))


def _darcy(solution: Solution) -> Iterator[Check]:
    """Check that the flux follows a measured head, and whether that determines the conductivity."""
    for head in solution.model.of_kind(HeadFlow):
        law = head.darcy_fit(solution.setup, solution.estimates, solution.correlation)
        found, setup = law.conductivity, solution.setup
        yield fit_check("Darcy's law", law.misfit, LARGEST_MISFIT)
        yield fit_check("steady head", int(not law.is_bounded))
        yield fit_check("upper limit", int(found.identifiable and found.ci95[0] == 0))
        distance, unit = setup.problem.fit.head_length or setup.length, setup.problem.units.length
        ratio = max(distance / setup.length, setup.length / distance)
        yield fit_check("head length", ratio, distance=distance, span=setup.length, unit=unit)


def _conductivity_trend(squares: Solution) -> Iterator[Check]:
    """Check whether K changes during the record, as it does in a bed that clogs."""
    if squares.model.of_kind(HeadFlow):
        trend = squares.refit(squares.model.plus(ConductivityTrend()), effort=FAIRLY).estimates[
            TREND
        ]
        surely = abs(trend.estimate) - trend.half_width
        way = "rise" if trend.estimate > 0 else "fall"
        yield fit_check("trend of K", max(surely, 0), way=way, share=abs(trend.estimate))


def _is_heat(setup: Setup) -> bool:
    units = setup.problem.units
    named = all(TEMPERATURE_NAME.match(name) for name in setup.names) and not units.value
    return bool(named or setup.problem.capacities or temperature_scale(units.value or ""))


def _ambient(solution: Solution) -> Iterator[Check]:
    """Check that a temperature is not made to decay towards zero."""
    equation = solution.setup.problem.equation
    if "k" in equation.estimated and _is_heat(solution.setup):
        yield fit_check("ambient", int(not equation.has_ambient))


def _plausible(solution: Solution) -> Iterator[Check]:
    """Check alpha against that of real media, as a last guard against a wrong unit.

    The medium may be a metal, unless water flows through it and its heat capacity is stated.
    """
    problem, units = solution.setup.problem, solution.setup.problem.units
    if (
        _is_heat(solution.setup)
        and units.length
        and units.time
        and "alpha" in _coefficients(solution)
    ):
        alpha = solution.values["alpha"] * METRES[units.length] ** 2 / SECONDS[units.time]
        is_a_bed = problem.capacities and problem.equation.given_v != 0
        lowest, highest = THERMAL_DIFFUSIVITIES
        factor = max(lowest / alpha, alpha / (highest if is_a_bed else HIGHEST_OF_A_METAL))
        yield fit_check("units", factor, alpha=alpha, length=units.length)


def _grid(solution: Solution) -> Iterator[Check]:
    """Check that a finer grid would not move the estimates, and that the scheme is in its range."""
    shift, change = solution.grid_moves
    is_moot = solution.misfit.is_poor and not solution.setup.problem.initial_known
    moot = "the misfit is far larger" if is_moot else ""
    note = "the move is beyond the fourth digit" if change <= GRID_CHANGE else moot
    yield fit_check("grid", shift, note=note, degree=solution.model.degree)
    yield fit_check("Peclet number", peclet(solution.values, solution.setup.length), note=moot)
