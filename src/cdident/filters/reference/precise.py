"""The likelihood in many-digit arithmetic, as a reference for the round-off of the filters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.results import singular
from cdident.statespace.arrays import Array
from cdident.statespace.model import MATRICES, StateSpace
from cdident.statespace.series import checked_series, with_independent_noises


def precise_neg_log_likelihood(
    model: StateSpace, z: ArrayLike, u: ArrayLike | None = None, digits: int = 60
) -> float:
    """Compute -ln L by algorithm 2.2 with `digits` decimal digits, taking each float as exact."""
    return float(precise_criterion(model, z, u, digits))


def precise_criterion(
    model: StateSpace,
    z: ArrayLike,
    u: ArrayLike | None,
    digits: int,
    offsets: Mapping[str, Array] | None = None,
) -> Any:
    """Compute -ln L as an mpmath number. `offsets` are added to the matrices without rounding."""
    try:
        import mpmath
    except ImportError:
        raise InputError("the precise likelihood needs mpmath: install cdident[workflow]") from None
    mp = mpmath.MPContext()
    mp.dps = digits

    def exact(array: Array) -> Array:
        return np.vectorize(mp.mpf, otypes=[object])(np.asarray(array, float))  # type: ignore[no-any-return]

    if model.diffuse:
        raise InputError("the precise likelihood has no diffuse start; give it a huge P0")
    model = with_independent_noises(model)
    z, u = checked_series(model, z, u)
    matrices = {name: exact(getattr(model, name)) for name in MATRICES}
    for name, offset in (offsets or {}).items():
        matrices[name] = matrices[name] + exact(offset)
    x, P, total = matrices.pop("x0"), matrices.pop("P0"), mp.mpf(0)
    for k, seen in enumerate(~np.isnan(z)):
        i = k if model.regime is None else model.regime[k]
        F, B, G, H, Q, R, D = (M[i] if M.ndim == 3 else M for M in matrices.values())
        x, P = F @ x + B @ exact(u[k]), F @ P @ F.T
        if Q.any():
            P = P + G @ Q @ G.T
        if not seen.any():
            continue
        H = H[seen]
        cross, nu = P @ H.T, exact(z[k, seen]) - H @ x - D[seen] @ exact(u[k])
        S = mp.matrix((H @ cross + R[np.ix_(seen, seen)]).tolist())
        determinant = mp.det(S)
        if determinant <= 0:
            raise singular(k)
        inverse = np.array(mp.inverse(S).tolist())
        x, P = x + cross @ (inverse @ nu), P - cross @ inverse @ cross.T
        # An unstable F would amplify any asymmetry until it swamped even these digits.
        P = (P + P.T) / 2
        total += len(H) * mp.log(2 * mp.pi) + mp.log(determinant) + nu @ inverse @ nu
    return total / 2
