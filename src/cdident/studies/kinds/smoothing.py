"""The boundary smoother against the Gillijns-De Moor filter, on the same data."""

from typing import ClassVar, Self

from pydantic import model_validator

from cdident.studies.kinds.boundaries import require_unknown_boundary
from cdident.studies.sensing import Sensing
from cdident.transport.schema import SettingError


class Spec(Sensing):
    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "smoothing:identify",
        "aggregate": "smoothing:aggregate",
    }

    @model_validator(mode="after")
    def _suits_both_methods(self) -> Self:
        require_unknown_boundary(self.problem)
        if self.problem.equation.unknown:
            raise SettingError("problem", "the filter needs known coefficients; use 'kind: joint'")
        return self
