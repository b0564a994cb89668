"""Recovering the unknown ends from a record by any of the methods, and checking the answer."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.diagnostics import lag_one
from cdident.field.assembly import stated_model
from cdident.field.boundary.filtered import driven_by_ends, filter_boundaries
from cdident.field.boundary.result import METHODS, BoundaryEstimate
from cdident.field.boundary.smoothed import (
    MAX_GRID_SHIFT,
    NOISELESS_SHARE,
    Smoothed,
    estimated_coefficients,
    smooth,
)
from cdident.field.checks.check import EXPLAINED, Check, boundary_check
from cdident.field.components.on_grid import on_steps
from cdident.field.model.component import Component, Guess
from cdident.field.model.model import Histories
from cdident.field.record import Record, censored, check_size, make_record, without_stretches
from cdident.field.reported import reported, shared_fields
from cdident.field.screening import screened
from cdident.field.setup import SIDES, Progress, Setup, arrange, silent
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

# On the spectral scheme, the field is reported at so many places.
FIELD_PLACES = 41
# The fewest times with readings: if only the ends are estimated, and if anything else is too.
FEWEST_TIMES, FEWEST_TIMES_TO_FIT = 8, 30
# Readings that vary by less than this share of their size are constant but for round-off.
CONSTANT_SHARE = 1e-12

# A larger innovation, in standard deviations, is a jump. Noise has one in 500 million readings.
MAX_INNOVATION = 6
# How far the innovations' RMS and correlation may be from 1 and 0, beyond four standard errors.
INNOVATION_TOLERANCE = 0.3


def recover_boundaries(
    t: ArrayLike,
    positions: ArrayLike,
    values: ArrayLike,
    problem: Problem,
    *,
    method: str = "smoother",
    layers: Literal["auto", "smooth"] | ArrayLike | None = None,
    components: Iterable[Component] = (),
) -> BoundaryEstimate:
    """Estimate the ends that a problem marks `known: false`, and the field, with their errors.

    Args:
        t: The times (K,), rising.
        positions: The positions (m,) of the sensors, in the problem's unit of length.
        values: The readings (K, m). NaN is missing.
        problem: The equation, its domain and its ends, of which at least one is unknown.
        method: "smoother", which also estimates the coefficients that the problem leaves out or
            lists as unknown. Or else a Gillijns-De Moor filter: "sqrt", "unbiased" or "mvu". The
            filters need a finite-difference scheme, its coefficients, and a sensor next to each
            unknown end.
        layers: The interfaces between layers, or "auto" or "smooth" to have them found.
        components: Your own additions to the model. The filters take neither these nor layers.

    Returns:
        The history of each end and the field, with standard errors, in the unit of the readings. An
        end of the second kind is a gradient, per unit of length. Look at the result's `warnings`
        before you use it.

    Raises:
        InputError: If the arrays or the settings are wrong, or there are too few sensors or times.
        NumericalError: If the readings cannot support an estimate of the coefficients.
    """
    problem, record = problem.with_fit(layers=layers), make_record(t, positions, values)
    return recover_record(problem, record, method=method, components=components)


def recover_record(
    problem: Problem,
    record: Record,
    progress: Progress = silent,
    method: str = "smoother",
    components: Iterable[Component] = (),
) -> BoundaryEstimate:
    """Screen a record, recover its unknown ends, and check the result.

    `method` and `components` are as for `recover_boundaries`.
    """
    if method not in METHODS:
        raise InputError(f"method: '{method}' is unknown; use one of {', '.join(METHODS)}")
    problem.require_unknown_side()
    for key in (key for key in ("varying", "head") if getattr(problem.fit, key)):
        raise InputError(f"fit.{key}: a boundary is recovered under a steady flow; remove the key")
    check_size(record)
    record = without_stretches(record, problem.fit.exclude, problem.units.time)
    record = censored(record, problem.sensors.detection_limit)
    _check_record(setup := arrange(problem, record))
    checks, notices = [_settings_check(setup, method)], record.warnings
    setup = replace(setup, problem=setup.problem.with_settings("fit", auto=False, allow=()))
    if problem.scheme.is_on_grid:
        setup, x = on_steps(setup), problem.x
    else:
        setup, spikes, notices = screened(setup, notices)
        x = np.linspace(*setup.domain, FIELD_PLACES)
        checks.append(spikes)
    if method != "smoother":
        return replace(
            _recover_by_filter(setup, method, components), checks=tuple(checks), notices=notices
        )
    found = smooth(setup, x, progress, components)
    solution, shared = found.solution, shared_fields(found.solution)
    shared["noise"] = {x: y for x, y in shared["noise"].items() if x in solution.optimum.unknowns}
    return replace(
        _result(method, setup, x, found.histories, found.histories.field[:, len(x) :]),
        **shared,
        parameters=reported(solution.model, solution.parameters, solution.estimates),
        checks=(*_smoother_checks(found), *checks),
        notices=notices,
    )


def _recover_by_filter(
    setup: Setup, method: str, components: Iterable[Component]
) -> BoundaryEstimate:
    """Recover the ends by a Gillijns-De Moor filter, if the problem allows that."""
    problem = setup.problem
    if not problem.scheme.is_on_grid or estimated_coefficients(problem):
        raise InputError(
            f"the method '{method}' needs a finite-difference scheme and known coefficients; "
            "set scheme.kind and remove equation.unknown, or use the smoother"
        )
    if problem.fit.layers or list(components):
        raise InputError(f"the method '{method}' takes no layers or components; use the smoother")
    found = filter_boundaries(driven_by_ends(problem), setup.values[1:], method)
    model = stated_model(setup, ())
    result = _result(method, setup, problem.x, found, found.field[:, list(problem.sensors.nodes)])
    return replace(result, parameters=reported(model, model.parameters(Guess({})), {}))


def _result(
    method: str, setup: Setup, x: Array, found: Histories, fitted: Array
) -> BoundaryEstimate:
    """Make the result of a method that estimates no parameters. The smoother then adds its own.

    The first columns of `found.field` must be those of the places `x`.
    """
    return BoundaryEstimate(
        method=method,
        x=x,
        boundaries=found.boundaries,
        boundary_stderr=np.sqrt(found.boundary_variance),
        field=found.field[:, : len(x)],
        field_stderr=np.sqrt(found.field_variance[:, : len(x)]),
        fitted=fitted,
        parameters={},
        noise={},
        converged=True,
        status="done",
        evaluations=1,
        offsets={},
        titles={},
        checks=(),
        notices=(),
        setup=setup,
    )


def _check_record(setup: Setup) -> None:
    """Refuse a record that is too short, or whose noise cannot be estimated as it is constant."""
    noise_is_stated = setup.problem.scheme.is_on_grid
    only_ends = noise_is_stated and not estimated_coefficients(setup.problem)
    times = np.sum(~np.isnan(setup.values).all(axis=1))
    needed = FEWEST_TIMES if only_ends else FEWEST_TIMES_TO_FIT
    if times < needed:
        raise InputError(
            f"the sensors read at only {times} times, and {needed} are needed; "
            "use a longer stretch of the record"
        )
    varies = np.nanstd(setup.values) > CONSTANT_SHARE * np.nanmax(np.abs(setup.values))
    if not (noise_is_stated or varies):
        raise InputError("the sensors all read one constant value; check the columns")


def _smoother_checks(found: Smoothed) -> Iterator[Check]:
    """Yield the checks of the smoother's search, its innovations, its ends and its grid."""
    setup, optimum = found.solution.setup, found.solution.optimum
    yield boundary_check("convergence", int(not optimum.converged), status=optimum.status)
    # Readings without noise leave only the errors of the grid, which are systematic and harmless.
    deviation = np.exp(np.median(found.terms.log_deviations[found.solution.model.used]))
    note = "" if deviation > NOISELESS_SHARE * setup.spread else "the readings have no noise"
    for check in _innovation_checks(found):
        yield replace(check, note=note)
        note = note or (EXPLAINED if check.failed else "")
    for side in setup.problem.unknown_sides:
        yield from _end_checks(found, side)
    yield boundary_check("grid", found.grid_shift, MAX_GRID_SHIFT)
    if not setup.problem.scheme.is_on_grid:
        needed = len(setup.problem.unknown_sides) + 1
        yield boundary_check("a sensor to spare", needed, setup.places)


