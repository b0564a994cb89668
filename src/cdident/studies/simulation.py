"""Simulating a transport problem on its finite-difference grid, and reading it with noisy sensors.

This is the stage `simulate` of most kinds of experiment. It imports no filter, so that an edit to a
filter reruns no simulation.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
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
from cdident.studies.datasets import dataset, with_units
from cdident.studies.experiment import Experiment, generator, normals
from cdident.studies.models import (
    Covariance,
    DefiniteCovariance,
    ModelExperiment,
    as_matrix,
    check_size,
    own_readings,
)
from cdident.studies.own_code import Function, OwnFunction, naming_replicate
from cdident.transport.differences import boundary_inputs, boundary_values

# The keys and the sections of a problem that state it on a finite-difference scheme.
SCHEME_KEYS = (
    *("equation.v", "equation.alpha", "equation.k", "domain", "initial", "parameters"),
    *(f"{end}.{key}" for end in ("left", "right") for key in ("kind", "value", "lambda", "known")),
    *("scheme", "sensors.nodes", "sensors.variance", "units"),
)
# The keys that only shape the simulated readings.
SIMULATION_KEYS = ("exact", "sensors.correlation", "sensors.offsets")
# A label such as sigma=0.01 states the noise, and may round it by this share.
LABELLED_NOISE, ROUNDING = re.compile(r"(sigma|delta|variance)=(\d*\.?\d+(?:e[+-]?\d+)?)"), 0.05

# An `exact` formula is tested by finite differences with this step, as a share of the domain. It
# balances truncation and round-off.
DIFFERENCE_STEP = 1e-4
# A sum counts as zero below this share of its terms, which is far above the differences' error.
NEGLIGIBLE_SHARE = 1e-3
# Shares of the domain that are unlikely to fall on a kink or on a node of the solution.
TEST_PLACES = np.array([0.137, 0.389, 0.613, 0.871])


class Case(Section):
    """One level of the sensors' noise, such as a row of a printed table.

    Attributes:
        variance: R as the filter assumes it. By default it is the problem's own.
        true_variance: R as the data are drawn, if that is to differ.
    """

    variance: DefiniteCovariance | None = None
    true_variance: Covariance | None = None


class ProblemExperiment(Experiment):
    """An experiment on simulated readings of a transport problem.

    Attributes:
        problem: The problem. The data come from its exact solution if it has one, and otherwise
            from its scheme.
        cases: The levels of noise, by their labels.
        stream: "matlab" draws every case from the start of MATLAB's default stream.
        measurements: A user's function measurements(problem, rng) that makes the data instead.
    """

    optional: ClassVar[tuple[str, ...]] = ("measurements",)
    # The keys of the problem that the kind acts on, and whether its filters take a full R.
    used_keys: ClassVar[tuple[str, ...]] = (*SCHEME_KEYS, *SIMULATION_KEYS)
    takes_full_r: ClassVar[bool] = False
    # Whether the kind is about the dissertation's explicit scheme itself.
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
        """Whether the experiment estimates the ends that are not known."""
        return False

    def variance(self, case: str) -> Any:
        """Return the sensors' variances, or their full R, as the filter assumes them in a case."""
        return self.cases[case].variance or self.problem.sensors.variance

    def assumed_problem(self, case: str) -> Problem:
        """Return the problem with the variances that the filter assumes in a case."""
        return self.problem.with_sensors(variance=self.variance(case))

    def true_variance(self, case: str) -> Any:
        """Return the sensors' variances, or their full R, that a case's data are drawn with."""
        return self.cases[case].true_variance or self.variance(case)

    def run(self, stage: str, *arguments: object) -> Any:
        """Compute a stage. If the problem has units, its numbers are not marked dimensionless."""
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
        """Return the true `solution` and `boundary`, and the `measurement` of each case."""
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
        along = ("replicate", "t", "x") if solution.ndim == 3 else ("t", "x")
        noisy = "noisy measurement; there is none at the initial time"
        return dataset(
            {**axes.variables, **labels},
            solution=(along, solution, "true solution"),
            boundary=(("t", "side"), boundary_values(problem), "true f and g"),
            measurement=(("case", "replicate", "t", "sensor"), z, noisy),
        )

    def solution(self, replicates: range) -> Array:
        """Return the true c (K + 1, N + 1). A subclass may return one for each replicate."""
        from cdident.transport.differences import solve_scheme

        problem = self.problem
        if problem.exact is None:
            return solve_scheme(problem)
        return problem.evaluate(problem.exact, x=problem.x, t=problem.t[:, None])

    def _readings(self, case: str, replicates: range, clean: Array) -> Array:
        """Return a case's readings (replicates, K, m), given the `clean` values at the sensors."""
        sensors, variance, (K, m) = self.problem.sensors, self.true_variance(case), clean.shape[-2:]
        if self.measurements:
            source, records = OwnFunction(self.measurements), []
            problem = self.problem.with_sensors(variance=variance)
            for i in replicates:
                with naming_replicate(i, case=case):
                    z = source.bound({})(problem, generator(self, case, i))
                    records.append(own_readings(source, z, K, m))
            return np.array(records)
        noise = _correlated(self._noise(case, replicates, (K, m)), sensors.correlation)
        noise = times(factor(as_matrix(variance, m)).T, noise)
        return np.asarray(clean + np.array(sensors.offsets or 0.0) + noise)

    def _noise(self, case: str, replicates: range, shape: tuple[int, ...]) -> Array:
        """Draw white noise (replicates, K, m) of variance 1."""
        if self.stream == "numpy":
            return normals(self, case, replicates, *shape)
        # Step by step, all the sensors of a step together.
        stream = matlab_normals(replicates.stop * shape[0] * shape[1])
        return stream.reshape(-1, *shape)[replicates.start :]

    def true_values(self, names: Sequence[str]) -> list[float]:
        """Return the true values of the named coefficients."""
        return [self.problem.equation.given[name] for name in names]

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        ineffective = {
            f"parameters.{x}": "no formula uses it" for x in self.problem.unused_parameters
        }
        if not self.recovers:
            reason = f"this experiment of the kind {self.kind} recovers no ends"
            ineffective |= dict.fromkeys(("left.known", "right.known"), reason)
        # Other sensors may need another number of variances, if only to make a valid problem.
        if all(case.variance for case in self.cases.values()) and "sensors.nodes" not in changed:
            ineffective["sensors.variance"] = "every case has a variance of its own"
        return ineffective

    def setting_warnings(self) -> Iterator[str]:
        for key, end in self.problem.ends.items():
            if self.estimated and not (end.known or self.recovers):
                yield (
                    f"problem.{key}.known: the kind {self.kind} is told this end all the same; "
                    f"add `changes: {{{key}: {{known: true}}}}`, or use the kind joint"
                )
        if self.problem.exact and (unmet := _unmet_conditions(self.problem)):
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


