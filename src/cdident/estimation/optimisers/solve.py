"""The one way into all optimisers."""

from collections.abc import Sequence

import numpy as np

from cdident.errors import InputError
from cdident.estimation.optimisers import derivative_free, quasi_newton
from cdident.estimation.optimisers.annealing import anneal
from cdident.estimation.optimisers.genetic import evolve
from cdident.estimation.optimisers.search import Outcome, Search
from cdident.estimation.optimisers.settings import Annealing, Genetic, Local, Optimiser

Seed = int | np.random.SeedSequence


def solve(search: Search, optimiser: Optimiser, seeds: Sequence[Seed]) -> Outcome:
    """Each replicate draws from the stream of its own seed. A local search draws nothing."""
    match optimiser:
        case Local(gradient=True):
            return quasi_newton.minimise(search, optimiser)
        case Local():
            return derivative_free.minimise(search, optimiser)
        case Annealing():
            return anneal(search, optimiser, [np.random.default_rng(seed) for seed in seeds])
        case Genetic():
            return evolve(search, optimiser, [np.random.default_rng(seed) for seed in seeds])
    raise InputError(f"optimiser must be Local(), Annealing() or Genetic(), but is {optimiser!r}")
