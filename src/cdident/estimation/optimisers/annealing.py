"""Simulated annealing: algorithm V.1 of the dissertation, with reannealing."""

from collections.abc import Iterator, Sequence

import numpy as np

from cdident.estimation.optimisers.search import Search, reflect
from cdident.estimation.optimisers.settings import Annealing
from cdident.estimation.result import Status
from cdident.statespace.arrays import Array


def anneal(search: Search, settings: Annealing, streams: Sequence[np.random.Generator]) -> None:
    """Run the searches by simulated annealing.

    A move is normal with deviation T, and a rise is accepted with probability exp(-rise / T).
    """
    x, best = search.x.copy(), search.x
    value = search.values(x, search.everyone)
    search.value = lowest = value.copy()
    draws, idle = _draws(settings, streams, x.shape[1]), np.zeros(len(x), int)
    for who in search.rounds(1, Status.BUDGET_SPENT):
        T, move, tolerated = next(draws)
        trial = reflect(x + T * move)
        # NaN loses every comparison, so a search that has stopped stays where it is.
        cost = np.full(len(x), np.nan)
        cost[who] = search.values(trial[who], who)
        record, accepted = cost < lowest, cost <= value + T * tolerated
        best[record], lowest[record] = trial[record], cost[record]
        x[accepted], value[accepted] = trial[accepted], cost[accepted]
        if settings.stall_limit:
            idle = np.where(record, 0, idle + 1)
            search.status[idle >= settings.stall_limit] = Status.STOPPED


def _draws(
    settings: Annealing, streams: Sequence[np.random.Generator], p: int
) -> Iterator[tuple[float, Array, Array]]:
    """Yield each step's temperature and, in units of it, the moves and the rises that pass."""
    for cycle in temperatures(settings):
        moves = np.stack([rng.standard_normal((len(cycle), p)) for rng in streams], 1)
        tolerated = np.stack([rng.standard_exponential(len(cycle)) for rng in streams], 1)
        yield from zip(cycle, moves, tolerated, strict=True)


def temperatures(settings: Annealing) -> list[Array]:
    """List the temperatures of each cycle of geometric cooling.

    Each reannealing reheats less, so that the last cycle ends at the final temperature.
    """
    steps, interval = settings.evaluations - 1, settings.reanneal_interval
    cooling = np.maximum(settings.cooling ** np.arange(interval), settings.final_temperature)
    firsts = range(0, steps, interval)
    peaks = np.geomspace(1, settings.final_temperature / cooling[-1], len(firsts))
    return [peak * cooling[: steps - first] for peak, first in zip(peaks, firsts, strict=True)]
