"""The genetic algorithm with the operators that MATLAB's `ga` takes by default within bounds."""

import math
from collections.abc import Sequence

import numpy as np

from cdident.estimation.optimisers.search import Search
from cdident.estimation.optimisers.settings import Genetic
from cdident.estimation.result import Status
from cdident.statespace.arrays import Array

# The toolbox's defaults: the share that survives as it is, and the share of crossover in the rest.
ELITE_SHARE, CROSSOVER_SHARE = 0.05, 0.8
# The mesh of the mutations grows by this factor after a gain, and otherwise shrinks by it.
MESH_FACTOR, FINEST_MESH = 4, float(np.sqrt(np.finfo(float).eps))


def evolve(search: Search, settings: Genetic, streams: Sequence[np.random.Generator]) -> None:
    """Run the searches by the genetic algorithm with the toolbox's operators.

    The first generation is uniform in the box. Children replace all but the elite.
    """
    size, p, who = settings.population, search.x.shape[1], search.everyone
    elite = math.ceil(ELITE_SHARE * size)
    crossed = round(CROSSOVER_SHARE * (size - elite))
    mutated = size - elite - crossed

    def uniform(*shape: int) -> Array:
        return np.stack([rng.random(shape) for rng in streams])

    members = uniform(size, p)
    costs, mesh = search.values(members, who), np.ones(len(who))
    for generation, who in enumerate(search.rounds(size, Status.BUDGET_SPENT)):
        ranked = members[who[:, None], costs.argsort(axis=1, kind="stable")]
        parents = ranked[who[:, None], select(uniform(1 + 2 * crossed + mutated), size)]
        mothers, fathers, single = np.split(parents, [crossed, 2 * crossed], axis=1)
        children = np.where(uniform(crossed, p) < 0.5, mothers, fathers)
        mutants = mutate(single, mesh, uniform(mutated, p + 4, p))
        members = np.concatenate([ranked[:, :elite], children, mutants], axis=1)
        lowest, costs = costs.min(axis=1), search.values(members, who)
        if generation:
            factor = np.where(costs.min(axis=1) < lowest, MESH_FACTOR, 1 / MESH_FACTOR)
            mesh = np.clip(mesh * factor, FINEST_MESH, 1)
        best = who, costs.argmin(axis=1)
        search.x, search.value = members[best], costs[best]


def select(draws: Array, size: int) -> Array:
    """Stochastic uniform selection by 1 / sqrt(rank): shuffled ranks (S, N) from draws (S, 1 + N).

    Each member has a stretch of a line, and the parents are at equal steps along it.
    """
    weights, count = np.arange(1, size + 1) ** -0.5, draws.shape[1] - 1
    marks = (draws[:, :1] + draws[:, 1:].argsort(axis=1)) / count
    return np.asarray((weights.cumsum() / weights.sum())[:-1].searchsorted(marks))


def mutate(parents: Array, mesh: Array, draws: Array) -> Array:
    """Move each of the parents (S, N, p) in a random direction that keeps it in the box, if any.

    The directions are those of mesh adaptive direct search: plus and minus the columns of a
    shuffled triangular matrix, with sqrt(mesh) on its diagonal and multiples of the mesh below.
    `draws` is (S, N, p + 4, p).
    """
    p, mesh = parents.shape[-1], mesh[:, None, None, None]
    entries, signs, shuffle, turns = np.split(draws, [p, p + 1, p + 2], axis=2)
    below = np.tril(mesh * np.floor((mesh**-0.5 + 1) * entries), -1)
    basis = below + np.sqrt(mesh) * np.where(signs < 0.5, -1, 1) * np.eye(p)
    directions = np.take_along_axis(basis.mT, shuffle.argsort(axis=-1), axis=-1)
    trials = parents[:, :, None] + np.concatenate([directions, -directions], axis=2)
    inside = ((trials >= 0) & (trials <= 1)).all(axis=-1)
    first = np.where(inside, turns.reshape(inside.shape), np.inf).argmin(axis=-1)
    chosen = np.take_along_axis(trials, first[..., None, None], axis=2)[:, :, 0]
    return np.where(inside.any(axis=-1)[..., None], chosen, parents)
