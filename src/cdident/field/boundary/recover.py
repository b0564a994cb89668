"""Recovering unknown boundaries from a record, by any of the methods."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.field.assembly import stated_model
from cdident.field.boundary.checks import settings_check, smoother_checks
from cdident.field.boundary.filtered import driven_by_ends, filter_boundaries
from cdident.field.boundary.result import METHODS, BoundaryEstimate
from cdident.field.boundary.smoothed import smooth
from cdident.field.boundary.support import check_record, estimated_coefficients
from cdident.field.grid import on_steps
from cdident.field.model.component import Component, Guess
from cdident.field.model.model import Histories
from cdident.field.record import Record, censored, check_size, make_record, without_stretches
from cdident.field.reported import reported, shared_fields
from cdident.field.setup import Progress, Setup, arrange, silent
from cdident.field.spikes import screened
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array

# On the spectral scheme, the field is reported at so many places.
FIELD_PLACES = 41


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
    """Estimate the ends that `problem` marks `known: false`, and the field, with their errors.

    `values` (K, m) were read at the times `t` (K,) and at `positions` (m,); NaN is missing. The
    "smoother" also estimates the coefficients that the problem leaves out or lists as unknown.
    The Gillijns-De Moor filters, "sqrt", "unbiased" and "mvu", need finite differences, their
    coefficients and a sensor next to each unknown end. `layers` and `components` are as for
    `fit_transport`.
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
    if method not in METHODS:
        raise InputError(f"method: '{method}' is unknown; use one of {', '.join(METHODS)}")
    problem.require_unknown_side()
    for key in (key for key in ("varying", "head") if getattr(problem.fit, key)):
        raise InputError(f"fit.{key}: a boundary is recovered under a steady flow; remove the key")
    check_size(record)
    record = without_stretches(record, problem.fit.exclude, problem.units.time)
    record = censored(record, problem.sensors.detection_limit)
    check_record(setup := arrange(problem, record))
    checks, notices = [settings_check(setup, method)], record.warnings
    setup = replace(setup, problem=setup.problem.with_settings("fit", auto=False, allow=()))
    if problem.scheme.is_on_grid:
        setup, x = on_steps(setup), problem.x
    else:
        setup, spikes, notices = screened(setup, notices)
        x = np.linspace(*setup.domain, FIELD_PLACES)
        checks.append(spikes)
    if method != "smoother":
        return replace(_filtered(setup, method, components), checks=tuple(checks), notices=notices)
    found = smooth(setup, x, progress, components)
    solution, shared = found.solution, shared_fields(found.solution)
    shared["noise"] = {x: y for x, y in shared["noise"].items() if x in solution.optimum.unknowns}
    return replace(
        _result(method, setup, x, found.histories, found.histories.field[:, len(x) :]),
        **shared,
        parameters=reported(solution.model, solution.parameters, solution.estimates),
        checks=(*smoother_checks(found), *checks),
        notices=notices,
    )


def _filtered(setup: Setup, method: str, components: Iterable[Component]) -> BoundaryEstimate:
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
    """As if nothing had been searched for. The field of `found` begins with the places x."""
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
