"""Checking a series against its model, and putting both in the form that the filters take.

The recursions assume that the process noise w is independent of the sensors' noise v. Any model
takes that form once v is a state, which the sensors read without further noise:

    [ x_k ]   [ F  0 ] [ x_{k-1} ]   [ B ]     [ G  0 ] [ w ]
    [ v_k ] = [ 0  0 ] [ v_{k-1} ] + [ 0 ] u + [ 0  I ] [ v ],      z_k = [ H  I ] (x_k, v_k) + D u

Here w and v together are the process noise, and may have any covariance. Nothing is inverted, so
that covariance may be singular, and missing readings and diffuse states need no special care. The
entries are only moved about, so their derivatives are rewritten in the same way.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array, check_finite, numbers, zero_padded
from cdident.statespace.covariances import in_double_precision
from cdident.statespace.derivatives import Linearised
from cdident.statespace.model import (
    COVARIANCES,
    CROSS_COV,
    StateSpace,
    joint_covariance,
    matrix_names,
)

# Independent series, each as a checked pair (z, u).
Series = Sequence[tuple[Array, Array]]


def checked_series(model: StateSpace, z: ArrayLike, u: ArrayLike | None) -> tuple[Array, Array]:
    """Check z (K, m) and u (K, r), and return them in the model's precision."""
    z = checked_measurements(model, z)
    return z, checked_inputs(model, u, len(z))


def ready_to_filter(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None, float64: bool = False
) -> tuple[StateSpace, Array, Array]:
    """Check a series, and return the model, z and u as every recursion takes them.

    z is then less D u, and the model's two noises are independent. The model may have gained
    states for that, after its own. With `float64`, all three are in double precision.
    """
    model = with_independent_noises(model)
    model = in_float64(model) if float64 else model
    z, u = checked_series(model, z, u)
    return model, less_feedthrough(model, z, u), u


def in_float64(model: StateSpace) -> StateSpace:
    """Return the model in double precision."""
    if model.dtype != np.float32:
        return model
    doubled = {name: in_double_precision(name, getattr(model, name)) for name in COVARIANCES}
    return model.replace(**doubled)


def less_feedthrough(model: StateSpace, z: Array, u: Array) -> Array:
    """Compute z - D u, which is the part of the readings that the filters explain by the state."""
    return z - model.feedthrough(u) if model.has_feedthrough else z


def require_basic(model: StateSpace, method: str) -> None:
    """Refuse a model with D, `cross_cov` or a diffuse start, for a method that knows none."""
    if model.diffuse:
        raise InputError(f"{method} cannot start diffuse; give the states a large variance in P0")
    if model.has_feedthrough:
        raise InputError(f"{method} takes no D; leave it out, and subtract D u from z")
    if model.cross_cov is not None:
        raise InputError(f"{method} needs independent noises; leave cross_cov out of the model")


def checked_measurements(model: StateSpace, z: ArrayLike) -> Array:
    """Check the readings, and return them as a new array (K, m) with NaN for what is missing."""
    z = _columns("z", z, model, model.m, "sensor (row of H)")
    infinite = np.isinf(z)
    if np.count_nonzero(infinite):
        row, sensor = np.argwhere(infinite)[0]
        raise InputError(
            f"z[{row}, {sensor}] is infinite at step {row + 1}; mark a missing value with NaN"
        )
    return z


def checked_replicates(model: StateSpace, z: ArrayLike) -> Array:
    """Check one series or a stack of S series, and return them with the shape (S, K, m)."""
    z = numbers("z", z)
    series = z if z.ndim == 3 and len(z) else [z]
    return np.array([checked_measurements(model, one) for one in series])


def checked_inputs(model: StateSpace, u: ArrayLike | None, K: int | None = None) -> Array:
    """Check the inputs, and return them with the shape (K, r).

    Without K, the number of steps is that of u or of a time-varying model.
    """
    if u is not None:
        u = _columns("u", u, model, model.r, "input (column of B)")
        check_finite("u", u, "step")
    elif model.r:
        raise InputError(f"the model has B or D, so u of shape (K, {model.r}) is needed")
    if K is None:
        K = model.steps if u is None else len(u)
    if K is None or K < 1:
        raise InputError(f"the number of steps K must be given and at least 1, but is {K}")
    if model.steps not in (None, K):
        raise InputError(f"the model varies over {model.steps} steps, but the series has {K}")
    if u is None:
        return np.zeros((K, 0), model.dtype)
    if len(u) != K:
        raise InputError(f"u must have shape ({K}, {model.r}), but has shape {u.shape}")
    return u


def _columns(name: str, value: ArrayLike, model: StateSpace, width: int, column: str) -> Array:
    """Copy a real array with `width` columns. `column` says in an error what each one is for."""
    array = numbers(name, value)
    if "c" in (array.dtype.kind, model.dtype.kind):
        raise InputError(f"the model and {name} must be real, not complex")
    if array.ndim == 1 and width == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] != width:
        raise InputError(
            f"{name} must have shape (K, {width}), a column for each {column}, "
            f"but has shape {array.shape}"
        )
    # Always a fresh array: a read-only one would have the kernels compiled a second time.
    return array.astype(model.dtype, order="C")


def with_independent_noises(model: StateSpace) -> StateSpace:
    """Return an equivalent model without `cross_cov`, whose first states are the model's own."""
    return model if model.cross_cov is None else with_noise_states(model, model.m)


def linearised_with_independent_noises(linearised: Linearised) -> Linearised:
    """Rewrite a model and its derivatives so that the model has no `cross_cov`."""
    model, derivatives = linearised.model, linearised.derivatives
    if model.cross_cov is None:
        return linearised
    each = [
        _rewritten({name: stack[i] for name, stack in derivatives.items()}, model.m, one=0)
        for i in range(len(derivatives["F"]))
    ]
    stacks = {name: np.array([matrices[name] for matrices in each]) for name in each[0]}
    return Linearised(with_independent_noises(model), stacks, linearised.exact)


def with_noise_states(model: StateSpace, count: int) -> StateSpace:
    """Append the last `count` entries of (w, v) to the state: m for v alone, or q + m for both."""
    matrices = {name: getattr(model, name) for name in matrix_names(model)}
    rewritten: dict[str, Any] = _rewritten(matrices, count, one=1)
    return StateSpace(**rewritten, regime=model.regime, diffuse=model.diffuse or False)


def _rewritten(matrices: Mapping[str, Array], count: int, one: int) -> dict[str, Array]:
    """Form the new matrices. `one` fills the identity blocks, and is 0 for a derivative."""
    m = matrices["R"].shape[-1]
    G, H = zero_padded(matrices["G"], count, m), zero_padded(matrices["H"], count)
    G[..., -count:, -count:], H[..., -m:] = one * np.eye(count), one * np.eye(m)
    return {
        "F": zero_padded(matrices["F"], count, count),
        "B": zero_padded(matrices["B"], count, 0),
        "G": G,
        "H": H,
        "D": matrices["D"],
        "Q": joint_covariance(matrices["Q"], matrices["R"], matrices.get(CROSS_COV)),
        "R": np.zeros((m, m), H.dtype),
        "x0": zero_padded(matrices["x0"], count),
        "P0": zero_padded(matrices["P0"], count, count),
    }
