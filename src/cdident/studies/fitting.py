"""Experiments that fit v and alpha to every replicate by several methods."""

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.estimation.many import fit_many
from cdident.estimation.optimisers.settings import Local, Optimiser
from cdident.problem.coefficients import PRINCIPAL
from cdident.problem.problem import Problem
from cdident.schema import Section
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.search import Box, FilterName
from cdident.studies.sensing import Sensing, measurements
from cdident.studies.statistics import error_statistics
from cdident.studies.streams import seed_sequence
from cdident.transport.explicit import boundary_inputs, explicit_model


class Method(Section):
    criterion: FilterName
    optimiser: Optimiser = Local()


class Fitting(Sensing):
    """Every method fits the same data, from the centre of `bounds`."""

    estimates = PRINCIPAL

    bounds: Box
    methods: dict[str, Method] = Field(min_length=1)

    def fit(
        self,
        simulated: xr.Dataset,
        case: str,
        label: str,
        method: Method,
        start: Array | None = None,
    ) -> xr.Dataset:
        """`label` keys the optimiser's random streams."""
        fits = fit_many(
            explicit_model(self.problem, self.variance(case)),
            measurements(simulated, case),
            boundary_inputs(self.problem),
            bounds=self.bounds.array,
            start=start,
            method=method.criterion,
            optimiser=method.optimiser,
            seeds=[
                seed_sequence(self, f"{case}/{label}", i) for i in simulated["replicate"].values
            ],
        )
        return dataset(
            estimate=(("replicate", "quantity"), fits.estimate, "estimate"),
            criterion=("replicate", fits.neg_log_likelihood, "negative log-likelihood"),
            status=("replicate", fits.status, "why the optimiser stopped"),
            converged=("replicate", fits.converged, "an optimum was verified"),
            unusable=("replicate", fits.failed, "the fit gave no answer"),
            evaluations=("replicate", fits.evaluations, "criterion evaluations"),
        )

    def errors_of_fits(self, identified: xr.Dataset) -> xr.Dataset:
        """Statistics are over the fits that gave an answer; `failed` counts the others."""
        unusable = identified["unusable"]
        answers = identified["estimate"].where(~unusable)
        statistics = error_statistics(answers, self.true_coefficients)
        failed = described(unusable.sum("replicate"), "number of fits that gave no answer")
        return identified.merge(statistics).assign(failed=failed)


def estimates_of(problem: Problem, z: Array, bounds: Box) -> Array:
    """By the conventional filter on the explicit scheme. A failed fit is NaN."""
    model, u = explicit_model(problem), boundary_inputs(problem)
    fits = fit_many(model, z, u, bounds=bounds.array, method="conventional")
    return np.where(fits.failed[:, None], np.nan, fits.estimate)
