"""Transport in two dimensions: c_t + vx c_x + vy c_y = alpha (c_xx + c_yy), with c = 0 on the edge.

This is a model of a user's own, named by config/experiments/beyond-rectangle.yaml. It needs nothing
from cdident but `StateSpace`.
"""

import numpy as np

import cdident as cd

SIDES, DURATION = (np.pi, np.pi), 4.0
INTERVALS, STEPS = 9, 100
# The nodes of the sensors, in x and in y.
SENSORS = np.array([[3, 3], [3, 6], [6, 3], [6, 6]])
# The coefficients that shaped the first profile, which is known as in example 2.1.
FIRST_PROFILE = (0.5, -0.3, 0.2)
# What the filter is told of the sensors' noise.
VARIANCE = 1e-4


def model(theta, operator, noise):
    """Crank-Nicolson steps of the Kronecker sum of the operators in x and in y."""
    vx, vy, alpha = theta
    in_x, in_y = (
        along_one_side(v, alpha, side / INTERVALS, operator)
        for v, side in zip((vx, vy), SIDES, strict=True)
    )
    one = np.eye(INTERVALS - 1)
    half_step = DURATION / STEPS / 2 * (np.kron(in_x, one) + np.kron(one, in_y))
    identity = np.eye(len(half_step))
    x, y = (np.linspace(0, side, INTERVALS + 1)[1:-1] for side in SIDES)
    return cd.StateSpace(
        F=np.linalg.solve(identity - half_step, identity + half_step),
        H=identity[np.ravel_multi_index((SENSORS - 1).T, (len(x), len(y)))],
        R=VARIANCE,
        x0=exact(FIRST_PROFILE, x[:, None], y, 0).ravel(),
        P0=1.0,
    )


def along_one_side(v, alpha, h, operator):
    """The matrix of alpha c_xx - v c_x on the inner nodes."""
    one, up, down = (np.eye(INTERVALS - 1, k=k) for k in (0, 1, -1))
    first, second = (up - down) / (2 * h), (up - 2 * one + down) / h**2
    if operator == "central":
        return alpha * second - v * first
    if operator == "compact":
        mass = one + h**2 / 12 * (second - v / alpha * first)
        return np.linalg.solve(mass, (alpha + (v * h) ** 2 / (12 * alpha)) * second - v * first)
    raise ValueError(f"the operator {operator!r} is unknown; use central or compact")


def exact(theta, x, y, t):
    """The product of the slowest modes in x and in y."""
    *velocities, alpha = theta
    c = 1.0
    for v, side, position in zip(velocities, SIDES, (x, y), strict=True):
        rate = v**2 / (4 * alpha) + alpha * (np.pi / side) ** 2
        c = c * np.exp(v * position / (2 * alpha) - rate * t) * np.sin(np.pi * position / side)
    return c


def measurements(theta, rng, operator, noise):
    """The exact solution at the sensors, with white noise of the standard deviation `noise`."""
    x, y = (SENSORS * SIDES / INTERVALS).T
    clean = exact(theta, x, y, np.linspace(0, DURATION, STEPS + 1)[1:, None])
    return clean + noise * rng.standard_normal(clean.shape)
