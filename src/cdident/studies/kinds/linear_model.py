"""Repeated maximum likelihood fits of a small linear model, as in the ML study."""

from typing import TYPE_CHECKING, Any, Literal, Self, get_args

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.errors import InputError, NumericalError
from cdident.problem.formula import Formula
from cdident.schema import Section, SettingError
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.matlab import matlab_normals
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.studies.datasets import dataset
from cdident.studies.experiment import Experiment

if TYPE_CHECKING:
    from cdident.estimation.fit_result import FitResult


MatrixName = Literal["F", "B", "G", "H", "Q", "R", "x0", "P0"]
Matrix = tuple[tuple[str, ...], ...]


class ModelParameter(Section):
    """A parameter's true value, and the start and the bounds of its search."""

    truth: float
    start: float
    bounds: tuple[float, float]


class Spec(Experiment):
    """A model that the config gives as matrices is simulated and fitted several times.

    Each run starts from x0 exactly. It takes its process noise and then its sensor noise from
    MATLAB's stream.

    Attributes:
        parameters: The parameters to estimate, by name.
        matrices: The model's matrices, whose entries are formulas that are linear in the
            parameters.
        input: The input (r,), which is the same at every step.
        steps: The number of steps in a run.
        offsets: For each run, the place in MATLAB's stream at which its draws begin.
        gradient: Whether the fits use the gradient.
        points: If given, the last run's criterion is tabulated at so many values of each parameter.
    """

    unused = ("seed",)

    parameters: dict[str, ModelParameter] = Field(min_length=1, max_length=20)
    matrices: dict[MatrixName, Matrix]
    input: tuple[float, ...]
    steps: int = Field(ge=1, le=100_000)
    offsets: tuple[int, ...] = Field(min_length=1, max_length=1000)
    gradient: bool
    points: int | None = Field(None, ge=2, le=500)

    def seeds(self) -> dict[str, Any]:
        return {"noise": "matlab", "offsets": list(self.offsets)}

    @property
    def truth(self) -> Array:
        return np.array([parameter.truth for parameter in self.parameters.values()])

    def model(self) -> AffineModel:
        """Return the model as a function of the parameters."""
        zero = self._matrices(np.zeros(len(self.parameters)))
        units = [self._matrices(unit) for unit in np.eye(len(self.parameters))]
        base = StateSpace(**zero)
        shapes = {name: getattr(base, name).shape for name in zero}
        slopes = {
            name: np.array([(unit[name] - zero[name]).reshape(shape) for unit in units])
            for name, shape in shapes.items()
        }
        return AffineModel(base, slopes)

    def _matrices(self, theta: Array) -> dict[str, Any]:
        """Evaluate the formulas of the matrices at theta."""
        values = dict(zip(self.parameters, theta, strict=True))
        return {
            name: np.array([[Formula(entry, values)(**values) for entry in row] for row in rows])
            for name, rows in self.matrices.items()
        }

    def analyse(self) -> xr.Dataset:
        from cdident.estimation.likelihood import fit
        from cdident.filters.kalman import kalman_filter

        model, u = self.model(), np.tile(self.input, (self.steps, 1))
        true = model(self.truth)
        stream = matlab_normals(max(self.offsets) + self.steps * (true.q + true.m))
        z = np.array([_simulate(true, u, stream[offset:]) for offset in self.offsets])
        start = {name: parameter.start for name, parameter in self.parameters.items()}
        bounds = {name: parameter.bounds for name, parameter in self.parameters.items()}
        fits = [fit(model, one, u, start=start, bounds=bounds, gradient=self.gradient) for one in z]
        for number, found in enumerate(fits, 1):
            if not found.converged:
                raise NumericalError(f"the fit of experiment {number} ended as '{found.status}'")
        estimates = np.array([found.theta for found in fits])
        models = [found.model for found in fits]
        filtered = [
            kalman_filter(at, one, u).mean @ at.H.T for at, one in zip(models, z, strict=True)
        ]
        runs = dataset(
            measurement=(("experiment", "step", "sensor"), z, "measurement"),
            status=("experiment", [str(one.status) for one in fits], "why it stopped"),
            evaluations=("experiment", [one.evaluations for one in fits], "criterion evaluations"),
        )
        result = _summary(self, estimates, z, np.array(filtered)).assign(runs)
        return result.merge(_surface(self, z[-1], u, fits[-1])) if self.points else result

    @model_validator(mode="after")
    def _is_a_model(self) -> Self:
        if missing := [name for name in get_args(MatrixName) if name not in self.matrices]:
            raise SettingError("matrices", f"lacks {', '.join(missing)}; give all eight")
        for name, rows in self.matrices.items():
            if len(set(map(len, rows))) != 1:
                raise SettingError(f"matrices.{name}", "needs rows of one length")
        try:
            linear, stated = self.model()(self.truth), StateSpace(**self._matrices(self.truth))
        except InputError as error:
            raise SettingError("matrices", str(error)) from None
        for name in self.matrices:
            if not np.allclose(getattr(linear, name), getattr(stated, name), rtol=1e-12):
                raise SettingError(f"matrices.{name}", "must be linear in the parameters")
        if len(self.input) != stated.r:
            raise SettingError("input", f"give {stated.r} values, one for each column of B")
        if not all(0 <= offset <= 10**7 for offset in self.offsets):
            raise SettingError("offsets", "must lie between 0 and 10,000,000")
        if self.points and len(self.parameters) != 2:
            raise SettingError("points", "a surface needs exactly two parameters")
        return self


