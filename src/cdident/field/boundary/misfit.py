"""What the model's misfit adds to the error of a recovered boundary.

The smoother's own variance trusts the model, also between an unknown end and its nearest sensor,
where no reading can test it. So the model is taken to be as wrong there as it is seen to be inside.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cdident.estimation.diagnostics import lag_one
from cdident.field.model.model import Histories
from cdident.field.search.layers import layering_of
from cdident.field.search.solution import Solution
from cdident.field.setup import SIDES
from cdident.statespace.arrays import Array

# The errors exceed their variance if their mean square does so by this many of its standard errors.
STANDARD_ERRORS = 3
# The misfit is averaged over a Gaussian window of this many steps, since it follows the seasons.
WINDOW = 100


def misfit_variance(solution: Solution, found: Histories) -> Array:
    """(K, 2). The field of `found` ends with the sensors. Zero if nothing is seen to be wrong."""
    setup, added = solution.setup, np.zeros_like(found.boundaries)
    if setup.problem.scheme.is_on_grid or not setup.spare_places:
        return added
    fitted, contrast = found.field[:, -len(setup.names) :], _contrast(solution)
    for side in setup.problem.unknown_sides:
        j = -1 if side else 0
        nearest, end = setup.positions == setup.positions[j], found.boundaries[:, side]
        is_gradient = setup.problem.ends[SIDES[side]].kind == "second"
        beyond = end if is_gradient else end - fitted[:, j]
        inside = fitted[:, j] - fitted[:, ~nearest][:, j]
        excess = _hidden_excess(solution, nearest) * np.var(beyond) / np.var(inside)
        # For the flux that the sensors show, the change beyond them goes as 1 / alpha there.
        added[:, side] = excess + contrast**2 * _local_mean(beyond**2)
    return added


def _contrast(solution: Solution) -> float:
    """The largest change of an estimated ln alpha between neighbouring gaps of the sensors."""
    if not (setup := solution.setup).problem.fit.layers:
        return 0.0
    places = np.unique([*setup.domain, *setup.positions])
    alphas = layering_of(solution).diffusivity(solution.values, (places[1:] + places[:-1]) / 2)
    return float(abs(np.diff(np.log(alphas))).max(initial=0))


def _hidden_excess(solution: Solution, hide: Array) -> Array | float:
    """What the variance lacks when the sensors to `hide` are recovered from the others."""
    setup, values, j = solution.setup, solution.values, int(hide.argmax())
    others = solution.model.on(replace(setup, values=np.where(hide, np.nan, setup.values)))
    found = others.histories(values, setup.positions[[j]])
    system, sensor = others.system(values), setup.inner.start + j
    true = (setup.values[:, j] - system.offsets[:, sensor]) / system.gains[sensor]
    squares = (true - found.field[:, 0]) ** 2
    expected = found.field_variance[:, 0] + system.variances[sensor]
    slow = system.errors[sensor] @ system.P0 @ system.errors[sensor]
    ratios = (squares / (expected + slow))[~np.isnan(squares)]
    rho = max(lag_one(ratios - ratios.mean()), 0)
    if ratios.mean() <= 1 + STANDARD_ERRORS * np.sqrt(2 * (1 + rho) / (1 - rho) / len(ratios)):
        return 0.0
    return _local_mean(squares - expected).clip(0)


def _local_mean(series: Array) -> Array:
    read = ~np.isnan(series)
    sums, counts = (gaussian_filter1d(x, WINDOW) for x in (np.where(read, series, 0), read * 1.0))
    return np.where(counts > 0, sums / np.where(counts > 0, counts, 1), np.nanmean(series))