def _settings_check(setup: Setup, method: str) -> Check:
    """Check for settings that the recovery ignores, since a problem may serve a fit as well."""
    fit, has_use_for_offsets = setup.problem.fit, method == "smoother" and setup.spare_places
    reasons = {
        "fit.offsets is not used: an offset cannot be told from an unknown boundary's level": (
            fit.offsets and not has_use_for_offsets
        ),
        "fit.window is not used: a boundary is recovered from the whole record": fit.window,
        "fit.method is not used: --method chooses how a boundary is recovered": fit.method != "ml",
        "fit.auto and fit.allow are not used: only `cdident fit` looks for a probe's troubles": (
            fit.auto or fit.allow
        ),
        "the stated errors of the positions and of the heat capacity are not in the bands": (
            fit.position_error or fit.heat_capacity_error
        ),
        "readings below a detection limit are left out": setup.limits is not None,
    }
    unused = [reason for reason, applies in reasons.items() if applies]
    return boundary_check("settings", len(unused), unused="; ".join(unused))


def _innovation_checks(found: Smoothed) -> Iterator[Check]:
    """Yield the checks that the standardised innovations are white noise of variance 1."""
    setup, errors = found.solution.setup, found.terms.errors
    series, largest = errors.T[found.solution.model.used.T], np.abs(errors).max(axis=1)
    rms, allowed = np.sqrt(np.mean(series**2)), INNOVATION_TOLERANCE + 4 / np.sqrt(len(series))
    if setup.problem.scheme.is_on_grid:
        yield boundary_check("stated noise", abs(np.log(max(rms, 1e-300))), allowed, rms=rms)
    yield boundary_check("misfit", lag_one(series), allowed)
    count, moment = np.sum(largest > MAX_INNOVATION), setup.moment_text(setup.t[largest.argmax()])
    yield boundary_check("jumps", largest.max(), MAX_INNOVATION, count=count, moment=moment)


def _end_checks(found: Smoothed, side: int) -> Iterator[Check]:
    """Yield the checks that the sensors feel an end, and that misfit does not dominate its band."""
    setup, histories, name = found.solution.setup, found.histories, SIDES[side]
    scale = setup.spread / (setup.length if setup.problem.ends[name].kind == "second" else 1)
    deviation = np.sqrt(np.median(histories.boundary_variance[:, side]))
    variation = max(scale, np.std(histories.boundaries[:, side]))
    yield boundary_check("felt", deviation / variation, side=name)
    yield boundary_check("widened", found.widening[side], side=name)
