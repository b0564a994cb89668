"""Drawing a measured record beside its model, and the axes that all figures of a record share."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator

from cdident.field.fit.result import TransportFit
from cdident.field.setup import Setup
from cdident.render.language.vocabulary import Language, label
from cdident.render.plots.style import COLOURS, INK, canvas, legend_above, wrap
from cdident.statespace.arrays import Array

WIDTH = 7.5
MOST_PANELS = 8
# The rows and columns of a field's picture, which are about those that it takes in a report.
FIELD_PIXELS = 400, 900
# A line or a field is left blank across a gap of more than so many usual steps.
LONG_GAP = 20
# A longer series goes into a PDF as pixels, which keeps the file small and quick to open.
MOST_VECTOR_POINTS = 5000

_TIME_SYMBOLS = {None: "", "second": "s", "minute": "min", "hour": "h", "day": "d"}

# The logarithmic scale reaches at most this far below the peak.
_LOG_SCALE_FLOOR = 1e-4


def draw_readings(setup: Setup, fitted: Array, language: Language) -> Figure:
    """Draw the measured ends, and each inner sensor's readings with the fitted values (K, m).

    If the sensors are many, an evenly spaced choice of them is shown.
    """
    count = len(setup.names)
    shown = np.unique(np.linspace(0, count - 1, MOST_PANELS).round().astype(int))
    ends = [(x, s) for x, s in zip(setup.domain, setup.measured, strict=True) if s is not None]
    t, rows = axis_times(setup, setup.t), len(shown) + bool(ends)
    with canvas(WIDTH, 0.9 + 1.25 * rows) as figure:
        panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
        if ends:
            axes = panels.pop(0)
            for (_, series), colour, side in zip(
                ends, COLOURS[2:], _measured_sides(setup), strict=False
            ):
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
    first, last = (
        setup.t[[0, -1]] if setup.origin is None else _axis_numbers(setup.dates(setup.t[[0, -1]]))
    )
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


def draw_residuals(fit: TransportFit, language: Language) -> Figure:
    """Draw the residuals of all the inner sensors through time."""
    setup, count = fit.setup, len(fit.setup.names)
    colours = COLOURS if count <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, count))
    with canvas(WIDTH, 3) as figure:
        axes = figure.subplots()
        t, named_every = axis_times(setup, setup.t), math.ceil(count / MOST_PANELS)
        for j, residuals in enumerate(fit.residuals.T):
            words = f"x = {place(setup, setup.positions[j])}" if j % named_every == 0 else ""
            plot_series(axes, setup, t, residuals, color=colours[j], lw=0.8, label=words)
        axes.axhline(0, color=INK, lw=0.8)
        axes.set_ylabel(with_unit(label("fit.residual", language), setup.problem.units.names[2]))
        time_axis(axes, setup, language)
        legend_above(figure)
    return figure


def draw_profiles(fit: TransportFit, language: Language) -> Figure:
    """Draw the readings, the fit and the residuals along x, for an even choice of the times."""
    setup, x = fit.setup, fit.setup.positions
    (_, _, unit), rows = setup.problem.units.names, setup.profile_rows
    shown = rows[np.unique(np.linspace(0, len(rows) - 1, len(COLOURS)).round().astype(int))]
    curves = (fit.detail.x, fit.detail.field) if fit.detail else (x, fit.fitted)
    time_unit = _TIME_SYMBOLS[setup.problem.units.time] if setup.origin is None else ""
    with canvas(WIDTH, 5.2) as figure:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        for row, colour in zip(shown, COLOURS, strict=False):
            words = f"t = {setup.moment_text(setup.t[row])} {time_unit}".strip()
            upper.plot(x, setup.values[row], "o", color=colour, mew=0, label=words)
            lower.plot(x, fit.residuals[row], "o", color=colour, mew=0)
        for row in shown:
            upper.plot(curves[0], curves[1][row], c=INK, lw=0.8, label=label("fit.model", language))
        lower.axhline(0, color=INK, lw=0.8)
        upper.set_ylabel(with_unit("c", unit))
        lower.set_ylabel(wrap(with_unit(label("fit.residual", language), unit), 18))
        lower.set_xlabel(with_unit("x", setup.problem.units.length or ""))
        legend_above(figure)
    return figure


def draw_breakthrough(fit: TransportFit, t: Array, curves: Array, language: Language) -> Figure:
    """Draw breakthrough curves on a linear scale for the peak, and a logarithmic one for the tail.

    `curves` is the model at the times `t`, with a column for each station. Any background that was
    estimated is subtracted.
    """
    setup, found = fit.setup, fit.parameters.get("background")
    level, times = found.estimate if found else 0.0, axis_times(setup, setup.t)
    shown = np.unique(np.linspace(0, len(setup.names) - 1, len(COLOURS)).round().astype(int))
    above = setup.values - level
    top = np.nanmax(abs(above))
    size, model_times = 3.5 if len(times) < 300 else 1.5, axis_times(setup, t)
    with canvas(WIDTH, 5.4) as figure:
        _, logarithmic = panels = figure.subplots(2, sharex=True)
        for axes in panels:
            for j, colour in zip(shown, COLOURS, strict=False):
                words = f"x = {place(setup, setup.positions[j])}"
                axes.plot(times, above[:, j], "o", color=colour, ms=size, mew=0, label=words)
            for j, colour in zip(shown, COLOURS, strict=False):
                words = label("fit.model", language)
                axes.plot(model_times, curves[:, j] - level, color=INK, lw=0.8, label=words)
                if setup.limits is not None:
                    limits, words = setup.limits[:, j] - level, label("fit.below_limit", language)
                    axes.plot(times, limits, "v", color=colour, mfc="none", ms=4, label=words)
            axes.set_ylabel(with_unit("c − c₀" if found else "c", setup.problem.units.names[2]))
        least = above[above > 0].min(initial=top)
        logarithmic.set(ylim=(max(least, _LOG_SCALE_FLOOR * top) / 3, 2 * top))
        logarithmic.set_yscale("log", nonpositive="mask")
        time_axis(logarithmic, setup, language)
        legend_above(figure)
    return figure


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


def axis_times(setup: Setup, t: Array) -> Array:
    """Return the times as an axis shows them: as dates, if the record has dates."""
    return t if setup.origin is None else setup.dates(t)


def time_axis(axes: Axes, setup: Setup, language: Language) -> None:
    """Label the x axis with times or dates. Its limits must be final."""
    if setup.origin is None:
        axes.set_xlabel(with_unit(label("t", language), setup.problem.units.time or ""))
    else:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        locator.set_axis(axes.xaxis)
        # The dates of the ticks are slow to find, and matplotlib would ask for them many times.
        axes.xaxis.set_major_locator(FixedLocator(locator()))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def place(setup: Setup, x: float) -> str:
    """Write a position with its unit."""
    return f"{x:g} {setup.problem.units.length or ''}".strip()


def with_unit(words: str, unit: str) -> str:
    """Put a unit in brackets after the words, if there is one."""
    return f"{words} ({unit})" if unit else words


def _measured_sides(setup: Setup) -> list[str]:
    """List the ends, "left" or "right", that were measured."""
    return [key for key, name in zip(setup.problem.ends, setup.end_names, strict=True) if name]


def _axis_numbers(dates: Array) -> Array:
    """Convert dates to the numbers that stand for them on an axis."""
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
