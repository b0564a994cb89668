"""Pictures of a measured record beside a model, and the axes that such pictures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from cdident.field.setup import Setup
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.style import COLOURS, canvas
from cdident.statespace.arrays import Array

WIDTH = 7.5
MOST_PANELS = 8
MOST_COLUMNS = 1500


def draw_readings(setup: Setup, fitted: Array, language: Language) -> Figure:
    """A panel for each inner sensor, or for an even choice of them."""
    count = len(setup.names)
    shown = np.unique(np.linspace(0, count - 1, MOST_PANELS).round().astype(int))
    ends = [(x, s) for x, s in zip(setup.domain, setup.measured, strict=True) if s is not None]
    t, rows = axis_times(setup, setup.t), len(shown) + bool(ends)
    with canvas(WIDTH, 0.9 + 1.25 * rows) as figure:
        panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
        if ends:
            axes = panels.pop(0)
            for (_, series), colour, side in zip(ends, COLOURS[2:], _sides(setup), strict=False):
                plot_series(
                    axes, setup, t, series, color=colour, lw=1, label=label(f"fit.{side}", language)
                )
            places = ", ".join(place(setup, x) for x, _ in ends)
            axes.set_title(f"{label('fit.ends', language)}: {places}", loc="left")
        size = 3.5 if len(t) < 300 else 1.8
        for axes, j in zip(panels, shown, strict=True):
            read = ~np.isnan(setup.values[:, j])
            words = label("fit.reading", language), label("fit.model", language)
            axes.plot(t[read], setup.values[read, j], "o", ms=size, mew=0, label=words[0])
            plot_series(axes, setup, t, fitted[:, j], lw=0.9, label=words[1])
            axes.set_title(f"x = {place(setup, setup.positions[j])}", loc="left")
        figure.supylabel(with_unit("c", setup.problem.units.names[2]), fontsize="medium")
        time_axis(panels[-1], setup, language)
        legend_above(figure)
    return figure


def draw_field(setup: Setup, x: Array, field: Array, language: Language) -> Figure:
    """x grows downward, as a depth does."""
    stride = -(-len(setup.t) // MOST_COLUMNS)
    length, value = setup.problem.units.length or "", setup.problem.units.names[2]
    t, c = setup.t[::stride], field[::stride]
    # A blank row in each long gap keeps colour from being spread across it.
    gaps = np.flatnonzero(np.diff(t) > 20 * stride * setup.usual_step) + 1
    t, c = np.insert(t, gaps, (t[gaps] + t[gaps - 1]) / 2), np.insert(c, gaps, np.nan, axis=0)
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        mesh = axes.pcolormesh(axis_times(setup, t), x, c.T, shading="gouraud", rasterized=True)
        figure.colorbar(mesh, label=with_unit("c", value))
        for position in setup.positions:
            axes.axhline(position, color="white", lw=0.6, ls=":")
        axes.set(ylim=setup.domain[::-1], ylabel=with_unit("x", length))
        axes.grid(visible=False)
        time_axis(axes, setup, language)
    return figure


def plot_series(axes: Axes, setup: Setup, t: Array, series: Array, **style: Any) -> None:
    """A line through the values that there are, broken at long gaps."""
    rows = np.flatnonzero(~np.isnan(series))
    steps = np.diff(setup.t[rows])
    gaps = np.flatnonzero(steps > 20 * np.median(steps)) + 1 if len(steps) else rows[:0]
    axes.plot(
        np.insert(t[rows], gaps, t[rows][gaps]), np.insert(series[rows], gaps, np.nan), **style
    )


def _sides(setup: Setup) -> list[str]:
    return [key for key, name in zip(setup.problem.ends, setup.end_names, strict=True) if name]


def axis_times(setup: Setup, t: Array) -> Array:
    return t if setup.origin is None else setup.dates(t)


def time_axis(axes: Axes, setup: Setup, language: Language) -> None:
    if setup.origin is None:
        axes.set_xlabel(with_unit(label("t", language), setup.problem.units.time or ""))
    else:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def place(setup: Setup, x: float) -> str:
    return f"{x:g} {setup.problem.units.length or ''}".strip()


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
