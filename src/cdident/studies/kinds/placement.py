"""The errors that a design predicts for every layout of some sensors, against Monte Carlo."""

from itertools import combinations
from math import comb
from typing import ClassVar, Self

from pydantic import Field, model_validator

from cdident.studies.search import Box
from cdident.studies.sensing import Sensing
from cdident.transport.schema import SettingError

MAX_LAYOUTS = 100


class Spec(Sensing):
    """The problem's sensors are the candidates. Each layout has as many as the `published` one."""

    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "placement:identify",
        "aggregate": "placement:aggregate",
    }

    published: tuple[int, ...] = Field(min_length=1)
    bounds: Box

    @property
    def layouts(self) -> list[tuple[int, ...]]:
        return list(combinations(sorted(set(self.problem.sensors.nodes)), len(self.published)))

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
