"""Running a kernel: replicates go into blocks of lanes, and come out again in their order."""

import numpy as np

from cdident.compiling.lanes import BATCH_WIDTH, DERIVATIVES
from cdident.filters.batch.kernels.conventional import conventional
from cdident.filters.batch.kernels.model import Terms
from cdident.filters.batch.kernels.printed import printed
from cdident.filters.batch.kernels.square_root import square_root
from cdident.filters.batch.kernels.svd import svd
from cdident.statespace.arrays import Array
from cdident.statespace.stacked import StackedModel

KERNELS = {"sqrt": square_root, "svd": svd, "conventional": conventional, "printed": printed}
# So many entries of F are worked out at a time, which keeps them in the processor's cache.
TABULATED_AT_ONCE = 2**15
# An imaginary step this small gives a derivative to its last digit.
COMPLEX_STEP = 1e-40


def run_kernel(
    method: str, terms: Terms, theta: Array, z: Array, rows: Array, u: Array, slopes: Array | None
) -> Array:
    """J, without its constant, for each theta (N, p) and series z[rows], as a column.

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
    method: str, terms: Terms, theta: Array, z: Array, rows: Array, u: Array, gradient: bool
) -> Array:
    """A row (J, dJ/dtheta...) for each theta (N, p) and series z[rows], without J's constant."""
    count, p = theta.shape
    slopes = np.broadcast_to(np.eye(p), (count, p, p)) if gradient else None
    return run_kernel(method, terms, theta, z, rows, u, slopes)


def run_stacked(
    model: StackedModel,
    method: str,
    terms: Terms,
    theta: Array,
    z: Array,
    rows: Array,
    u: Array,
    gradient: bool,
) -> Array:
    """The same for a model whose F and B are tabulated."""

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
