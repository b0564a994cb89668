"""The two priors that are not given as numbers: the diffuse and the stationary one."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array, numbers

STATIONARY = "stationary"
# So many doublings sum more steps than any mode that float64 can tell from a unit root lasts.
_DOUBLINGS = 64
# In eps: a mode that decays by less in a step may be a unit root, computed with round-off.
_UNIT_ROOT = 100
# Round-off can make the series diverge if modes slower than this lie close together.
SLOW_DECAY = 0.99


def diffuse_states(diffuse: ArrayLike, n: int) -> tuple[int, ...]:
    """List the diffuse states, from True for all, False for none, a mask (n,) or their numbers."""
    if diffuse is False or diffuse is None:
        return ()
    if diffuse is True:
        return tuple(range(n))
    given = numbers("diffuse", diffuse)
    if given.dtype.kind == "b" and given.shape in ((), (n,)):
        return tuple(np.flatnonzero(np.broadcast_to(given, n)).tolist())
    whole = given.dtype.kind in "iu" or not given.size
    if given.ndim != 1 or not whole or not ((given >= 0) & (given < n)).all():
        raise InputError(
            f"diffuse must be True, or a list of states from 0 to {n - 1}, but is {diffuse!r:.60}"
        )
    return tuple(sorted(set(given.tolist())))


def not_among(states: Sequence[int], n: int) -> Array:
    """Make a mask (n,) of the states that are not among the given ones."""
    others = np.ones(n, bool)
    others[list(states)] = False
    return others


def is_stationary(P0: object) -> bool:
    """Return whether P0 is the word "stationary". Any other text is an error."""
    if isinstance(P0, str) and P0 != STATIONARY:
        raise InputError(f'P0 must be a covariance or "{STATIONARY}", but is {P0!r:.60}')
    return isinstance(P0, str)


def checked_decay(F: Array, diffuse: tuple[int, ...]) -> float:
    """Find the factor by which the slowest mode shrinks in a step, and check that it is below 1."""
    if not (radius := _radius(F, diffuse)) < 1 - _UNIT_ROOT * np.finfo(F.dtype).eps:
        raise _lasting(F, diffuse)
    return radius


def stationary_covariance(F: Array, noise: Array, diffuse: tuple[int, ...]) -> Array:
    """Solve P = F P F' + noise among the states that are not diffuse. P is zero for the others.

    The series is summed by doubling. Unlike a solver of Lyapunov's equation, that keeps a zero
    variance zero, is the same in any units, and carries a complex step. `noise` may be a stack.
    """
    power, P = _without(diffuse, F), _without(diffuse, noise)
    times = np.dot if P.ndim == 2 else np.matmul  # The first is quicker, but takes no stacks.
    with np.errstate(over="ignore", invalid="ignore"):
        for doubling in range(_DOUBLINGS):
            before, P, power = P, P + times(times(power, P), power.T), power.dot(power)
            if 2**doubling >= len(F) and before.tobytes() == P.tobytes() and np.isfinite(P).all():
                return np.asarray((P + P.mT) / 2)
    raise _lasting(F, diffuse)


def _without(states: tuple[int, ...], matrix: Array) -> Array:
    """Set the rows and columns of some states to zero."""
    if not states:
        return matrix
    kept = not_among(states, matrix.shape[-1])
    return np.asarray(matrix * np.outer(kept, kept))


def _radius(F: Array, diffuse: tuple[int, ...]) -> float:
    """Find the spectral radius of F among the states that are not diffuse."""
    return _remembered_radius(F.real.astype(float).tobytes(), len(F), diffuse)


# The models that are built for a derivative mostly share their F.
@lru_cache(maxsize=1)
def _remembered_radius(F: bytes, n: int, diffuse: tuple[int, ...]) -> float:
    """Find the spectral radius of a matrix that is given as bytes, so that it can be cached.

    LAPACK is called directly, since NumPy's wrapper takes several times as long for a few states.
    """
    from scipy.linalg.lapack import dgeev  # Slow to import, and most programs do without it.

    real, imaginary, _, _, failed = dgeev(_without(diffuse, np.frombuffer(F).reshape(n, n)), 0, 0)
    return np.inf if failed else float(np.hypot(real, imaginary).max())


def _lasting(F: Array, diffuse: tuple[int, ...]) -> InputError:
    """Make the error for a stationary prior with a mode that does not die away."""
    return InputError(
        f'P0="{STATIONARY}" needs every mode to die away, but one changes by a factor of '
        f"{_radius(F, diffuse):.6g} a step; list the states that drift in `diffuse`, or give P0 "
        "as numbers"
    )
