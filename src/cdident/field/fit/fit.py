"""The course of a fit, from a record to its result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError, naming
from cdident.estimation.intervals import Estimate
from cdident.field.assembly import checked_components, stated_model
from cdident.field.checks.check import Check, fit_check
from cdident.field.checks.fit import check_fit
from cdident.field.components.head import HeadFlow
from cdident.field.components.medium import darcy_factor
from cdident.field.components.troubles import troubles_of
from cdident.field.fit.detail import detail_of
from cdident.field.fit.exchange import bands, exchange_of, flow_history
from cdident.field.fit.explanation import explanations_of
from cdident.field.fit.reaches import joined_reaches
from cdident.field.fit.recovery import recovered_mass
from cdident.field.fit.result import TransportFit
from cdident.field.fit.windows import fit_windows, window_edges
from cdident.field.frost import thawed
from cdident.field.model.component import Component
from cdident.field.record import (
    Record,
    censored,
    check_size,
    make_record,
    with_column,
    without_column,
    without_stretches,
)
from cdident.field.reported import judged, shared_fields
from cdident.field.search.layers import layering_of
from cdident.field.search.reaches import own_background, reaches_of
from cdident.field.search.search import solve, solve_explained
from cdident.field.setup import Progress, Setup, arrange, silent
from cdident.field.spikes import screened
from cdident.problem.coefficients import STORAGE, peclet
from cdident.problem.measuring import Method, TroubleKind
from cdident.problem.problem import Problem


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
    head: ArrayLike | None = None,
    head_length: float | None = None,
    head_error: float | None = None,
    position_error: float | None = None,
    heat_capacity_error: float | str | None = None,
    exclude: str | Sequence[str | tuple[object, ...]] | None = None,
    reaches: bool | None = None,
    components: Iterable[Component] = (),
) -> TransportFit:
    """Estimate v and alpha in c_t + v c_x = (alpha c_x)_x - k c, with no starting values.

    Args:
        t: The times (K,), rising.
        positions: The positions (m,) of the sensors. The outermost two are the boundaries, unless
            the problem says otherwise.
        values: The readings (K, m). NaN is missing.
        problem: The equation, its ends and the units. The keywords override its `fit` section.
        method: "ml" for maximum likelihood, or "least-squares".
        offsets: Whether to estimate a constant error for each inner sensor.
        window: Also fit each stretch of this length, such as 3 or "3d".
        varying: "v" follows the velocity through time.
        layers: The interfaces between layers, or "auto" or "smooth" to have them found.
        scale: Whether to estimate a factor on the tracer in all the readings.
        background: Whether to estimate a level under all the readings.
        auto: Whether to weigh the rival explanations of the record, and fit the best.
        allow: Troubles of the probe to fit in any case.
        head: A measured head (K,): that at the smaller x less that at the larger. It drives the
            flow, and gives the hydraulic conductivity. The problem needs units and a heat capacity.
        head_length: The distance between the two places of that head.
        head_error: The standard deviation of the head's offset. It is 2 cm by default.
        position_error: The standard deviation of each stated position.
        heat_capacity_error: That of the heat capacity, in J/(m^3 K) or as a text such as "10%".
        exclude: Stretches to leave out, each as "FROM..TO" or (FROM, TO). For one sensor, add its
            number from 1, as in "3..4@2" or (3, 4, 2).
        reaches: Whether to fit a stream between each two stations.
        components: Your own additions to the model.

    Returns:
        The estimates with their 95% intervals, in the units of `t` and `positions`. Look at its
        `converged` and its `warnings` before you use them.

    Raises:
        InputError: If the arrays or the settings are wrong, or the record is too short.
        NumericalError: If no coefficients give a finite solution.
    """
    problem, record = problem or Problem(), make_record(t, positions, values)
    name = None if head is None else problem.fit.head or "head"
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
        head=name,
        head_length=head_length,
        head_error=head_error,
        position_error=position_error,
        heat_capacity_error=heat_capacity_error,
        exclude=exclude,
        reaches=reaches,
    )
    if name and head is not None:
        record = with_column(record, name, head)
    return fit_record(problem, record, components=components)


def fit_record(
    problem: Problem,
    record: Record,
    progress: Progress = silent,
    with_detail: bool = False,
    components: Iterable[Component] = (),
) -> TransportFit:
    """Screen a record, and fit it. `with_detail` adds the field and the likelihood surface."""
    stated, problem = problem, problem.with_settings("scheme", kind="spectral")
    _check(problem)
    if problem.fit.auto and isinstance(problem.fit.layers, str):
        problem = problem.with_settings("fit", layers=None)  # They are among the explanations.
    check_size(record)
    record = without_stretches(record, problem.fit.exclude, problem.units.time)
    record, heads, head_checks = _head_apart(problem, record)
    record = censored(record, problem.sensors.detection_limit)
    setup, spikes, notices = screened(arrange(problem, record), record.warnings)
    setup, frost = thawed(setup)
    if setup.is_profiles and (key := _needs_series(problem)):
        raise InputError(
            f"{key}: needs sensors that are read through time, not profiles; remove it"
        )
    own = (*checked_components(components), *(head.centred(setup) for head in heads))
    if problem.fit.reaches:
        fits = [_fit_reach(reach, own, progress, with_detail) for reach in reaches_of(setup)]
        fit = joined_reaches(setup, fits)
    else:
        fit = _fit_setup(setup, own, progress, with_detail)
    checks = *fit.checks, spikes, frost, *head_checks, *_record_checks(stated, record, fit)
    return replace(fit, checks=checks, notices=notices, setup=replace(setup, problem=stated))


def _fit_setup(
    setup: Setup,
    own: Sequence[Component],
    progress: Progress,
    with_detail: bool,
    with_surface: bool = True,
) -> TransportFit:
    """Build the model of a screened record, find its optimum, check it, and gather the result."""
    problem = setup.problem
    edges = window_edges(setup, problem.fit.window) if problem.fit.window else None
    model = stated_model(setup, problem.equation.estimated, own)
    if problem.fit.auto:
        solution, squares, diagnosis = solve_explained(model, progress)
    else:
        (solution, squares), diagnosis = solve(model, progress), None
    progress("checking the fit")
    parameters, openness, error_shares, nudged = judged(solution)
    checks, v_range = check_fit(solution, squares, openness, diagnosis)
    history = flow_history(solution, nudged)
    return TransportFit(
        parameters=parameters,
        **shared_fields(solution, nudged),
        checks=tuple(checks),
        notices=(),
        neg_log_likelihood=solution.neg_log_likelihood,
        peclet=peclet(solution.values, setup.length),
        degree=solution.model.degree,
        grid_shift=solution.grid_moves[0],
        windows=() if edges is None else fit_windows(model, solution, edges, progress),
        method=problem.fit.method,
        estimator=solution.model.method,
        setup=setup,
        layering=layering_of(solution),
        fitted=solution.fitted,
        detail=detail_of(solution, progress, nudged, with_surface) if with_detail else None,
        varying=bands(setup, history) if history else {},
        exchange=exchange_of(solution, history) if history else None,
        v_range=v_range and _widened_range(v_range, solution.estimates["v"], parameters["v"]),
        explanations=explanations_of(diagnosis, solution) if diagnosis else (),
        troubles=tuple(x.finding(setup, solution.values) for x in troubles_of(solution.model)),
        recovered=recovered_mass(solution.model, solution.values),
        error_shares=error_shares,
    )


def _fit_reach(
    reach: Setup, own: Sequence[Component], progress: Progress, with_detail: bool
) -> TransportFit:
    """Fit one reach, with a storage zone if its curve calls for one.

    A problem that lists its unknowns is fitted just as it says.
    """
    place = "the reach from {:g} to {:g}".format(*reach.domain)
    progress(place)
    own = (*own, *own_background(reach, reach.problem.fit.background))
    with naming(place):
        try:
            fit = _fit_setup(reach, own, silent, with_detail, with_surface=False)
        except NumericalError as error:
            raise NumericalError(
                f"{place} cannot be fitted ({str(error).partition(';')[0]}); use --background if "
                "the stream has one, and check the order of the stations"
            ) from None
        equation = reach.problem.equation
        if equation.unknown or not any(one.failed and one.name == "storage" for one in fit.checks):
            return fit
        problem = reach.problem.with_settings("equation", unknown=(*equation.estimated, *STORAGE))
        return _fit_setup(
            replace(reach, problem=problem), own, silent, with_detail, with_surface=False
        )


def _head_apart(problem: Problem, record: Record) -> tuple[Record, list[HeadFlow], list[Check]]:
    """Take any head out of the record, and with it the readings at which the head is not known."""
    if problem.fit.head is None:
        return record, [], []
    record, series = without_column(record, problem.fit.head, "head")
    head = HeadFlow.through(record.t, series)
    unknown = ~head.is_read(record.t) & ~np.isnan(record.values).all(axis=1)
    record = replace(record, values=np.where(unknown[:, None], np.nan, record.values))
    return record, [head], [fit_check("gaps in the head", unknown.sum())]


def _widened_range(
    v_range: tuple[float, float], plain: Estimate, stated: Estimate
) -> tuple[float, float]:
    """Move each end out by as much as the stated errors moved that of the interval of v."""
    low, high = np.add(v_range, np.subtract(stated.ci95, plain.ci95)).tolist()
    return low, high


def _check(problem: Problem) -> None:
    """Refuse settings that a fit cannot follow."""
    for key, end in problem.ends.items():
        if not end.known:
            raise InputError(f"{key}.known: a fit needs both ends; use `cdident boundary` for this")
    if problem.capacities and not (problem.units.length and problem.units.time):
        raise InputError(
            "heat capacities need the units of length and time; give --length-unit and --time-unit"
        )
    if problem.fit.head and not (darcy_factor(problem) and problem.units.length):
        raise InputError(
            "head: the conductivity follows from the Darcy flux, which needs the bed's heat "
            "capacity; give --heat-capacity, which is about 3e6 J/(m^3 K) for wet sand"
        )
    if problem.fit.heat_capacity_error and not problem.capacities:
        raise InputError("heat_capacity_error: belongs to a heat capacity; give --heat-capacity")
    for key, name in (("varying", "v"), ("head", "v"), ("layers", "alpha")):
        if getattr(problem.fit, key) and name not in problem.equation.estimated:
            raise InputError(
                f"{key}: the problem gives {name}; leave it out, or list it in equation.unknown"
            )


def _needs_series(problem: Problem) -> str | None:
    """Return the first setting in use that makes no sense for profiles, if there is one."""
    keys = "offsets", "window", "varying", "auto", "allow", "head", "reaches"
    return next((key for key in keys if getattr(problem.fit, key)), None)


def _record_checks(problem: Problem, record: Record, fit: TransportFit) -> Iterator[Check]:
    """Check the things about a record and its problem that do not depend on the solution."""
    setup, windows = fit.setup, fit.windows
    columns = zip(record.names, record.positions, record.values.T, strict=True)
    stuck = [
        f"{name!r} always reads {np.nanmin(series):g}"
        for name, place, series in columns
        if not (np.isnan(place) or setup.is_profiles) and np.nanmin(series) == np.nanmax(series)
    ]
    yield fit_check("stuck sensors", len(stuck), which=" and ".join(stuck))
    if record.limits is not None and fit.method == "ml" and not setup.has_exact_ends:
        yield fit_check("detection limit", np.isfinite(record.limits).sum())
    if windows:
        yield fit_check("windows", sum(not one.trusted for one in windows), count=len(windows))
    if problem.scheme.is_on_grid:
        yield fit_check("scheme", 1)