class SchemeExperiment(ProblemExperiment, ModelExperiment):
    """An experiment that filters with the scheme's own model, whose states are the grid's nodes."""

    takes_full_r = True

    def ordered_parameters(self, names: Sequence[str]) -> list[str]:
        for name in (name for name in names if name not in ON_GRID):
            raise SettingError(f"bounds.{name}", f"is unknown; use {', '.join(ON_GRID)}")
        return [name for name in ON_GRID if name in names]

    def stated_model(self, case: str, names: Sequence[str]) -> Build:
        from cdident.transport.differences import scheme_model

        return scheme_model(self.problem, self.variance(case), unknown=names)

    def true_model(self, case: str) -> StateSpace:
        """Return the model of a case at the true coefficients."""
        build = self.with_covariances(self.stated_model(case, PRINCIPAL))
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
    def simulated_covariances(self) -> tuple[str, ...]:
        return () if self.measurements else ("process_variance",)

    @property
    def uses_seed(self) -> bool:
        return super().uses_seed or bool(self.process_variance)

    def solution(self, replicates: range) -> Array:
        """Return the true c with the response to any process noise, which all the cases share."""
        solution = super().solution(replicates)
        if not self.process_variance or self.measurements:
            return solution
        model = self.true_model(self.case_labels[0])
        added = np.zeros((len(replicates), self.states))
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
    """Turn white noise (replicates, K, m) into stationary AR(1) series of variance 1."""
    noise = white.copy()
    for k in range(1, noise.shape[1] if correlation else 0):
        noise[:, k] = correlation * noise[:, k - 1] + np.sqrt(1 - correlation**2) * noise[:, k]
    return noise


def _check_label(label: str, variances: Array) -> None:
    """Refuse a case whose label states a false noise, since tables show a case by its label."""
    if not (stated := LABELLED_NOISE.fullmatch(label)):
        return
    levels = np.sqrt(variances) if stated[1] == "sigma" else variances
    if not np.isclose(levels, float(stated[2]), rtol=ROUNDING, atol=0).any():
        shown = ", ".join(f"{x:g}" for x in dict.fromkeys(variances))
        fault = f"the label contradicts the variance, {shown}; correct one of the two"
        raise SettingError(f"cases.{label}", fault)


def _unmet_conditions(problem: Problem) -> list[str]:
    """List the keys of a problem that its `exact` formula does not satisfy.

    A formula that cannot be evaluated near the test places is not judged.
    """
    with suppress(InputError):
        return [
            key
            for key, terms in _residual_terms(problem, problem.exact or "")
            if abs(sum(terms, np.zeros(1))).max()
            > NEGLIGIBLE_SHARE * max(abs(term).max() for term in terms)
        ]
    return []


def _residual_terms(problem: Problem, formula: str) -> Iterator[tuple[str, list[Array]]]:
    """Yield the equation, the initial profile and each end, with terms that should add up to 0.

    The last two terms of each cancel. They only set a scale for the sum.
    """
    (a, b), (first, last), equation = problem.domain.x, problem.domain.t, problem.equation
    x, t = a + (b - a) * TEST_PLACES, first + (last - first) * TEST_PLACES[:, None]
    h, dt = DIFFERENCE_STEP * (b - a), DIFFERENCE_STEP * (last - first)

    def c(x: Array | float, t: Array | float) -> Array:
        return problem.evaluate(formula, x=np.atleast_1d(x), t=np.atleast_2d(t))

    left, here, right = np.hsplit(c(np.concatenate([x - h, x, x + h]), t), 3)
    before, after = np.vsplit(c(x, np.concatenate([t - dt, t + dt])), 2)
    size = abs(here).max()
    rate = size * equation.alpha / (b - a) ** 2
    yield (
        "equation",
        [
            (after - before) / (2 * dt),
            equation.v * (right - left) / (2 * h),
            -equation.alpha * (right - 2 * here + left) / h**2,
            equation.k * here,
            *(rate, -rate),
        ],
    )
    yield "initial", [c(x, first), -problem.evaluate(problem.initial, x=x), size, -size]
    for (key, end), at, inward in zip(problem.ends.items(), (a, b), (h, -h), strict=True):
        value, near, far = np.hsplit(c(at + inward * np.arange(3), t), 3)
        history = problem.evaluate(end.value, t=t)
        slope = (4 * near - 3 * value - far) / (2 * inward)
        terms = {
            "first": (value, -history),
            "second": (slope * (b - a), -history * (b - a)),
            "third": (np.sign(inward) * slope / end.exchange, -value, history),
        }
        yield key, [*terms[end.kind], size, -size]
