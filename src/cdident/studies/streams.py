"""Random streams that depend on the experiment, the case and the replicate, and on nothing else."""

import hashlib
from collections.abc import Iterable

import numpy as np

from cdident.statespace.arrays import Array
from cdident.studies.experiment import Experiment


def seed_sequence(spec: Experiment, case: str, replicate: int) -> np.random.SeedSequence:
    """A second use of randomness within a case takes a label of its own, such as "case/SA"."""
    key = (_number(spec.stream_name), _number(case), int(replicate))
    return np.random.SeedSequence(spec.seed, spawn_key=key)


def generator(spec: Experiment, case: str, replicate: int) -> np.random.Generator:
    return np.random.default_rng(seed_sequence(spec, case, replicate))


def normals(spec: Experiment, case: str, replicates: Iterable[int], *shape: int) -> Array:
    """Standard normal deviates (replicates, *shape)."""
    return np.array([generator(spec, case, i).standard_normal(shape) for i in replicates])


def _number(label: str) -> int:
    return int.from_bytes(hashlib.sha256(label.encode()).digest()[:8])
