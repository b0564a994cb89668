"""The criterion on a grid in (v, alpha), averaged over the replicates."""

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.problem.coefficients import PRINCIPAL
from cdident.studies.datasets import dataset
from cdident.studies.search import Box, FilterName
from cdident.studies.sensing import Case, Sensing, measurements
from cdident.transport.explicit import boundary_inputs, explicit_model


class Spec(Sensing):
    estimates = PRINCIPAL

    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)
    criterion: FilterName
    bounds: Box
    points: int = Field(ge=2, le=500)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        (case,) = self.cases
        model, u = explicit_model(self.problem, self.variance(case)), boundary_inputs(self.problem)
        v, alpha = (np.linspace(low, high, self.points) for _, (low, high) in self.bounds)
        theta = np.stack(np.meshgrid(v, alpha), axis=-1).reshape(-1, 2)
        values = [
            neg_log_likelihoods(model, theta, z, u, self.criterion).reshape(len(alpha), len(v))
            for z in measurements(simulated, case)
        ]
        return dataset(
            {"replicate": simulated["replicate"]},
            criterion=(("replicate", "alpha", "v"), values, "negative log-likelihood"),
            v=("v", v, "velocity"),
            alpha=("alpha", alpha, "diffusivity"),
        )

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        v, alpha = self.problem.equation.theta
        truth = dataset(true_v=((), v, "true velocity"), true_alpha=((), alpha, "true diffusivity"))
        return identified.mean("replicate", skipna=False, keep_attrs=True).assign(truth)
