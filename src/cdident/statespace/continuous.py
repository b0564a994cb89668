"""Continuous-time linear systems, and their exact steps between given times.

The steps are matrix exponentials, so none is too long to be stable.
"""

from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError, NumericalError
from cdident.statespace.arrays import Array, check_finite, numbers, zero_padded
from cdident.statespace.model import StateSpace
from cdident.statespace.prior import is_stationary, stationary_covariance
from cdident.statespace.series import in_float64

# Evenly spaced times that were rounded to floats have steps that differ by up to so many last bits
# of those times, or by this share of the step if the times were shifted after their rounding.
TIME_BITS, STEP_ROUND_OFF = 4, 1e-10
# So many such steps in a row count as equal, which lets the filter reach its steady state.
SHORTEST_EVEN_RUN = 16
# The matrices of all the distinct steps may have so many entries together, which is 800 MB.
MAX_ENTRIES = 100_000_000

# Steps whose lengths agree to this fraction share one exponential.
JITTER = 0.04
# In a step of 1 / (4 |A|), the 15th terms of the series of F and Q are below 1e-16 of the first.
SHORT_STEPS_PER_RATE, SERIES_TERMS = 4, 15


def discretise(
    t: ArrayLike,
    *,
    F: ArrayLike,
    H: ArrayLike,
    R: ArrayLike,
    x0: ArrayLike | None = None,
    P0: ArrayLike | None = None,
    B: ArrayLike | None = None,
    Q: ArrayLike | None = None,
    G: ArrayLike | None = None,
    D: ArrayLike | None = None,
    diffuse: ArrayLike = False,
    start: float | None = None,
    inputs: Literal["held", "linear"] = "held",
) -> StateSpace:
    """Build the exact model of a continuous-time system that is read at given times.

    The system is dx/dt = F x + B u + G w, and its readings are z = H x + D u + noise.

    Args:
        t: The times (K,), which must not fall. They may be floats, or integers of up to 64 bits,
            whose steps are found without rounding.
        F: The matrix of rates (n, n), per unit of t.
        H: The measurement matrix (m, n).
        R: The covariance (m, m) of one reading's noise.
        x0: The mean (n,) of the prior, as in `StateSpace`.
        P0: The covariance (n, n) of the prior, or "stationary".
        B: The input matrix (n, r), per unit of t.
        Q: The intensity (q, q) of the white noise w, a variance for each unit of t.
        G: The matrix (n, q) by which w enters.
        D: The matrix (m, r) by which the inputs reach the readings directly.
        diffuse: The states of which nothing is known, as in `StateSpace`.
        start: The time at which the prior holds, by default t[0].
        inputs: Row k of u belongs to the step that ends at t[k]. "held" inputs keep that value
            throughout the step. "linear" ones move to it from the row before; the model then has r
            more states, after its own, which remember that row.

    Returns:
        A model of K steps.

    Raises:
        InputError: If the times fall, or a matrix is not valid.
        NumericalError: If the state overflows within a step.
    """
    if inputs not in ("held", "linear"):
        raise InputError(f'inputs must be "held" or "linear", but is {inputs!r}')
    stationary = is_stationary(P0)
    if stationary:
        x0, P0 = 0 if x0 is None else x0, 0
    rates = StateSpace(F=F, H=H, R=R, x0=x0, P0=P0, B=B, Q=Q, G=G, D=D, diffuse=diffuse)
    rates = in_float64(rates)
    if 3 in (rates.F.ndim, rates.B.ndim, rates.G.ndim, rates.Q.ndim):
        raise InputError("F, B, G and Q must be constant here; only H, D and R may vary in time")
    linear = inputs == "linear" and rates.r > 0
    lengths, regime = _steps(t, start, first_apart=linear)
    if rates.steps not in (None, len(regime)):
        raise InputError(f"H, D or R vary over {rates.steps} steps, but t has {len(regime)} times")
    if len(lengths) * (2 * (rates.n + rates.r)) ** 2 > MAX_ENTRIES:
        raise InputError(
            f"t has {len(lengths):,} different steps, too many for this model; round it"
        )
    parts = _exact_steps(rates, lengths, linear)
    if rates.steps is not None:
        parts, regime = {name: part[regime] for name, part in parts.items()}, np.arange(len(regime))
    P0 = _stationary(rates) if stationary else rates.P0
    parts |= {"H": rates.H, "x0": rates.x0, "P0": P0}
    given: dict[str, Any] = _remembering_inputs(parts) if linear else parts
    return StateSpace(**given, R=rates.R, D=rates.D, regime=regime, diffuse=rates.diffuse)


