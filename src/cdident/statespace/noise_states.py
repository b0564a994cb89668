"""Rewriting a model so that its noises are states.

The recursions assume that the process noise w is independent of the sensors' noise v. Any model
takes that form once v is a state, which the sensors read without further noise:

    [ x_k ]   [ F  0 ] [ x_{k-1} ]   [ B ]     [ G  0 ] [ w ]
    [ v_k ] = [ 0  0 ] [ v_{k-1} ] + [ 0 ] u + [ 0  I ] [ v ],      z_k = [ H  I ] (x_k, v_k) + D u

Here w and v together are the process noise, and may have any covariance. Nothing is inverted, so
that covariance may be singular, and missing readings and diffuse states need no special care. The
entries are only moved about, so their derivatives are rewritten in the same way.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cdident.statespace.arrays import Array, zero_padded
from cdident.statespace.derivatives import Linearised
from cdident.statespace.model import CROSS_COV, StateSpace, joint_covariance, matrix_names


def with_independent_noises(model: StateSpace) -> StateSpace:
    """Return an equivalent model without `cross_cov`, whose first states are the model's own."""
    return model if model.cross_cov is None else with_noise_states(model, model.m)


def linearised_with_independent_noises(linearised: Linearised) -> Linearised:
    """Do the same for a model and its derivatives."""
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
