"""A fit to a user's own measurements, as `cdident fit --problem` makes it."""

import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, Self

import xarray as xr
from pydantic import model_validator

from cdident.errors import NumericalError
from cdident.field.fit.fit import fit_record
from cdident.measurements.loading import load_record
from cdident.problem.problem import Problem
from cdident.schema import SettingError, keys_in_use
from cdident.studies.experiment import Experiment

# The keys of a problem that only a simulation or a design reads.
SIMULATED = (
    *("exact", "scheme.steps", "sensors.variance", "sensors.correlation", "sensors.offsets"),
    *("sensors.every", "troubles"),
)


class Spec(Experiment):
    """The problem's `data.file` is a path from the folder of problem files."""

    unused = ("seed",)

    problem: Problem

    def files(self) -> tuple[Path, ...]:
        return (Path("problems", self.problem.data.file or ""),)

    def seeds(self) -> dict[str, Any]:
        return {}

    def idle_keys(self, changed: Collection[str]) -> dict[str, str]:
        idle = {f"parameters.{x}": "no formula uses it" for x in self.problem.unused_parameters}
        return idle | dict.fromkeys(SIMULATED, "it describes a simulation")

    def doubts(self) -> Iterator[str]:
        if idle := [key for key in keys_in_use(self.problem) if key in SIMULATED]:
            yield f"problem: a fit to measurements makes no use of {', '.join(idle)}"

    def analyse(self, file: Path) -> xr.Dataset:
        """The fit's warnings go to the job's log, and stay in the attribute `summary`."""
        fit = fit_record(*load_record(file, self.problem))
        print(fit, file=sys.stderr)
        if not fit.converged:
            raise NumericalError(
                f"{self.name}: the fit failed ({fit.status}); see `cdident fit --out`"
            )
        return fit.to_xarray()

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if not self.problem.data.file:
            raise SettingError("problem.data.file", "is missing; name the file of measurements")
        for key, end in self.problem.ends.items():
            if not end.known:
                raise SettingError(f"problem.{key}.known", "a fit needs both ends; remove it")
        return self
