"""The compiled loops that step a linear system through time."""

from cdident.compiling.jit import hot, kernel
from cdident.compiling.lanes import ROW_WIDTH
from cdident.compiling.memory import load_at, store_at, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.statespace.arrays import Array

# A decaying state would end in subnormal numbers, which are very slow.
TINY = 1e-150


@kernel
def march(F: Array, G: Array, regime: Array, u: Array, x0: Array) -> Array:
    """Compute the states (K, n) of x_k = F[r] x_{k-1} + G[r] u[k], where r = regime[k]."""
    n, x = len(x0), x0
    states = zeros((len(regime), n), 0.0)
    for k in range(len(regime)):
        if interrupted(k, n * (n + u.shape[1])):
            reraise()
            return zeros((0, n), 0.0)
        r = regime[k]
        # Four sums at once, since each addition has to wait for the one before.
        for a in range(0, n, 4):
            b, c, d = min(a + 1, n - 1), min(a + 2, n - 1), min(a + 3, n - 1)
            p = q = s = t = 0.0
            for j in range(n):
                p, q = p + F[r, a, j] * x[j], q + F[r, b, j] * x[j]
                s, t = s + F[r, c, j] * x[j], t + F[r, d, j] * x[j]
            for j in range(u.shape[1]):
                p, q = p + G[r, a, j] * u[k, j], q + G[r, b, j] * u[k, j]
                s, t = s + G[r, c, j] * u[k, j], t + G[r, d, j] * u[k, j]
            for i, total in ((a, p), (b, q), (c, s), (d, t)):
                states[k, i] = 0.0 if abs(total) < TINY else total
        x = states[k]
    return states


@kernel
def march_by_digits(changes: Array, ticks: Array, u: Array, x0: Array) -> Array:
    """Compute the states (K, n) after steps of `ticks` (K,), each taken as its binary digits.

    A step of 2^d ticks adds x `changes[d]` to the row x, which is the state and then u[k]. The rows
    of `changes` must be padded with zeros to a multiple of ROW_WIDTH.
    """
    n, (digits, size, width) = len(x0), changes.shape
    states, x, change = zeros((len(ticks), n), 0.0), zeros((1, width), 0.0), zeros((1, width), 0.0)
    for i in range(n):
        x[0, i] = x0[i]
    for k in range(len(ticks)):
        if interrupted(k, changes.size):
            reraise()
            return zeros((0, n), 0.0)
        for i in range(n, size):
            x[0, i] = u[k, i - n]
        for digit in range(digits):
            if (ticks[k] >> digit) & 1:
                _add_product(x, changes[digit], change)
        for i in range(n):
            x[0, i] = states[k, i] = 0.0 if abs(x[0, i]) < TINY else x[0, i]
    return states


@hot
def _add_product(x: Array, matrix: Array, scratch: Array) -> None:
    """Replace the row x by x + x matrix."""
    for c in range(0, x.shape[1], ROW_WIDTH):
        total = x[0, 0] * load_at(matrix, 0, c)
        for j in range(1, len(matrix)):
            total += x[0, j] * load_at(matrix, j, c)
        store_at(scratch, 0, c, total)
    for c in range(0, x.shape[1], ROW_WIDTH):
        store_at(x, 0, c, load_at(x, 0, c) + load_at(scratch, 0, c))
