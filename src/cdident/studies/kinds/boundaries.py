"""Monte Carlo errors of the unknown-input filters, node by node."""

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.statespace.arrays import Array
from cdident.studies.datasets import dataset, described
from cdident.studies.recovering import BoundaryMethod
from cdident.studies.sensing import Filtering
from cdident.studies.statistics import count_failed, root_mean_of, summary
from cdident.studies.subject import measurements


class Spec(Filtering):
    reports_errors = True

    methods: dict[str, BoundaryMethod] = Field(min_length=1)

    @property
    def recovers(self) -> bool:
        return True

    @property
    def method_labels(self) -> list[str]:
        return list(self.methods)

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Each replicate's estimated boundaries and mean square errors."""
        problem, replicates = self.problem, simulated["replicate"].values
        # Under a condition of the first kind, f or g is the value at a node.
        ends = {x: i for i, x in enumerate("fg") if list(problem.ends.values())[i].kind != "first"}
        quantities = [*(f"node{i}" for i in range(len(problem.x))), "norm", *ends]
        estimates, squares = list[Array](), list[Array]()
        for case in self.cases:
            for label, method in self.methods.items():
                found = method.recover(self, measurements(simulated, case), replicates, case, label)
                errors = found.field - simulated["solution"].values
                errors[:, 0, problem.state_nodes] = np.nan  # The prior is not an estimate.
                nodes = _mean_square(errors)
                histories = _mean_square(found.boundaries - simulated["boundary"].values)
                estimates.append(found.boundaries)
                own = histories[:, list(ends.values())]
                squares.append(np.column_stack([nodes, nodes.sum(axis=1), own]))
        dims = ("case", "method", "replicate")
        shape = (len(self.cases), len(self.methods), len(replicates))
        both, squared = np.reshape(estimates, (*shape, -1, 2)), np.reshape(squares, (*shape, -1))
        identified = dataset(
            boundary_estimate=((*dims, "t", "side"), both, "estimated f and g"),
            mean_square=((*dims, "quantity"), squared, "mean square error over time"),
        ).assign_coords({name: simulated[name] for name in ("case", "replicate", "t", "side")})
        return identified.assign_coords(method=list(self.methods), quantity=quantities)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Only a user's method can fail."""
        squares = identified["mean_square"]
        result = summary({"rmse": root_mean_of(squares)}).assign(mean_square=squares)
        if any(method.is_own for method in self.methods.values()):
            result["failed"] = described(count_failed(squares), "replicates that gave no answer")
        if self.is_point:
            positions = xr.full_like(squares["quantity"], np.nan, float)
            positions[: len(self.problem.x)] = self.problem.x
            result["position"] = described(positions, "position of the node")
        return result

    @model_validator(mode="after")
    def _methods_fit_the_grid(self) -> Self:
        for label, method in self.methods.items():
            method.check_sizes(self.states, f"methods.{label}.")
        self.refuse_overridden(self.methods.values())
        return self


def _mean_square(errors: Array) -> Array:
    """Over the times at which there is an estimate, and NaN if there is none."""
    count = (~np.isnan(errors)).sum(axis=1)
    return np.asarray(np.nansum(errors**2, axis=1) / np.where(count, count, np.nan))
