"""The criterion on a grid in two parameters, averaged over the replicates."""

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.estimation.optimisers.settings import Local
from cdident.estimation.result import Status
from cdident.schema import SettingError
from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset
from cdident.studies.fitting import SearchExperiment
from cdident.studies.methods import CriterionName, criterion_of
from cdident.studies.models import OwnModelExperiment, readings_of
from cdident.studies.own_code import naming_replicate
from cdident.studies.simulation import Case, SchemeExperiment

_LONG_NAMES = {"v": "velocity", "alpha": "diffusivity", "k": "rate of decay"}
_POINTS = {"true": "true", "minimum": "at the minimum, the"}


class CriterionSurface(SearchExperiment):
    """The criterion is evaluated all over the box of two parameters, for each replicate.

    Attributes:
        criterion: The name of a filter, or a user's function.
        points: The number of points along each side of the box.
    """

    criterion: CriterionName
    points: int = Field(ge=2, le=500)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        axes = {name: np.linspace(*ends, self.points) for name, ends in self.ranges.items()}
        theta = np.stack(np.meshgrid(*axes.values()), axis=-1).reshape(-1, 2)
        values = self._values(simulated, theta).reshape(-1, self.points, self.points)
        return dataset(
            {"replicate": simulated["replicate"]},
            criterion=(("replicate", *reversed(axes)), values, "negative log-likelihood"),
            **{name: (name, axis, _LONG_NAMES.get(name, name)) for name, axis in axes.items()},
        )

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Average the criterion over the replicates, and mark the truth and the minimum."""
        result = identified.mean("replicate", skipna=False, keep_attrs=True)
        minimum, least = self._minimum(result["criterion"])
        points = {"true": self.true_values(self.estimated), "minimum": minimum}
        marks = {
            f"{what}_{name}": ((), value, f"{_POINTS[what]} {_LONG_NAMES.get(name, name)}")
            for what, values in points.items()
            for name, value in zip(self.estimated, values, strict=True)
        }
        return result.assign(dataset(**marks, least_criterion=((), least, "its least value")))

    def _minimum(self, grid: xr.DataArray) -> tuple[list[float], float]:
        """Return the point at which the averaged criterion is least, and its value there.

        The least point of the grid may be far off in a narrow valley, so a search goes on from it.
        """
        from cdident.estimation.optimisers.solve import solve

        simulated, nowhere = self.simulate(range(self.replicates)), ([np.nan] * 2, np.nan)
        if grid.isnull().all():
            return nowhere
        least = grid.isel(grid.argmin(...))
        search = solve(
            lambda theta, *_: self._values(simulated, theta).mean(axis=0)[:, None],
            np.zeros(1, int),
            np.array(list(self.ranges.values())),
            np.array([[least[name].item() for name in self.estimated]]),
            Local(),
            [0],
        )
        if search.status[0] not in (Status.CONVERGED, Status.NOISE_LIMITED):
            return nowhere
        return search.theta(search.x)[0].tolist(), float(search.value[0])

    def _values(self, simulated: xr.Dataset, theta: Array) -> Array:
        """Return the criterion (replicates, N) at the points theta (N, 2)."""
        from cdident.estimation.many import objective_of

        (case,), criterion = self.case_labels, criterion_of(self.criterion, {})
        build, u = (
            self.with_covariances(self.stated_model(case, self.estimated)),
            self.input_sequence(),
        )
        values, rows = [], np.zeros(len(theta), int)
        for i, z in zip(simulated["replicate"].values, readings_of(simulated, case), strict=True):
            with naming_replicate(i):
                values.append(objective_of(build, theta, z, u, criterion)(theta, rows)[:, 0])
        return np.array(values)

    @model_validator(mode="after")
    def _has_two_axes(self) -> Self:
        if len(self.bounds) != 2:
            raise SettingError("bounds", "a surface needs the ranges of exactly two parameters")
        return self


class Spec(CriterionSurface, SchemeExperiment):
    """The experiment on a transport problem."""

    cases: dict[str, Case] = Field({"run": Case()}, min_length=1, max_length=1)


class OwnModelSpec(CriterionSurface, OwnModelExperiment):
    """The experiment on a user's model."""
