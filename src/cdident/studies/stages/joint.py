"""Estimate v and alpha with the boundaries unknown, and count how often the intervals hold."""

from contextlib import suppress

import numpy as np
import xarray as xr

from cdident.errors import NumericalError
from cdident.field.boundary.smoothed import smooth_explicit
from cdident.field.design.layout import given_layout
from cdident.studies.kinds.joint import Spec
from cdident.studies.search import COEFFICIENTS
from cdident.studies.stages.measure import described
from cdident.studies.stages.summary import mean_of, root_mean_of

_PARTS = {
    "estimate": "estimate",
    "reported_stderr": "standard error that the fit reports",
    "low": "lower end of the 95% interval",
    "high": "upper end of the 95% interval",
}


def identify(spec: Spec, simulated: xr.Dataset) -> xr.Dataset:
    """A fit that is refused or does not converge is NaN."""
    problem, z = spec.problem, simulated["measurement"].values
    equation = problem.equation.model_validate(spec.start.model_dump() | {"unknown": COEFFICIENTS})
    # The automatic time step must not follow the wrong alpha.
    scheme = problem.scheme.model_copy(update={"steps": problem.steps})
    told = problem.model_copy(update={"equation": equation, "scheme": scheme})
    found = np.full((len(_PARTS), *z.shape[:2], len(COEFFICIENTS)), np.nan)
    for i, case in enumerate(spec.cases):
        for j, series in enumerate(z[i]):
            with suppress(NumericalError):
                fit = smooth_explicit(told, series, spec.variance(case))
                if fit.optimum.converged:
                    rows = [(x.estimate, x.stderr, *x.ci95) for x in fit.coefficients.values()]
                    found[:, i, j] = np.transpose(rows)
    dims = ("case", "replicate", "quantity")
    return xr.Dataset(
        {
            name: (dims, part, described(_PARTS[name]))
            for name, part in zip(_PARTS, found, strict=True)
        },
        {"case": simulated["case"], "replicate": simulated["replicate"], "quantity": COEFFICIENTS},
    )


def aggregate(spec: Spec, identified: xr.Dataset) -> xr.Dataset:
    """A failed fit counts as an interval that misses."""
    estimate = identified["estimate"]
    truth = xr.DataArray([spec.problem.equation.given[x] for x in COEFFICIENTS], dims="quantity")
    covered = (identified["low"] <= truth) & (truth <= identified["high"])
    predicted = xr.DataArray(
        [_predicted(spec, case) for case in spec.cases], dims=("case", "quantity")
    )
    statistics = {
        "true_coefficient": (truth, "true value"),
        "mean": (mean_of(estimate)[0], "mean estimate"),
        "rmse": (root_mean_of((estimate - truth) ** 2)[0], "root mean square error"),
        "predicted_error": (predicted, "Cramer-Rao bound that a design gives"),
        "mean_stderr": (mean_of(identified["reported_stderr"])[0], "mean reported standard error"),
        "interval_coverage": (covered.mean("replicate"), "share of 95% intervals that hold"),
        "failed": (estimate.isnull().any("quantity").sum("replicate"), "refused or failed fits"),
    }
    return identified.assign(
        {name: value.assign_attrs(described(words)) for name, (value, words) in statistics.items()}
    )


def _predicted(spec: Spec, case: str) -> list[float]:
    sensors = spec.problem.sensors.model_copy(update={"variance": spec.variance(case)})
    return list(given_layout(spec.problem.model_copy(update={"sensors": sensors})).stderr.values())
