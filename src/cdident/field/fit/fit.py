"""Fitting the coefficients of the equation to a measured record."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.intervals import Z95
from cdident.field.assembly import stated_model
from cdident.field.checks.check import Check, fit_check
from cdident.field.checks.fit import check_fit
from cdident.field.components.medium import darcy_factor
from cdident.field.components.troubles import troubles_of
from cdident.field.fit.detail import detail_of
from cdident.field.fit.explanation import explanations_of
from cdident.field.fit.recovery import recovered_mass
from cdident.field.fit.result import TransportFit
from cdident.field.fit.windows import Window, fit_windows, window_edges
from cdident.field.frost import thawed
from cdident.field.model.component import Component
from cdident.field.record import Record, censored, check_size, make_record
from cdident.field.reported import judged, shared_fields
from cdident.field.search.layers import layering_of
from cdident.field.search.search import solve, solve_explained
from cdident.field.search.solution import Solution
from cdident.field.setup import Progress, arrange, silent
from cdident.field.spikes import screened
from cdident.problem.coefficients import peclet
from cdident.problem.measuring import Method, TroubleKind
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array


def fit_transport(
    t: ArrayLike,
    positions: ArrayLike,
    values: ArrayLike,
    problem: Problem | None = None,
    *,
    method: Method | None = None,
    offsets: bool | None = None,
    window: float | str | None = None,
    varying: Literal["v"] | None = None,
    layers: Literal["auto", "smooth"] | ArrayLike | None = None,
    scale: bool | None = None,
    background: bool | None = None,
    auto: bool | None = None,
    allow: str | Iterable[TroubleKind] | None = None,
    components: Iterable[Component] = (),
) -> TransportFit:
    """Estimate v and alpha in c_t + v c_x = (alpha c_x)_x - k c, with no starting values.

    `values` (K, m) were read at the times `t` (K,) and at `positions` (m,); NaN is missing. The
    outermost sensors are the boundaries, unless a `problem` says otherwise. The keywords override
    its `fit` section: `method` is "ml" or "least-squares", `offsets` estimates a constant for each
    inner sensor, `window` also fits each stretch of that length, `varying="v"` follows v through
    time, and `layers` lists the interfaces or has them found. `scale` and `background` estimate a
    factor and a level common to the readings. `auto` weighs the rival explanations of the record
    and fits the best, and `allow` lists troubles of the probe to fit in any case. `components` are
    your own additions to the model.
    """
    problem = problem or Problem()
    problem = problem.with_fit(
        method=method,
        offsets=offsets,
        window=window,
        varying=varying,
        layers=layers,
        scale=scale,
        background=background,
        auto=auto,
        allow=allow,
    )
    return fit_record(problem, make_record(t, positions, values), components=components)


def fit_record(
    problem: Problem,
    record: Record,
    progress: Progress = silent,
    with_detail: bool = False,
    components: Iterable[Component] = (),
) -> TransportFit:
    """`with_detail` adds the field and the likelihood surface, which take as long again."""
    stated, problem = problem, problem.with_settings("scheme", kind="spectral")
    _check(problem)
    if problem.fit.auto and isinstance(problem.fit.layers, str):
        problem = problem.with_settings("fit", layers=None)  # They are among the explanations.
    check_size(record)
    record = censored(record, problem.sensors.detection_limit)
    setup, spikes, notices = screened(arrange(problem, record), record.warnings)
    setup, frost = thawed(setup)
    edges = window_edges(setup, problem.fit.window) if problem.fit.window else None
    model = stated_model(setup, problem.equation.estimated, components)
    if problem.fit.auto:
        solution, squares, diagnosis = solve_explained(model, progress)
    else:
        (solution, squares), diagnosis = solve(model, progress), None
    progress("checking the fit")
    parameters, openness = judged(solution)
    checks, v_range = check_fit(solution, squares, openness, diagnosis)
    windows = () if edges is None else fit_windows(model, solution, edges, progress)
    return TransportFit(
        parameters=parameters,
        **shared_fields(solution),
        checks=(*checks, spikes, frost, *_record_checks(stated, record, solution, windows)),
        notices=notices,
        neg_log_likelihood=solution.neg_log_likelihood,
        peclet=peclet(solution.values, setup.length),
        degree=solution.model.degree,
        grid_shift=solution.grid_moves[0],
        windows=windows,
        method=problem.fit.method,
        estimator=solution.model.method,
        setup=replace(setup, problem=stated),
        layering=layering_of(solution),
        fitted=solution.fitted,
        detail=detail_of(solution, progress) if with_detail else None,
        varying=_histories(solution),
        v_range=v_range,
        explanations=explanations_of(diagnosis, solution) if diagnosis else (),
        troubles=tuple(x.finding(setup, solution.values) for x in troubles_of(solution.model)),
        recovered=recovered_mass(solution.model, solution.values),
    )


def _check(problem: Problem) -> None:
    for key, end in problem.ends.items():
        if not end.known:
            raise InputError(f"{key}.known: a fit needs both ends; use `cdident boundary` for this")
    if problem.capacities and not (problem.units.length and problem.units.time):
        raise InputError(
            "heat capacities need the units of length and time; give --length-unit and --time-unit"
        )
    for key, name in (("varying", "v"), ("layers", "alpha")):
        if getattr(problem.fit, key) and name not in problem.equation.estimated:
            raise InputError(
                f"{key}: the problem gives {name}; leave it out, or list it in equation.unknown"
            )


def _histories(solution: Solution) -> dict[str, Array]:
    """v and the Darcy flux through time, with their 95% bands. Empty unless v may vary."""
    if solution.flow is None:
        return {}
    v, stderr = solution.flow
    factors = {"v": 1.0, "darcy_flux": darcy_factor(solution.setup.problem)}
    edges = {"": v, "_low": v - Z95 * stderr, "_high": v + Z95 * stderr}
    return {name + edge: k * x for name, k in factors.items() if k for edge, x in edges.items()}


def _record_checks(
    problem: Problem, record: Record, solution: Solution, windows: tuple[Window, ...]
) -> Iterator[Check]:
    columns = zip(record.names, record.positions, record.values.T, strict=True)
    stuck = [
        f"{name!r} always reads {np.nanmin(series):g}"
        for name, place, series in columns
        if not np.isnan(place) and np.nanmin(series) == np.nanmax(series)
    ]
    yield fit_check("stuck sensors", len(stuck), which=" and ".join(stuck))
    if record.limits is not None and solution.model.has_noise:
        yield fit_check("detection limit", np.isfinite(record.limits).sum())
    if windows:
        yield fit_check("windows", sum(not one.trusted for one in windows), count=len(windows))
    if problem.scheme.is_on_grid:
        yield fit_check("scheme", 1)
