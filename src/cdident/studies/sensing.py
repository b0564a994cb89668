"""Experiments that solve a transport problem and measure it with noisy sensors."""

import re
from typing import Any, ClassVar, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import InputError
from cdident.problem.problem import Problem
from cdident.schema import Section, SettingError, Variances
from cdident.statespace.arrays import Array
from cdident.statespace.matlab import matlab_normals
from cdident.studies.datasets import dataset, with_units
from cdident.studies.experiment import Experiment
from cdident.studies.search import COEFFICIENTS
from cdident.studies.streams import normals
from cdident.transport.explicit import boundary_values, solve_explicit

InputMethod = Literal["unbiased", "mvu", "sqrt"]

# The keys and the sections of a problem that state it on the explicit scheme.
STATED = (
    *("equation.v", "equation.alpha", "domain", "initial", "parameters"),
    *(f"{end}.{key}" for end in ("left", "right") for key in ("kind", "value", "lambda", "known")),
    *("scheme", "sensors.nodes", "sensors.variance", "units"),
)
# Those that only shape the simulated readings.
SIMULATED = ("exact", "sensors.correlation", "sensors.offsets")
# A label such as sigma=0.01 states the noise, and may round it by this share.
LABELLED_NOISE, ROUNDING = re.compile(r"(sigma|delta|variance)=(\d*\.?\d+(?:e[+-]?\d+)?)"), 0.05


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

    # The keys of the problem that the kind acts on, and the coefficients that it estimates.
    used_keys: ClassVar[tuple[str, ...]] = (*STATED, *SIMULATED)
    estimates: ClassVar[tuple[str, ...]] = ()

    problem: Problem
    cases: dict[str, Case] = Field({"run": Case()}, min_length=1)
    stream: Literal["numpy", "matlab"] = "numpy"

    def variance(self, case: str) -> tuple[float, ...]:
        return self.cases[case].variance or self.problem.sensors.variance

    def as_told(self, case: str) -> Problem:
        """The problem with the variance that the filter is told."""
        return self.problem.with_sensors(variance=self.variance(case))

    def true_variance(self, case: str) -> tuple[float, ...]:
        return self.cases[case].true_variance or self.variance(case)

    def run(self, stage: str, *arguments: object) -> Any:
        """The stages call their numbers dimensionless, which is wrong if the problem has units."""
        result = super().run(stage, *arguments)
        if not (named := [unit for _, unit in self.problem.units if unit]):
            return result
        remark = {"comment": f"any dimensions are in the problem's units: {', '.join(named)}"}
        numbers = [name for name, one in result.variables.items() if one.dtype.kind == "f"]
        return with_units(result, dict.fromkeys(numbers, remark))

    def seeds(self) -> dict[str, Any]:
        return super().seeds() | {"noise": self.stream}

    def simulate(self, replicates: range) -> xr.Dataset:
        problem, nodes = self.problem, list(self.problem.sensors.nodes)
        if problem.exact is None:
            solution = solve_explicit(problem)
        else:
            solution = problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])
        clean = solution[1:, nodes] + np.array(problem.sensors.offsets or 0.0)
        z = np.full((len(self.cases), len(replicates), len(solution), len(nodes)), np.nan)
        for i, case in enumerate(self.cases):
            noise = _correlated(
                self._noise(case, replicates, clean.shape), problem.sensors.correlation
            )
            z[i, :, 1:] = clean + np.sqrt(self.true_variance(case)) * noise
        axes = dataset(
            t=("t", problem.t, "time"),
            x=("x", problem.x, "position of the node"),
            sensor=("sensor", problem.x[nodes], "position of the sensor"),
        )
        labels = {"case": list(self.cases), "replicate": replicates, "side": ["left", "right"]}
        noisy = "noisy measurement; there is none at the initial time"
        return dataset(
            {**axes.variables, **labels},
            solution=(("t", "x"), solution, "true solution"),
            boundary=(("t", "side"), boundary_values(problem), "true f and g"),
            measurement=(("case", "replicate", "t", "sensor"), z, noisy),
        )

    def _noise(self, case: str, replicates: range, shape: tuple[int, ...]) -> Array:
        if self.stream == "numpy":
            return normals(self, case, replicates, *shape)
        # Step by step, all the sensors of a step together.
        stream = matlab_normals(replicates.stop * shape[0] * shape[1])
        return stream.reshape(-1, *shape)[replicates.start :]

    @property
    def true_coefficients(self) -> xr.DataArray:
        equation = self.problem.equation
        return xr.DataArray(equation.theta, {"quantity": COEFFICIENTS})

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
            _check_label(label, (*self.variance(label), *self.true_variance(label)))
        self.refuse_unused(self.problem, (*self.used_keys, "equation.unknown"))
        if (unknown := self.problem.equation.unknown) is not None and {*unknown} != {
            *self.estimates
        }:
            estimated = " and ".join(self.estimates) or "no coefficient"
            fault = f"an experiment of the kind {self.kind} estimates {estimated}; remove the key"
            raise SettingError("problem.equation.unknown", fault)
        return self


class Recovering(Sensing):
    """An experiment that recovers unknown boundaries."""

    @property
    def recovers(self) -> bool:
        return True

    @model_validator(mode="after")
    def _has_something_to_find(self) -> Self:
        try:
            if self.recovers:
                self.problem.require_unknown_side()
        except InputError as error:
            raise SettingError("problem", str(error)) from None
        return self


def _correlated(white: Array, correlation: float) -> Array:
    """Stationary AR(1) series (replicates, K, m) of variance 1."""
    noise = white.copy()
    for k in range(1, noise.shape[1] if correlation else 0):
        noise[:, k] = correlation * noise[:, k - 1] + np.sqrt(1 - correlation**2) * noise[:, k]
    return noise


def _check_label(label: str, variances: tuple[float, ...]) -> None:
    """Tables show a case by its label alone, so a label that states the noise must be true."""
    if not (stated := LABELLED_NOISE.fullmatch(label)):
        return
    levels = np.sqrt(variances) if stated[1] == "sigma" else np.array(variances)
    if not np.isclose(levels, float(stated[2]), rtol=ROUNDING, atol=0).any():
        shown = ", ".join(f"{x:g}" for x in dict.fromkeys(variances))
        fault = f"the label contradicts the variance, {shown}; correct one of the two"
        raise SettingError(f"cases.{label}", fault)


def measurements(simulated: xr.Dataset, case: str) -> Array:
    """z (replicates, K, m) of one case."""
    return simulated["measurement"].sel(case=case).values[:, 1:]


def labels_of_fits(simulated: xr.Dataset) -> dict[str, Any]:
    return {name: simulated[name] for name in ("case", "replicate")} | {"quantity": COEFFICIENTS}
