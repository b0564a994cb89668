"""The diffuse steps of filters/diffuse.py, compiled for the likelihood and its derivatives.

The work array is a stack, as in sensitivity.py. Its rows are U, the sensors' noise, the mean and
then the d rows of A. `terms` (d, n + m) are the sizes of what was summed into each entry of A.
"""

from typing import NamedTuple

import numpy as np

from cdident.compiling.jit import kernel, part
from cdident.compiling.lanes import ROW_WIDTH
from cdident.compiling.memory import zeros
from cdident.compiling.signals import interrupted, reraise
from cdident.filters.compiled.algebra import add, copy_rows, matmul, padded, put, reflect, sandwich
from cdident.filters.compiled.sensitivity import (
    StepStacks,
    SystemDerivatives,
    add_row,
    add_stack,
    product_rule,
    step_stacks,
)
from cdident.filters.compiled.square_root import OVERFLOW, SINGULAR, SUCCESS, least_deviations
from cdident.statespace.arrays import Array

# An entry of A that has cancelled to this share of its terms is zero. The round-off of a few
# steps is far less, and a reading that fixes a state this weakly is of no use.
CANCELLED = 1e-10


class Sums(NamedTuple):
    """What the diffuse steps add up, and what they record of each reading."""

    cost: Array  # (1 + p,): -ln L without its constant, and its gradient
    information: Array
    readings: Array  # (2, K or 0, m): the standardised innovations and the logs of their deviations