def _steps(t: ArrayLike, start: float | None, first_apart: bool) -> tuple[Array, Array]:
    """Find the distinct lengths of the steps, and which of them each step has.

    With `first_apart`, the first step has entry 0 to itself.
    """
    if np.asarray(t).dtype.kind in "mM":
        raise InputError("t must be numbers; divide dates, less the first, by your unit of time")
    times = numbers("t", t)
    if times.ndim != 1 or not times.size or times.dtype.kind == "c":
        raise InputError(f"t must be real of shape (K,), but has shape {times.shape}")
    check_finite("t", times)
    for k in np.flatnonzero(times[1:] < times[:-1]) + 1:
        raise InputError(f"t must not fall, but t[{k}] = {times[k]} does; sort the readings")
    first = _first_step(times[0, ...], start)
    if times.dtype.kind == "f":
        steps = _evened(np.diff(times.astype(np.result_type(times, float))).astype(float), times)
    else:  # Large integers have no exact floats, and their differences may overflow a signed type.
        steps = np.diff(times.astype(np.uint64)).astype(float)
    if first_apart:
        lengths, regime = np.unique(steps, return_inverse=True)
        return np.r_[first, lengths], np.r_[0, regime + 1]
    return np.unique(np.r_[first, steps], return_inverse=True)


def _first_step(first: Array, start: float | None) -> float:
    """Subtract `start` from the first time, exactly, since either may be a large integer."""
    if start is None:
        return 0.0
    origin = numbers("start", start)
    if not origin.ndim and origin.dtype.kind != "c" and np.isfinite(origin):
        end, beginning = (Fraction(*x.item().as_integer_ratio()) for x in (first, origin))
        if beginning <= end:
            return float(end - beginning)
    raise InputError(f"start must be a time no later than t[0] = {first}, but is {start}")


def _evened(steps: Array, times: Array) -> Array:
    """Give each long run of steps that differ only by the rounding of their times its mean step."""
    if len(steps) < SHORTEST_EVEN_RUN or (times == np.round(times)).all():
        return steps
    sizes = np.maximum(abs(times[1:]), abs(times[:-1])).astype(float)
    round_off = np.maximum(TIME_BITS * np.spacing(sizes), STEP_ROUND_OFF * steps)
    breaks = abs(np.diff(steps)) > np.minimum(round_off[1:], round_off[:-1])
    run = np.r_[0, breaks.cumsum()]
    counts = np.bincount(run)
    means = (np.bincount(run, steps) / counts)[run]
    even = (counts[run] >= SHORTEST_EVEN_RUN) & (abs(steps - means) <= round_off)
    return np.where(even, means, steps)


def _exact_steps(rates: StateSpace, lengths: Array, linear: bool) -> dict[str, Array]:
    """Return F, Q and B for each length. For `linear` inputs B has the columns of both ends."""
    # The input, and the slope of a linear one, are further states that no noise reaches.
    n, r = rates.n, rates.r
    added = r * (1 + linear)
    A, W = (zero_padded(M, added, added) for M in (rates.F, rates.G @ rates.Q @ rates.G.T))
    A[:n, n : n + r], A[n:, n:] = rates.B, np.eye(added, k=r)
    with np.errstate(over="ignore", invalid="ignore"):
        F, Q = noisy_steps(A, W, lengths)
    for length in lengths[~(np.isfinite(F) & np.isfinite(Q)).all(axis=(1, 2))]:
        raise NumericalError(f"the state overflows in a step of {length:g}: F is unstable")
    B = F[:, :n, n : n + r]
    if linear:
        of_end = F[:, :n, n + r :] / np.where(lengths > 0, lengths, 1)[:, None, None]
        of_end[0] = B[0]  # No row comes before the first, which is therefore held.
        B = np.concatenate([B - of_end, of_end], axis=-1)
    return {"F": F[:, :n, :n], "Q": Q[:, :n, :n], "B": B}


def _stationary(rates: StateSpace) -> Array:
    """Find the covariance of the states not diffuse that a step of any length leaves unchanged."""
    own = ~np.isin(range(rates.n), rates.diffuse)
    part = rates.replace(F=rates.F * np.outer(own, own), G=rates.G * own[:, None])
    speed = abs(np.linalg.eigvals(part.F.real)).max() or 1
    step = _exact_steps(part, np.array([1 / speed]), linear=False)
    return stationary_covariance(step["F"][0], step["Q"][0], rates.diffuse)


