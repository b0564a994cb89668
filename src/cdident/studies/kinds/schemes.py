"""The explicit scheme against the spectral one, on noisy readings of an exact solution."""

from typing import ClassVar, Self

from pydantic import model_validator

from cdident.studies.search import Box
from cdident.studies.sensing import Sensing
from cdident.transport.schema import SettingError


class Spec(Sensing):
    """Both schemes fit the same data, from the centre of `bounds`."""

    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "schemes:identify",
        "aggregate": "schemes:aggregate",
    }

    bounds: Box

    @model_validator(mode="after")
    def _has_a_truth(self) -> Self:
        if self.problem.exact is None:
            raise SettingError("problem", "needs an exact solution, which favours neither scheme")
        return self
