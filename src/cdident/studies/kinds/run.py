"""One simulation to be drawn: the solution, its readings, and what a method recovers from them."""

from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import NumericalError
from cdident.schema import SettingError
from cdident.studies.datasets import dataset
from cdident.studies.kinds.boundaries import BoundaryMethod
from cdident.studies.models import readings_of
from cdident.studies.simulation import Case, SchemeExperiment


class Spec(SchemeExperiment):
    """One replicate of one case.

    Attributes:
        method: A method that recovers the unknown ends and the field, if any is wanted.
    """

    replicates: Literal[1] = 1
    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)
    method: BoundaryMethod | None = None

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Add the method's estimates and their variances to the simulation."""
        if self.method is None:
            return simulated
        problem, (case,) = self.problem, self.cases
        found = self.method.recover(self, readings_of(simulated, case), [0], case, "method")
        if np.isnan(found.field).all():
            raise NumericalError(f"{self.method.estimator}: gave no finite answer")
        unknown = np.where([problem.left.known, problem.right.known], np.nan, 1.0)
        # Row 0 is the prior, not an estimate.
        state_variance = found.field_variance[:, problem.state_nodes].copy()
        state_variance[0] = np.nan
        by_side = ("t", "side")
        inverse = dataset(
            estimate=(("t", "x"), found.field[0], "estimated solution"),
            boundary_estimate=(by_side, found.boundaries[0] * unknown, "estimated f and g"),
            boundary_variance=(by_side, found.boundary_variance * unknown, "error variance"),
            state_variance=(("t", "state"), state_variance, "error variance"),
            state=("state", problem.x[problem.state_nodes], "position"),
        )
        return simulated.merge(inverse)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Drop the dimensions `case` and `replicate`, which have one entry each."""
        return identified.isel(case=0, replicate=0, drop=True)

    @property
    def recovers(self) -> bool:
        return self.method is not None

    @model_validator(mode="after")
    def _uses_its_covariances(self) -> Self:
        if self.method:
            self.method.check_sizes(self.states, "method.")
            self.refuse_overridden([self.method])
        elif self.prior_variance:
            raise SettingError("prior_variance", "is for a filter; add a method, or remove it")
        return self
