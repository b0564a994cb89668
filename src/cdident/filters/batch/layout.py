"""Laying out a model and its series for the batch kernels, and running them.

The series go into blocks of 16 lanes, and their results come out again in order.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cdident.compiling.lanes import BATCH_WIDTH, DERIVATIVES
from cdident.filters.batch.kernels.conventional import conventional
from cdident.filters.batch.kernels.model import AffineTerms, Sparse
from cdident.filters.batch.kernels.printed import printed
from cdident.filters.batch.kernels.square_root import square_root
from cdident.filters.batch.kernels.svd import svd
from cdident.statespace.arrays import Array, is_diagonal
from cdident.statespace.covariances import factor
from cdident.statespace.model import COVARIANCES, MATRICES
from cdident.statespace.parametric import AffineModel, StackedModel

# Beyond this, a block of covariances takes too much memory.
LARGEST_SIZE = 256

KERNELS = {"sqrt": square_root, "svd": svd, "conventional": conventional, "printed": printed}
# So many entries of F are worked out at a time, which keeps them in the processor's cache.
TABULATED_AT_ONCE = 2**15
# An imaginary step this small gives a derivative to its last digit.
COMPLEX_STEP = 1e-40


class KernelModel(NamedTuple):
    """A model in the form that the batch kernels take.

    `mixing` is the L of a full R = L diag(r) L', or None. With it, the terms describe L^-1 z.
    """

    terms: AffineTerms
    mixing: Array | None


@dataclass(frozen=True)
class _Request:
    """The key under which a laid-out model is cached.

    It compares the arrays by content, since they can be changed in place.
    """

    model: AffineModel = field(compare=False)
    p: int
    content: tuple[object, ...]


def kernel_model(model: AffineModel, p: int) -> KernelModel | None:
    """Lay out an affine model of p parameters for the kernels, or return None if they cannot.

    They cannot run a very large model, single precision, variation in time, D, `cross_cov`, a
    diffuse or stationary start, a singular full R, or a G or a full covariance that depends on
    theta.
    """
    if model.base.steps is not None or model.base.dtype != float or "G" in model.slopes:
        return None
    if model.base.diffuse or model.base.has_feedthrough or "D" in model.slopes:
        return None
    if model.base.cross_cov is not None:
        return None
    if not model.is_affine or max(model.base.n, model.base.m, model.base.q) > LARGEST_SIZE:
        return None
    arrays = [getattr(model.base, name) for name in MATRICES]
    arrays += [np.asarray(slopes, float) for slopes in model.slopes.values()]
    content = (*model.slopes, *((array.shape, array.tobytes()) for array in arrays))
    return _laid_out(_Request(model, p, content))


def tabulated_kernel_model(model: StackedModel) -> KernelModel | None:
    """Lay out a model for kernels that are given every entry of F and B in place of theta."""
    base = model.base
    full = base.replace(F=np.ones_like(base.F), B=np.ones_like(base.B))
    form = kernel_model(AffineModel(full, {}), 0)
    return form and form._replace(terms=form.terms._replace(tabulated=True))


# On a small model this takes as long as fifty likelihoods.
@lru_cache(maxsize=4)
def _laid_out(request: _Request) -> KernelModel | None:
    """Build the kernels' terms, or return None for covariances that they cannot take."""
    model, p = request.model, request.p
    stacks = {name: _stack(model, name, p) for name in MATRICES}
    if any(name in model.slopes and not is_diagonal(stacks[name]) for name in COVARIANCES):
        return None
    H, r, mixing = stacks["H"], _diagonal(stacks["R"]), None
    if not is_diagonal(model.base.R):
        try:
            lower = np.linalg.cholesky(model.base.R)
        except np.linalg.LinAlgError:
            return None
        r[:, 0], mixing = lower.diagonal() ** 2, lower / lower.diagonal()
        H = unmixed(H.mT, mixing).mT
    (C0, p0), (C, q) = _columns(stacks["P0"]), _columns(stacks["Q"])
    F, B, x0 = _sparse(stacks["F"]), _sparse(stacks["B"]), stacks["x0"].T.copy()
    terms = AffineTerms(F, B, _sparse(H), r, x0, p0, q, C0, model.base.G @ C, tabulated=False)
    return KernelModel(terms, mixing)


def unmixed(z: Array, mixing: Array) -> Array:
    """Compute L^-1 z along the last axis, entry by entry so that no series affects another."""
    z = z.copy()
    for i, j in zip(*np.tril_indices(len(mixing), -1), strict=True):
        z[..., i] -= mixing[i, j] * z[..., j]
    return z


