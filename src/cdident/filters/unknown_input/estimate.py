"""Estimating a record's unknown inputs and its states, by any of the three algorithms.

`Recursion` takes one step, for a whole record and for the online filter alike.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.filters.unknown_input.conditions import check_rank, check_zeros
from cdident.filters.unknown_input.gains import Gains, update
from cdident.filters.unknown_input.mvu import mvu_gains
from cdident.filters.unknown_input.sqrt import sqrt_gains
from cdident.filters.unknown_input.unbiased import input_gain, unbiased_gains
from cdident.statespace.arrays import Array, numbers, times
from cdident.statespace.covariances import factor
from cdident.statespace.labels import Axes, Labelled, labelled, labels_of
from cdident.statespace.model import StateSpace, Step, state_sizes
from cdident.statespace.series import checked_replicates, require_basic

METHODS: dict[str, Callable[[Array, Step], Gains]] = {
    "sqrt": sqrt_gains,
    "unbiased": unbiased_gains,
    "mvu": mvu_gains,
}
# With errors that grow as a power of k, at worst, a variance does not rise this far in any record.
_DIVERGED = 1e24


@dataclass(frozen=True)
class InputEstimate(Labelled):
    """The inputs and the states of a record. Row k-1 holds u_{k-1} and x_k, given z_1..z_k.

    Attributes:
        inputs: The estimates (..., K, r) of the inputs, with the leading axes of z.
        input_cov: The covariances (K, r, r) of their errors, which do not depend on the data. A
            known input has no variance.
        mean: The estimates (..., K, n) of the state.
        cov: The covariances (K, n, n) of their errors, which do not depend on the data.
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
    """Estimate the inputs and the states from the readings, assuming nothing about the inputs.

    Args:
        model: The model. It must have B, and no D, `cross_cov` or diffuse states.
        z: The readings (K, m), or (replicates, K, m). A reading may be NaN, in all replicates at
            once, wherever the other sensors still meet the rank condition.
        method: "sqrt" (algorithm 3.3), "unbiased" (3.1) or "mvu" (3.2).
        known: The series (K,) of each input that is known, by its column of B.

    Returns:
        The `inputs` (..., K, r) and the state's `mean` (..., K, n), with their covariances.

    Raises:
        InputError: If the arguments do not fit the model, or the rank condition fails.
        NumericalError: If the filter would be unstable, or R is singular.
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


class Advance(NamedTuple):
    """The outcome of one step. `carried` is the covariance, or its root, for the next step."""

    inputs: Array
    input_cov: Array
    mean: Array
    cov: Array
    carried: Array


class Recursion:
    """A model checked for a method. The columns `known` of B have known inputs, as in (3.8)."""

    def __init__(self, model: StateSpace, method: str, known: Collection[int]) -> None:
        if method not in METHODS:
            raise InputError(f"method: '{method}' is unknown; use one of {', '.join(METHODS)}")
        require_basic(model, "the estimation of inputs")
        for column in known:
            if not isinstance(column, int | np.integer) or not 0 <= column < model.r:
                raise InputError(f"known: B has no column {column!r}; it has {model.r}, from 0")
        self.model, self.method = model, method
        self.known = sorted(int(column) for column in known)
        self.unknown = [column for column in range(model.r) if column not in known]
        if not self.unknown:
            raise InputError("the model has no unknown input; give it a B, or use kalman_filter")
        self._constant = model.F.ndim == model.B.ndim == model.H.ndim == 2
        # The conditions are checked with each state in units of its own size.
        self._sizes = sizes = state_sizes(model)
        if self._constant:
            B, H = model.B[:, self.unknown] / sizes[:, None], model.H * sizes
            check_rank(H, B)
            check_zeros(model.F / sizes[:, None] * sizes, B, H)
        P0 = np.asarray(model.P0, float)
        self.start = factor(P0).T if method == "sqrt" else P0
        self._variance_limit = _DIVERGED * max(
            float(np.abs(cov).max(initial=0)) for cov in (P0, model.Q, model.R)
        )

    def advance(
        self, k: int, matrices: Step, x: Array, carried: Array, z: Array, known_inputs: Array
    ) -> Advance:
        """Take step k, counted from 1. x and z may have leading axes, whose gaps must coincide."""
        F, B, G, H, Q, R = (np.asarray(matrix, float) for matrix in matrices)
        seen = ~np.isnan(z.reshape(-1, len(H))[0])
        step = Step(F, B[:, self.unknown], G, H[seen], Q, R[np.ix_(seen, seen)])
        if not (self._constant and seen.all()):
            place = f" at step {k}" + ("" if seen.all() else ", which has a gap")
            check_rank(step.H * self._sizes, step.B / self._sizes[:, None], place)
        gains = self._gains(k, carried, step)
        prediction = times(F, x) + times(B[:, self.known], known_inputs)
        estimate, x = update(prediction, z[..., seen], step, gains)
        inputs, input_cov = np.empty((*x.shape[:-1], B.shape[1])), np.zeros((B.shape[1],) * 2)
        inputs[..., self.known], inputs[..., self.unknown] = known_inputs, estimate
        input_cov[np.ix_(self.unknown, self.unknown)] = gains.D
        cov = gains.P @ gains.P.T if self.method == "sqrt" else gains.P
        if not np.abs(cov).max() <= self._variance_limit:
            raise NumericalError(
                f"the filter has diverged by step {k}, as it does when the sensors that report "
                "leave an invariant zero outside the unit circle; add or move a sensor"
            )
        return Advance(inputs, input_cov, x, cov, gains.P)

    def _gains(self, k: int, carried: Array, step: Step) -> Gains:
        try:
            np.linalg.cholesky(step.R)
            # One memory layout, so that a restored filter rounds as the saved one would have.
            return METHODS[self.method](np.ascontiguousarray(carried), step)
        except np.linalg.LinAlgError:
            raise NumericalError(
                f"R or the innovation covariance H P H^T + R is singular at step {k}; "
                "give every sensor a positive variance in R"
            ) from None


def successive_covariances(
    model: StateSpace, found: InputEstimate, seen: Array, unknown: list[int]
) -> Array:
    """Find the covariance of each input's errors in rows k and k + 1 of `found.inputs`.

    `seen` (K, m) marks the readings that are there. An input's error is M (H e + noise), where e is
    the error of the prediction. Its covariance with that of the corrected state is P H' M' - B D.
    """
    covariances = np.zeros((len(seen), model.r))
    with_state = np.zeros((model.n, len(unknown)))
    for k, P in enumerate([model.P0, *found.cov[:-1]]):
        F, B, G, H, Q, R = model.at(k)
        step = Step(F, B[:, unknown], G, H[seen[k]], Q, R[np.ix_(seen[k], seen[k])])
        predicted, _, D, M = input_gain(P, step)
        covariances[k, unknown] = np.diagonal(M @ step.H @ F @ with_state)
        with_state = predicted @ step.H.T @ M.T - step.B @ D
    return covariances[1:]
