"""Boundary histories as piecewise cubics, on steps halved wherever a cubic does not follow them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.polynomial import polyvander

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import driven_steps, step_lengths
from cdident.transport.blending import blended
from cdident.transport.kernels.march import march
from cdident.transport.uneven import uneven_states

TERMS = 4
TOLERANCE = 1e-6
MAX_HALVINGS = 24
MAX_PROBES = 7_000_000
# Each piece has its own matrices when the flow changes, so only some are held at a time.
PIECES_AT_ONCE = 1024
# With more lengths than this, and fewer pieces to each, a matrix for each length does not pay.
FEW_LENGTHS, SHARED_BY = 4, 40

History = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Pieces:
    """Steps that cover the K given ones. `last` (K,) indexes the piece that ends each of those."""

    lengths: Array
    regime: Array
    cubics: Array
    last: Array

    @cached_property
    def values(self) -> Array:
        """The histories (K, r) at the given times, as approached from before."""
        return np.asarray(self.cubics[self.last].sum(axis=1))

    def states(self, A: Array, B: Array, x0: Array) -> Array:
        """The solution (K, n) of x' = A x + B b(t) at the given times."""
        if len(self.lengths) > max(FEW_LENGTHS, len(self.regime) / SHARED_BY):
            return np.asarray(
                uneven_states(A, B, self.lengths[self.regime], self.cubics, x0)[self.last]
            )
        F, G = self._steps(A, B)
        u = self.cubics.reshape(len(self.regime), -1)
        return np.asarray(march(F, G, self.regime, u, x0.copy())[self.last])

    def blended_states(
        self, systems: Sequence[tuple[Array, Array]], weights: Array, x0: Array
    ) -> Array:
        """The same when each given step has its own blend, by `weights` (K, j), of j pairs A, B."""
        F, G = map(np.array, zip(*(self._steps(*system) for system in systems), strict=True))
        weights = np.repeat(weights, np.diff(self.last, prepend=-1), axis=0)
        u, states = self.cubics.reshape(len(self.regime), -1), [x0[None].copy()]
        for first in range(0, len(u), PIECES_AT_ONCE):
            some = slice(first, first + PIECES_AT_ONCE)
            # Successive pieces that are alike share their matrices.
            kinds = np.column_stack([weights[some], self.regime[some]])
            is_new = np.diff(kinds, axis=0, prepend=np.inf).any(axis=1)
            own = [blended(weights[some][is_new], self.regime[some][is_new], x) for x in (F, G)]
            states.append(march(own[0], own[1], is_new.cumsum() - 1, u[some], states[-1][-1]))
        return np.asarray(np.concatenate(states[1:])[self.last])

    def _steps(self, A: Array, B: Array) -> tuple[Array, Array]:
        F, G = driven_steps(A, B, self.lengths, TERMS)
        G = G.swapaxes(1, 2).reshape(len(F), len(A), -1)
        return np.ascontiguousarray(F), np.ascontiguousarray(G)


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
        values = np.stack([history(times) for history in histories], axis=-1)
        scale = np.maximum(scale, np.ptp(values, axis=(0, 1)) + 1e-7 * np.abs(values).max((0, 1)))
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
