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

# The powers of length and of time in the unit of each coefficient.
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
# The coefficients that the finite-difference schemes have.
ON_GRID = (*PRINCIPAL, "k")
STORAGE = ("mobile_fraction", "exchange_rate")
AMBIENT = "ambient"
# The ends whose lambda each name stands for, if they are of the third kind.
END_EXCHANGES = {"lambda": ("left", "right"), "lambda_left": ("left",), "lambda_right": ("right",)}


def value_of(coefficients: Coefficients, name: str) -> float:
    """Return a coefficient other than v and alpha, or its default if it is not given."""
    return coefficients.get(name, DEFAULTS[name])


def unit_of(name: str, length: str, time: str) -> str:
    """Spell the unit of a coefficient or an interface, from the units of length and time."""
    if family(name) == "interface":
        return length
    lengths, times = DIMENSIONS[family(name)]
    return f"{('1', length, f'{length}^2')[lengths]}/{time}" if times else ""


def numbered(name: str, count: int) -> tuple[str, ...]:
    """Return the names for each layer or interface from the left, such as alpha_1 and alpha_2."""
    return tuple(f"{name}_{number}" for number in range(1, count + 1))


def family(name: str) -> str:
    """Return a name without its layer's number, as alpha for alpha_2."""
    return re.sub(r"_\d+$", "", name)


def typical_speed(coefficients: Coefficients, length: float) -> float:
    """Return the speed at which a change crosses a domain, by flow and diffusion together."""
    return abs(coefficients["v"]) + coefficients["alpha"] / length


def crossing_time(coefficients: Coefficients, length: float) -> float:
    """Return the time that a change takes to cross a domain, with any retardation."""
    return value_of(coefficients, "retardation") * length / typical_speed(coefficients, length)


def peclet(coefficients: Coefficients, length: float) -> float:
    """Return the Peclet number |v| L / alpha, which is large where flow outweighs diffusion."""
    return abs(coefficients["v"]) * length / coefficients["alpha"]
