"""The genetic algorithm: algorithm V.2 of the dissertation, on real-valued genes."""

from collections.abc import Sequence

import numpy as np

from cdident.estimation.optimisers.search import Search, reflect
from cdident.estimation.optimisers.settings import Genetic
from cdident.estimation.result import Status
from cdident.statespace.arrays import Array

# A child lies on the line through its parents, up to this share of their distance beyond either.
OVERSHOOT = 1.0


def evolve(search: Search, settings: Genetic, streams: Sequence[np.random.Generator]) -> None:
    """Run the searches by the genetic algorithm.

    The first generation is uniform in the box, with the start point as one member.

    Parents win tournaments of two, and the fittest of parents and offspring together survive.
    """
    size, p, who = settings.population, search.x.shape[1], search.everyone
    members = np.stack([rng.random((size, p)) for rng in streams])
    members[:, 0] = search.x
    members, costs = _fittest(members, search.values(members, who), size)
    generations = settings.evaluations // size - 1
    mutations = iter(np.geomspace(settings.initial_mutation, settings.final_mutation, generations))
    for who in search.rounds(size, Status.BUDGET_SPENT):
        draws = np.stack([rng.random((5, size)) for rng in streams], 1)
        noise = np.stack([rng.standard_normal((size, p)) for rng in streams])
        # The members are in order of fitness, so the lower index wins a tournament.
        winners = (np.minimum(draws[:2], draws[2:4]) * size).astype(int)
        mother, father = members[who[:, None], winners]
        share = draws[4, ..., None] * (1 + 2 * OVERSHOOT) - OVERSHOOT
        offspring = reflect(mother + share * (father - mother) + next(mutations) * noise)
        everyone = np.concatenate([members, offspring], axis=1)
        costs = np.concatenate([costs, search.values(offspring, who)], axis=1)
        members, costs = _fittest(everyone, costs, size)
        search.x, search.value = members[:, 0], costs[:, 0]


def _fittest(members: Array, costs: Array, size: int) -> tuple[Array, Array]:
    chosen = np.arange(len(costs))[:, None], costs.argsort(axis=1, kind="stable")[:, :size]
    return members[chosen], costs[chosen]
