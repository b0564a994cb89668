"""Pictures of a fit to a measured record."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.interpolate import RectBivariateSpline

from cdident.field.fit.detail import Detail
from cdident.field.fit.quantities import unit_names
from cdident.field.fit.result import TransportFit
from cdident.field.setup import Setup
from cdident.language.text import Language
from cdident.language.vocabulary import label
from cdident.plots.layout import legend_above
from cdident.plots.style import COLOURS, INK, canvas
from cdident.statespace.arrays import Array

WIDTH = 7.5
MOST_PANELS = 8
MOST_COLUMNS = 1500
# Half the 68%, 95% and 99.9% points of chi-squared with two degrees of freedom.
LEVELS = {1.14: "68%", 3.0: "95%", 6.91: "99.9%"}


def draw_readings(fit: TransportFit, language: Language) -> Figure:
    """A panel for each inner sensor, or for an even choice of them."""
    setup, count = fit.setup, len(fit.setup.names)
    shown = np.unique(np.linspace(0, count - 1, MOST_PANELS).round().astype(int))
    ends = [(x, s) for x, s in zip(setup.domain, setup.measured, strict=True) if s is not None]
    t, rows = _times(setup, setup.t), len(shown) + bool(ends)
    with canvas(WIDTH, 0.9 + 1.25 * rows) as figure:
        panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
        if ends:
            axes = panels.pop(0)
            for (_, series), colour, side in zip(ends, COLOURS[2:], _sides(setup), strict=False):
                _plot(
                    axes, setup, t, series, color=colour, lw=1, label=label(f"fit.{side}", language)
                )
            places = ", ".join(_place(setup, x) for x, _ in ends)
            axes.set_title(f"{label('fit.ends', language)}: {places}", loc="left")
        size = 3.5 if len(t) < 300 else 1.8
        for axes, j in zip(panels, shown, strict=True):
            read = ~np.isnan(setup.values[:, j])
            words = label("fit.reading", language), label("fit.model", language)
            axes.plot(t[read], setup.values[read, j], "o", ms=size, mew=0, label=words[0])
            _plot(axes, setup, t, fit.fitted[:, j], lw=0.9, label=words[1])
            axes.set_title(f"x = {_place(setup, setup.positions[j])}", loc="left")
        figure.supylabel(_with_unit("c", unit_names(setup.problem)[2]), fontsize="medium")
        _time_axis(panels[-1], setup, language)
        legend_above(figure)
    return figure


def draw_residuals(fit: TransportFit, language: Language) -> Figure:
    setup, count = fit.setup, len(fit.setup.names)
    colours = COLOURS if count <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.9, count))
    with canvas(WIDTH, 3) as figure:
        axes = figure.subplots()
        for j, residuals in enumerate(fit.residuals.T):
            named = j % -(-count // MOST_PANELS) == 0
            words = f"x = {_place(setup, setup.positions[j])}" if named else ""
            _plot(
                axes,
                setup,
                _times(setup, setup.t),
                residuals,
                color=colours[j],
                lw=0.8,
                label=words,
            )
        axes.axhline(0, color=INK, lw=0.8)
        axes.set_ylabel(_with_unit(label("fit.residual", language), unit_names(setup.problem)[2]))
        _time_axis(axes, setup, language)
        legend_above(figure)
    return figure


def draw_likelihood(fit: TransportFit, detail: Detail, language: Language) -> Figure:
    """Contours over v and alpha, or a curve over the one that was estimated."""
    v, alpha = fit.parameters["v"], fit.parameters["alpha"]
    titles = {name: _quantity(fit, name, language) for name in ("v", "alpha")}
    excess, words = np.ma.masked_invalid(detail.excess), label("fit.interval", language)
    with canvas(WIDTH, 4) as figure:
        axes = figure.subplots()
        if v.fixed or alpha.fixed:
            name = "alpha" if v.fixed else "v"
            axes.plot(getattr(detail, name), excess.ravel(), "o-", label="−ln L")
            axes.axvspan(*fit.parameters[name].ci95, color=COLOURS[1], alpha=0.2, label=words)
            axes.set(xlabel=titles[name], ylabel=label("above_minimum", language))
        else:
            *grid, fine = _smoothed(detail)
            filled = axes.contourf(*grid, fine, 12, cmap="Blues")
            figure.colorbar(filled, label=f"−ln L: {label('above_minimum', language).lower()}")
            if np.nanmax(fine) > min(LEVELS):
                lines = axes.contour(*grid, fine, list(LEVELS), colors=INK, linewidths=0.8)
                axes.clabel(lines, fmt=LEVELS, fontsize=8)
            for contours in axes.collections:
                contours.set_label("")
            limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
            axes.plot(v.ci95, [alpha.estimate] * 2, "|-", color=COLOURS[1], ms=9, label=words)
            axes.plot([v.estimate] * 2, alpha.ci95, "_-", color=COLOURS[1], ms=9)
            axes.set(xlabel=titles["v"], ylabel=titles["alpha"], **limits)
        legend_above(figure)
    return figure


def draw_field(fit: TransportFit, detail: Detail, language: Language) -> Figure:
    """x grows downward, as a depth does."""
    setup, stride = fit.setup, -(-len(fit.setup.t) // MOST_COLUMNS)
    length, _, value = unit_names(setup.problem)
    t, c = setup.t[::stride], detail.field[::stride]
    # A blank row in each long gap keeps colour from being spread across it.
    gaps = np.flatnonzero(np.diff(t) > 20 * stride * setup.usual_step) + 1
    t, c = np.insert(t, gaps, (t[gaps] + t[gaps - 1]) / 2), np.insert(c, gaps, np.nan, axis=0)
    low, high = np.nanquantile(detail.field, [0.002, 0.998])
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        mesh = axes.pcolormesh(
            _times(setup, t), detail.x, c.T, shading="gouraud", vmin=low, vmax=high
        )
        figure.colorbar(mesh, label=_with_unit("c", value))
        for x in setup.positions:
            axes.axhline(x, color="white", lw=0.6, ls=":")
        axes.set(ylim=setup.domain[::-1], ylabel=_with_unit("x", length))
        axes.grid(visible=False)
        _time_axis(axes, setup, language)
    return figure


def draw_windows(fit: TransportFit, language: Language) -> Figure:
    names = [name for name in ("v", "alpha", "k") if name in fit.setup.problem.equation.estimated]
    t = _times(fit.setup, np.ravel([(window.start, window.end) for window in fit.windows]))
    with canvas(WIDTH, 0.9 + 1.7 * len(names)) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            found = [window.parameters[name] if window.trusted else None for window in fit.windows]
            numbers = [(x.estimate, *x.ci95) if x else (np.nan,) * 3 for x in found]
            estimate, low, high = np.repeat(numbers, 2, axis=0).T
            axes.plot(t, estimate, label=label("estimate", language))
            axes.fill_between(t, low, high, alpha=0.25, lw=0, label=label("band", language))
            whole = fit.parameters[name].estimate
            axes.axhline(whole, color=INK, lw=0.8, ls="--", label=label("fit.whole", language))
            axes.set_ylabel(_quantity(fit, name, language))
        _time_axis(panels[-1], fit.setup, language)
        legend_above(figure)
    return figure


def _smoothed(detail: Detail) -> tuple[Array, Array, Array]:
    """The surface on a finer grid. alpha's axis is even in its logarithm."""
    if not np.isfinite(detail.excess).all():
        return detail.v, detail.alpha, detail.excess
    v = np.linspace(detail.v[0], detail.v[-1], 120)
    alpha = np.geomspace(detail.alpha[0], detail.alpha[-1], 120)
    spline = RectBivariateSpline(np.log(detail.alpha), detail.v, detail.excess)
    return v, alpha, np.maximum(spline(np.log(alpha), v), 0)


def _plot(axes: Axes, setup: Setup, t: Array, series: Array, **style: Any) -> None:
    """A line through the values that there are, broken at long gaps."""
    rows = np.flatnonzero(~np.isnan(series))
    steps = np.diff(setup.t[rows])
    gaps = np.flatnonzero(steps > 20 * np.median(steps)) + 1 if len(steps) else rows[:0]
    axes.plot(
        np.insert(t[rows], gaps, t[rows][gaps]), np.insert(series[rows], gaps, np.nan), **style
    )


def _sides(setup: Setup) -> list[str]:
    return [key for key, name in zip(setup.problem.ends, setup.end_names, strict=True) if name]


def _times(setup: Setup, t: Array) -> Array:
    return t if setup.origin is None else setup.dates(t)


def _time_axis(axes: Axes, setup: Setup, language: Language) -> None:
    if setup.origin is None:
        axes.set_xlabel(_with_unit(label("t", language), unit_names(setup.problem)[1]))
    else:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _place(setup: Setup, x: float) -> str:
    return f"{x:g} {setup.problem.units.length or ''}".strip()


def _quantity(fit: TransportFit, name: str, language: Language) -> str:
    return _with_unit(label(name, language), fit.parameters[name].unit.replace("^2", "²"))


def _with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
