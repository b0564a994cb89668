"""The likelihoods of many series at once, each with its own parameters.

The kernels of kernels/ take 16 series at a time. Any that they do not cover are filtered one by
one.
"""

from functools import partial
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.filters.batch.layout import (
    KERNELS,
    kernel_model,
    run_affine,
    run_kernel,
    run_stacked,
    tabulated_kernel_model,
    unmixed,
)
from cdident.filters.batch.threads import in_parts, stop_if_abandoned
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.reference.recursion import plain_likelihood
from cdident.filters.score import score
from cdident.statespace.arrays import Array, check_finite, numbers
from cdident.statespace.derivatives import Build, linearise
from cdident.statespace.model import COVARIANCES, StateSpace, matrix_names, reading_sizes
from cdident.statespace.parametric import AffineModel, StackedModel
from cdident.statespace.series import checked_inputs, ready_to_filter

# The SVD kernel takes the sensors in their own units, and loses digits from a ratio of 1e10 on.
UNLIKE_READINGS = 1e7


@overload
def neg_log_likelihoods(
    build: Build,
    theta: ArrayLike,
    z: ArrayLike,
    u: ArrayLike | None = None,
    method: str = "sqrt",
    *,
    gradient: Literal[False] = False,
    threads: int = 1,
) -> Array: ...


@overload
def neg_log_likelihoods(
    build: Build,
    theta: ArrayLike,
    z: ArrayLike,
    u: ArrayLike | None = None,
    method: str = "sqrt",
    *,
    gradient: Literal[True],
    threads: int = 1,
) -> tuple[Array, Array]: ...


def neg_log_likelihoods(
    build: Build,
    theta: ArrayLike,
    z: ArrayLike,
    u: ArrayLike | None = None,
    method: str = "sqrt",
    *,
    gradient: bool = False,
    threads: int = 1,
) -> Array | tuple[Array, Array]:
    """Compute the negative log-likelihoods of many series, each under its own parameters.

    No value depends on the other series, even in its last bit.

    Args:
        build: A function from the parameters theta (p,) to a `StateSpace`. An `AffineModel` is many
            times faster than other functions.
        theta: The parameters (S, p) of each series, or (p,) for all.
        z: The readings (S, K, m), or one series (K, m) for every theta. NaN is a missing reading.
        u: The inputs (K, r) that all series share, if the model has any.
        method: "sqrt", "svd", "conventional", or "printed", which is the conventional filter with a
            joint update and no care for round-off.
        gradient: Whether to return the gradients too.
        threads: The number of threads that share the work.

    Returns:
        The values (S,) of -ln p(z[s]) and, if asked, their gradients (S, p). NaN marks a theta that
        gives no valid model, or at which the filter broke down.

    Raises:
        InputError: If the shapes do not fit one another, or the method is unknown.
    """
    theta = numbers("theta", theta)
    if theta.ndim not in (1, 2) or not theta.size or theta.dtype.kind == "c":
        raise InputError(
            f"theta must be real and of shape (S, p), but is {theta.dtype} {theta.shape}"
        )
    check_finite("theta", theta)
    points = np.atleast_2d(theta).astype(float)
    criterion = BatchLikelihood(build, points, z, u, method)
    count = max(len(points), len(criterion))
    if not {len(points), len(criterion)} <= {1, count}:
        raise InputError(f"theta has {len(points)} rows, but z has {len(criterion)} series")

    def evaluate(part: Array) -> Array:
        return criterion(points[part % len(points)], part % len(criterion), gradient)

    results = np.concatenate(in_parts(evaluate, count, threads))
    return (results[:, 0], results[:, 1:]) if gradient else results[:, 0]


class BatchLikelihood:
    """The function -ln p(z[row] | theta), for series z (S, K, m) that share inputs u (K, r).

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
        self.z = checked_batch(model, z)
        self.u = checked_inputs(model, u, self.z.shape[1])
        readings = count_readings(self.z)
        self._constant = 0.5 * np.log(2 * np.pi) * readings
        self._compiled, self._varying = None, set()
        if isinstance(build, AffineModel):
            self._compiled = kernel_model(build, thetas.shape[1])
            self._varying = set(build.slopes).intersection(COVARIANCES)
        elif isinstance(build, StackedModel):
            self._compiled = tabulated_kernel_model(build)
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
        """Compute J (N, 1), or J and its gradient (N, 1 + p), for theta (N, p) and rows (N,).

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
        """Mark the evaluations (N,) that the kernels can take."""
        if self._compiled is None:
            return np.zeros(len(theta), bool)
        terms, varying = self._compiled.terms, self._varying
        # The factor of a singular covariance has no derivative.
        if gradient and self.method in ("sqrt", "svd") and (len(terms.q) or "P0" in varying):
            return np.zeros(len(theta), bool)
        if not varying:
            return self._covered[rows] & (terms.r[:, 0] > 0).all()
        r, p0, q = (_variances(each, theta) for each in (terms.r, terms.p0, terms.q))
        valid = (r > 0).all(axis=0) & (p0 >= 0).all(axis=0) & (q >= 0).all(axis=0)
        return np.asarray(self._covered[rows] & valid)


