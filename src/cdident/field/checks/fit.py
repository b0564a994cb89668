"""The checks of a fit's own solution."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cdident.errors import NumericalError
from cdident.field.checks.check import EXPLAINED, Check, converges, skipped
from cdident.field.checks.rivals import Rivals, probe_rivals, tracer_rivals
from cdident.field.components.medium import peclet
from cdident.field.reported import Openness, sensor_offsets
from cdident.field.search.layers import with_offsets
from cdident.field.search.settle import GRID_CHANGE
from cdident.field.search.solution import Solution
from cdident.problem.units import METRES, SECONDS, temperature_scale

# The scheme is checked up to 1,000. An estimate of that may come out a little above.
HIGHEST_PECLET = 1100
# In standard errors: an offset that is worth a refit, and one that is named in any case.
SUSPECT_OFFSET, CERTAIN_OFFSET = 2.5, 6
# A move of an estimate that is no chance, in the same unit.
NO_CHANCE = 3
# In m^2/s: a third of that of dry peat, and five times that of quartzite.
THERMAL_DIFFUSIVITIES = (3e-8, 1.5e-5)
TEMPERATURE_NAME = re.compile(r"t[sw]?([\W\d_]|$)|.*temp", re.IGNORECASE)


def check_fit(
    solution: Solution, squares: Solution, openness: dict[str, Openness]
) -> tuple[list[Check], tuple[float, float] | None]:
    """The checks, and the range of v over the rivals. `squares` may be `solution` itself."""
    status = solution.optimum.status
    checks = [
        converges(solution.optimum.converged, f"the fit failed: {status}"),
        *_identifiable(openness),
    ]
    is_sound, offsets = not any(one.failed for one in checks), list[Check]()
    rivals = Rivals([skipped("rival explanations", "they need a fit that holds")])
    with suppress(NumericalError):
        if is_tracer_test := solution.setup.problem.is_tracer_test:
            rivals = tracer_rivals(squares)
        if is_sound:
            has_offsets = (model := with_offsets(squares.model)) is squares.model
            freed = squares if has_offsets else squares.refit(model)
            rivals = rivals if is_tracer_test else probe_rivals(solution, freed)
            offsets = [] if has_offsets else list(_offsets(solution, squares, freed, rivals))
    checks += [*offsets, *rivals.checks, _misfit(solution, rivals)]
    if is_sound:
        checks += [*_methods_agree(solution, squares), *_plausible(solution), *_grid(solution)]
    return checks, rivals.v_range


def _identifiable(openness: dict[str, Openness]) -> Iterator[Check]:
    """Parameters that are open for one reason share a check."""
    groups: dict[str, list[str]] = {}
    for name, one in openness.items():
        groups.setdefault(one.reason or name, []).append(name)
    for *others, last in groups.values():
        names, verb = (f"{', '.join(others)} and {last}", "are") if others else (last, "is")
        why, _, remedy = openness[last].reason.partition("; ")
        yield Check(
            f"{names} {verb} identifiable",
            "the width of the interval over the widest that is useful",
            max(openness[name].width for name in (*others, last)),
            1,
            f"{names} {verb} not identifiable: {why or 'the record leaves it open'}",
            remedy
            or "use a stretch in which the readings change more, add a sensor, or give a "
            "coefficient in a problem file",
        )


def _misfit(solution: Solution, rivals: Rivals) -> Check:
    misfit, setup, note = solution.misfit, solution.setup, ""
    worst = setup.names[int(np.nansum(solution.residuals**2, axis=0).argmax())]
    advice = "check the order of columns and positions, and try --offsets or a shorter stretch"
    if setup.problem.initial_known:
        advice = "check the inlet, the positions and sensors.reads"
    if misfit.is_like_noise:
        note = "the residuals are like noise"
    elif rivals.fails() and rivals.best and not rivals.best.misfit.is_poor:
        note = EXPLAINED
    return Check(
        "misfit",
        "the RMS of the residuals over the variation of the readings",
        misfit.share,
        misfit.allowed,
        f"the model fits badly: the residuals are systematic, with an RMS of {misfit.rms:.2g} "
        f"where the readings vary by {misfit.variation:.2g}, and largest at {worst!r}",
        f"if that advice does not help, {advice}" if rivals.fails() else advice,
        note,
    )


def _offsets(
    solution: Solution, squares: Solution, freed: Solution, rivals: Rivals
) -> Iterator[Check]:
    """Least squares is asked first: it is quicker, and does not take an offset for drift."""
    errors, cause = _largest_offset(freed)
    is_explained = rivals.fails("changing flow") or (
        rivals.fails() and rivals.best and _largest_offset(rivals.best)[0] <= CERTAIN_OFFSET
    )
    note, move = EXPLAINED if is_explained else "", _move(squares, freed)
    finding = (
        f"sensor offsets matter here: {cause}. This fit takes that for slow drift, but by least "
        f"squares they change {_changes(squares, freed)}"
    )
    own = freed if solution is squares else None
    if own is None and not is_explained and (errors > SUSPECT_OFFSET or move > 1):
        own = solution.refit(with_offsets(solution.model))
    if own and _move(solution, own) > 1:
        move = _move(solution, own)
        finding = f"sensor offsets would change the answer, {_changes(solution, own)}: {cause}"
    measure = "the largest move of an estimate when they are freed, over what chance allows"
    yield Check("offsets", measure, move, 1, finding, "use --offsets", note)
    yield Check(
        "largest offset",
        "its size in standard errors",
        errors,
        CERTAIN_OFFSET,
        cause,
        "that hardly moves the estimates, but --offsets may narrow their intervals",
        note or (EXPLAINED if move > 1 else ""),
    )


def _largest_offset(solution: Solution) -> tuple[float, str]:
    """Its size in standard errors, and the same in words."""
    found = [
        (abs(x.estimate) / x.stderr, name, x.estimate)
        for name, x in sensor_offsets(solution).items()
        if x.stderr
    ]
    errors, sensor, size = max(found, default=(0.0, "", 0.0))
    return errors, f"{sensor!r} seems to read {abs(size):.2g} too {'high' if size > 0 else 'low'}"


def _coefficients(*solutions: Solution) -> list[str]:
    estimated = solutions[0].setup.problem.equation.estimated
    return [
        name
        for name in estimated
        if all(name in one.optimum.unknowns or name in one.model.implied for one in solutions)
    ]


def _changes(plain: Solution, freed: Solution) -> str:
    names = _coefficients(plain, freed)
    return " and ".join(f"{x} from {plain.values[x]:.3g} to {freed.values[x]:.3g}" for x in names)


def _move(plain: Solution, freed: Solution) -> float:
    """Above 1, an estimate left either interval, and by more than freeing the offsets would."""
    moves = [0.0]
    for name in _coefficients(plain, freed):
        before, after = plain.estimates[name], freed.estimates[name]
        chance = np.sqrt(max(after.stderr**2 - before.stderr**2, 0.0))
        allowed = max(min(before.half_width, after.half_width), NO_CHANCE * chance)
        moves.append(abs(after.estimate - before.estimate) / allowed)
    return max(moves)


def _methods_agree(solution: Solution, squares: Solution) -> Iterator[Check]:
    if solution.exact or solution is squares:  # Least squares is then no second opinion.
        return
    distances, words = [0.0], []
    for name in _coefficients(solution, squares):
        ours, theirs = solution.estimates[name], squares.estimates[name]
        lower, upper = sorted((ours, theirs), key=lambda one: one.estimate)
        reach = lower.ci95[1] - lower.estimate + upper.estimate - upper.ci95[0]
        distances.append((upper.estimate - lower.estimate) / reach)
        if distances[-1] > 1:
            words.append(f"{name} is {ours.estimate:.3g} against {theirs.estimate:.3g}")
    yield Check(
        "the methods agree",
        "the distance between their estimates, over that at which the intervals part",
        max(distances),
        1,
        "maximum likelihood and least squares disagree beyond their intervals: "
        + " and ".join(words),
        "the model lacks something, so trust neither interval",
    )


def _plausible(solution: Solution) -> Iterator[Check]:
    """The last guard against times or positions that were read in the wrong unit."""
    setup, units = solution.setup, solution.setup.problem.units
    named = all(TEMPERATURE_NAME.match(name) for name in setup.names) and not units.value
    is_heat = named or setup.problem.capacities or temperature_scale(units.value or "")
    if is_heat and units.length and units.time and "alpha" in _coefficients(solution):
        alpha = solution.values["alpha"] * METRES[units.length] ** 2 / SECONDS[units.time]
        yield Check(
            "units",
            "the factor by which alpha is beyond that of any soil or rock",
            max(THERMAL_DIFFUSIVITIES[0] / alpha, alpha / THERMAL_DIFFUSIVITIES[1]),
            1,
            f"alpha is {alpha:.2g} m^2/s, and soil, rock and water have 1e-7 to 3e-6",
            f"check that the positions are in {units.length}, and that `cdident read` shows the "
            "right times",
        )


def _grid(solution: Solution) -> Iterator[Check]:
    (shift, change), number = solution.grid_moves, peclet(solution.values, solution.setup.length)
    is_moot = solution.misfit.is_poor and not solution.setup.problem.initial_known
    moot = "the misfit is far larger" if is_moot else ""
    yield Check(
        "grid",
        "the largest move of an estimate on a finer grid, in standard errors",
        shift,
        1,
        f"the grid is too coarse: a finer one than degree {solution.model.degree} moves a "
        f"coefficient by {shift:.1f} standard errors",
        "raise scheme.degree",
        moot or ("the move is beyond the fourth digit" if change <= GRID_CHANGE else ""),
    )
    yield Check(
        "Peclet number",
        "|v| L / alpha",
        number,
        HIGHEST_PECLET,
        f"the Peclet number is {number:,.0f}, and the scheme is checked up to 1,000",
        "shorten the domain if you can",
        moot,
    )
