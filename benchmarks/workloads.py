"""The models and data that are timed."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cdident.estimation.many import Fits, fit_many
from cdident.estimation.optimisers.settings import Local
from cdident.filters.batch.likelihood import neg_log_likelihoods
from cdident.io.problem import load_problem
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array
from cdident.statespace.parametric import AffineModel
from cdident.statespace.simulate import simulate
from cdident.transport.differences import boundary_inputs, explicit_model

PROBLEMS = Path(__file__).parent.parent / "config" / "problems"
BATCH = 200


@dataclass(frozen=True)
class Workload:
    """Series z (S, K, m), each with parameters theta (S, 2) of its own, near the true ones."""

    model: AffineModel
    theta: Array
    z: Array
    u: Array
    bounds: Array

    def likelihoods(self, method: str, **options: Any) -> Any:
        return neg_log_likelihoods(self.model, self.theta, self.z, self.u, method, **options)

    def fits(self, threads: int = 1) -> Fits:
        """From the centre of the box, by the fastest means."""
        optimiser = Local(gradient=True)
        return fit_many(
            self.model,
            self.z,
            self.u,
            bounds=self.bounds,
            method="conventional",
            optimiser=optimiser,
            threads=threads,
        )


def w1(series: int = BATCH, K: int = 200, n: int = 4) -> Workload:
    """Example 2.2 with first-kind conditions. Other sizes keep its dx and dt."""
    return _workload(_rod(K, n, [1, n]), series, side=5)


def w2(series: int = BATCH) -> Workload:
    """Model (2.12): n = m = 13, K = 100."""
    return _workload(load_problem(PROBLEMS / "example-2.1-fine.yaml"), series, side=1)


def w3() -> Workload:
    """Like a field record: n = 50, m = 4, K = 10,000, with process noise at every node."""
    return _workload(_rod(10_000, 50, [10, 20, 30, 40]), 1, side=5, process_noise=1e-4)


def many_states(n: int = 300) -> Workload:
    """W3 with a longer rod and a shorter record."""
    return _workload(_rod(100, n, [n // 5 * i for i in (1, 2, 3, 4)]), 1, 5, process_noise=1e-4)


def many_sensors(m: int = 300, n: int = 5) -> Workload:
    """Each sensor reads its own mixture of a few states. A tenth of the readings are missing."""
    rod, rng = _workload(_rod(200, n, [1]), 1, side=5, process_noise=1e-2), np.random.default_rng(0)
    base = rod.model.base.replace(H=rng.normal(size=(m, n)), R=rng.uniform(0.5, 2, m))
    model = AffineModel(base, rod.model.slopes)
    z = simulate(model(rod.theta[0]), rod.u, seed=0).z
    z[rng.random(z.shape) < 0.1] = np.nan
    return replace(rod, model=model, z=z[None])


def _rod(K: int, n: int, sensors: list[int]) -> Problem:
    settings = load_problem(PROBLEMS / "example-2.2-first.yaml").model_dump(exclude_unset=True)
    settings["domain"] = {"x": (0, 0.2 * (n + 1)), "t": (0, 0.01 * K)}
    settings["scheme"].update(intervals=n + 1, steps=K)
    settings["sensors"]["nodes"] = sensors
    return Problem.model_validate(settings)


def _workload(problem: Problem, series: int, side: float, process_noise: float = 0) -> Workload:
    model, u = explicit_model(problem), boundary_inputs(problem)
    model = AffineModel(model.base.replace(Q=process_noise), model.slopes)
    truth, rng = np.array([problem.equation.v, problem.equation.alpha]), np.random.default_rng(0)
    exact = simulate(model(truth).replace(P0=0, R=0), u, seed=0).z
    z = exact + np.sqrt(model.base.R.diagonal()) * rng.standard_normal((series, *exact.shape))
    theta = truth * rng.uniform(0.95, 1.05, (series, 2))
    return Workload(model, theta, z, u, np.array([(0.0, side)] * 2))
