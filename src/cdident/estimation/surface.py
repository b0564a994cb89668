"""The likelihood around its maximum, over two parameters."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

import numpy as np

from cdident.errors import NumericalError
from cdident.estimation.intervals import Estimate
from cdident.estimation.unknowns import Criterion, Optimum
from cdident.statespace.arrays import Array

POINTS = 11
REACH = 1.6  # Half-widths of the 95% interval.
# In natural scales: enough to keep the points apart, and all that could be of interest.
REACHES = (1e-9, 5)


def axis_around(optimum: Optimum, name: str, found: Estimate | None) -> Array:
    """Values that reach beyond the interval that was `found`. Without one, the value alone."""
    if found is None:
        return np.array([optimum.values[name]])
    unknown = optimum.unknowns[name]
    centre = unknown.encode(optimum.values[name])
    half = max(abs(unknown.encode(end) - centre) for end in found.ci95)
    reach = float(np.clip(REACH * half, *REACHES))
    return np.array([unknown.decode(x) for x in centre + np.linspace(-reach, reach, POINTS)])


def surface(
    criterion: Criterion,
    optimum: Optimum,
    axes: Mapping[str, Array],
    following: Collection[str],
    progress: Callable[[str], None],
) -> Array:
    """The excess of the criterion over its minimum. Its columns are the first of the two `axes`.

    The unknowns in `following` take their best values, to first order. The others stay.
    """
    names, unknowns, spread = list(optimum.unknowns), optimum.unknowns, optimum.covariance
    (columns, rows), varied = axes.values(), [names.index(name) for name in axes if name in names]
    centre = np.array([one.encode(optimum.values[name]) for name, one in unknowns.items()])
    follow = spread[:, varied] @ np.linalg.pinv(spread[np.ix_(varied, varied)])
    excess = np.full((len(rows), len(columns)), np.nan)
    for i, j in np.ndindex(*excess.shape):
        progress(f"likelihood contour, row {i + 1} of {len(excess)}")
        point = dict(zip(axes, (float(columns[j]), float(rows[i])), strict=True))
        codes = [unknowns[names[k]].encode(point[names[k]]) for k in varied]
        moved = centre + follow @ (codes - centre[varied])
        others = {
            name: min(max(one.decode(code), one.lower), one.upper)
            for (name, one), code in zip(unknowns.items(), moved, strict=True)
            if name in following
        }
        with suppress(NumericalError):
            terms = criterion({**optimum.values, **others, **point})
            excess[i, j] = terms.total - optimum.terms.total
    return excess
