"""The gradient of the likelihood, and the information, with respect to a model's parameters.

The conventional form has its sensitivity equations in filters/reference/sensitivity.py. The
factored forms share the kernel in filters/compiled/sensitivity.py, which this module drives.

On a long stretch of equal steps that kernel may stop updating the covariances. The test for that
steady state is the square-root filter's, applied to P and to each derivative of P. It runs here and
not in the kernel, which would otherwise take twice as long to compile.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import NumericalError
from cdident.filters.compiled.sensitivity import SystemDerivatives, derivative_pass
from cdident.filters.compiled.square_root import EPS, TOLERANCE
from cdident.filters.compiled.system import regimes, sensing_of, stack
from cdident.filters.diffuse import diffuse_start
from cdident.filters.kalman import neg_log_likelihood
from cdident.filters.reference.sensitivity import conventional_derivatives
from cdident.filters.results import Score
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor_derivatives
from cdident.statespace.derivatives import Linearised
from cdident.statespace.series import checked_series, linearised_with_independent_noises

# Steps of a stretch before its first test.
FIRST_TEST = 32
# A test takes about as long as steps whose arrays have so many entries in all.
TEST_COST = 100_000


def score(
    linearised: Linearised, z: ArrayLike, u: ArrayLike | None = None, method: str = "sqrt"
) -> Score:
    """Compute -ln L by `method`, with its exact gradient and the information in the data."""
    model = linearised.model
    z, u = checked_series(model, z, u)
    value = neg_log_likelihood(model, z, u, method)
    return Score(value, *derivatives(linearised, z, u, method))


def derivatives(linearised: Linearised, z: Array, u: Array, method: str) -> tuple[Array, Array]:
    """Compute the gradient and the information, for a checked series whose likelihood exists."""
    if method == "conventional" and not linearised.model.diffuse:
        (gradient,), (information,) = conventional_derivatives(linearised, z[None], u)
    else:
        gradient, information = _factored(linearised, z, u)
    _check_finite(gradient, information)
    return gradient, information


def expected_information(linearised: Linearised, missing: Array, u: Array) -> Array:
    """Average the information over all data that have the gaps `missing` (K, m).

    The model must have no diffuse states.
    """
    linearised = linearised_with_independent_noises(linearised)
    model, z = linearised.model, np.where(missing, np.nan, 0.0)
    neg_log_likelihood(model, z, u)  # to name the step at which S is singular, if there is one
    system, mean, U, E = system_derivatives(linearised, missing)
    size = model.n * len(mean)
    # The rows after the mean hold its spread over the data. A state that is never random has none.
    is_random = any(part.any() for part in (U, E, system.root_Q, system.E_Q))
    x = np.pad(mean, ((0, 0), (0, is_random * (size + max(size // 2, model.m))), (0, 0)))
    _, information = run_derivatives(system, z, u, x, U, E)
    _check_finite(information)
    return information


def _factored(linearised: Linearised, z: Array, u: Array) -> tuple[Array, Array]:
    """Compute the gradient and the information by the square-root filter."""
    linearised = linearised_with_independent_noises(linearised)
    model = linearised.model
    system, x, U, E = system_derivatives(linearised, np.isnan(z))
    if not model.diffuse:
        return run_derivatives(system, z, u, x, U, E)
    k, x, U, E, _, sums = diffuse_start(system, z, u, x, U, E, model.diffuse, np.empty(0))
    gradient, information = run_derivatives(system, z, u, x, U, E, k)
    return gradient + sums.cost[1:], information + sums.information


def _check_finite(*arrays: Array) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise NumericalError("the derivatives of the likelihood overflow; F may be unstable")


def system_derivatives(
    linearised: Linearised, missing: Array
) -> tuple[SystemDerivatives, Array, Array, Array]:
    """Lay out a model's derivatives for the kernel, and return them with the prior's x, U and E."""
    model, derivatives = linearised.model, linearised.derivatives
    p = len(derivatives["F"])

    def joined(name: str) -> Array:
        """Stack a matrix on its derivatives, as (1 + p, regimes or 1, ...)."""
        value = stack(getattr(model, name))
        return np.concatenate([value[None], derivatives[name].reshape(p, *value.shape)])

    G, H, D, R, P0 = map(joined, ("G", "H", "D", "R", "P0"))
    sensing, D = regimes(model, len(missing)), D if np.count_nonzero(D) else D[..., :0]
    if np.count_nonzero(missing):
        pairs = sensing_of(model, missing)
        sensing, H, D = pairs.of_step, pairs.H(H), pairs.H(D)
        R = np.concatenate([pairs.R(R[:1], missing=1), pairs.R(R[1:], missing=0)])
    if model.diffuse:
        P0[..., model.diffuse, :] = P0[..., model.diffuse] = 0
    (root_R, E_R), (root_Q, E_Q), (U, E) = _roots(R), _roots(joined("Q")), _roots(P0)
    root_Q = root_Q[:, :, root_Q[0].any(axis=(0, 2))]
    loaded = root_Q @ G[0].mT
    loaded[1:] += root_Q[0] @ G[1:].mT
    remainders = np.concatenate([each.reshape(p, -1) for each in (E, E_Q, E_R)], axis=1)
    system = SystemDerivatives(
        regimes(model, len(missing)),
        _by_regime(joined("F").mT),
        _by_regime(joined("B").mT),
        _by_regime(loaded),
        _by_regime(G[0] @ E_Q @ G[0].mT),
        sensing,
        _by_regime(H.mT),
        _by_regime(D.mT),
        _by_regime(root_R),
        _by_regime(E_R),
        np.flatnonzero(remainders.any(axis=1)),
        bool(np.count_nonzero(derivatives["F"]) or np.count_nonzero(derivatives["H"])),
    )
    x = np.concatenate([model.x0[None], derivatives["x0"]])[:, None]
    return system, x, U[:, 0].copy(), E[:, 0].copy()


def _roots(joined: Array) -> tuple[Array, Array]:
    """Factor a covariance that is stacked on its derivatives, and return the remainder E too."""
    root, derivatives, remainder = factor_derivatives(joined[0], joined[1:])
    return np.concatenate([root[None], derivatives]), remainder


def _by_regime(joined: Array) -> Array:
    """Put the axis of the regimes before that of the value and its derivatives."""
    return joined.swapaxes(0, 1).copy()


@np.errstate(all="ignore")
def run_derivatives(
    system: SystemDerivatives, z: Array, u: Array, x: Array, U: Array, E: Array, row: int = 0
) -> tuple[Array, Array]:
    """Compute the gradient and the information from `row` on. x, U and E advance in place."""
    (K, m), n, p = z.shape, U.shape[-1], len(E)
    sums, top, prior = np.zeros((1 + p, p)), np.empty((m, n + m)), U[0].copy()

    def advance(stop: int, steady: bool = False) -> bool:
        nonlocal row
        rows, row = slice(row, stop), stop
        part = system._replace(regime=system.regime[rows], sensing=system.sensing[rows])
        return derivative_pass(part, z[rows], u[rows], steady, x, U, E, top, sums)

    def step_is_steady() -> bool:
        before = _covariances(U, E)
        advance(row + 1)
        change = _covariances(U, E) - before
        Ft = system.Ft[system.regime[row] % len(system.Ft), 0]
        Ht = system.Ht[system.sensing[row] % len(system.Ht), 0]
        # A variance that dies away is finished once it is round-off beside the prior's.
        variances = (np.vstack([top[:, :n], U[0], EPS * prior]) ** 2).sum(axis=0)
        weights = np.sqrt(np.append(1, sums.diagonal() / row))
        return _drift_is_negligible(change, weights, variances, Ft, Ft @ Ht, top, K - row)

    fewest = max(FIRST_TEST, TEST_COST // ((1 + p) * (n + m) ** 2))
    for first, last in _stretches(system, row, FIRST_TEST + fewest):
        test = first + FIRST_TEST
        while last - test >= fewest:
            if advance(test) and step_is_steady():
                advance(last, steady=True)
                break
            test += test - first
    advance(K)
    return sums[p], sums[:p]


def _stretches(system: SystemDerivatives, row: int, shortest: int) -> list[tuple[int, int]]:
    """List the first and last rows of each run of at least `shortest` equal steps from `row` on."""
    if (K := len(system.regime)) - row < shortest:
        return []
    changes = np.diff(system.regime[row:]) | np.diff(system.sensing[row:])
    ends = [row, *(row + 1 + np.flatnonzero(changes)).tolist(), K]
    return [(first, last) for first, last in pairwise(ends) if last - first >= shortest]


def _covariances(U: Array, E: Array) -> Array:
    """Form P and its derivatives from the factors and the remainder."""
    P = U[0].T @ U
    P[1:] = P[1:] + P[1:].mT + E
    return np.asarray(P)


def _drift_is_negligible(
    change: Array, weights: Array, variances: Array, Ft: Array, FHt: Array, top: Array, steps: int
) -> bool:
    """Return whether a step's `change` of P and its derivatives, and all to come, is negligible.

    `top` is [T K', T], and `variances` are those predicted. A derivative is judged in units of
    its weight, the root of the information that a step has given on its parameter.
    """
    n, known = len(Ft), variances == 0
    # A state of no variance has no scale to judge by, so its part must not change at all.
    if change[:, known].any():
        return False
    seen = np.linalg.solve(top[:, n:].T, FHt.T).T
    view = np.hstack([np.diag(np.where(known, 0, variances**-0.5)), seen])
    A, covered = Ft - seen @ top[:, :n], 1
    # Round-off may hide a mode that is about to grow, so it counts as change.
    change[0] += np.diag(EPS * variances)
    while (abs(view.T @ change @ view) <= TOLERANCE * weights[:, None, None]).all():
        if covered > steps:
            return True
        change, A, covered = change + A.T @ change @ A, A @ A, 2 * covered
    return False
