"""Solving a linear system that is driven by boundary histories.

A history is taken as a cubic on each step, and a step is halved wherever a cubic does not follow
it. The system is then stepped exactly, in one of three ways. Steps of a few lengths share their
matrices. Steps of many lengths are made up from those of the powers of two. And if the velocity
changes from step to step, the matrices are interpolated between those at a few velocities.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.polynomial.polynomial import polyvander

from cdident.compiling.lanes import padded_width
from cdident.errors import InputError, NumericalError
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import driven_steps, step_lengths
from cdident.transport.march import as_steps, march, march_by_digits

# A cubic has so many coefficients, and must follow its history to this share of the range.
TERMS, TOLERANCE = 4, 1e-6
# A step is halved at most so often, and a history is evaluated at most at so many times at once.
MAX_HALVINGS = 24
MAX_PROBES = 7_000_000
# Each piece has its own matrices when the flow changes, so only some are held at a time.
PIECES_AT_ONCE = 1024
# With more lengths than this, and fewer pieces to each, a matrix for each length does not pay.
FEW_LENGTHS, SHARED_BY = 4, 40

History = Callable[[Array], Array]

# A length is rounded to so many binary digits of the longest.
DIGITS = 32
# The doubling starts from a step that is 2^this times shorter than the fastest change. So many
# terms of the exponential's series are then exact.
EXTRA_DOUBLINGS, SERIES_TERMS = 9, 5

# A step is a smooth function of v, so a few velocities give about six digits. More are needed only
# as the range of v moves a profile by more in a step.
FEWEST_NODES, MOST_NODES = 4, 24


@dataclass(frozen=True, eq=False)
class Pieces:
    """The boundary histories as cubics, on P pieces that cover the K given steps.

    Attributes:
        lengths: The distinct lengths of the pieces.
        regime: The entry (P,) of `lengths` that each piece has.
        cubics: The coefficients (P, 4, r), in a variable that runs from 0 to 1 over the piece.
        last: The index (K,) of the piece that ends each given step.
    """

    lengths: Array
    regime: Array
    cubics: Array
    last: Array

    @cached_property
    def values(self) -> Array:
        """The histories (K, r) at the given times, as approached from before."""
        return np.asarray(self.cubics[self.last].sum(axis=1))

    def states(self, A: Array, B: Array, x0: Array) -> Array:
        """Solve x' = A x + B b(t) from x0, and return the states (K, n) at the given times."""
        if len(self.lengths) > max(FEW_LENGTHS, len(self.regime) / SHARED_BY):
            lengths = self.lengths[self.regime]
            return self._at_given_times(uneven_states(A, B, lengths, self.cubics, x0))
        u = self.cubics.reshape(len(self.regime), -1)
        return self._at_given_times(march(self._steps(A, B), self.regime, u, x0.copy()))

    def blended_states(
        self, systems: Sequence[tuple[Array, Array]], weights: Array, x0: Array
    ) -> Array:
        """Solve a system that at each given step blends j pairs (A, B) by `weights` (K, j)."""
        steps = np.array([self._steps(*system) for system in systems])
        weights = np.repeat(weights, np.diff(self.last, prepend=-1), axis=0)
        u, states = self.cubics.reshape(len(self.regime), -1), [x0[None].copy()]
        for first in range(0, len(u), PIECES_AT_ONCE):
            some = slice(first, first + PIECES_AT_ONCE)
            # Successive pieces that are alike share their matrices.
            kinds = np.column_stack([weights[some], self.regime[some]])
            is_new = np.diff(kinds, axis=0, prepend=np.inf).any(axis=1)
            own = blended(weights[some][is_new], self.regime[some][is_new], steps)
            states.append(march(own, is_new.cumsum() - 1, u[some], states[-1][-1]))
        return self._at_given_times(np.concatenate(states[1:]))

    def _at_given_times(self, states: Array) -> Array:
        """Pick the states at the given times, from those after each piece."""
        return states if len(states) == len(self.last) else np.asarray(states[self.last])

    def _steps(self, A: Array, B: Array) -> Array:
        """Lay out the step x_k = F x_{k-1} + G (the cubics' coefficients) of each length."""
        F, G = driven_steps(A, B, self.lengths, TERMS)
        return as_steps(F, G.swapaxes(1, 2).reshape(len(F), len(A), -1))


