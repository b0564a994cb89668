"""Finding the maximum of a likelihood, also where the data hardly determine some parameters.

One search is enough for most models. Two things mislead it, and are met by searching again.
Several parameters may have nearly the same effect, and one may have no effect but round-off.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cdident.estimation.curvature import look_around
from cdident.estimation.objective import Point
from cdident.estimation.scoring import Effort, minimise
from cdident.estimation.series_objective import SeriesObjective
from cdident.estimation.status import Status
from cdident.estimation.uncertainty import Uncertainty, information_in, uncertainty_at
from cdident.statespace.arrays import Array
from cdident.statespace.derivatives import Linearised, linearise

# The gain of a step of 1e-7 standard errors, about what the gradient's round-off allows.
POLISHED = 5e-15
# A search that needs more iterations may be crawling along a valley, so it stops to choose its
# axes. Each later search may take twice as many.
FIRST_ITERATIONS = 50
# One change of axes is enough unless the search then meets a bound, or the valley bends.
MOST_STALLS = 3


class Maximum(NamedTuple):
    """Where a search has ended. `theta` has all the parameters, and the matrices the free ones."""

    theta: Array
    value: float
    information: Array
    uncertainty: Uncertainty
    linearised: Linearised
    status: Status
    evaluations: int


def find_maximum(objective: SeriesObjective, max_evaluations: int) -> Maximum:
    """Maximise the likelihood from the start of the objective's parameters."""
    parameters, found = objective.parameters, _along_valleys(objective, max_evaluations)
    idle, left = found.uncertainty.cancelled, max_evaluations - found.evaluations
    if not idle.any() or idle.all() or left <= 0:
        return found

    # The search may have chased an idle parameter's round-off so far that the likelihood has lost
    # its digits. So it starts again with that parameter held.
    others = replace(parameters, free=np.array(parameters.free)[~idle].tolist())
    again = _along_valleys(objective.changed(others), left)
    linearised = linearise(objective.build, again.theta, parameters.free, parameters.bounds)
    information = information_in(linearised, objective.series)
    uncertainty = uncertainty_at(linearised, objective.series, information, doubtful=True)
    evaluations = found.evaluations + again.evaluations
    if uncertainty.cancelled[idle].all():
        found = again._replace(
            information=information, uncertainty=uncertainty, linearised=linearised
        )
    return found._replace(evaluations=evaluations)


def _along_valleys(objective: SeriesObjective, max_evaluations: int) -> Maximum:
    """Search, and go on along better axes while some parameters have nearly the same effect.

    Such parameters make a narrow valley, anywhere in which a search along their own axes may stop.
    """
    parameters, free = objective.parameters, objective.parameters.free
    start, iterations, spent, stalls = parameters.start[free], FIRST_ITERATIONS, 0, 0
    while True:
        found = _search(objective, start, iterations, max_evaluations - spent)
        spent, x, status = spent + found.evaluations, found.theta[free], found.status
        stalls += status == Status.STALLED
        if status == Status.CONVERGED and objective.axes is not None:
            # Straight axes soon leave a valley that bends, so the parameters' own get a look too.
            plain = objective.changed(parameters)
            lower, _ = look_around(plain, Point(x, *plain.score(x)))
            spent += plain.evaluations
            if lower is None:
                break
            x, status = lower, Status.UNFINISHED
        axes = found.uncertainty.separating_axes(abs(x - parameters.bounds[free].T).min(axis=0))
        if (axes is None and status != Status.UNFINISHED) or stalls > MOST_STALLS:
            break
        if spent >= max_evaluations:
            status = Status.UNFINISHED
            break
        objective, iterations = objective.changed(parameters, axes), 2 * iterations
        start = objective.coordinates(x)
    return found._replace(status=status, evaluations=spent)


def _search(objective: SeriesObjective, start: Array, iterations: int, evaluations: int) -> Maximum:
    """Search once from x = `start`, and find what the data determine where the search ends."""
    linearised = None
    while linearised is None:  # Twice, if the search followed a derivative that proves wrong.
        effort = Effort(POLISHED, iterations, objective.evaluations + evaluations, thorough=True)
        point, status = minimise(objective, start, effort)
        linearised = objective.lineariser.verified(theta := objective.theta(point.x))
    information = point.information
    if objective.axes is not None:
        information = information_in(linearised, objective.series)
    uncertainty = uncertainty_at(
        linearised, objective.series, information, status != Status.CONVERGED
    )
    return Maximum(
        theta, point.value, information, uncertainty, linearised, status, objective.evaluations
    )
