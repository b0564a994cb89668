"""Evaluate the criterion on a grid."""

import numpy as np
import xarray as xr

from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.studies.kinds.surface import Spec
from cdident.studies.stages.measure import described, measurements
from cdident.transport.explicit import boundary_inputs, explicit_model


def identify(spec: Spec, simulated: xr.Dataset) -> xr.Dataset:
    (case,) = spec.cases
    model, u = explicit_model(spec.problem, spec.variance(case)), boundary_inputs(spec.problem)
    v, alpha = (np.linspace(low, high, spec.points) for _, (low, high) in spec.bounds)
    theta = np.stack(np.meshgrid(v, alpha), axis=-1).reshape(-1, 2)
    values = [
        neg_log_likelihoods(model, theta, z, u, spec.criterion).reshape(len(alpha), len(v))
        for z in measurements(simulated, case)
    ]
    return xr.Dataset(
        {"criterion": (("replicate", "alpha", "v"), values, described("negative log-likelihood"))},
        coords={
            "replicate": simulated["replicate"],
            "v": ("v", v, described("velocity")),
            "alpha": ("alpha", alpha, described("diffusivity")),
        },
    )


def aggregate(spec: Spec, identified: xr.Dataset) -> xr.Dataset:
    return identified.mean("replicate", skipna=False, keep_attrs=True).assign(
        true_v=((), spec.problem.equation.v, described("true velocity")),
        true_alpha=((), spec.problem.equation.alpha, described("true diffusivity")),
    )
