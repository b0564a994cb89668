"""The sensitivity equations (2.13)-(2.20) of the covariance form, for all the matrices."""

import numpy as np

from cdident.filters.reference.recursion import advance, prior
from cdident.filters.results import Score
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Linearised
from cdident.statespace.model import Step
from cdident.statespace.series import less_feedthrough, linearised_with_independent_noises


@np.errstate(all="ignore")
def conventional_score(linearised: Linearised, z: Array, u: Array) -> Score:
    """Compute -ln L, its gradient and the information. Each d... has an axis for the parameters."""
    linearised = linearised_with_independent_noises(linearised)
    model, derivatives = linearised.model, linearised.derivatives
    z = less_feedthrough(model, z, u)
    belief, dx, dP = prior(model, "conventional"), derivatives["x0"], derivatives["P0"]
    gradient, information = np.zeros(len(dx)), np.zeros((len(dx), len(dx)))
    for k, seen in enumerate(~np.isnan(z)):
        x, P = belief.mean, belief.spread
        F, B, G, H, Q, _ = step = model.at(k)
        belief, nu, S = advance(belief, step, z[k], u[k], "conventional")
        i = k if model.regime is None else model.regime[k]
        dF, dB, dG, dH, dQ, dR, dD = (
            derivatives[name][:, i] if derivatives[name].ndim == 4 else derivatives[name]
            for name in (*Step._fields, "D")
        )
        dx = dF @ x + dx @ F.T + dB @ u[k]  # (2.14)
        dP = _sandwich_derivative(F, P, dF, dP) + _sandwich_derivative(G, Q, dG, dQ)  # (2.15)
        x, P = F @ x + B @ u[k], F @ P @ F.T + G @ Q @ G.T

        H, dH, nu, inverse = H[seen], dH[:, seen], nu[seen], np.linalg.inv(S[seen][:, seen])
        K = P @ H.T @ inverse
        dS = _sandwich_derivative(H, P, dH, dP) + dR[:, seen][:, :, seen]  # (2.17)
        dK = (dP @ H.T + P @ dH.mT - K @ dS) @ inverse  # (2.16)
        dnu = -dH @ x - dx @ H.T - dD[:, seen] @ u[k]  # (2.19)
        dx = dx + dK @ nu + dnu @ K.T  # (2.18)
        dP = dP - K @ H @ dP - (dK @ H + K @ dH) @ P  # (2.20)

        weighted, relative = inverse @ nu, inverse @ dS
        traces = np.trace(relative, axis1=1, axis2=2)
        gradient += (traces - dS @ weighted @ weighted) / 2 + dnu @ weighted  # (2.13)
        information += dnu @ inverse @ dnu.T + np.einsum("aij,bji->ab", relative, relative) / 2
    return Score(belief.neg_log_likelihood, gradient, information)


def _sandwich_derivative(A: Array, C: Array, dA: Array, dC: Array) -> Array:
    """The derivative of A C A'."""
    return np.asarray(dA @ C @ A.T + A @ dC @ A.T + A @ C @ dA.mT)
