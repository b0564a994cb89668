"""Temperatures in a streambed by finite volumes, which share nothing with the package's schemes."""

import numpy as np
from scipy.linalg import solve_banded

DEPTHS = np.array([0, 0.05, 0.1, 0.2, 0.35])
BOTTOM, ALPHA = 1.5, 0.06
SURFACE = "14 + (2.5 + 0.5*sin(1.5*t))*sin(2*pi*t) + sin(0.9*t)"


def surface(t):
    return 14 + (2.5 + 0.5 * np.sin(1.5 * t)) * np.sin(2 * np.pi * t) + np.sin(0.9 * t)


def two_layers(top, below, interface=0.15):
    return lambda x: np.where(x < interface, top, below)


def bed(t, v=0.0, alpha=ALPHA, capacity=1.0, x=DEPTHS, substeps=8, cells=600):
    """C c_t + v c_x = (C alpha c_x)_x from c = 14 - 3 x at t = 0, at the even times t.

    v may be a function of t, and alpha and the capacity C functions of x.
    """

    def at(quantity, places):
        return quantity(places) if callable(quantity) else np.full(len(places), quantity)

    nodes, dx = np.linspace(0, BOTTOM, cells + 1, retstep=True)
    C = at(capacity, nodes[1:] - dx / 2)
    conducts, stores = C * at(alpha, nodes[1:] - dx / 2) / dx**2, (C[1:] + C[:-1]) / 2
    times, dt = np.linspace(0, t[-1], (len(t) - 1) * substeps + 1, retstep=True)
    c = 14 - 3 * nodes
    readings = [np.interp(x, nodes, c)]
    steps = zip(at(v, times[1:] - dt / 2) / (2 * dx), surface(times[1:]), strict=True)
    for step, (carried, top) in enumerate(steps, 1):
        above, below = np.array([conducts[:-1] + carried, conducts[1:] - carried]) * dt / 2 / stores
        known = c[1:-1] + above * (c[:-2] - c[1:-1]) + below * (c[2:] - c[1:-1])
        known[[0, -1]] += above[0] * top, below[-1] * c[-1]
        bands = [-np.roll(below, 1), 1 + above + below, -np.roll(above, -1)]
        c = np.r_[top, solve_banded((1, 1), bands, known, check_finite=False), c[-1]]
        if step % substeps == 0:
            readings.append(np.interp(x, nodes, c))
    return np.array(readings)


def logged(t, noise=0.02, seed=0, **medium):
    c = bed(t, **medium)
    return c + noise * np.random.default_rng(seed).standard_normal(c.shape)


BULK, WATER = 3e6, 4.18e6
PROBE = np.array([0.02, 0.07, 0.14, 0.24, 0.37])


def field_problem(bulk=BULK):
    return {"units": {"length": "m", "time": "day"}, "heat": {"bulk": bulk}}


def random_flux(rng):
    """A Darcy flux in m/day that swings, or has a flood, and that often changes its sign."""
    mean, size, period = rng.uniform(-0.25, 0.3), rng.uniform(0.1, 0.35), rng.uniform(1.5, 6)
    start, has_flood = rng.uniform(3, 6), rng.random() < 0.4

    def flux(t):
        since = np.maximum(t - start, 0) / 0.5
        if has_flood:
            return mean + 2 * size * since * np.exp(1 - since)
        return mean + size * np.sin(2 * np.pi * (t - start) / period)

    return flux


def probed(rng, flux, x=PROBE, bulk=BULK, days=8, a_day=24):
    """The times and the readings of sensors with offsets, after a day that is left out."""
    t = np.arange((days + 1) * a_day + 1) / a_day
    c = bed(t, lambda t: flux(t) * WATER / bulk, rng.uniform(0.04, 0.08), x=x)
    z = c + rng.normal(0, 0.02, c.shape) + rng.normal(0, 0.05, len(x))
    return t[a_day:], z[a_day:]


def exchanged(flux, t):
    """Downward, upward and net, in metres."""
    fine = np.linspace(t[0], t[-1], 20_001)
    down, net = (np.trapezoid(q, fine) for q in (flux(fine).clip(0), flux(fine)))
    return {"downward": down, "upward": down - net, "net": net}


def write_probe(path, t, z, **more):
    """As a logger's file with dates. `more` are further columns, by their headers."""
    dates = np.datetime64("2025-06-01T06:00") + np.round(t * 1440).astype("timedelta64[m]")
    header = ["time", *(f"T {x:g} m (°C)" for x in PROBE), *more]
    rows = zip(dates, np.column_stack([z, *more.values()]), strict=True)
    lines = [header, *([str(date), *(f"{x:.4f}" for x in row)] for date, row in rows)]
    path.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")
