"""A fit to a user's own measurements, as `cdident fit --problem` makes it."""

import os
import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, Self

import xarray as xr
from pydantic import model_validator

from cdident.errors import CdidentError, NumericalError
from cdident.problem.problem import Problem
from cdident.schema import SettingError, keys_in_use
from cdident.studies.experiment import Experiment

# The keys of a problem that only a simulation or a design reads.
SIMULATION_KEYS = (
    *("exact", "scheme.steps", "sensors.variance", "sensors.correlation", "sensors.offsets"),
    *("sensors.every", "troubles"),
)


class Spec(Experiment):
    """A fit to the file of measurements that a problem names in `data.file`.

    Paths are from the folder of problem files. With a table of `probes`, the loader makes an
    experiment of each row.

    Attributes:
        problem: The problem, as `cdident fit --problem` takes it.
        more_files: Further files of the same record.
    """

    optional = ("more_files",)
    unused = ("seed",)

    problem: Problem
    more_files: tuple[str, ...] = ()

    def files(self) -> tuple[Path, ...]:
        return tuple(Path("problems", x or "") for x in (self.problem.data.file, *self.more_files))

    def seeds(self) -> dict[str, Any]:
        return {}

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        ineffective = {
            f"parameters.{x}": "no formula uses it" for x in self.problem.unused_parameters
        }
        return ineffective | dict.fromkeys(SIMULATION_KEYS, "it describes a simulation")

    def setting_warnings(self) -> Iterator[str]:
        if ineffective := [key for key in keys_in_use(self.problem) if key in SIMULATION_KEYS]:
            yield f"problem: a fit to measurements makes no use of {', '.join(ineffective)}"

    def analyse(self, file: Path, *more_files: Path) -> xr.Dataset:
        """Fit the record. Any warnings go to the job's log, and stay in the attribute `summary`.

        One probe of several stores its failure as its result, so that the others are still joined.
        """
        from cdident.field.fit.fit import fit_record
        from cdident.loading.record import load_record

        try:
            fit = fit_record(*load_record(file, self.problem, more_files=more_files))
        except CdidentError as error:
            if not self.is_point:
                raise
            # The result must not depend on where the results folder is.
            words = str(error).replace(f"{file.parent}{os.sep}", "")
            print(f"error: {words}", file=sys.stderr)
            return xr.Dataset(attrs={"error": words})
        print(fit, file=sys.stderr)
        if not (fit.converged or self.is_point):
            raise NumericalError(
                f"{self.name}: the fit failed ({fit.status}); see `cdident fit --out`"
            )
        return fit.to_xarray()

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.problem.data.probes and not self.problem.data.file:
            raise SettingError("problem.data.probes", "name the table in the experiment's `probes`")
        if not self.problem.data.file:
            raise SettingError("problem.data.file", "is missing; name the file of measurements")
        if len({file.name for file in self.files()}) < len(self.files()):
            raise SettingError("more_files", "two of the files have one name; rename one")
        for key, end in self.problem.ends.items():
            if not end.known:
                raise SettingError(f"problem.{key}.known", "a fit needs both ends; remove it")
        return self