def _stack(model: AffineModel, name: str, p: int) -> Array:
    """Stack a matrix of the base on its p slopes."""
    base = getattr(model.base, name)
    stack = np.zeros((1 + p, *base.shape))
    stack[0], stack[1:] = base, model.slopes.get(name, 0.0)
    return stack


def _diagonal(stack: Array) -> Array:
    return stack.diagonal(0, 1, 2).T.copy()


def _sparse(stack: Array) -> Sparse:
    """Store a stack as a sparse matrix. An empty row gets one zero, and so does an empty B."""
    if not stack.shape[2]:
        stack = np.zeros((*stack.shape[:2], 1))
    used: Array = np.logical_or.reduce(stack)
    used[:, 0] |= ~used.any(axis=1)
    row, column = used.nonzero()
    start = row.searchsorted(np.arange(len(used) + 1))
    continues = np.ones(len(row), bool)
    continues[start[1:] - 1] = False
    # Unsigned indices spare the kernels a test for negative ones.
    start, value = start.astype(np.uint32), stack[:, row, column].T.copy()
    return Sparse(start, continues, column.astype(np.uint32), value)


def _columns(stack: Array) -> tuple[Array, Array]:
    """Write a covariance as C diag(d) C', and return C and the terms of d without idle columns."""
    C, variances = np.eye(stack.shape[1]), _diagonal(stack)
    if not is_diagonal(stack):
        C = factor(stack[0]).T
        variances[:, 0] = C.any(axis=0)
    used = variances.any(axis=1)
    return C[:, used].copy(), variances[used].copy()


def run_kernel(
    method: str,
    terms: AffineTerms,
    theta: Array,
    z: Array,
    rows: Array,
    u: Array,
    slopes: Array | None,
) -> Array:
    """Compute J, without its constant, for each theta (N, p) and series z[rows], as a column.

    `slopes` (N, d, p) are d directions of theta. The derivatives along them are further columns.
    """
    count, p = theta.shape
    # The last block is filled up with copies of the last replicate.
    lanes = np.minimum(np.arange(-(-count // BATCH_WIDTH) * BATCH_WIDTH), count - 1).reshape(
        -1, BATCH_WIDTH
    )
    values, series, table = theta[lanes].mT.copy(), rows[lanes], z.reshape(len(z), -1)
    u = u if u.size else np.zeros((len(u), 1))
    if slopes is None:
        J = np.empty(lanes.shape)
        KERNELS[method](terms, values, table, series, u, J)
        return J.reshape(-1, 1)[:count]
    directions = slopes.shape[1]
    results = np.empty((count, 1 + directions + DERIVATIVES))
    J = np.empty((len(lanes), 1 + DERIVATIVES, BATCH_WIDTH))
    seeded = np.zeros((len(lanes), p, 1 + DERIVATIVES, BATCH_WIDTH))
    seeded[:, :, 0] = values
    for first in range(0, directions, DERIVATIVES):
        some = slopes[:, first : first + DERIVATIVES][lanes].transpose(0, 3, 2, 1)
        seeded[:, :, 1 : 1 + some.shape[2]] = some
        KERNELS[method](terms, seeded, table, series, u, J)
        columns = [0, *range(1 + first, 1 + first + DERIVATIVES)]
        results[:, columns] = J.mT.reshape(lanes.size, -1)[:count]
    return results[:, : 1 + directions]


def run_affine(
    method: str, terms: AffineTerms, theta: Array, z: Array, rows: Array, u: Array, gradient: bool
) -> Array:
    """Compute a row (J, dJ/dtheta...) for each theta (N, p), without J's constant."""
    count, p = theta.shape
    slopes = np.broadcast_to(np.eye(p), (count, p, p)) if gradient else None
    return run_kernel(method, terms, theta, z, rows, u, slopes)


def run_stacked(
    model: StackedModel,
    method: str,
    terms: AffineTerms,
    theta: Array,
    z: Array,
    rows: Array,
    u: Array,
    gradient: bool,
) -> Array:
    """Compute a row (J, dJ/dtheta...) for each theta of a model whose F and B are tabulated."""

    def entries(points: Array) -> Array:
        flat = (M.reshape(*points.shape[:-1], -1) for M in model.transitions(points))
        return np.concatenate(list(flat), axis=-1)

    size = BATCH_WIDTH * max(1, TABULATED_AT_ONCE // (BATCH_WIDTH * model.base.n**2))
    results, steps = [], COMPLEX_STEP * 1j * np.eye(theta.shape[1])
    for first in range(0, len(theta), size):
        points, series = theta[first : first + size], rows[first : first + size]
        slopes = entries(points[:, None] + steps).imag / COMPLEX_STEP if gradient else None
        results.append(run_kernel(method, terms, entries(points), z, series, u, slopes))
    return np.concatenate(results)