def _variances(terms: Array, theta: Array) -> Array:
    """Evaluate affine variances for theta (N, p), in N columns, or in one if none varies."""
    values = terms[:, :1]
    for i in np.flatnonzero(terms[:, 1:].any(axis=0)):
        values = values + terms[:, 1 + i, None] * theta[:, i]
    return values


def one_by_one(
    build: Build, theta: Array, z: Array, u: Array, method: str, gradient: bool
) -> Array | float:
    """Compute J, or J and its gradient, by the filter for one series.

    The result is NaN if theta gives no valid model, or the filter breaks down.
    """
    try:
        model = build(theta.copy())
    except (InputError, NumericalError):
        return np.nan
    try:
        if gradient:
            form = "conventional" if method == "printed" else method
            result = score(linearise(build, theta), z, u, form)
            return np.append(result.value, result.gradient)
        return (
            _printed(model, z, u) if method == "printed" else single_likelihood(model, z, u, method)
        )
    except NumericalError:
        return np.nan


def single_likelihood(model: StateSpace, z: Array, u: Array, method: str) -> float:
    """Compute -ln L of one series. Forms other than "sqrt" run in NumPy, as they are printed."""
    if method == "sqrt":
        return neg_log_likelihood(model, z, u)
    return plain_likelihood(*ready_to_filter(model, z, u), method)


def _printed(model: StateSpace, z: Array, u: Array) -> float:
    """Run algorithm 2.2 if the model is of its kind, and otherwise the conventional filter."""
    form = kernel_model(AffineModel(model, {}), 1)
    if form is None or form.mixing is not None or not model.R.diagonal().all():
        return single_likelihood(model, z, u, "conventional")
    J = run_kernel("printed", form.terms, np.zeros((1, 1)), z[None], np.zeros(1, int), u, None)
    return float(J[0, 0] + 0.5 * np.log(2 * np.pi) * np.isfinite(z).sum())


def checked_model(build: Build, thetas: Array) -> StateSpace:
    """Return a model that shows the sizes. It is enough that one of the thetas (N, p) gives one."""
    if isinstance(build, StackedModel):
        return build.base
    if not isinstance(build, AffineModel):
        return _first_model(build, thetas)
    p, names = thetas.shape[1], matrix_names(build.base)
    for name, slopes in build.slopes.items():
        if name not in names:
            raise InputError(f"slopes must be for {', '.join(names)}, but one is for {name!r}")
        given, shape = numbers(f"{name}'s slopes", slopes), getattr(build.base, name).shape
        if given.shape[1:] != shape:
            expected = (p, *shape)
            raise InputError(f"{name}'s slopes must have shape {expected}, but have {given.shape}")
        check_finite(f"{name}'s slopes", given)
        if len(slopes) != p:
            raise InputError(f"{name} has {len(slopes)} slopes, but theta has {p} entries")
    return build.base


def _first_model(build: Build, thetas: Array) -> StateSpace:
    """Build the model of the first theta that gives one, or raise the last one's error."""
    for theta in thetas:
        try:
            model = build(theta.copy())
        except (InputError, NumericalError) as error:
            fault = error
            continue
        if not isinstance(model, StateSpace):
            raise InputError(f"build must return a StateSpace, not {type(model).__name__}")
        return model
    raise fault


def checked_batch(model: StateSpace, z: ArrayLike) -> Array:
    """Check the readings of a batch, and return them with the shape (S, K, m)."""
    z = numbers("z", z)
    if z.ndim not in (2, 3) or z.shape[-1] != model.m or not z.size or z.dtype.kind == "c":
        raise InputError(
            f"z must be real, of shape (S, K, {model.m}) or (K, {model.m}) and not empty, "
            f"but is {z.dtype} {z.shape}"
        )
    return np.require(z.reshape(-1, *z.shape[-2:]), float, ["C", "W", "A"])


def count_readings(z: Array) -> Array:
    """Count the values of each series that are not missing."""
    if np.isfinite(z).all():
        return np.full(len(z), z[0].size)
    if np.isinf(z).any():
        series, row, sensor = np.argwhere(np.isinf(z))[0]
        raise InputError(f"z[{series}, {row}, {sensor}] is infinite; mark a missing value with NaN")
    return np.isfinite(z).sum(axis=(1, 2))  # type: ignore[no-any-return]
