"""Maximum likelihood for any model that depends on parameters."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.estimation.diagnostics import innovation_tests
from cdident.estimation.fit_result import FitResult
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.estimation.maximum import find_maximum
from cdident.estimation.parameters import Bounds, parameters_of, with_natural_bounds
from cdident.estimation.prior_checks import prior_warnings, testable_innovations
from cdident.estimation.series_objective import SeriesObjective
from cdident.estimation.trials import Trial, series_of
from cdident.statespace.derivatives import Build, built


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
