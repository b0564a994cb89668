"""A model and its pattern of gaps, laid out for the kernels.

The kernels hold vectors as rows, so every matrix is stored transposed. A missing sensor becomes
one that sees nothing, has unit noise and reads 0, which leaves the state and ln det S unchanged.
"""

from typing import NamedTuple

import numpy as np

from cdident.filters.results import LOG_2PI
from cdident.statespace.arrays import Array, is_diagonal
from cdident.statespace.covariances import factor
from cdident.statespace.model import StateSpace, Step

# With fewer sensors than this, or than so many for each state, the joint update is as fast.
FEWEST_SENSORS, SENSORS_PER_STATE = 32, 2
# Entries of the orthonormal Q of `collapsed` that are held at one time.
ENTRIES = 2**21


class KernelMatrices(NamedTuple):
    """A model's matrices as the kernels take them.

    Step k uses entry regime[k] of Ft, Bt and root_Q, and entry sensing[k] of Ht and root_R. A stack
    of one matrix serves every step.
    """

    regime: Array
    Ft: Array
    Bt: Array
    root_Q: Array  # of G Q G'
    sensing: Array
    Ht: Array
    root_R: Array


class Sensing(NamedTuple):
    """The distinct pairs of a regime and a set of sensors, and the one that each step has."""

    of_step: Array
    regime: Array
    seen: Array

    def H(self, H: Array) -> Array:
        """Select H, or D, for each pair, from a stack (..., regimes or 1, m, n)."""
        return np.asarray(self._select(H) * self.seen[:, :, None])

    def R(self, R: Array, missing: float) -> Array:
        """Select R for each pair, with the variance `missing` for a sensor that has no reading."""
        both = self.seen[:, :, None] & self.seen[:, None, :]
        return np.where(both, self._select(R), missing * np.eye(R.shape[-1]))

    def _select(self, matrices: Array) -> Array:
        return matrices if matrices.shape[-3] == 1 else matrices[..., self.regime, :, :]


def system_of(model: StateSpace, missing: Array) -> KernelMatrices:
    """Lay out a model for a series whose gaps are `missing` (K, m)."""
    regime = regimes(model, len(missing))
    if not np.count_nonzero(missing):
        return KernelMatrices(regime, *transitions_of(model), regime, *_readings(model, None))
    pairs = sensing_of(model, missing)
    return KernelMatrices(regime, *transitions_of(model), pairs.of_step, *_readings(model, pairs))


def system_of_step(step: Step, missing: Array) -> KernelMatrices:
    """Lay out the matrices of one step, whose gaps are `missing` (m,)."""
    only = np.zeros(1, np.int64)
    pairs = Sensing(only, only, ~missing[None])
    return KernelMatrices(only, *transitions_of(step), only, *_readings(step, pairs))


def transitions_of(model: StateSpace | Step) -> tuple[Array, Array, Array]:
    """Form the stacks Ft, Bt and root_Q."""
    if np.count_nonzero(model.Q):
        root_Q = factor(stack(model.Q)) @ stack(model.G).mT
        root_Q = _triangular(root_Q[:, root_Q.any(axis=(0, 2))])
    else:
        root_Q = np.empty((1, 0, model.F.shape[-1]))
    return stack(model.F).mT.copy(), stack(model.B).mT.copy(), root_Q


def _readings(model: StateSpace | Step, pairs: Sensing | None) -> tuple[Array, Array]:
    """Form the stacks Ht and root_R."""
    H, R = stack(model.H), stack(model.R)
    if pairs is not None:
        H, R = pairs.H(H), pairs.R(R, missing=1)
    return H.mT.copy(), np.sqrt(R) if is_diagonal(R) else _triangular(factor(R))


def regimes(model: StateSpace, K: int) -> Array:
    """Return the entry (K,) of the matrices' leading axis that each step uses."""
    if model.regime is not None:
        return model.regime[:K]
    return np.zeros(K, np.int64) if model.steps is None else np.arange(K, dtype=np.int64)


