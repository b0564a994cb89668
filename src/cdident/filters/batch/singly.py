"""The way for the replicates that the batched kernels do not cover."""

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.filters.batch.blocks import run_kernel
from cdident.filters.batch.terms import compiled
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.reference.plain import plain_likelihood
from cdident.filters.score import score
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Build, linearise
from cdident.statespace.model import StateSpace
from cdident.statespace.series import ready_to_filter


def one_by_one(
    build: Build, theta: Array, z: Array, u: Array, method: str, gradient: bool
) -> Array | float:
    """J, or J and its gradient; NaN if theta gives no valid model or the filter breaks down."""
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
    """The forms other than "sqrt" run in NumPy, as they are printed, and compile no kernel."""
    if method == "sqrt":
        return neg_log_likelihood(model, z, u)
    return plain_likelihood(*ready_to_filter(model, z, u), method)


def _printed(model: StateSpace, z: Array, u: Array) -> float:
    """Algorithm 2.2 where the model is of its kind, and otherwise the conventional filter."""
    form = compiled(AffineModel(model, {}), 1)
    if form is None or form.mixing is not None or not model.R.diagonal().all():
        return single_likelihood(model, z, u, "conventional")
    J = run_kernel("printed", form.terms, np.zeros((1, 1)), z[None], np.zeros(1, int), u, None)
    return float(J[0, 0] + 0.5 * np.log(2 * np.pi) * np.isfinite(z).sum())
