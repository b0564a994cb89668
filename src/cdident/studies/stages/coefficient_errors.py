"""The errors of the fitted coefficients, and those that the Cramer-Rao bound predicts."""

import json

import numpy as np
import xarray as xr

from cdident.estimation.information import fisher_information, standard_errors
from cdident.studies.kinds.coefficients import Spec
from cdident.studies.search import COEFFICIENTS
from cdident.studies.stages.measure import described
from cdident.studies.stages.summary import mean_of, root_mean_of, summary
from cdident.transport.explicit import boundary_inputs, explicit_model


def aggregate(spec: Spec, identified: xr.Dataset) -> xr.Dataset:
    """Statistics are over the fits that gave an answer; `failed` counts the others."""
    equation = spec.problem.equation
    truth = xr.DataArray([equation.v, equation.alpha], {"quantity": COEFFICIENTS})
    result = identified.merge(
        error_statistics(identified["estimate"].where(~identified["unusable"]), truth)
    )
    result["failed"] = identified["unusable"].sum("replicate")
    result["failed"].attrs = described("number of fits that gave no answer")
    result["cramer_rao"] = _predicted(spec, truth)
    if spec.reference:
        best = error_statistics(identified["optimum"].expand_dims(method=["optimum"]), truth)
        result["at_optimum"] = best["value"].isel(method=0, drop=True)
        result["at_optimum"].attrs = described("statistic of the converged optima")
    optimisers = spec.model_dump(mode="json")["methods"]
    return result.assign_attrs(
        optimisers=json.dumps({name: method["optimiser"] for name, method in optimisers.items()})
    )


def error_statistics(estimates: xr.DataArray, truth: xr.DataArray) -> xr.Dataset:
    errors = estimates - truth
    statistics = {
        "mean": mean_of(estimates),
        "rmse": root_mean_of(errors**2),
        "mape": mean_of(100 * abs(errors / truth.where(truth != 0))),
    }
    # One run has no statistics, only its estimate.
    single = estimates.sizes["replicate"] == 1
    return summary({"estimate": statistics["mean"]} if single else statistics)


def _predicted(spec: Spec, truth: xr.DataArray) -> xr.DataArray:
    """The statistics of an efficient, normal estimate, for the stated variances."""
    u, rows = boundary_inputs(spec.problem), []
    for case in spec.cases:
        model = explicit_model(spec.problem, spec.variance(case))
        # Every replicate starts from x0 itself, not from a draw of the prior.
        information = fisher_information(model, truth.values, u, random_start=False)
        deviation = standard_errors(information)
        mape = 100 * np.sqrt(2 / np.pi) * deviation / abs(truth.where(truth != 0).values)
        rows.append([truth.values, deviation, mape])
    coords = {"case": list(spec.cases), "statistic": ["mean", "rmse", "mape"]}
    return xr.DataArray(
        rows,
        coords | {"quantity": COEFFICIENTS},
        attrs=described("statistic at the Cramer-Rao bound"),
    )
