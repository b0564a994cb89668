"""The errors that a design predicts for every layout of some sensors, against Monte Carlo."""

from itertools import combinations
from math import comb
from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.schema import SettingError
from cdident.studies.datasets import dataset
from cdident.studies.fitting import COEFFICIENTS, PrincipalBounds, by_quantity, estimate_v_and_alpha
from cdident.studies.models import readings_of
from cdident.studies.simulation import ProblemExperiment
from cdident.studies.statistics import count_failed, root_mean_of

MAX_LAYOUTS = 100


class Spec(ProblemExperiment):
    """Every choice among the problem's sensors is fitted to the same replicates.

    Attributes:
        published: The nodes of the layout to compare with. Every layout has as many sensors.
        bounds: The ranges of v and alpha.
    """

    reports_errors = True

    published: tuple[int, ...] = Field(min_length=1)
    bounds: PrincipalBounds

    @property
    def estimated(self) -> list[str]:
        return COEFFICIENTS

    @property
    def layouts(self) -> list[tuple[int, ...]]:
        """The nodes of each layout."""
        return list(combinations(sorted(set(self.problem.sensors.nodes)), len(self.published)))

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Estimate v and alpha from each layout's readings. A failed fit is NaN."""
        from cdident.field.components.on_grid import with_nodes

        problem, z, estimates = self.problem, readings_of(simulated, "run"), []
        for nodes in self.layouts:
            columns = [problem.sensors.nodes.index(node) for node in nodes]
            estimates.append(
                estimate_v_and_alpha(with_nodes(problem, list(nodes)), z[..., columns], self.bounds)
            )
        names = [", ".join(map(str, nodes)) for nodes in self.layouts]
        coords = {"layout": names, "replicate": simulated["replicate"], "quantity": COEFFICIENTS}
        return dataset(coords, estimate=(list(coords), estimates, "estimate"))

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Set the predicted errors beside the Monte Carlo ones, with the best layout first."""
        from cdident.field.components.on_grid import with_nodes
        from cdident.field.design.precision import given_layout

        problem, estimate = self.problem, identified["estimate"]
        layouts = [given_layout(with_nodes(problem, list(nodes))) for nodes in self.layouts]
        joint = np.array([layout.joint_error for layout in layouts])
        truth = by_quantity(self.true_values(COEFFICIENTS))
        rmse, stderr = root_mean_of((estimate - truth) ** 2)
        predicted = rmse.copy(data=[list(layout.stderr.values()) for layout in layouts])
        published = np.array([nodes == self.published for nodes in self.layouts])
        relative = "predicted joint error, relative to the published layout's"
        statistics = dataset(
            predicted_error=(predicted, "Cramer-Rao bound that a design gives"),
            rmse=(rmse, "root mean square error"),
            rmse_stderr=(stderr, "its Monte Carlo standard error"),
            predicted_ratio=(predicted / rmse, "predicted over Monte Carlo error"),
            joint_error=("layout", joint / joint[published], relative),
            failed=(count_failed(estimate), "failed fits"),
        )
        found = identified.assign({**statistics, **self.truth_for_sweep(truth)})
        starred = np.char.add(found["layout"].values.astype(str), np.where(published, "*", ""))
        return found.assign_coords(layout=starred).isel(layout=np.argsort(joint, kind="stable"))

    @model_validator(mode="after")
    def _comparable(self) -> Self:
        if comb(len(self.problem.sensors.nodes), len(self.published)) > MAX_LAYOUTS:
            raise SettingError("problem", f"has over {MAX_LAYOUTS} layouts; use fewer sensors")
        if self.published not in self.layouts:
            raise SettingError("published", "must list some of the problem's sensors, in order")
        if not (self.problem.left.known and self.problem.right.known):
            raise SettingError("problem", "a placement needs known boundaries")
        if list(self.cases) != ["run"] or any(dict(self.cases["run"]).values()):
            raise SettingError("cases", "a placement uses the problem's own variance; remove them")
        return self
