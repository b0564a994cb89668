"""Made-up temperature records from the exact periodic solution, and their files."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from cdident.field.record import Record
from cdident.measurements.writing import logger_text
from cdident.problem.measuring import Units
from cdident.statespace.arrays import Array

ALPHA, NOISE, CORRELATION = 0.06, 0.02, 0.9
# In days and kelvin: the year, the day and its first harmonic. Weather adds forty more.
CYCLES = ((365.25, 8.0), (1.0, 3.0), (0.5, 0.7))
STREAMBED = (0, 0.05, 0.1, 0.2, 0.3, 0.5)
SOIL = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.75, 1, 1.25, 1.5, 2)


def temperatures(t: Array, positions: tuple[float, ...], v: float) -> Record:
    """With the same weather and the same noise at every call."""
    rng, x = np.random.default_rng(0), np.array(positions, float)
    weather = zip(np.geomspace(2, 60, 40), 0.4 * rng.rayleigh(size=40), strict=True)
    c = np.full((len(t), len(x)), 12.0)
    for period, amplitude in (*CYCLES, *weather):
        omega = 2 * np.pi / period
        rate = (v - np.sqrt(v * v + 4j * omega * ALPHA)) / (2 * ALPHA)
        phase = np.exp(1j * (omega * t + rng.uniform(0, 2 * np.pi)))
        c += amplitude * np.outer(phase, np.exp(rate * x)).real
    shocks = NOISE * np.sqrt(1 - CORRELATION**2) * rng.standard_normal(c.shape)
    c += lfilter([1], [1, -CORRELATION], shocks, axis=0)
    names = tuple(f"{place:g}" for place in x)
    return Record(t, x, c.round(3), names, np.datetime64("2021-01-01", "us"))


def streambed(days: float, missing: float = 0, jitter: float = 0) -> Record:
    """Every ten minutes, give or take `jitter` of a step, less a `missing` share of readings."""
    rng, steps = np.random.default_rng(1), np.arange(144 * days)
    record = temperatures((steps + jitter * rng.uniform(-1, 1, len(steps))) / 144, STREAMBED, 0.3)
    record.values[rng.random(record.values.shape) < missing] = np.nan
    return record


def soil(years: float) -> Record:
    return temperatures(np.arange(8766 * years) / 24, SOIL, 0.005)


def write(record: Record, path: Path) -> Path:
    path.write_text(logger_text(record, Units(length="m", time="day")), "utf-8")
    return path
