"""The criterion on a grid in two parameters, averaged over the replicates."""

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.estimation.own_criterion import OwnCriterion
from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset
from cdident.studies.own_code import in_replicate
from cdident.studies.own_model import OwnModel
from cdident.studies.search import CriterionName, Searching, criterion_of
from cdident.studies.sensing import Case, Filtering
from cdident.studies.subject import measurements

_LONG_NAMES = {"v": "velocity", "alpha": "diffusivity", "k": "rate of decay"}


class Surface(Searching):
    criterion: CriterionName
    points: int = Field(ge=2, le=500)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        (case,), values = self.case_labels, []
        axes = {name: np.linspace(*ends, self.points) for name, ends in self.ranges.items()}
        theta = np.stack(np.meshgrid(*axes.values()), axis=-1).reshape(-1, 2)
        for i, z in zip(simulated["replicate"].values, measurements(simulated, case), strict=True):
            with in_replicate(i):
                values.append(self._values(case, theta, z).reshape(self.points, self.points))
        return dataset(
            {"replicate": simulated["replicate"]},
            criterion=(("replicate", *reversed(axes)), values, "negative log-likelihood"),
            **{name: (name, axis, _LONG_NAMES.get(name, name)) for name, axis in axes.items()},
        )

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        values = zip(self.estimated, self.true_values(self.estimated), strict=True)
        truth = {f"true_{x}": ((), value, f"true {_LONG_NAMES.get(x, x)}") for x, value in values}
        return identified.mean("replicate", skipna=False, keep_attrs=True).assign(dataset(**truth))

    def _values(self, case: str, theta: Array, z: Array) -> Array:
        build, u = self.assumed(self.stated_model(case, self.estimated)), self.input_sequence()
        if isinstance(criterion := criterion_of(self.criterion, {}), str):
            return neg_log_likelihoods(build, theta, z, u, criterion)
        return OwnCriterion(build, theta, z, u, criterion)(theta, np.zeros(len(theta), int))

    @model_validator(mode="after")
    def _has_two_axes(self) -> Self:
        if len(self.bounds) != 2:
            raise SettingError("bounds", "a surface needs the ranges of exactly two parameters")
        return self


class Spec(Surface, Filtering):
    """On a transport problem."""

    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)


class OwnModelSpec(Surface, OwnModel):
    """On a user's model."""
