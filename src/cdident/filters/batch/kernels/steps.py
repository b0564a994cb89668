"""The steps that several filters share."""

from cdident.compiling.jit import inlined
from cdident.compiling.lanes import BATCH_WIDTH, present, where
from cdident.compiling.memory import gather
from cdident.filters.batch.kernels.sparse import Sparse, dot, dot_row
from cdident.statespace.arrays import Array


@inlined
def step_operations(n: int, m: int) -> int:
    """Estimate the arithmetic in one step of a block, for n states and m sensors."""
    return BATCH_WIDTH * (n + m) ** 3


@inlined
def predict_mean(F: Sparse, B: Sparse, u: Array, k: int, x: Array, scratch: Array) -> None:
    """x becomes F x + B u[k]."""
    for i in range(len(x)):
        scratch[i] = dot(F, i, x) + dot_row(B, i, u, k)
    for i in range(len(x)):
        x[i] = scratch[i]


@inlined
def predict_root(F: Sparse, noise: Array, S: Array, scratch: Array) -> None:
    """S becomes the pre-array [S F'; noise], for P = S'S and G Q G' = noise' noise."""
    n = S.shape[1]
    for row in range(n):
        for i in range(n):
            scratch[i] = S[row, i]
        for i in range(n):
            S[row, i] = dot(F, i, scratch)
    for row in range(len(noise)):
        for i in range(n):
            S[n + row, i] = noise[row, i]


@inlined
def innovate(
    H: Sparse, r: Array, z: Array, series: Array, k: int, x: Array, now: tuple[Sparse, Array, Array]
) -> None:
    """Fill `now` with H, r and the innovation of step k, for a joint update.

    A missing reading becomes a reading of nothing with unit variance, which changes no sum.
    """
    H_k, r_k, innovation = now
    for sensor in range(len(r)):
        reading = gather(z, series, k * len(r) + sensor)
        seen = present(reading)
        innovation[sensor] = where(seen, reading - dot(H, sensor, x), 0.0)
        r_k[sensor] = where(seen, r[sensor], 1.0)
        for e in range(H.start[sensor], H.start[sensor + 1]):
            H_k.value[e] = where(seen, H.value[e], 0.0)


@inlined
def complement(gain: Array, H: Sparse, A: Array) -> None:
    """A becomes I - K H, for the gain K."""
    for i in range(len(A)):
        for j in range(len(A)):
            A[i, j] = 1.0 if i == j else 0.0
        for sensor in range(gain.shape[1]):
            for e in range(H.start[sensor], H.start[sensor + 1]):
                A[i, H.column[e]] -= gain[i, sensor] * H.value[e]
