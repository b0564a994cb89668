"""The criterion of many series as a function of the parameters, prepared once."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.batch.arguments import checked_measurements, checked_model, count_readings
from cdident.filters.batch.blocks import KERNELS, run_affine, run_stacked
from cdident.filters.batch.parts import stop_if_abandoned
from cdident.filters.batch.singly import one_by_one
from cdident.filters.batch.terms import compiled, tabulated, unmixed
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build
from cdident.statespace.model import COVARIANCES
from cdident.statespace.series import checked_inputs
from cdident.statespace.sizes import reading_sizes
from cdident.statespace.stacked import StackedModel

# The SVD kernel takes the sensors in their own units, and loses digits from a ratio of 1e10 on.
UNLIKE_READINGS = 1e7


class BatchLikelihood:
    """-ln p(z[row] | theta) for series z (S, K, m) that share their inputs u (K, r).

    The kernels take what they can, and the single-series filter the rest. Which of them gets a
    replicate depends on that replicate alone. `thetas` (N, p) serve to find the sizes.
    """

    def __init__(
        self, build: Build, thetas: Array, z: ArrayLike, u: ArrayLike | None, method: str
    ) -> None:
        if method not in KERNELS:
            raise InputError(f"method must be one of {', '.join(KERNELS)}, but is {method!r}")
        model = checked_model(build, thetas)
        self.build, self.method = build, method
        self.z = checked_measurements(model, z)
        self.u = checked_inputs(model, u, self.z.shape[1])
        readings = count_readings(self.z)
        self._constant = 0.5 * np.log(2 * np.pi) * readings
        self._compiled, self._varying = None, set()
        if isinstance(build, AffineModel):
            self._compiled = compiled(build, thetas.shape[1])
            self._varying = set(build.slopes).intersection(COVARIANCES)
        elif isinstance(build, StackedModel):
            self._compiled = tabulated(build)
        self._run = partial(run_stacked, build) if isinstance(build, StackedModel) else run_affine
        if method == "svd":
            sizes = reading_sizes(model)
            if (sizes[sizes > 0] < sizes.max() / UNLIKE_READINGS).any():
                self._compiled = None
        self._z, self._covered = self.z, np.ones(len(self.z), bool)
        if self._compiled and self._compiled.mixing is not None:
            self._z = unmixed(self.z, self._compiled.mixing)
            self._covered = readings == self.z[0].size

    def __len__(self) -> int:
        return len(self.z)

    def __call__(self, theta: Array, rows: Array, gradient: bool = False) -> Array:
        """For theta (N, p) and rows (N,): J (N, 1), or J and its gradient (N, 1 + p).

        A failed evaluation is a row of NaN.
        """
        stop_if_abandoned()
        results = np.zeros((len(theta), 1 + gradient * theta.shape[1]))
        fast = self._for_kernels(theta, rows, gradient)
        if self._compiled and fast.any():
            # Singular vectors have no derivative where two singular values meet.
            method = "sqrt" if gradient and self.method == "svd" else self.method
            chosen = self._compiled.terms, theta[fast], self._z, rows[fast], self.u
            results[fast] = self._run(method, *chosen, gradient)
            results[fast, 0] += self._constant[rows[fast]]
            if method == "svd":
                # Its kernel covers a narrower range of variances than floats do.
                fast &= ~np.isnan(results[:, 0])
        for i in np.flatnonzero(~fast):
            stop_if_abandoned()
            series = self.z[rows[i]], self.u
            results[i] = one_by_one(self.build, theta[i], *series, self.method, gradient)
        if not np.isfinite(results).all():
            results[~np.isfinite(results).all(axis=1)] = np.nan
        return results

    def _for_kernels(self, theta: Array, rows: Array, gradient: bool) -> Array:
        if self._compiled is None:
            return np.zeros(len(theta), bool)
        terms, varying = self._compiled.terms, self._varying
        # The factor of a singular covariance has no derivative.
        if gradient and self.method in ("sqrt", "svd") and (len(terms.q) or "P0" in varying):
            return np.zeros(len(theta), bool)
        if not varying:
            return self._covered[rows] & (terms.r[:, 0] > 0).all()
        r, p0, q = (_variances(each, theta) for each in (terms.r, terms.p0, terms.q))
        valid = (r > 0).all(axis=1) & (p0 >= 0).all(axis=1) & (q >= 0).all(axis=1)
        return self._covered[rows] & valid


def _variances(terms: Array, theta: Array) -> Array:
    values = terms[:, 0]
    for i in range(theta.shape[1]):
        values = values + theta[:, i, None] * terms[:, 1 + i]
    return values
