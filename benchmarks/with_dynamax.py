"""A workload in dynamax: compiled, in double precision, and mapped over the series."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from dynamax.linear_gaussian_ssm.inference import lgssm_filter, make_lgssm_params
from scipy.optimize import minimize

from benchmarks.workloads import Workload
from cdident.statespace.arrays import Array

jax.config.update("jax_enable_x64", True)


class Dynamax:
    def __init__(self, work: Workload) -> None:
        self.work = work
        self.theta, self.z = jnp.asarray(work.theta), jnp.asarray(work.z)
        # jax 0.10 hangs on two cores when it differentiates 200 series of W2 at once.
        self.differentiated = len(work.z) if work.model.base.n < 10 else 20
        self._some = self.theta[: self.differentiated], self.z[: self.differentiated]
        self._first = self.theta[0], self.z[0]
        both = jax.value_and_grad(self._criterion)
        self._one, self._one_with_gradient = jax.jit(self._criterion), jax.jit(both)
        self._all, self._all_with_gradient = (jax.jit(jax.vmap(f)) for f in (self._criterion, both))

    def value(self) -> float:
        return float(self._one(*self._first))

    def values(self) -> Array:
        return np.asarray(self._all(self.theta, self.z))

    def with_gradients(self) -> Array:
        return np.column_stack(self._all_with_gradient(*self._some))

    def fit(self, series: int) -> float:
        """L-BFGS-B on its exact gradient."""
        bounds, z = self.work.bounds, self.z[series]
        start = bounds.mean(axis=1)
        return float(minimize(self._one_with_gradient, start, (z,), jac=True, bounds=bounds).fun)

    def _criterion(self, theta: Any, z: Any) -> Any:
        model, base, u = self.work.model, self.work.model.base, jnp.asarray(self.work.u)
        F, B = (getattr(base, M) + jnp.tensordot(theta, model.slopes[M], 1) for M in "FB")
        noise, H, R = (jnp.asarray(M) for M in (base.G @ base.Q @ base.G.T, base.H, base.R))
        # Its prior is that of the first measured state.
        prior = F @ base.x0 + B @ u[0], F @ base.P0 @ F.T + noise
        no_feedthrough = jnp.zeros((base.m, base.r))
        parameters = make_lgssm_params(
            *prior, F, noise, H, R, dynamics_input_weights=B, emissions_input_weights=no_feedthrough
        )
        return -lgssm_filter(parameters, z, u).marginal_loglik