@kernel
def diffuse_pass(
    system: SystemDerivatives, z: Array, u: Array, rows: Array, E: Array, scales: Array, sums: Sums
) -> tuple[int, int, int]:
    """Advance `rows` (1 + p, n + 1 + d, n), E and `scales` in place until every state is fixed.

    The rows are U, the mean, and A as of step 1. Returns a status, the row of z reached, and d.
    """
    (count, height, n), (K, m), q = rows.shape, z.shape, system.root_Q.shape[2]
    d, mean, width = height - n - 1, n + m, -(-(n + m) // ROW_WIDTH) * ROW_WIDTH
    belief, work = padded(height, count * width), padded(height + q + m, count * width)
    add_stack(belief, 0, 0, rows)
    gain, v, least = padded(1, count * width), zeros((len(work),), 0.0), zeros((m,), 0.0)
    joint, k = zeros((len(system.with_remainder), n + m, n + m), 0.0), 0
    step, regime, sensing = StepStacks(work, work, work, work), system.regime, system.sensing
    while d and k < K:
        if interrupted(k, count * (n + m) ** 3):
            reraise()
            return SUCCESS, k, d
        if k == 0 or regime[k] != regime[k - 1] or sensing[k] != sensing[k - 1]:
            step = step_stacks(system, k, width)
        product_rule(belief[:n], step.state, work, width)
        copy_rows(step.noise, 0, q, work, n)
        reflect(work, 0, n, n + q, v)
        copy_rows(step.noise, q, m, work, n)
        product_rule(belief[n : n + 1], step.state, work[mean:], width)
        for j in range(u.shape[1]):
            add_row(work, mean, 0, u[k, j], step.inputs, j, 0, count * width)
        A, terms = work[mean + 1 :], _sizes(belief[n + 1 :], d, n)
        product_rule(belief[n + 1 :][:d], step.state if k else step.prediction, A, width)
        if k:
            terms = matmul(terms, _sizes(step.state, n, n))
        terms = matmul(terms, _sizes(step.prediction, n, n + m))
        if not _is_finite(work[: mean + 1 + d], n + m):
            return OVERFLOW, k, d
        if len(scales):
            Ht = system.Ht[sensing[k] % len(system.Ht), 0]
            least_deviations(work, step.state, Ht, scales, least)
        _predict_remainder(E, system, k, joint)

        unknowns = d
        for sensor in range(m):
            if np.isnan(z[k, sensor]):
                continue
            j = n + sensor
            work[mean, j] -= z[k, sensor]
            is_diffuse = _count_nonzero_rows(A, terms, d, j) > 0
            if is_diffuse:
                for i in range(d):
                    A[i, j] = _uncancelled(A, terms, i, j)
            block = A[:d] if is_diffuse else work[:mean]
            pivot, size = _gather(block, j, v)
            if size <= (0.0 if is_diffuse else least[sensor]):
                return SINGULAR, k, d
            _gain(block, pivot, j, size, gain, width)
            for at, i in enumerate(system.with_remainder):
                for c in range(0 if is_diffuse else n + m):
                    gain[0, (i + 1) * width + c] += joint[at, j, c] / size / size
            e = _add_terms(sums, work[mean], gain[0], j, size, is_diffuse)
            if sums.readings.size:
                sums.readings[0, k, sensor], sums.readings[1, k, sensor] = e, np.log(size)
            _eliminate(work[: mean + 1 + d], joint, j, gain, width)
            if is_diffuse:
                _mix(terms[:d], v)
                d -= 1
                _swap(A, terms, pivot, d)
            else:  # A's round-off along the reading was eliminated too, so it cannot grow.
                work[pivot] = 0.0
                for i in range(d):
                    for c in range(n + m):
                        terms[i, c] = max(terms[i, c], terms[i, j] * abs(gain[0, c]))
        if not (_is_finite(work[: mean + 1 + d], n + m) and np.isfinite(sums.cost[0])):
            return OVERFLOW, k, d

        if d == unknowns:
            _separate(A, terms, d, n, v)
        d = _drop_zero_rows(A, terms, d, n)
        reflect(work, 0, n, n + m, v)
        copy_rows(work, 0, n, belief, 0)
        copy_rows(work, mean, 1 + d, belief, n)
        for at, i in enumerate(system.with_remainder):
            put(E[i], 0, 0, joint[at, :n, :n])
        k += 1

    for i in range(count):
        put(rows[i], 0, 0, belief[:, i * width : i * width + n])
    return SUCCESS, k, d


@part
def _sizes(stack: Array, height: int, length: int) -> Array:
    """Return the absolute values of a stack's first `height` rows and `length` columns."""
    sizes = zeros((height, length), 0.0)
    for i in range(height):
        for j in range(length):
            sizes[i, j] = abs(stack[i, j])
    return sizes


@part
def _is_finite(stack: Array, length: int) -> bool:
    finite = True
    for i in range(len(stack)):
        for j in range(length):
            finite &= np.isfinite(stack[i, j])
    return finite


@part
def _uncancelled(A: Array, terms: Array, i: int, j: int) -> float:
    """Return A[i, j], or zero if it is only round-off beside the size of its terms."""
    return 0.0 if abs(A[i, j]) <= CANCELLED * terms[i, j] else float(A[i, j])


@part
def _count_nonzero_rows(A: Array, terms: Array, d: int, j: int) -> int:
    """Count the rows of A that have a part in column j."""
    nonzero = 0
    for i in range(d):
        nonzero += _uncancelled(A, terms, i, j) != 0
    return nonzero


@part
def _gather(block: Array, j: int, mirror: Array) -> tuple[int, float]:
    """Reflect column j into its largest row. Returns that row and the column's length."""
    pivot, head, squares = 0, 0.0, 0.0
    for i in range(len(block)):
        if abs(block[i, j]) > abs(head):
            pivot, head = i, block[i, j]
    if head == 0:
        return pivot, 0.0
    # In units of the largest entry, whose square may be out of range.
    for i in range(len(block)):
        mirror[i] = block[i, j] / head
        squares += mirror[i] ** 2
    length, along = np.sqrt(squares), padded(1, block.shape[1])
    mirror[pivot] += length
    for i in range(len(block)):
        mirror[i] /= np.sqrt(2 * length * (length + 1))
        add_row(along, 0, 0, mirror[i], block, i, 0, block.shape[1])
    for i in range(len(block)):
        add_row(block, i, 0, -2 * mirror[i], along, 0, 0, block.shape[1])
        block[i, j] = -head * length if i == pivot else 0.0
    return pivot, abs(head) * length


@part
def _gain(block: Array, pivot: int, j: int, size: float, gain: Array, width: int) -> None:
    """Set `gain` to each column's covariance with column j, over the variance of column j."""
    for c in range(gain.shape[1]):
        gain[0, c] = block[pivot, c] / block[pivot, j]
    for first in range(width, gain.shape[1], width):
        for i in range(len(block)):
            add_row(gain, 0, first, block[i, first + j] / size / size, block, i, 0, width)


@part
def _add_terms(
    sums: Sums, mean: Array, gain: Array, j: int, size: float, is_diffuse: bool
) -> float:
    """Add one reading's terms to the sums, and return its standardised innovation.

    A reading that fixes a flat unknown has none, and gives NaN.
    """
    cost, information, _ = sums
    width, e = len(mean) // len(cost), 0.0 if is_diffuse else -mean[j] / size
    cost[0] += np.log(size) + e * e / 2
    for a in range(1, len(cost)):
        widening, moved = gain[a * width + j] / 2, -mean[a * width + j] / size
        cost[a] += widening if is_diffuse else widening * (1 - e * e) + e * moved
        for b in range(1, 1 if is_diffuse else len(cost)):
            from_means = -moved * mean[b * width + j] / size
            information[a - 1, b - 1] += from_means + widening * gain[b * width + j]
    return np.nan if is_diffuse else e


@part
def _eliminate(work: Array, joint: Array, j: int, gain: Array, width: int) -> None:
    """Subtract multiples of `gain` from the rows, so that column j becomes zero."""
    for first in range(width, gain.shape[1], width):
        add_row(gain, 0, first, -gain[0, first + j], gain, 0, 0, width)
    for i in range(len(work)):
        for first in range(width, gain.shape[1], width):
            add_row(work, i, first, -work[i, first + j], gain, 0, 0, width)
        add_row(work, i, 0, -work[i, j], gain, 0, 0, gain.shape[1])
    for at in range(len(joint)):
        closed = zeros(joint.shape[1:], 0.0)
        for c in range(len(closed)):
            closed[c, c] = 1.0
            closed[j, c] -= gain[0, c]
        put(joint[at], 0, 0, sandwich(closed, joint[at]))


@part
def _predict_remainder(E: Array, system: SystemDerivatives, k: int, joint: Array) -> None:
    """Set `joint` to the remainder E of the predicted states and readings."""
    a, b = system.regime[k], system.sensing[k]
    for at, i in enumerate(system.with_remainder):
        ahead = sandwich(system.Ft[a % len(system.Ft), 0], E[i])
        add(ahead, 1.0, system.E_Q[a % len(system.E_Q), i])
        n, seen = len(ahead), zeros((len(ahead), joint.shape[1]), 0.0)
        put(seen, 0, n, system.Ht[b % len(system.Ht), 0])
        for c in range(n):
            seen[c, c] = 1.0
        joint[at] = 0.0
        put(joint[at], n, n, system.E_R[b % len(system.E_R), i])
        add(joint[at], 1.0, sandwich(seen, ahead))


@part
def _mix(terms: Array, mirror: Array) -> None:
    """Update the sizes of the terms after a reflection in `mirror`."""
    for c in range(terms.shape[1]):
        squares = 0.0
        for i in range(len(terms)):
            squares += (mirror[i] * terms[i, c]) ** 2
        for i in range(len(terms)):
            terms[i, c] = max(terms[i, c], abs(mirror[i]) * np.sqrt(squares))


@part
def _swap(A: Array, terms: Array, i: int, other: int) -> None:
    """Swap two rows of A, and of its terms."""
    for array in (A, terms):
        for c in range(array.shape[1]):
            array[i, c], array[other, c] = array[other, c], array[i, c]


@part
def _drop_zero_rows(A: Array, terms: Array, d: int, n: int) -> int:
    """Drop the rows of A that the state has lost, and return how many are left."""
    kept = 0
    for i in range(d):
        nonzero = 0
        for c in range(n):
            A[i, c] = _uncancelled(A, terms, i, c)
            if A[i, c]:
                nonzero = 1
        _swap(A, terms, i, kept)
        kept += nonzero
    return kept


@part
def _separate(A: Array, terms: Array, d: int, n: int, mirror: Array) -> None:
    """Reflect A to echelon form. Over a gap its rows would all turn to the slowest mode."""
    for top in range(d - 1):
        pivot, j, largest = top, 0, 0.0
        for i in range(top, d):
            for c in range(n):
                if abs(_uncancelled(A, terms, i, c)) > largest:
                    pivot, j, largest = i, c, abs(A[i, c])
        if _count_nonzero_rows(A[top:], terms[top:], d - top, j) > 1:
            pivot = top + _gather(A[top:d], j, mirror)[0]
            _mix(terms[top:d], mirror)
        _swap(A, terms, top, pivot)
