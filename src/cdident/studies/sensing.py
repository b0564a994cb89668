"""Experiments that solve a transport problem and measure it with noisy sensors."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import InputError
from cdident.problem.coefficients import ON_GRID, PRINCIPAL
from cdident.problem.problem import Problem
from cdident.schema import Section, SettingError
from cdident.statespace.arrays import Array, times
from cdident.statespace.covariances import factor
from cdident.statespace.derivatives import Build
from cdident.statespace.matlab import matlab_normals
from cdident.statespace.model import StateSpace
from cdident.studies.covariances import Covariance, DefiniteCovariance, as_matrix, check_size
from cdident.studies.datasets import dataset, with_units
from cdident.studies.exact import unmet_conditions
from cdident.studies.experiment import Experiment
from cdident.studies.own_code import Function, OwnFunction, in_replicate
from cdident.studies.own_model import own_readings
from cdident.studies.streams import generator, normals
from cdident.studies.subject import Subject
from cdident.transport.differences import (
    boundary_inputs,
    boundary_values,
    scheme_model,
    solve_scheme,
)

# The keys and the sections of a problem that state it on a finite-difference scheme.
STATED = (
    *("equation.v", "equation.alpha", "equation.k", "domain", "initial", "parameters"),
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

    variance: DefiniteCovariance | None = None
    true_variance: Covariance | None = None


class Sensing(Experiment):
    """The data come from the problem's exact solution if it has one, else from its scheme.

    With `stream: matlab` every case draws from the start of MATLAB's default stream. A user's
    function measurements(problem, rng) may make the data instead.
    """

    optional: ClassVar[tuple[str, ...]] = ("measurements",)
    # The keys of the problem that the kind acts on, and whether its filters take a full R.
    used_keys: ClassVar[tuple[str, ...]] = (*STATED, *SIMULATED)
    takes_full_r: ClassVar[bool] = False
    # Whether it is about the printed scheme itself.
    needs_explicit: ClassVar[bool] = False

    problem: Problem
    cases: dict[str, Case] = Field({"run": Case()}, min_length=1)
    stream: Literal["numpy", "matlab"] = "numpy"
    measurements: Function | None = None

    @property
    def estimated(self) -> Sequence[str]:
        """The names of the parameters that the experiment estimates."""
        return ()

    @property
    def recovers(self) -> bool:
        """Whether it estimates the ends that are not known."""
        return False

    def variance(self, case: str) -> Any:
        return self.cases[case].variance or self.problem.sensors.variance

    def as_told(self, case: str) -> Problem:
        """The problem with the variance that the filter is told."""
        return self.problem.with_sensors(variance=self.variance(case))

    def true_variance(self, case: str) -> Any:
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

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed and self.stream == "numpy"

    def simulate(self, replicates: range) -> xr.Dataset:
        problem, nodes = self.problem, list(self.problem.sensors.nodes)
        solution = self.solution(replicates)
        z = np.full((len(self.cases), len(replicates), len(problem.t), len(nodes)), np.nan)
        for i, case in enumerate(self.cases):
            z[i, :, 1:] = self._readings(case, replicates, solution[..., 1:, nodes])
        axes = dataset(
            t=("t", problem.t, "time"),
            x=("x", problem.x, "position of the node"),
            sensor=("sensor", problem.x[nodes], "position of the sensor"),
        )
        labels = {"case": list(self.cases), "replicate": replicates, "side": ["left", "right"]}
        noisy = "noisy measurement; there is none at the initial time"
        return dataset(
            {**axes.variables, **labels},
            solution=(("replicate", "t", "x")[-solution.ndim :], solution, "true solution"),
            boundary=(("t", "side"), boundary_values(problem), "true f and g"),
            measurement=(("case", "replicate", "t", "sensor"), z, noisy),
        )

    def solution(self, replicates: range) -> Array:
        """c (K + 1, N + 1), or one for each replicate."""
        problem = self.problem
        if problem.exact is None:
            return solve_scheme(problem)
        return problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])

    def _readings(self, case: str, replicates: range, clean: Array) -> Array:
        sensors, variance, (K, m) = self.problem.sensors, self.true_variance(case), clean.shape[-2:]
        if self.measurements:
            source, records = OwnFunction(self.measurements), []
            problem = self.problem.with_sensors(variance=variance)
            for i in replicates:
                with in_replicate(i, case=case):
                    z = source.bound({})(problem, generator(self, case, i))
                    records.append(own_readings(source, z, K, m))
            return np.array(records)
        noise = _correlated(self._noise(case, replicates, (K, m)), sensors.correlation)
        noise = times(factor(as_matrix(variance, m)).T, noise)
        return np.asarray(clean + np.array(sensors.offsets or 0.0) + noise)

    def _noise(self, case: str, replicates: range, shape: tuple[int, ...]) -> Array:
        if self.stream == "numpy":
            return normals(self, case, replicates, *shape)
        # Step by step, all the sensors of a step together.
        stream = matlab_normals(replicates.stop * shape[0] * shape[1])
        return stream.reshape(-1, *shape)[replicates.start :]

    def true_values(self, names: Sequence[str]) -> list[float]:
        return [self.problem.equation.given[name] for name in names]

    def idle_keys(self, changed: Collection[str]) -> dict[str, str]:
        idle = {f"parameters.{x}": "no formula uses it" for x in self.problem.unused_parameters}
        if not self.recovers:
            reason = f"this experiment of the kind {self.kind} recovers no ends"
            idle |= dict.fromkeys(("left.known", "right.known"), reason)
        # Other sensors may need another number of variances, if only to make a valid problem.
        if all(case.variance for case in self.cases.values()) and "sensors.nodes" not in changed:
            idle["sensors.variance"] = "every case has a variance of its own"
        return idle

    def doubts(self) -> Iterator[str]:
        for key, end in self.problem.ends.items():
            if self.estimated and not (end.known or self.recovers):
                yield (
                    f"problem.{key}.known: the kind {self.kind} is told this end all the same; "
                    f"add `changes: {{{key}: {{known: true}}}}`, or use the kind joint"
                )
        if self.problem.exact and (unmet := unmet_conditions(self.problem)):
            yield (
                f"problem.exact: does not satisfy {' and '.join(unmet)}, so the data are those of "
                "another problem; correct it, or set it to null to draw from the scheme"
            )

    @model_validator(mode="after")
    def _fits_the_problem(self) -> Self:
        if not self.problem.scheme.is_on_grid:
            fault = f"a {self.kind} experiment needs finite differences, such as explicit"
            raise SettingError("problem.scheme.kind", fault)
        if self.needs_explicit and not self.problem.scheme.is_explicit:
            raise SettingError("problem.scheme.kind", f"the kind {self.kind} needs explicit")
        sensors = len(self.problem.sensors.nodes)
        for label, case in self.cases.items():
            for key, covariance in case:
                check_size(f"cases.{label}.{key}", covariance, sensors, "sensors")
            if np.ndim(self.variance(label)) == 2 and not self.takes_full_r:
                fault = f"the kind {self.kind} assumes independent sensors; give their variances"
                raise SettingError(f"cases.{label}.variance", fault)
            both = (as_matrix(x(label), sensors) for x in (self.variance, self.true_variance))
            _check_label(label, np.concatenate([x.diagonal() for x in both]))
        if self.measurements and self.stream != "numpy":
            raise SettingError("stream", "measurements draws its own noise; remove one of the two")
        self.refuse_unused(self.problem, (*self.used_keys, "equation.unknown"))
        unknown = self.problem.equation.unknown
        if unknown is not None and {*unknown} != {*self.estimated}:
            estimated = " and ".join(self.estimated) or "no coefficient"
            fault = f"this experiment of the kind {self.kind} estimates {estimated}; remove the key"
            raise SettingError("problem.equation.unknown", fault)
        try:
            if self.recovers:
                self.problem.require_unknown_side()
        except InputError as error:
            raise SettingError("problem", str(error)) from None
        return self


class Filtering(Sensing, Subject):
    """An experiment that runs filters on the scheme's own model, whose state is the nodes."""

    takes_full_r = True

    def in_order(self, names: Sequence[str]) -> list[str]:
        for name in (name for name in names if name not in ON_GRID):
            raise SettingError(f"bounds.{name}", f"is unknown; use {', '.join(ON_GRID)}")
        return [name for name in ON_GRID if name in names]

    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        return scheme_model(self.problem, self.variance(case), unknown=names)

    def true_model(self, case: str) -> StateSpace:
        build = self.assumed(self.stated_model(case, PRINCIPAL))
        return build(np.array(self.problem.equation.theta))

    def input_sequence(self) -> Array:
        return boundary_inputs(self.problem)

    @property
    def case_labels(self) -> list[str]:
        return list(self.cases)

    @property
    def states(self) -> int:
        return len(self.problem.state_nodes)

    @property
    def drawn_with(self) -> tuple[str, ...]:
        return () if self.measurements else ("process_variance",)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or bool(self.process_variance)

    def solution(self, replicates: range) -> Array:
        """Process noise adds its own response, which is the same in all the cases."""
        solution = super().solution(replicates)
        if not self.process_variance or self.measurements:
            return solution
        model, added = (
            self.true_model(self.case_labels[0]),
            np.zeros((len(replicates), self.states)),
        )
        draws = normals(self, "process noise", replicates, self.problem.steps, self.states)
        solution, root = np.repeat(solution[None], len(replicates), axis=0), factor(model.Q).T
        for k in range(self.problem.steps):
            added = times(model.F, added) + times(root, draws[:, k])
            solution[:, k + 1, self.problem.state_nodes] += added
        return solution

    @model_validator(mode="after")
    def _fits_the_grid(self) -> Self:
        self.check_sizes(self.states)
        return self


def _correlated(white: Array, correlation: float) -> Array:
    """Stationary AR(1) series (replicates, K, m) of variance 1."""
    noise = white.copy()
    for k in range(1, noise.shape[1] if correlation else 0):
        noise[:, k] = correlation * noise[:, k - 1] + np.sqrt(1 - correlation**2) * noise[:, k]
    return noise


def _check_label(label: str, variances: Array) -> None:
    """Tables show a case by its label alone, so a label that states the noise must be true."""
    if not (stated := LABELLED_NOISE.fullmatch(label)):
        return
    levels = np.sqrt(variances) if stated[1] == "sigma" else variances
    if not np.isclose(levels, float(stated[2]), rtol=ROUNDING, atol=0).any():
        shown = ", ".join(f"{x:g}" for x in dict.fromkeys(variances))
        fault = f"the label contradicts the variance, {shown}; correct one of the two"
        raise SettingError(f"cases.{label}", fault)
