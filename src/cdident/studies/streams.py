"""Random streams that depend on the experiment, the case and the replicate, and on nothing else."""

import hashlib
from collections.abc import Iterable

import numpy as np

from cdident.statespace.arrays import Array
from cdident.studies.experiment import Experiment


def seed_sequence(spec: Experiment, case: str, replicate: int) -> np.random.SeedSequence:
    """A second use of randomness within a case takes a label of its own, such as "case/SA"."""
    key = (_number(spec.name), _number(case), int(replicate))
    return np.random.SeedSequence(spec.seed, spawn_key=key)


def normals(spec: Experiment, case: str, replicates: Iterable[int], *shape: int) -> Array:
    """Standard normal deviates (replicates, *shape)."""
    generators = (np.random.default_rng(seed_sequence(spec, case, i)) for i in replicates)
    return np.array([generator.standard_normal(shape) for generator in generators])


def _number(label: str) -> int:
    return int.from_bytes(hashlib.sha256(label.encode()).digest()[:8])