def cubic_pieces(
    histories: Sequence[History], t: Array, start: float, exact: bool = False
) -> Pieces:
    """Follow each history from `start` through the times `t`. `exact` is as for `step_lengths`."""
    # Probes stay just inside a piece, so that a jump at one of its ends needs no halving.
    probes = np.linspace(1e-7, 1 - 1e-7, int(np.clip(20_000 // len(t), 7, 1025)))
    powers = polyvander(probes, TERMS - 1)
    fitting = np.linalg.pinv(powers)
    steps = np.diff(t, prepend=start)
    step, offset = np.arange(len(t)), np.zeros(len(t))
    found, scale = [], np.zeros(len(histories))
    for level in range(MAX_HALVINGS + 1):
        fractions = offset[:, None] + probes / 2**level
        times = t[step, None] + (fractions - 1) * steps[step, None]
        values = np.stack(each := [history(times) for history in histories], axis=-1)
        scale = np.maximum(scale, [np.ptp(x) + 1e-7 * np.abs(x).max() for x in each])
        cubics = fitting @ values
        close = (np.abs(powers @ cubics - values) <= TOLERANCE * scale).all(axis=(1, 2))
        close |= level == MAX_HALVINGS
        found.append((step[close], offset[close], np.full(close.sum(), level), cubics[close]))
        step, offset = np.tile(step[~close], 2), offset[~close]
        offset = np.concatenate([offset, offset + 0.5 ** (level + 1)])
        if not len(step):
            break
        if len(step) * len(probes) > MAX_PROBES:
            raise InputError(
                "a boundary formula changes far faster than the readings come; check its unit of "
                "time, or shorten the record"
            )
    step, offset, levels, cubics = (np.concatenate(part) for part in zip(*found, strict=True))
    order = np.lexsort((offset, step))
    lengths, regime = step_lengths(t, start, exact)
    lengths, regime = np.unique((lengths[regime[step]] / 2.0**levels)[order], return_inverse=True)
    return Pieces(lengths, regime, cubics[order], np.cumsum(np.bincount(step)) - 1)


def uneven_states(A: Array, B: Array, lengths: Array, polynomials: Array, x0: Array) -> Array:
    """Solve x' = A x + B b over steps of many `lengths` (K,), and return the states (K, n).

    Over each step, b has the `polynomials` (K, terms, r) in a variable that runs from 0 to 1.
    """
    (K, terms, r), n, longest = polynomials.shape, len(A), lengths.max()
    system = np.zeros((n + terms * r,) * 2)
    system[:n, : n + r] = longest * np.hstack([A, B])
    system[n:, n:] = np.kron(np.diag(np.arange(1.0, terms), 1), np.eye(r))
    if not np.isfinite(system).all():
        raise NumericalError("the coefficients overflow; check their size")
    doublings = max(DIGITS, math.ceil(math.log2(np.linalg.norm(system, 1))) + EXTRA_DOUBLINGS)
    # What a step adds is kept apart from the identity, beside which it would lose its digits.
    change = first = system.T / 2.0**doublings
    for order in range(SERIES_TERMS, 1, -1):
        change = first + first @ change / order
    changes = np.zeros((DIGITS + 1, len(system), padded_width(len(system))))
    for level in range(doublings + 1):
        changes[max(level + DIGITS - doublings, 0), :, : len(system)] = change
        change = 2 * change + change @ change
    ticks = np.rint(lengths / longest * 2.0**DIGITS).astype(np.int64)
    stretch = (2.0**DIGITS / ticks.clip(1))[:, None] ** np.arange(terms)
    u = (polynomials * stretch[..., None]).reshape(K, -1)
    return np.asarray(march_by_digits(changes, ticks, u, x0.copy()))


def blend(v: Array, dA: Array, length: float) -> tuple[Array, Array]:
    """Choose velocities (j,), and the weights (K, j) that interpolate them to each of v (K,).

    `dA` is the derivative of the dynamics by v, and `length` that of a usual step.
    """
    middle, half = (v.max() + v.min()) / 2, np.ptp(v) / 2
    if not half:
        return v[:1], np.ones((len(v), 1))
    reach = half * length * np.linalg.norm(dA, 2)
    nodes = chebpts1(min(FEWEST_NODES + math.ceil(3 * math.sqrt(reach)), MOST_NODES))
    at_v, at_nodes = (chebvander(x, len(nodes) - 1) for x in ((v - middle) / half, nodes))
    return middle + half * nodes, at_v @ np.linalg.inv(at_nodes)


def blended(weights: Array, regime: Array, matrices: Array) -> Array:
    """Interpolate the matrix of each step from `matrices` (j, regimes, ...) at the velocities."""
    flat = matrices.reshape(*matrices.shape[:2], -1)
    commonest = np.bincount(regime).argmax()
    found = weights @ flat[:, commonest]
    for other in np.unique(regime[regime != commonest]):
        found[regime == other] = weights[regime == other] @ flat[:, other]
    return np.asarray(found.reshape(len(regime), *matrices.shape[2:]))
