"""The coefficients of the equation, by name.

    beta R c_t + v c_x = (alpha c_x)_x - k (c - ambient) - gamma (c - s)
    (1 - beta) R s_t = gamma (c - s)

R is the retardation, beta the mobile fraction, and gamma the rate of exchange with the storage s.
"""

import re
from collections.abc import Mapping
from typing import Literal

# What `equation.unknown` may list.
Coefficient = Literal[
    "v",
    "alpha",
    "k",
    "retardation",
    "mobile_fraction",
    "exchange_rate",
    "ambient",
    "lambda",
    "lambda_left",
    "lambda_right",
]
Coefficients = Mapping[str, float]

# The powers of length and of time in the unit of each.
DIMENSIONS = {
    "v": (1, -1),
    "alpha": (2, -1),
    "k": (0, -1),
    "retardation": (0, 0),
    "mobile_fraction": (0, 0),
    "exchange_rate": (0, -1),
}
# These two are always in the equation. The others have these values unless a problem gives any.
PRINCIPAL = ("v", "alpha")
DEFAULTS = {"k": 0.0, "retardation": 1.0, "mobile_fraction": 1.0, "exchange_rate": 0.0}
# Those that the finite-difference schemes have.
ON_GRID = (*PRINCIPAL, "k")
STORAGE = ("mobile_fraction", "exchange_rate")
AMBIENT = "ambient"
# The ends whose lambda each name stands for, if they are of the third kind.
END_EXCHANGES = {"lambda": ("left", "right"), "lambda_left": ("left",), "lambda_right": ("right",)}


def value_of(coefficients: Coefficients, name: str) -> float:
    return coefficients.get(name, DEFAULTS[name])


def unit_of(name: str, length: str, time: str) -> str:
    if family(name) == "interface":
        return length
    lengths, times = DIMENSIONS[family(name)]
    return f"{('1', length, f'{length}^2')[lengths]}/{time}" if times else ""


def numbered(name: str, count: int) -> tuple[str, ...]:
    """Those of the layers or of the interfaces, from the left."""
    return tuple(f"{name}_{number}" for number in range(1, count + 1))


def family(name: str) -> str:
    """alpha for alpha_2."""
    return re.sub(r"_\d+$", "", name)


def typical_speed(coefficients: Coefficients, length: float) -> float:
    """The speed at which a change crosses a domain, by flow or by diffusion."""
    return abs(coefficients["v"]) + coefficients["alpha"] / length


def crossing_time(coefficients: Coefficients, length: float) -> float:
    return value_of(coefficients, "retardation") * length / typical_speed(coefficients, length)


def peclet(coefficients: Coefficients, length: float) -> float:
    return abs(coefficients["v"]) * length / coefficients["alpha"]
