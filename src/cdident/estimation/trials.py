"""The data of a fit: one series, repeats of it, or several experiments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.statespace.arrays import Array
from cdident.statespace.checks import numbers
from cdident.statespace.model import StateSpace
from cdident.statespace.series import checked_series


@dataclass(frozen=True)
class Trial:
    """One experiment: z (K, m) or, for repeats under the same input u (K, r), (repeats, K, m)."""

    z: ArrayLike
    u: ArrayLike | None = None


def series_of(
    model: StateSpace, data: ArrayLike | Trial | Sequence[Trial], u: ArrayLike | None
) -> list[tuple[Array, Array]]:
    """Every independent series, as a checked pair (z, u)."""
    listed = list(data) if isinstance(data, list | tuple) else [data]
    trials = [each for each in listed if isinstance(each, Trial)]
    if trials and (u is not None or len(trials) < len(listed)):
        raise InputError("give either z and u, or only Trials, each with its own u")
    series = []
    for number, trial in enumerate(trials or [Trial(data, u)], start=1):  # type: ignore[arg-type]
        try:
            z = numbers("z", trial.z)
            series += [checked_series(model, each, trial.u) for each in (z if z.ndim == 3 else [z])]
        except InputError as error:
            raise InputError(f"trial {number}: {error}" if trials else str(error)) from None
    if all(np.isnan(z).all() for z, _ in series):
        raise InputError("z holds no measurement to fit")
    return series
