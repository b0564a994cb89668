"""Pictures of recovered boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cdident.field.boundary.result import BoundaryEstimate
from cdident.field.setup import SIDES
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.readings import (
    WIDTH,
    axis_times,
    place,
    plot_series,
    time_axis,
    title_panel,
    with_unit,
)
from cdident.render.plots.style import COLOURS, INK, canvas
from cdident.statespace.arrays import Array


def draw_boundaries(result: BoundaryEstimate, language: Language) -> Figure:
    """Each unknown end with its band, and beside a value, what the nearest sensor read."""
    setup, sides = result.setup, result.setup.problem.unknown_sides
    t, (low, high) = axis_times(setup, result.t), result.band
    length, _, value = setup.problem.units.names
    with canvas(WIDTH, 0.9 + 2.3 * len(sides)) as figure:
        panels = figure.subplots(len(sides), sharex=True, squeeze=False)[:, 0]
        for axes, side in zip(panels, sides, strict=True):
            gradient = setup.problem.ends[SIDES[side]].kind == "second"
            words = [label(key, language) for key in ("boundary.nearest", "estimate", "band")]
            if not gradient:
                nearest = setup.values[:, 0 if SIDES[side] == "left" else -1]
                plot_series(axes, setup, t, nearest, color=COLOURS[-1], lw=0.7, label=words[0])
            axes.plot(t, result.boundaries[:, side], color=COLOURS[0], lw=1, label=words[1])
            axes.fill_between(
                t, low[:, side], high[:, side], color=COLOURS[0], alpha=0.25, lw=0, label=words[2]
            )
            _limit(axes, high[:, side] - low[:, side])
            title = label(f"side.{SIDES[side]}", language)
            title_panel(axes, f"{title}, x = {place(setup, setup.domain[side])}")
            unit = value and f"{value}/{length}" if gradient else value
            axes.set_ylabel(with_unit("∂c/∂x" if gradient else "c", unit))
        time_axis(panels[-1], setup, language)
        legend_above(figure)
    return figure


def _limit(axes: Axes, width: Array) -> None:
    """A band that is very wide at a few times, as at the start, must not flatten the rest."""
    (bottom, top), margin = axes.get_ylim(), 1.5 * np.nanmedian(width)
    drawn = np.concatenate([np.asarray(line.get_ydata()) for line in axes.lines])
    low, high = np.nanmin(drawn), np.nanmax(drawn)
    margin += 0.1 * (high - low)
    axes.set_ylim(max(bottom, low - margin), min(top, high + margin))


def draw_field_errors(result: BoundaryEstimate, language: Language) -> Figure:
    """The median over time of the field's standard error."""
    setup = result.setup
    with canvas(WIDTH, 2.4) as figure:
        axes = figure.subplots()
        axes.plot(result.x, np.nanmedian(result.field_stderr, axis=0))
        for x in setup.positions:
            axes.axvline(x, color=INK, lw=0.7, ls=":")
        words = label("boundary.field_error", language)
        axes.set_ylabel(with_unit(words, setup.problem.units.names[2]))
        axes.set(xlabel=with_unit("x", setup.problem.units.length or ""), ylim=(0, None))
    return figure
