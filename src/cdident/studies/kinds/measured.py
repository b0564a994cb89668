"""A fit to a user's own measurements, as `cdident fit --problem` makes it."""

from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import model_validator

from cdident.studies.experiment import Experiment
from cdident.transport.problem import Problem
from cdident.transport.schema import SettingError

PROBLEMS = Path("config/problems")


class Spec(Experiment):
    """The problem's `data.file` is a path from the folder of problem files."""

    stages: ClassVar = {"analyse": "measured:analyse"}

    problem: Problem

    def files(self) -> tuple[Path, ...]:
        return (PROBLEMS / (self.problem.data.file or ""),)

    def seeds(self) -> dict[str, Any]:
        return {}

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if not self.problem.data.file:
            raise SettingError("problem.data.file", "is missing; name the file of measurements")
        if self.data:
            raise SettingError("data", "is for other experiments; name the file in the problem")
        for key, end in self.problem.ends.items():
            if not end.known:
                raise SettingError(f"problem.{key}.known", "a fit needs both ends; remove it")
        return self
