"""The settings of experiments that measure a transport problem with noisy sensors."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from cdident.studies.experiment import Experiment
from cdident.transport.problem import Problem
from cdident.transport.schema import Section, SettingError, Variances


class Case(Section):
    """`variance` is what the filter is told: the problem's own, unless given.

    The data are drawn with that too, unless `true_variance` differs from it.
    """

    variance: Variances | None = None
    true_variance: Variances | None = None


class Sensing(Experiment):
    """The data come from the problem's exact solution if it has one, else from its scheme.

    With `stream: matlab` every case draws from the start of MATLAB's default stream.
    """

    problem: Problem
    cases: dict[str, Case] = Field({"run": Case()}, min_length=1)
    stream: Literal["numpy", "matlab"] = "numpy"

    def variance(self, case: str) -> tuple[float, ...]:
        return self.cases[case].variance or self.problem.sensors.variance

    def true_variance(self, case: str) -> tuple[float, ...]:
        return self.cases[case].true_variance or self.variance(case)

    def seeds(self) -> dict[str, Any]:
        return super().seeds() | {"noise": self.stream}

    @model_validator(mode="after")
    def _fits_the_problem(self) -> Self:
        if self.problem.scheme.kind != "explicit":
            raise SettingError("problem", f"a {self.kind} experiment needs the explicit scheme")
        sensors = len(self.problem.sensors.nodes)
        for label, case in self.cases.items():
            for key, variances in case:
                if variances and len(variances) not in (1, sensors):
                    raise SettingError(
                        f"cases.{label}.{key}",
                        f"give one variance, or one for each of {sensors} sensors",
                    )
        return self
