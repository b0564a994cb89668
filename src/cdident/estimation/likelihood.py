"""The data of a fit: one series, repeats of it, or several experiments."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.estimation.diagnostics import innovation_tests, prior_warnings, testable_innovations
from cdident.estimation.fit_result import FitResult
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.estimation.maximum import (
    Bounds,
    SeriesObjective,
    find_maximum,
    parameters_of,
    with_natural_bounds,
)
from cdident.statespace.arrays import Array, numbers
from cdident.statespace.derivatives import Build, built
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_series


@dataclass(frozen=True)
class Trial:
    """One experiment: z (K, m) or, for repeats under the same input u (K, r), (repeats, K, m)."""

    z: ArrayLike
    u: ArrayLike | None = None


def series_of(
    model: StateSpace, data: ArrayLike | Trial | Sequence[Trial], u: ArrayLike | None
) -> list[tuple[Array, Array]]:
    """Every independent series, as a checked pair (z, u)."""
    listed = list(data) if isinstance(data, list | tuple) else [data]
    trials = [each for each in listed if isinstance(each, Trial)]
    if trials and (u is not None or len(trials) < len(listed)):
        raise InputError("give either z and u, or only Trials, each with its own u")
    series = []
    for number, trial in enumerate(trials or [Trial(data, u)], start=1):  # type: ignore[arg-type]
        try:
            z = numbers("z", trial.z)
            series += [checked_series(model, each, trial.u) for each in (z if z.ndim == 3 else [z])]
        except InputError as error:
            raise InputError(f"trial {number}: {error}" if trials else str(error)) from None
    if all(np.isnan(z).all() for z, _ in series):
        raise InputError("z holds no measurement to fit")
    return series


def fit(
    build: Build,
    z: ArrayLike | Trial | Sequence[Trial],
    u: ArrayLike | None = None,
    *,
    start: Mapping[str, float],
    bounds: Bounds | None = None,
    fixed: Collection[str] = (),
    method: str = "sqrt",
    gradient: bool = True,
    max_evaluations: int = 5000,
) -> FitResult:
    """The local maximum of the likelihood of build(theta) that is reached from `start`.

    theta is an array of the values named in `start`, in that order. z is one series (K, m),
    repeats (repeats, K, m) under the same input u (K, r), or a list of `Trial(z, u)`. Each series
    begins afresh from the prior. `bounds` maps names to (lower, upper), with None for no limit;
    a variance with no lower bound is given 0.
    `fixed` lists the names to hold at their start, or maps them to values. With `gradient` the
    search follows exact derivatives; without, differences of the likelihood. It stops soon after
    `max_evaluations`. Look at `converged` and `warnings`, or print the result.
    """
    parameters = parameters_of(start, bounds, fixed)
    if not isinstance(max_evaluations, int) or max_evaluations < 1:
        raise InputError(f"max_evaluations must be a positive integer, but is {max_evaluations!r}")
    series = series_of(built(build, parameters.start), z, u)
    parameters = with_natural_bounds(parameters, build)
    objective = SeriesObjective(build, parameters, series, method, gradient)
    try:
        found = find_maximum(objective, max_evaluations)
    except NumericalError as error:
        raise NumericalError(f"at the start {dict(start)}, {error}") from None

    theta, model, names = found.theta, found.linearised.model, parameters.names
    covariance, errors = found.uncertainty.covariance, np.zeros(len(theta))
    errors[parameters.free] = np.sqrt(covariance.diagonal())
    limits = dict(zip(names, map(tuple, parameters.bounds.tolist()), strict=True))
    free = tuple(names[i] for i in parameters.free)
    estimates = {
        name: Estimate(
            value,
            error,
            wald_interval(value, error, limits[name]),
            fixed=name not in free,
            identifiable=error < np.inf,
        )
        for name, value, error in zip(names, theta.tolist(), errors.tolist(), strict=True)
    }
    return FitResult(
        parameters=estimates,
        bounds=limits,
        free=free,
        information=found.information,
        covariance=covariance,
        neg_log_likelihood=found.value,
        measurements=sum(int(np.isfinite(each).sum()) for each, _ in series),
        tests=innovation_tests([testable_innovations(model, *pair) for pair in series]),
        model=model,
        status=found.status,
        evaluations=found.evaluations,
        exact_gradient=gradient and found.linearised.exact,
        prior_warnings=tuple(prior_warnings(model, series)),
        _uncertainty=found.uncertainty,
    )
