"""v and alpha estimated together with the unknown boundaries."""

from typing import ClassVar, Self

from pydantic import model_validator

from cdident.studies.kinds.boundaries import require_unknown_boundary
from cdident.studies.sensing import Sensing
from cdident.transport.schema import Positive, Section, SettingError


class Start(Section):
    v: float
    alpha: Positive


class Spec(Sensing):
    """The estimator is told `start` in place of the problem's true coefficients."""

    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "joint:identify",
        "aggregate": "joint:aggregate",
    }

    start: Start

    @model_validator(mode="after")
    def _has_a_sensor_to_spare(self) -> Self:
        require_unknown_boundary(self.problem)
        needed = 1 + sum(not end.known for end in self.problem.ends.values())
        if len(set(self.problem.sensors.nodes)) < needed:
            raise SettingError("problem", f"a joint estimate needs sensors at {needed} nodes")
        return self
