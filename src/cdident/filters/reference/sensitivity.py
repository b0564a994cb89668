"""The sensitivity equations (2.13)-(2.20) of the covariance form, for all the matrices."""

import numpy as np

from cdident.filters.reference.recursion import advance, prior
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Linearised
from cdident.statespace.model import Step
from cdident.statespace.series import less_feedthrough, linearised_with_independent_noises


def conventional_derivatives(linearised: Linearised, z: Array, u: Array) -> tuple[Array, Array]:
    """Compute the gradient (N, p) of -ln L and the information (N, p, p), for series z (N, K, m).

    Series that have the same gaps share one recursion of the covariances.
    """
    p, groups = len(linearised.derivatives["x0"]), dict[bytes, list[int]]()
    for i, gaps in enumerate(np.isnan(z)):
        groups.setdefault(gaps.tobytes(), []).append(i)
    gradient, information = np.empty((len(z), p)), np.empty((len(z), p, p))
    for group in groups.values():
        gradient[group], information[group] = _with_same_gaps(linearised, z[group], u)
    return gradient, information


@np.errstate(all="ignore")
def _with_same_gaps(linearised: Linearised, z: Array, u: Array) -> tuple[Array, Array]:
    """Run the equations for series z (N, K, m) that have the same gaps.

    Each d... has an axis for the p parameters. The vectors are columns with a further leading axis
    for the series, so x is (N, 1, n, 1) and dx is (N, p, n, 1).
    """
    linearised = linearised_with_independent_noises(linearised)
    model, derivatives = linearised.model, linearised.derivatives
    z = less_feedthrough(model, z, u)
    belief, p = prior(model, "conventional"), len(derivatives["x0"])
    x, dx, dP = model.x0[:, None], derivatives["x0"][..., None], derivatives["P0"]
    gradient, information = np.zeros((len(z), p)), np.zeros((len(z), p, p))
    for k, seen in enumerate(~np.isnan(z[0])):
        P = belief.spread
        F, B, G, H, Q, _ = step = model.at(k)
        # The filter of the first series gives the covariances of all.
        belief, _, S = advance(belief, step, z[0, k], u[k], "conventional")
        i = k if model.regime is None else model.regime[k]
        dF, dB, dG, dH, dQ, dR, dD = (
            derivatives[name][:, i] if derivatives[name].ndim == 4 else derivatives[name]
            for name in (*Step._fields, "D")
        )
        u_k, z_k = u[k, :, None], z[:, k, seen][:, None, :, None]
        dx = dF @ x + F @ dx + dB @ u_k  # (2.14)
        dP = _sandwich_derivative(F, P, dF, dP) + _sandwich_derivative(G, Q, dG, dQ)  # (2.15)
        x, P = F @ x + B @ u_k, F @ P @ F.T + G @ Q @ G.T

        H, dH, inverse = H[seen], dH[:, seen], np.linalg.inv(S[seen][:, seen])
        K, nu = P @ H.T @ inverse, z_k - H @ x
        dS = _sandwich_derivative(H, P, dH, dP) + dR[:, seen][:, :, seen]  # (2.17)
        dK = (dP @ H.T + P @ dH.mT - K @ dS) @ inverse  # (2.16)
        dnu = -dH @ x - H @ dx - dD[:, seen] @ u_k  # (2.19)
        x, dx = x + K @ nu, dx + dK @ nu + K @ dnu  # (2.18)
        dP = dP - K @ H @ dP - (dK @ H + K @ dH) @ P  # (2.20)

        weighted, relative = inverse @ nu, inverse @ dS
        traces = np.trace(relative, axis1=1, axis2=2)
        gradient += traces / 2 + (weighted.mT @ (dnu - dS @ weighted / 2))[..., 0, 0]  # (2.13)
        from_means = dnu[..., 0] @ inverse @ dnu[..., 0].mT
        information += from_means + np.einsum("aij,bji->ab", relative, relative) / 2
    return gradient, information


def _sandwich_derivative(A: Array, C: Array, dA: Array, dC: Array) -> Array:
    """The derivative of A C A'."""
    return np.asarray(dA @ C @ A.T + A @ dC @ A.T + A @ C @ dA.mT)
