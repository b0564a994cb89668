"""The coefficients and offsets that a fit estimates, and the ranges in which it looks."""

import numpy as np

from cdident.field.fit.scoring import Unknown, Values
from cdident.field.setup import Setup
from cdident.statespace.arrays import Array

MAX_PECLET = 5000


def coefficients(values: Values) -> tuple[float, float, float]:
    return values["v"], values["alpha"], values["k"]


def offset_names(setup: Setup) -> list[str]:
    return [f"offset {i}" for i in range(len(setup.names))]


def offsets(setup: Setup, values: Values) -> Array:
    return np.array([values.get(name, 0.0) for name in offset_names(setup)])


def typical_speed(setup: Setup, values: Values) -> float:
    """The speed at which a change crosses the domain, by flow or by diffusion."""
    return abs(values["v"]) + values["alpha"] / setup.length


def transport_unknowns(setup: Setup, near: Values, with_offsets: bool) -> dict[str, Unknown]:
    """The ranges reach far beyond what the record's duration and sampling can resolve."""
    L, fastest = setup.length, 100 / setup.usual_step
    slowest = 1e-6 / (setup.t[-1] - setup.start)
    speed = typical_speed(setup, near)
    least_alpha = max(L * L * slowest, min(abs(near["v"]), L * fastest) * L / MAX_PECLET)
    ranges = {
        "v": Unknown(-L * fastest, L * fastest, speed),
        "alpha": Unknown(least_alpha, L * L * fastest),
        "k": Unknown(0.0, fastest, near["k"] + speed / L),
    }
    unknowns = {name: ranges[name] for name in setup.problem.equation.estimated}
    if with_offsets:
        unknowns |= dict.fromkeys(offset_names(setup), Unknown(-np.inf, np.inf, setup.spread))
    return unknowns
