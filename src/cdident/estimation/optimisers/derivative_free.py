"""Bounded local minimisation from values alone, for criteria with large round-off.

It is Newton's method in a trust region, on quadratics through a stencil that shrinks with the
steps. A wide stencil sees over the round-off, and a narrow one gives the last digits.
"""

import numpy as np

from cdident.estimation.optimisers.search import Outcome, Search, Status
from cdident.estimation.optimisers.settings import Local
from cdident.estimation.optimisers.stencil import interpolate, stencil_size
from cdident.estimation.optimisers.trust_region import FIRST_RADIUS, next_radius, norm, propose
from cdident.statespace.arrays import Array

WIDEST, NARROWEST = 0.02, 1e-10
# A quadratic is confirmed if it foretells a new value to this share of the stencil's relief.
MISFIT = 0.05
# A minimum counts as located once a stencil this narrow has confirmed it.
LOCATED = 0.005
# Round-off makes false pits. A search that stalls in one starts afresh from there.
RESTARTS = 2


def minimise(search: Search, settings: Local) -> Outcome:
    """Converged means that two stencils of different widths, both confirmed, agree on a minimum."""
    state = _State(search)
    cost = stencil_size(search.start.shape[1]) + 1
    while True:
        running = state.status == Status.UNFINISHED
        who = np.flatnonzero(running & (search.evaluations + cost <= settings.evaluations))
        if not len(who):
            return Outcome(state.x, state.value, state.status)
        state.step(who)
        state.judge_stalls(who)


class _State:
    def __init__(self, search: Search) -> None:
        self.search, count = search, len(search.start)
        self.x = search.start.copy()
        self.value = search.values(self.x, search.everyone)
        self.status = search.statuses(Status.UNFINISHED)
        self.status[np.isinf(self.value)] = Status.UNDEFINED
        self.radius, self.width = np.full(count, FIRST_RADIUS), np.full(count, WIDEST)
        self.restarts = np.zeros(count, int)
        # The last confirmed minimum, the width that confirmed it, and whether x is still there.
        self.anchor, self.anchor_width = self.x.copy(), np.full(count, np.inf)
        self.anchored = np.zeros(count, bool)

    def step(self, who: Array) -> None:
        x, value, width, radius = self.x[who], self.value[who], self.width[who], self.radius[who]
        model = interpolate(self.search, who, x, value, width)
        proposal = propose(x, model.gradient, model.hessian, radius)
        whole = np.isfinite(model.relief)
        trial = np.full(len(who), np.inf)
        trial[whole] = self.search.values(proposal.x[whole], who[whole])
        fall = value - trial

        # Within the stencil the quadratic knows better than a difference of two rounded values.
        inside = proposal.is_newton & (proposal.length <= width)
        confirmed = inside & (abs(fall - proposal.gain) <= MISFIT * model.relief)
        done = confirmed & self.anchored[who] & proposal.is_negligible(value)
        self.status[who[done]] = Status.CONVERGED
        self.anchored[who] = confirmed
        self.anchor[who[confirmed]] = proposal.x[confirmed]
        self.anchor_width[who[confirmed]] = width[confirmed]

        accepted = confirmed | (trial < np.minimum(value, model.lowest))
        sideways = ~accepted & (model.lowest < value)
        self.x[who[accepted]], self.value[who[accepted]] = proposal.x[accepted], trial[accepted]
        self.x[who[sideways]], self.value[who[sideways]] = (
            model.best[sideways],
            model.lowest[sideways],
        )
        width = np.select(
            [confirmed, accepted, sideways],
            [
                np.clip(proposal.length, width / 30, width / 3),
                np.clip(proposal.length / 4, width / 10, WIDEST),
                0.9 * width,
            ],
            np.where(whole, width / 4, width / 2),
        )
        radius = np.where(whole & ~confirmed, next_radius(radius, proposal, fall), radius)
        self.width[who], self.radius[who] = width, np.maximum(radius, 2 * width)

    def judge_stalls(self, who: Array) -> None:
        who = who[(self.status[who] == Status.UNFINISHED) & (self.width[who] < NARROWEST)]
        reach = self.anchor_width[who]
        located = (reach <= LOCATED) & (norm(self.x[who] - self.anchor[who]) <= reach)
        self.status[who[~located & (self.restarts[who] == RESTARTS)]] = Status.STALLED
        self.status[who[located]] = Status.NOISE_LIMITED
        self.radius[who], self.width[who] = FIRST_RADIUS, WIDEST
        self.anchored[who] = False
        self.restarts[who] += 1
