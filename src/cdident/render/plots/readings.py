"""Pictures of a measured record beside a model, and the axes that such pictures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from cdident.field.setup import Setup
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.style import COLOURS, canvas
from cdident.statespace.arrays import Array

WIDTH = 7.5
MOST_PANELS = 8
# The rows and columns of a field's picture, which are about those that it takes in a report.
FIELD_PIXELS = 400, 900
# A line or a field is left blank across a gap of more than so many usual steps.
LONG_GAP = 20
# A longer series goes into a PDF as pixels, which keeps the file small and quick to open.
MOST_VECTOR_POINTS = 5000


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
            title_panel(axes, f"{label('fit.ends', language)}: {places}")
        dots: dict[str, Any] = {"ms": 3.5 if len(t) < 300 else 1.8, "mew": 0}
        dots["rasterized"] = len(t) > MOST_VECTOR_POINTS
        for axes, j in zip(panels, shown, strict=True):
            read = ~np.isnan(setup.values[:, j])
            words = label("fit.reading", language), label("fit.model", language)
            axes.plot(t[read], setup.values[read, j], "o", label=words[0], **dots)
            plot_series(axes, setup, t, fitted[:, j], lw=0.9, label=words[1])
            title_panel(axes, f"x = {place(setup, setup.positions[j])}")
        figure.supylabel(with_unit("c", setup.problem.units.names[2]), fontsize="medium")
        time_axis(panels[-1], setup, language)
        legend_above(figure)
    return figure


def draw_field(setup: Setup, x: Array, field: Array, language: Language) -> Figure:
    """Draw the field c (K, p) in colour over time and x, with x growing downward like a depth."""
    length, value = setup.problem.units.length or "", setup.problem.units.names[2]
    first, last = setup.t[[0, -1]] if setup.origin is None else _days(setup.dates(setup.t[[0, -1]]))
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        pixels, extent = _as_pixels(setup, x, field), (first, last, x[-1], x[0])
        image = axes.imshow(pixels, aspect="auto", interpolation="none", extent=extent)
        figure.colorbar(image, label=with_unit("c", value))
        for position in setup.positions:
            axes.axhline(position, color="white", lw=0.6, ls=":")
        axes.set(ylim=setup.domain[::-1], ylabel=with_unit("x", length))
        axes.grid(visible=False)
        time_axis(axes, setup, language)
    return figure


def _days(dates: Array) -> Array:
    return np.asarray(date2num(dates))  # type: ignore[no-untyped-call]


def _as_pixels(setup: Setup, x: Array, field: Array) -> Array:
    """Interpolate a field (K, p) to the pixels of a picture, which are blank in long gaps."""
    t, (rows, columns) = setup.t, FIELD_PIXELS
    times, places = (
        ends[0] + (ends[-1] - ends[0]) * (np.arange(count) + 0.5) / count
        for ends, count in ((t, columns), (x, rows))
    )
    pixels = _interpolated(places, x, _interpolated(times, t, field).T)
    pixels[:, np.diff(t)[np.searchsorted(t, times) - 1] > LONG_GAP * setup.usual_step] = np.nan
    return pixels


def _interpolated(wanted: Array, known: Array, values: Array) -> Array:
    """Interpolate the rows of `values` linearly, from the points `known` to those between them."""
    after = np.searchsorted(known, wanted)
    share = ((wanted - known[after - 1]) / (known[after] - known[after - 1]))[:, None]
    return np.asarray((1 - share) * values[after - 1] + share * values[after])


def plot_series(axes: Axes, setup: Setup, t: Array, series: Array, **style: Any) -> None:
    """Draw a line through the values that are not missing, and break it at long gaps."""
    rows = np.flatnonzero(~np.isnan(series))
    steps = np.diff(setup.t[rows])
    gaps = np.flatnonzero(steps > LONG_GAP * np.median(steps)) + 1 if len(steps) else rows[:0]
    times, values = np.insert(t[rows], gaps, t[rows][gaps]), np.insert(series[rows], gaps, np.nan)
    axes.plot(times, values, rasterized=len(rows) > MOST_VECTOR_POINTS, **style)


def title_panel(axes: Axes, words: str) -> None:
    """Put a title at the left, unless a factor such as 1e-6 will stand there above the y axis."""
    has_factor = not 1e-4 < np.abs(axes.get_ylim()).max() < 1e5
    axes.set_title(words, loc="center" if has_factor else "left")


def _sides(setup: Setup) -> list[str]:
    return [key for key, name in zip(setup.problem.ends, setup.end_names, strict=True) if name]


def axis_times(setup: Setup, t: Array) -> Array:
    return t if setup.origin is None else setup.dates(t)


def time_axis(axes: Axes, setup: Setup, language: Language) -> None:
    if setup.origin is None:
        axes.set_xlabel(with_unit(label("t", language), setup.problem.units.time or ""))
    else:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        locator.set_axis(axes.xaxis)
        # The dates of the ticks are slow to find, and matplotlib would ask for them many times.
        axes.xaxis.set_major_locator(FixedLocator(locator()))  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def place(setup: Setup, x: float) -> str:
    return f"{x:g} {setup.problem.units.length or ''}".strip()


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