def sensing_of(model: StateSpace, missing: Array) -> Sensing:
    """Find the distinct pairs of a regime and a set of sensors among the steps."""
    varies = 3 in (model.H.ndim, model.D.ndim, model.R.ndim)
    regime = regimes(model, len(missing)) * varies
    changes = np.r_[True, (missing[1:] != missing[:-1]).any(axis=1) | (np.diff(regime) != 0)]
    regime, missing = regime[changes], missing[changes]
    # As strings of bytes, which sort far more quickly than rows do.
    keys = np.hstack([regime[:, None].view(np.uint8), np.packbits(missing, axis=1)])
    keys = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
    _, firsts, index = np.unique(keys, return_index=True, return_inverse=True)
    return Sensing(index[changes.cumsum() - 1], regime[firsts], ~missing[firsts])


def stack(matrix: Array) -> Array:
    """Give a matrix a leading axis of length 1, unless it has one already."""
    return matrix if matrix.ndim == 3 else matrix[None]


def _triangular(roots: Array) -> Array:
    """Make each root of a stack upper triangular, keeping root' root."""
    _, rows, columns = roots.nonzero()
    if np.count_nonzero(rows > columns) or roots.shape[1] > roots.shape[2]:
        order = np.argsort(-abs(roots).max(axis=2), axis=1, kind="stable")
        roots = np.take_along_axis(roots, order[..., None], axis=1)
        roots = np.asarray(np.linalg.qr(roots, mode="r"))
    return np.ascontiguousarray(roots)


class Collapsed(NamedTuple):
    """A smaller problem: -ln L of the whole is that of `system` and `z` (K, n), plus `rest`."""

    system: KernelMatrices
    z: Array
    rest: float


def is_collapsible(model: StateSpace) -> bool:
    """Return whether `collapsed` applies to a model, and would save time.

    A diffuse model is left out, since round-off in T could pass for a reading of a diffuse state.
    """
    if model.m < max(FEWEST_SENSORS, SENSORS_PER_STATE * model.n) or model.diffuse:
        return False
    constant = model.H.ndim == model.R.ndim == 2
    return (
        constant
        and np.count_nonzero(model.R) == np.count_nonzero(model.R.diagonal() > 0) == model.m
    )


@np.errstate(over="ignore", invalid="ignore")
def collapsed(model: StateSpace, z: Array) -> Collapsed:
    """Replace many sensors with independent errors by as many as there are states.

    Put each reading in units of its noise, and write H = Q T with orthonormal columns in Q. Then z
    = H x + N(0, I) splits into Q'z = T x + N(0, I) and a rest in which the state has no part. So a
    step costs m n^2 where the joint update costs m^3. The given z is less D u.
    """
    (K, m), n, deviations = z.shape, model.n, np.sqrt(model.R.diagonal())
    H = model.H / deviations[:, None]
    # The sharpest sensors go first, so that the others keep their digits.
    sizes = abs(H).max(axis=0)
    order = np.argsort(-abs(H / np.where(sizes > 0, sizes, 1)).max(axis=1), kind="stable")
    H, deviations, z = H[order], deviations[order], z[:, order]
    seen = ~np.isnan(z)
    z, changes = np.where(seen, z / deviations, 0), np.ones(K, bool)
    changes[1:] = (seen[1:] != seen[:-1]).any(axis=1)
    sensing = changes.cumsum() - 1
    Ht, along, squares = np.empty((sensing[-1] + 1, n, n)), np.empty((K, n)), 0.0
    patterns = seen[changes]
    for first in range(0, K, length := max(1, ENTRIES // (m * n))):
        rows = slice(first, first + length)
        used = slice(sensing[rows][0], sensing[rows][-1] + 1)
        Q, T = np.linalg.qr(H * patterns[used, :, None])
        Q = Q if len(Q) == 1 else Q[sensing[rows] - used.start]
        Ht[used], along[rows] = T.mT, (z[rows, None] @ Q)[:, 0]
        squares += ((z[rows] - (Q @ along[rows, :, None])[..., 0]) ** 2).sum()
    readings = seen.sum(axis=0)
    rest = readings @ np.log(deviations) + (squares + (readings.sum() - K * n) * LOG_2PI) / 2
    return Collapsed(
        KernelMatrices(regimes(model, K), *transitions_of(model), sensing, Ht, np.eye(n)[None]),
        along,
        float(rest),
    )