def _simulate(model: StateSpace, u: Array, normals: Array) -> Array:
    """Return the readings (K, m) of one run, which takes its noise from `normals` in order."""
    K, q, m = len(u), model.q, model.m
    w = normals[: K * q].reshape(K, q) @ factor(model.Q)
    z: Array = normals[K * q : K * (q + m)].reshape(K, m) @ factor(model.R)
    x = model.x0
    for k in range(K):
        x = model.F @ x + model.B @ u[k] + model.G @ w[k]
        z[k] += model.H @ x
    return z


def _summary(spec: Spec, estimates: Array, z: Array, filtered: Array) -> xr.Dataset:
    """Lay out the estimates and their errors as the study prints them.

    The response error `y` is that of the last run. `y_averaged` follows the study's formula.
    """
    names, mean = list(spec.parameters), estimates.mean(axis=0)
    cases = [f"experiment={i + 1}" for i in range(len(z))]
    errors = {
        "theta": _relative_error(mean, spec.truth),
        "y": _relative_error(filtered[-1], z[-1]),
        "y_averaged": _relative_error(filtered.mean(axis=0), z.mean(axis=0)),
    }
    coords = {
        "case": [*cases, "all"],
        "method": ["gradient" if spec.gradient else "value"],
        "statistic": ["estimate", "mean", "relative_error"],
        "quantity": [*names, *errors],
    }
    value = np.full([len(labels) for labels in coords.values()], np.nan)
    value[:-1, 0, 0, : len(names)] = estimates
    value[-1, 0, 1, : len(names)] = mean
    value[-1, 0, 2, len(names) :] = list(errors.values())
    return dataset(coords, value=(list(coords), value, "estimates and errors"))


def _relative_error(estimate: Array, truth: Array) -> float:
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def _surface(spec: Spec, z: Array, u: Array, best: "FitResult") -> xr.Dataset:
    """Tabulate one run's criterion over the bounds, and mark the truth and the `best` fit."""
    from cdident.filters.kalman import neg_log_likelihood

    model, count = spec.model(), spec.points or 0
    axes = {name: np.linspace(*p.bounds, count) for name, p in spec.parameters.items()}
    first, second = axes.values()
    values = [[neg_log_likelihood(model([a, b]), z, u) for a in first] for b in second]
    criterion = (list(axes)[::-1], values, "negative log-likelihood")
    trials = {name: (name, axis, f"trial value of {name}") for name, axis in axes.items()}
    truth = {f"true_{name}": ((), p.truth, f"true {name}") for name, p in spec.parameters.items()}
    minimum = {
        f"minimum_{name}": ((), value, f"{name} at the minimum")
        for name, value in zip(spec.parameters, best.theta, strict=True)
    }
    least = ((), best.neg_log_likelihood, "its least value")
    marks = dataset(criterion=criterion, least_criterion=least, **truth, **minimum)
    return dataset(**trials).merge(marks)
