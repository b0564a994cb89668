"""Monte Carlo errors of v and alpha when they are estimated together with the unknown ends."""

from contextlib import suppress
from typing import Self

import numpy as np
import xarray as xr
from pydantic import model_validator

from cdident.errors import NumericalError
from cdident.problem.coefficients import PRINCIPAL
from cdident.schema import Positive, Section, SettingError
from cdident.studies.datasets import dataset
from cdident.studies.fitting import COEFFICIENTS, by_quantity
from cdident.studies.models import fit_coordinates
from cdident.studies.simulation import ProblemExperiment
from cdident.studies.statistics import count_failed, mean_of, root_mean_of

# The long names of the four numbers of an estimate, in the order of its `numbers`.
_PARTS = {
    "estimate": "estimate",
    "reported_stderr": "standard error that the fit reports",
    "low": "lower end of the 95% interval",
    "high": "upper end of the 95% interval",
}


class Start(Section):
    v: float
    alpha: Positive


class Spec(ProblemExperiment):
    """The smoother's marginal likelihood estimates v and alpha from each replicate.

    Attributes:
        start: The coefficients that the estimator is given in place of the true ones.
    """

    reports_errors = True

    start: Start

    @property
    def estimated(self) -> list[str]:
        return COEFFICIENTS

    @property
    def recovers(self) -> bool:
        return True

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Estimate v and alpha with their intervals. A fit that is refused or unfinished is NaN."""
        from cdident.field.boundary.smoothed import estimate_parameters
        from cdident.field.setup import planned_setup

        z, guessed = simulated["measurement"].values, self.start.model_dump()
        found = np.full((len(_PARTS), *z.shape[:2], len(COEFFICIENTS)), np.nan)
        for i, case in enumerate(self.cases):
            assumed = self.assumed_problem(case).with_coefficients(guessed)
            equation = assumed.equation.model_copy(update={"unknown": PRINCIPAL})
            assumed = assumed.model_copy(update={"equation": equation})
            for j, series in enumerate(z[i]):
                with suppress(NumericalError):
                    fit, _ = estimate_parameters(planned_setup(assumed, series))
                    if fit.optimum.converged:
                        rows = [fit.estimates[name].numbers for name in COEFFICIENTS]
                        found[:, i, j] = np.transpose(rows)
        dims = ("case", "replicate", "quantity")
        parts = zip(_PARTS.items(), found, strict=True)
        variables = {name: (dims, part, words) for (name, words), part in parts}
        return dataset(fit_coordinates(simulated), **variables)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Compare the errors with the predicted ones. A failed fit is an interval that misses."""
        from cdident.field.design.precision import given_layout

        estimate = identified["estimate"]
        truth = by_quantity(self.true_values(COEFFICIENTS))
        covered = (identified["low"] <= truth) & (truth <= identified["high"])
        predicted = xr.DataArray(
            [list(given_layout(self.assumed_problem(case)).stderr.values()) for case in self.cases],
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
