"""Running whichever batch optimiser the settings name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.estimation.optimisers import (
    forward_differences,
    genetic,
    toolbox_genetic,
)
from cdident.estimation.optimisers.annealing import anneal
from cdident.estimation.optimisers.local import minimise_by_values, minimise_with_gradient
from cdident.estimation.optimisers.search import BatchObjective, Search
from cdident.estimation.optimisers.settings import (
    Annealing,
    ForwardDifferences,
    Genetic,
    Local,
    Optimiser,
)
from cdident.statespace.arrays import Array

Seed = int | np.random.SeedSequence


def solve(
    objective: BatchObjective,
    series: Array,
    bounds: Array,
    start: Array,
    optimiser: Optimiser,
    seeds: Sequence[Seed],
    marks: ArrayLike = (),
) -> Search:
    """Run the searches to their end. A random optimiser draws from each replicate's own seed."""
    if not isinstance(optimiser, Local | ForwardDifferences | Annealing | Genetic):
        raise InputError(
            "optimiser must be Local(), ForwardDifferences(), Annealing() or Genetic(), "
            f"but is {optimiser!r}"
        )
    search = Search(objective, series, bounds, start, optimiser.evaluations, np.asarray(marks))
    streams = map(np.random.default_rng, seeds)
    match optimiser:
        case Local():
            minimise = minimise_with_gradient if optimiser.gradient else minimise_by_values
            minimise(search)
        case ForwardDifferences():
            forward_differences.minimise(search, optimiser)
        case Annealing():
            anneal(search, optimiser, list(streams))
        case Genetic():
            operators = toolbox_genetic if optimiser.operators == "toolbox" else genetic
            operators.evolve(search, optimiser, list(streams))
    return search
