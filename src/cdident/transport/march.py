"""The compiled loops that step a linear system through time.

They hold the state, followed by the input, as a row. Each step multiplies that row by a matrix
whose rows are padded with zeros to whole vectors of lanes.
"""

import numpy as np
from numpy import uint64

from cdident.compiling.jit import hot, kernel
from cdident.compiling.lanes import ROW_WIDTH, padded_width, plus
from cdident.compiling.memory import load_at, store_at, zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.statespace.arrays import Array

# A decaying state would end in subnormal numbers, which are very slow.
TINY = 1e-150


def as_steps(F: Array, G: Array) -> Array:
    """Lay out x_k = F x_{k-1} + G u[k] for `march`, from F (..., n, n) and G (..., n, r)."""
    n, r = G.shape[-2:]
    steps = np.zeros((*F.shape[:-2], n + r, padded_width(n)))
    steps[..., :n, :n], steps[..., n:, :n] = F.mT, G.mT
    return steps


@kernel
def march(steps: Array, regime: Array, u: Array, x0: Array) -> Array:
    """Compute the states (K, n) after each of steps[regime], with the inputs u (K, r)."""
    n, (_, size, width) = len(x0), steps.shape
    states, x, moved = zeros((len(regime), n), 0.0), zeros((1, size), 0.0), zeros((1, width), 0.0)
    for i in range(n):
        x[0, i] = x0[i]
    for k in range(len(regime)):
        if interrupted(k, size * width):
            reraise()
            return zeros((0, n), 0.0)
        for i in range(u.shape[1]):
            x[0, uint64(n + i)] = u[k, i]
        _product(x, steps[regime[k]], moved)
        for i in range(n):
            x[0, i] = states[k, i] = 0.0 if abs(moved[0, i]) < TINY else moved[0, i]
    return states


@kernel
def march_by_digits(changes: Array, ticks: Array, u: Array, x0: Array) -> Array:
    """Compute the states (K, n) after steps of `ticks` (K,), each taken as its binary digits.

    A step of 2^d ticks adds x `changes[d]` to the row x, which is the state and then u[k].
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
                _product(x, changes[digit], change)
                for c in range(0, width, ROW_WIDTH):
                    store_at(x, 0, c, load_at(x, 0, c) + load_at(change, 0, c))
        for i in range(n):
            x[0, i] = states[k, i] = 0.0 if abs(x[0, i]) < TINY else x[0, i]
    return states


@hot
def _product(x: Array, matrix: Array, out: Array) -> None:
    """Set the row `out` to the row x times a matrix."""
    for c in range(0, matrix.shape[1], ROW_WIDTH):
        # Four sums take turns, since each addition has to wait for the one before.
        fourth = x[0, 0] * load_at(matrix, 0, c)
        first = second = third = 0.0 * fourth
        for j in range(1, len(matrix)):
            first = plus(first, x[0, uint64(j)], load_at(matrix, j, c))
            first, second, third, fourth = second, third, fourth, first
        store_at(out, 0, c, (first + second) + (third + fourth))
