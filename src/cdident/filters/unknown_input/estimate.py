"""Estimating a whole record's inputs and states."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.unknown_input.recursion import Recursion
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers
from cdident.statespace.labels import Axes, Labelled, labelled, labels_of
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_replicates


@dataclass(frozen=True)
class InputEstimate(Labelled):
    """Row k-1 holds u_{k-1} and x_k, given z_1..z_k.

    `inputs` (..., K, r) and `mean` (..., K, n) have the leading axes of z. `input_cov` (K, r, r)
    and `cov` (K, n, n) do not depend on the data. A known input has no variance.
    """

    inputs: Array
    input_cov: Array
    mean: Array
    cov: Array

    _AXES: ClassVar[Axes] = {
        "inputs": "input",
        "input_cov": "input other_input",
        "mean": "state",
        "cov": "state other_state",
    }


def estimate_inputs(
    model: StateSpace,
    z: ArrayLike,
    method: str = "sqrt",
    *,
    known: Mapping[int, ArrayLike] | None = None,
) -> InputEstimate:
    """Estimate u and x from z (K, m), or (replicates, K, m), assuming nothing about u.

    `method` is "sqrt" (algorithm 3.3), "unbiased" (3.1) or "mvu" (3.2). `known` maps a column
    of B to its series (K,). A reading may be missing, in all replicates at once, wherever the
    other sensors still meet the rank condition.
    """
    known = known or {}
    recursion = Recursion(model, method, known)
    labels, z = labels_of(z), _checked_replicates(model, z)
    K = z.shape[-2]
    u = np.empty((K, len(known)))
    for i, column in enumerate(recursion.known):
        series = numbers(f"known[{column}]", known[column])
        if series.shape != (K,) or not np.isfinite(series).all():
            raise InputError(
                f"known[{column}]: expected {K} finite values, received shape {series.shape} "
                f"with {np.isfinite(series).sum()}"
            )
        u[:, i] = series
    leading, n, r = z.shape[:-2], model.n, model.r
    inputs, mean = np.empty((*leading, K, r)), np.empty((*leading, K, n))
    input_cov, cov = np.empty((K, r, r)), np.empty((K, n, n))
    x, carried = np.broadcast_to(np.asarray(model.x0, float), (*leading, n)), recursion.start
    for k in range(K):
        step = recursion.advance(k + 1, model.at(k), x, carried, z[..., k, :], u[k])
        inputs[..., k, :], input_cov[k], x, cov[k], carried = step
        mean[..., k, :] = x
    return labelled(InputEstimate(inputs, input_cov, mean, cov), labels)


def _checked_replicates(model: StateSpace, z: ArrayLike) -> Array:
    readings = checked_replicates(model, z)
    if (np.isnan(readings) != np.isnan(readings[0])).any():
        raise InputError("z: the replicates have different gaps; pass them one at a time")
    K = readings.shape[-2]
    if K == 0 or model.steps not in (None, K):
        raise InputError(f"z has {K} steps, but the model needs {model.steps or 'at least one'}")
    return (readings if np.ndim(z) == 3 else readings[0]).astype(float)
