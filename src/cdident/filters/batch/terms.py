"""A model in the form that the kernels take."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cdident.filters.batch.kernels.model import Terms
from cdident.filters.batch.kernels.sparse import Sparse
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.checks import is_diagonal
from cdident.statespace.factors import factor
from cdident.statespace.model import COVARIANCES, MATRICES
from cdident.statespace.stacked import StackedModel

# Beyond this, a block of covariances takes too much memory.
LARGEST_SIZE = 256


class Compiled(NamedTuple):
    """`mixing` is the L of a full R = L diag(r) L'. The terms then describe L^-1 z."""

    terms: Terms
    mixing: Array | None


@dataclass(frozen=True)
class _Request:
    """Compared by content, since a model's arrays can be changed in place."""

    model: AffineModel = field(compare=False)
    p: int
    content: tuple[object, ...]


def compiled(model: AffineModel, p: int) -> Compiled | None:
    """None for what the kernels do not cover.

    That is: a very large model, single precision, variation in time, D, `cross_cov`, a diffuse or
    stationary start, a singular full R, and a G or a full covariance that depends on theta.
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
    return _compiled(_Request(model, p, content))


def tabulated(model: StackedModel) -> Compiled | None:
    """With a place for every entry of F and B, which the kernels are given in place of theta."""
    base = model.base
    full = base.replace(F=np.ones_like(base.F), B=np.ones_like(base.B))
    form = compiled(AffineModel(full, {}), 0)
    return form and form._replace(terms=form.terms._replace(tabulated=True))


# On a small model this takes as long as fifty likelihoods.
@lru_cache(maxsize=4)
def _compiled(request: _Request) -> Compiled | None:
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
    terms = Terms(F, B, _sparse(H), r, x0, p0, q, C0, model.base.G @ C, tabulated=False)
    return Compiled(terms, mixing)


def unmixed(z: Array, mixing: Array) -> Array:
    """L^-1 z along the last axis. Entry by entry, so that no series affects another's bits."""
    z = z.copy()
    for i, j in zip(*np.tril_indices(len(mixing), -1), strict=True):
        z[..., i] -= mixing[i, j] * z[..., j]
    return z


def _stack(model: AffineModel, name: str, p: int) -> Array:
    """The base and then the p slopes."""
    base = getattr(model.base, name)
    stack = np.zeros((1 + p, *base.shape))
    stack[0], stack[1:] = base, model.slopes.get(name, 0.0)
    return stack


def _diagonal(stack: Array) -> Array:
    return stack.diagonal(0, 1, 2).T.copy()


def _sparse(stack: Array) -> Sparse:
    """An empty row gets one zero, and a model without inputs one column of them."""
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
    """C and the terms of d in covariance = C diag(d) C', without the columns that add nothing."""
    C, variances = np.eye(stack.shape[1]), _diagonal(stack)
    if not is_diagonal(stack):
        C = factor(stack[0]).T
        variances[:, 0] = C.any(axis=0)
    used = variances.any(axis=1)
    return C[:, used].copy(), variances[used].copy()
