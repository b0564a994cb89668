"""v and alpha estimated together with the unknown boundaries."""

from contextlib import suppress
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.errors import NumericalError
from cdident.field.boundary.smoothed import estimate_parameters
from cdident.field.design.layout import given_layout
from cdident.field.setup import planned_setup
from cdident.problem.coefficients import PRINCIPAL
from cdident.schema import Positive, Section, SettingError
from cdident.studies.datasets import dataset
from cdident.studies.search import COEFFICIENTS, by_quantity
from cdident.studies.sensing import Sensing
from cdident.studies.statistics import count_failed, mean_of, root_mean_of
from cdident.studies.subject import labels_of_fits

_PARTS = {
    "estimate": "estimate",
    "reported_stderr": "standard error that the fit reports",
    "low": "lower end of the 95% interval",
    "high": "upper end of the 95% interval",
}


class Start(Section):
    v: float
    alpha: Positive


class Spec(Sensing):
    """The estimator is told `start` in place of the problem's true coefficients."""

    reports_errors = True

    start: Start

    @property
    def estimated(self) -> list[str]:
        return COEFFICIENTS

    @property
    def recovers(self) -> bool:
        return True

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """A fit that is refused or does not converge is NaN."""
        z, guessed = simulated["measurement"].values, self.start.model_dump()
        found = np.full((len(_PARTS), *z.shape[:2], len(COEFFICIENTS)), np.nan)
        for i, case in enumerate(self.cases):
            told = self.as_told(case).with_coefficients(guessed)
            equation = told.equation.model_copy(update={"unknown": PRINCIPAL})
            told = told.model_copy(update={"equation": equation})
            for j, series in enumerate(z[i]):
                with suppress(NumericalError):
                    fit, _ = estimate_parameters(planned_setup(told, series))
                    if fit.optimum.converged:
                        rows = [fit.estimates[name].numbers for name in COEFFICIENTS]
                        found[:, i, j] = np.transpose(rows)
        dims = ("case", "replicate", "quantity")
        parts = zip(_PARTS.items(), found, strict=True)
        variables = {name: (dims, part, words) for (name, words), part in parts}
        return dataset(labels_of_fits(simulated), **variables)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """A failed fit counts as an interval that misses."""
        estimate = identified["estimate"]
        truth = by_quantity(self.true_values(COEFFICIENTS))
        covered = (identified["low"] <= truth) & (truth <= identified["high"])
        predicted = xr.DataArray(
            [list(given_layout(self.as_told(case)).stderr.values()) for case in self.cases],
            dims=("case", "quantity"),
        )
        statistics = dataset(
            true_coefficient=(truth, "true value"),
            mean=(mean_of(estimate)[0], "mean estimate"),
            rmse=(root_mean_of((estimate - truth) ** 2)[0], "root mean square error"),
            predicted_error=(predicted, "Cramer-Rao bound that a design gives"),
            mean_stderr=(mean_of(identified["reported_stderr"])[0], "mean reported standard error"),
            interval_coverage=(covered.mean("replicate"), "share of 95% intervals that hold"),
            failed=(count_failed(estimate), "refused or failed fits"),
        )
        return identified.assign(statistics)

    @model_validator(mode="after")
    def _has_a_sensor_to_spare(self) -> Self:
        needed = 1 + sum(not end.known for end in self.problem.ends.values())
        if len(set(self.problem.sensors.nodes)) < needed:
            raise SettingError("problem", f"a joint estimate needs sensors at {needed} nodes")
        return self
