"""Calling the compiled square-root filter and smoother with checked float64 arrays."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from cdident.compiling.lanes import padded_width
from cdident.filters.compiled.square_root import (
    SINGULAR,
    SUCCESS,
    Trace,
    filter_pass,
    smoother_pass,
)
from cdident.filters.compiled.system import KernelMatrices, system_of
from cdident.filters.noiseless import first_scales
from cdident.filters.results import LOG_2PI, overflow, singular
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import StateSpace

EMPTY_TRACE = Trace._make([*np.empty((3, 0, 0)), np.empty(0, np.int64), *np.empty((4, 0, 0, 0))])
SMOOTHER_BYTES = 2**26  # for the factors; a longer record is filtered again, piece by piece


def is_compiled(model: StateSpace, method: str) -> bool:
    """Return whether the square-root kernel covers a model and method."""
    return method == "sqrt" and model.dtype == np.float64


def trace_for(K: int, n: int, m: int, root_S: bool = False) -> Trace:
    """Make a trace that keeps the means and innovations of K steps and, if asked, the root of S."""
    kept = np.empty((K, n)), np.empty((K, m)), np.empty((K, m)), np.empty(K, np.int64)
    return Trace(*kept, np.zeros((K, m, m)) if root_S else EMPTY_TRACE.root_S, *EMPTY_TRACE[5:])


class FilterState(NamedTuple):
    """The filter before `row`: its mean x (1, n), its factor U, its `scales` and -ln L so far."""

    row: int
    x: Array
    U: Array
    scales: Array
    value: float

    @classmethod
    def at_prior(cls, model: StateSpace) -> Self:
        return cls(0, model.x0[None], factor(model.P0), first_scales(model), 0.0)


class SmootherPass(NamedTuple):
    """The smoother's output, which is valid from the row at which the filter started.

    `a` and W belong to that start's x and U, as described in square_root.py.
    """

    mean: Array
    variance: Array
    cov: Array
    value: float
    a: Array
    W: Array


def run_filter(
    model: StateSpace, z: Array, u: Array, start: FilterState, trace: Trace = EMPTY_TRACE
) -> FilterState:
    """Filter from the start's row to the end, filling the trace, and return the last state."""
    return advance_filter(system_of(model, np.isnan(z)), z, u, start, trace)


class _ForwardPass:
    """A filter's pass that keeps what a backward pass needs, for some of the rows at a time."""

    def __init__(self, model: StateSpace, z: Array, u: Array, start: FilterState) -> None:
        (K, m), n, system = z.shape, model.n, system_of(model, np.isnan(z))
        height = m + n + system.root_Q.shape[1]
        width = padded_width(n)
        slots = min(K, max(SMOOTHER_BYTES // (8 * width * (height + n)), int(np.sqrt(K))))
        self.trace = trace_for(K, n, m)._replace(
            U=np.zeros((slots, n, width)), links=np.zeros((slots, height, width))
        )
        self._filter_from = partial(advance_filter, system, z, u, trace=self.trace)
        self.checkpoints = [start]
        while self.checkpoints[-1].row < K:
            self.checkpoints.append(self._filter_from(self.checkpoints[-1]))

    def pieces_backwards(self) -> Iterator[range]:
        """Yield the rows of each piece from the last on, with that piece's factors in `trace`."""
        for first, last in reversed(list(pairwise(self.checkpoints))):
            if last is not self.checkpoints[-1]:
                self._filter_from(first)
            yield range(first.row, last.row)


def run_smoother(
    model: StateSpace, z: Array, u: Array, start: FilterState, outputs: Array, with_cov: bool
) -> SmootherPass:
    """Smooth the state's mean, the outputs' variances and, if asked, the state's covariance."""
    K, n, forward = len(z), model.n, _ForwardPass(model, z, u, start)
    variance, roots = np.zeros((K, len(outputs))), np.zeros((K * with_cov, n, n))
    a, W, columns = np.zeros((1, n)), np.eye(n), outputs.T.copy()
    for rows in forward.pieces_backwards():
        smoother_pass(forward.trace, rows.start, rows.stop, a, W, columns, variance, roots)
    check_rows(variance)
    value = forward.checkpoints[-1].value
    return SmootherPass(forward.trace.mean, variance, squared(roots), value, a[0], W)


def draw_errors(
    model: StateSpace, z: Array, u: Array, output: Array, count: int, rng: np.random.Generator
) -> Array:
    """Run the smoother's backward pass with `count` random draws in place of the root W."""
    (K, m), n, forward = z.shape, model.n, _ForwardPass(model, z, u, FilterState.at_prior(model))
    trace, errors, a = forward.trace, np.empty((K, count)), rng.standard_normal((count, n))
    for rows in forward.pieces_backwards():
        for k in reversed(rows):
            U, links = trace.U[trace.slot[k], :, :n], trace.links[trace.slot[k], m:, :n]
            errors[k] = a @ (U @ output)
            a = a @ links[:n] + rng.standard_normal((count, len(links) - n)) @ links[n:]
    return errors.T


def advance_filter(
    system: KernelMatrices, z: Array, u: Array, start: FilterState, trace: Trace = EMPTY_TRACE
) -> FilterState:
    """Run the kernel from a state as far as it goes, and return the state that it reaches."""
    x, U, scales = start.x.copy(), start.U.copy(), start.scales.copy()
    status, row, total = filter_pass(system, z, u, start.row, x, U, scales, trace)
    check_status(status, row)
    return FilterState(
        row, x, U, scales, start.value + (total + constant_of(z[start.row : row])) / 2
    )


def check_status(status: int, row: int) -> None:
    """Raise the error that a kernel's status stands for, if any."""
    if status != SUCCESS:
        raise singular(row) if status == SINGULAR else overflow(row)


def constant_of(z: Array) -> float:
    """Compute the part of -2 ln L that only counts the readings."""
    return int(z.size - np.count_nonzero(np.isnan(z))) * LOG_2PI


def squared(roots: Array) -> Array:
    """Replace each factor U of a stack by U'U, a few at a time to spare memory."""
    with np.errstate(over="ignore", invalid="ignore"):
        for first in range(0, len(roots), 256):
            some = roots[first : first + 256]
            some[:] = some.mT @ some
    check_rows(roots.diagonal(0, 1, 2))
    return roots


def check_rows(variances: Array) -> None:
    """Raise the error for an overflow at the first row of variances that is not finite."""
    for row in np.flatnonzero(~np.isfinite(variances).all(axis=1)):
        raise overflow(int(row))
