"""The ML study: fits, both error measures, and the criterion surface."""

import numpy as np
import xarray as xr

from cdident.errors import NumericalError
from cdident.estimation.likelihood import fit
from cdident.filters.kalman import kalman_filter, neg_log_likelihood
from cdident.statespace.arrays import Array
from cdident.statespace.factors import factor
from cdident.statespace.matlab import matlab_normals
from cdident.statespace.model import StateSpace
from cdident.studies.kinds.linear_model import Spec
from cdident.studies.stages.measure import described


def analyse(spec: Spec) -> xr.Dataset:
    model, u = spec.model(), np.tile(spec.input, (spec.steps, 1))
    true = model(spec.truth)
    stream = matlab_normals(max(spec.offsets) + spec.steps * (true.q + true.m))
    z = np.array([_simulate(true, u, stream[offset:]) for offset in spec.offsets])
    start = {name: parameter.start for name, parameter in spec.parameters.items()}
    bounds = {name: parameter.bounds for name, parameter in spec.parameters.items()}
    fits = [fit(model, one, u, start=start, bounds=bounds, gradient=spec.gradient) for one in z]
    for number, found in enumerate(fits, 1):
        if not found.converged:
            raise NumericalError(f"the fit of experiment {number} ended as '{found.status}'")
    estimates = np.array([found.theta for found in fits])
    models = [found.model for found in fits]
    filtered = [kalman_filter(at, one, u).mean @ at.H.T for at, one in zip(models, z, strict=True)]
    runs = {
        "measurement": (("experiment", "step", "sensor"), z, described("measurement")),
        "status": (
            "experiment",
            [str(one.status) for one in fits],
            {"long_name": "why it stopped"},
        ),
        "evaluations": ("experiment", [found.evaluations for found in fits], described("count")),
    }
    result = _summary(spec, estimates, z, np.array(filtered)).assign(runs)
    return result.merge(_surface(spec, z[-1], u)) if spec.points else result


def _simulate(model: StateSpace, u: Array, normals: Array) -> Array:
    K, q, m = len(u), model.q, model.m
    w = normals[: K * q].reshape(K, q) @ factor(model.Q)
    z: Array = normals[K * q : K * (q + m)].reshape(K, m) @ factor(model.R)
    x = model.x0
    for k in range(K):
        x = model.F @ x + model.B @ u[k] + model.G @ w[k]
        z[k] += model.H @ x
    return z


def _summary(spec: Spec, estimates: Array, z: Array, filtered: Array) -> xr.Dataset:
    """The response error `y` is the last experiment's; `y_averaged` follows the text's formula."""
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
    return xr.Dataset({"value": (list(coords), value, described("estimates and errors"))}, coords)


def _relative_error(estimate: Array, truth: Array) -> float:
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def _surface(spec: Spec, z: Array, u: Array) -> xr.Dataset:
    model, count = spec.model(), spec.points or 0
    axes = {name: np.linspace(*p.bounds, count) for name, p in spec.parameters.items()}
    first, second = axes.values()
    values = [[neg_log_likelihood(model([a, b]), z, u) for a in first] for b in second]
    criterion = (list(axes)[::-1], values, described("negative log-likelihood"))
    truth = {f"true_{name}": parameter.truth for name, parameter in spec.parameters.items()}
    return xr.Dataset({"criterion": criterion, **truth}, axes)