def _remembering_inputs(parts: dict[str, Array]) -> dict[str, Array]:
    """Enlarge a model's matrices so that further states hold the last row of u."""
    before, now = np.split(parts["B"], 2, axis=-1)
    n, r = now.shape[-2:]
    F, B = zero_padded(np.concatenate([parts["F"], before], axis=-1), r, 0), zero_padded(now, r, 0)
    B[:, n:] = np.eye(r)
    longer = {name: zero_padded(parts[name], r) for name in ("H", "x0")}
    larger = {name: zero_padded(parts[name], r, r) for name in ("Q", "P0")}
    return longer | larger | {"F": F, "B": B}


def step_lengths(t: Array, start: float, exact: bool = False) -> tuple[Array, Array]:
    """Find the distinct lengths of the K steps from `start` through `t`, and which each has.

    Nearly equal steps take their mean length, unless that is to be `exact`, or the record is short
    and has few lengths.
    """
    steps = np.diff(t, prepend=start)
    moving = steps > 0
    ratios = np.log(steps[moving] / np.median(steps[moving])) if moving.any() else steps[moving]
    own = np.round(ratios * 1e7)
    labels = np.full(len(steps), -np.inf)
    few = len(steps) <= 1000 and len(np.unique(own)) <= 32
    labels[moving] = own if few or exact else np.round(ratios / JITTER)
    regime = np.unique(labels, return_inverse=True)[1]
    return np.bincount(regime, steps) / np.bincount(regime), regime


def driven_steps(A: Array, B: Array, lengths: Array, terms: int) -> tuple[Array, Array]:
    """Compute F (R, n, n) and G (R, terms, n, r) of x' = A x + B u, for R lengths of step.

    x_k = F x_{k-1} + sum_j G[j] u_j when u = sum_j u_j s^j, and s runs from 0 to 1 over the step.
    """
    from scipy.linalg import expm  # It is slow to import, and reading a config needs none of it.

    n, r = B.shape
    system = np.zeros((len(lengths), n + terms * r, n + terms * r), np.result_type(A, B, float))
    system[:, :n, : n + r] = np.multiply.outer(lengths, np.hstack([A, B]))
    system[:, n:, n:] = np.diag(np.arange(1.0, terms).repeat(r), r)
    top = expm(system)[:, :n]
    return top[:, :, :n], top[:, :, n:].reshape(len(lengths), n, terms, r).swapaxes(1, 2)


def noisy_steps(A: Array, W: Array, lengths: Array) -> tuple[Array, Array]:
    """Return F and Q, both (R, n, n), for x' = A x + white noise of intensity W.

    Each of the R `lengths` is halved until the power series of F and Q converge quickly, and that
    short step is then doubled back. So a stiff A cannot overflow, and no length affects another.
    """
    if not len(A):
        return np.zeros((len(lengths), 0, 0)), np.zeros((len(lengths), 0, 0))
    rate = SHORT_STEPS_PER_RATE * abs(A).sum(axis=1).max() or 1.0
    doublings = np.maximum(np.frexp(lengths * rate)[1], 0)
    change, Q = _short_steps(A / rate, W / rate, np.ldexp(lengths * rate, -doublings))
    identity = np.eye(len(A))
    # A slow state's entry of F is so near 1 that its rate would be lost in rounding. So the
    # diagonal is carried as its difference from 1, for as long as that is the smaller number.
    drift = change.diagonal(0, 1, 2).copy()
    F = change + identity
    for done in range(doublings.max(initial=0)):
        rows = slice(None) if done < doublings.min() else doublings > done
        half, half_drift = F[rows], drift[rows]
        Q[rows] += half @ Q[rows] @ half.mT
        returning = (half * half.mT * (1 - identity)).sum(axis=2)
        whole, whole_drift = half @ half, half_drift * (2 + half_drift) + returning
        diagonal, slow = np.einsum("kii->ki", whole), abs(whole_drift.real) < 0.5
        diagonal[slow] = 1 + whole_drift[slow]
        F[rows], drift[rows] = whole, np.where(slow, whole_drift, diagonal - 1)
    return F, (Q + Q.mT) / 2


def _short_steps(A: Array, W: Array, lengths: Array) -> tuple[Array, Array]:
    """Sum the power series of F - I and of Q, which solve F' = A F and Q' = A Q + Q A' + W."""
    terms = np.empty((2, SERIES_TERMS, *A.shape), np.result_type(A, W, float))
    terms[:, 0] = A, (W + W.T) / 2
    for power in range(1, SERIES_TERMS):
        terms[:, power] = A @ terms[:, power - 1] / (power + 1)
        terms[1, power] += terms[1, power].T.copy()
    powers = lengths[:, None] ** np.arange(1, SERIES_TERMS + 1)
    change, Q = (powers @ terms.reshape(2, SERIES_TERMS, A.size)).reshape(2, len(lengths), *A.shape)
    return change, Q
