"""The normal deviates that MATLAB's randn gives after rng('default').

MT19937 feeds the ziggurat of Marsaglia and Tsang (2000) with 256 layers.
"""

import math
from collections.abc import Iterator

import numpy as np

from cdident.errors import InputError
from cdident.statespace.arrays import Array

_DEFAULT_SEED = 5489
_LAYERS = 256
_TAIL_START = 3.6541528853610088
_LAYER_AREA = 0.00492867323399


def matlab_normals(count: int) -> Array:
    """Draw the normal deviates that MATLAB's `randn` gives after `rng('default')`.

    Args:
        count: How many to draw, from the start of the stream.

    Returns:
        The deviates (count,).

    Raises:
        InputError: If the count is negative.
    """
    if count < 0:
        raise InputError(f"count must be 0 or more, but is {count}")
    return np.fromiter(_normals(), float, count)


def _normals() -> Iterator[float]:
    """Yield the deviates of the ziggurat, without end."""
    words, x = _words(), _layer_edges()

    def uniform() -> float:
        return ((next(words) >> 5) * 2**26 + (next(words) >> 6)) / 2**53

    while True:
        a, b = next(words), next(words)
        i = (b >> 24) + 1
        r = ((((a >> 3) << 24) | (b & 0xFFFFFF)) / 2**52 - 1) * x[i]
        if abs(r) <= x[i - 1]:
            yield r
        elif i < _LAYERS:
            if _bell(x[i]) + uniform() * (_bell(x[i - 1]) - _bell(x[i])) < _bell(r):
                yield r
        else:
            t = math.log(uniform()) / _TAIL_START
            while t * t >= -2 * math.log(uniform()):
                t = math.log(uniform()) / _TAIL_START
            yield math.copysign(_TAIL_START - t, r)


def _words() -> Iterator[int]:
    """Yield the 32-bit words of MT19937 from MATLAB's default seed."""
    # Only the legacy generator seeds MT19937 the classic way.
    generator = np.random.RandomState(_DEFAULT_SEED)
    while True:
        yield from generator.randint(0, 2**32, 1024, dtype=np.uint32).tolist()


def _layer_edges() -> list[float]:
    """Find the right edge of each layer of the ziggurat."""
    x = [0.0] * (_LAYERS - 1) + [_TAIL_START, _LAYER_AREA / _bell(_TAIL_START)]
    for i in range(_LAYERS - 2, 0, -1):
        x[i] = math.sqrt(-2 * math.log(_bell(x[i + 1]) + _LAYER_AREA / x[i + 1]))
    return x


def _bell(x: float) -> float:
    return math.exp(-x * x / 2)
