"""Simulated annealing: algorithm V.1 of the dissertation, with reannealing."""

from collections.abc import Sequence

import numpy as np

from cdident.estimation.optimisers.search import Outcome, Search, after_budget, reflect
from cdident.estimation.optimisers.settings import Annealing
from cdident.statespace.arrays import Array


def anneal(search: Search, settings: Annealing, streams: Sequence[np.random.Generator]) -> Outcome:
    """A move is normal with deviation T, and a rise is accepted with probability exp(-rise / T)."""
    x = search.start.copy()
    value = search.values(x, search.everyone)
    best, lowest = x.copy(), value.copy()
    for cycle in temperatures(settings):
        moves = np.stack([rng.standard_normal((len(cycle), x.shape[1])) for rng in streams], 1)
        tolerated = np.stack([rng.standard_exponential(len(cycle)) for rng in streams], 1)
        for T, move, rise in zip(cycle, moves, tolerated, strict=True):
            trial = reflect(x + T * move)
            cost = search.values(trial, search.everyone)
            record, accepted = cost < lowest, cost <= value + T * rise
            best[record], lowest[record] = trial[record], cost[record]
            x[accepted], value[accepted] = trial[accepted], cost[accepted]
    return after_budget(search, best, lowest)


def temperatures(settings: Annealing) -> list[Array]:
    """Geometric cooling in cycles. Each reannealing reheats less, down to the final temperature."""
    steps, interval = settings.evaluations - 1, settings.reanneal_interval
    cooling = np.maximum(settings.cooling ** np.arange(interval), settings.final_temperature)
    firsts = range(0, steps, interval)
    peaks = np.geomspace(1, settings.final_temperature / cooling[-1], len(firsts))
    return [peak * cooling[: steps - first] for peak, first in zip(peaks, firsts, strict=True)]
