"""A criterion over two parameters, as a surface beside its contour map."""

import math

import numpy as np
import xarray as xr
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from cdident.errors import InputError
from cdident.io.selection import select
from cdident.render.language.numbers import format_number, power_of_ten
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import axis_label
from cdident.render.plots.spec import CriterionMap
from cdident.render.plots.style import COLOURS, INK, Picture
from cdident.render.plots.surface import NARROWEST, grid_of, perspective

# An unstable scheme can add hundreds of decades, which would flatten the valley.
_MAX_DECADES = 8
# In inches: the heights of each picture and of the legend, and the margins of the map.
_HEIGHT, _LEGEND, _LEFT, _BOTTOM, _RIGHT = 2.9, 0.3, 0.55, 0.5, 0.85


def draw_criterion(
    figure: Picture, spec: CriterionMap, dataset: xr.Dataset, language: Language
) -> None:
    """Shows the excess over the least value, since only that can go on a log scale."""
    x, y, z = grid_of(spec, dataset)
    dataset = select(dataset, spec.select)
    excess = z - np.nanmin([np.nanmin(z), float(dataset.get(f"least_{spec.z}", np.nan))])
    if not np.nanmax(z) > np.nanmin(z):
        raise InputError(f"z: '{spec.z}' is the same everywhere, so it has no minimum to show")
    low = math.floor(math.log10(excess[excess > 0].min()))
    top = max(low + 1, math.ceil(math.log10(np.nanmax(excess))))
    # A near tie with the minimum must not push the whole surface off the scale.
    low = max(low, math.floor(math.log10(np.quantile(excess[excess > 0], 0.02))) - 2)
    high = min(top, low + _MAX_DECADES)
    decades = np.log10(np.maximum(excess, 10.0**low))

    # Side by side, or else the surface above the map.
    beside = figure.room >= 2 * NARROWEST
    width, height = figure.room, _LEGEND + _HEIGHT * (1 if beside else 2)
    left = 0.49 * width if beside else 0
    figure.resize(width, height)
    figure.set_layout_engine(None)
    grid = (x, y, np.minimum(decades, high))
    share = min(1, 3.6 / width)
    cell = (
        (0, 0, 0.49, _HEIGHT / height)
        if beside
        else ((1 - share) / 2, _HEIGHT / height, share, _HEIGHT / height)
    )
    relief = perspective(figure, cell, spec, grid, vmin=low, vmax=high)
    relief.set_zlim(low, high)
    relief.set_zlabel(label("above_minimum", language))

    up = _BOTTOM / height, (_HEIGHT - _BOTTOM - 0.1) / height
    across = (width - left - _LEFT - _RIGHT) / width
    plan = figure.add_axes(((left + _LEFT) / width, up[0], across, up[1]))
    levels = np.linspace(low, high, (high - low) * (3 if high - low > 3 else 6) + 1)
    filled = plan.contourf(x, y, decades, levels, extend="max" if top > high else "neither")
    plan.grid(visible=False)
    bar = figure.colorbar(
        filled, cax=figure.add_axes((1 - (_RIGHT - 0.14) / width, up[0], 0.12 / width, up[1]))
    )
    bar.set_label(label("above_minimum", language))
    for axis in (relief.zaxis, bar.ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        axis.set_major_formatter(FuncFormatter(lambda decade, _: power_of_ten(round(decade))))
    for axes in (relief, plan):
        axes.set_xlabel(axis_label(spec.xlabel, spec.x, language))
        axes.set_ylabel(axis_label(spec.ylabel, spec.y, language))

    if truth := _marked(spec, dataset, "true"):
        colour = INK if figure.style.grey else COLOURS[1]
        edge = [withStroke(linewidth=2.6, foreground="white")] if figure.style.grey else []
        words = label("true_values", language)
        plan.plot(*truth, "+", color=colour, ms=12, mew=1.5, label=words, path_effects=edge)
    row, column = np.unravel_index(np.nanargmin(z), z.shape)
    minimum = _marked(spec, dataset, "minimum")
    words = label("minimum" if minimum else "grid_minimum", language)
    if minimum:
        words += f" ({', '.join(format_number(one, '#.3g') for one in minimum)})"
    place = minimum or (x[column], y[row])
    plan.plot(*place, "o", mfc="white", mec=INK, mew=0.6, label=words, clip_on=False)
    columns = 2 if width > 4.6 else 1
    figure.legend(handles=list(plan.lines), loc="upper right", ncols=columns, handletextpad=0.1)


def _marked(spec: CriterionMap, dataset: xr.Dataset, what: str) -> list[float]:
    """The place that two variables such as true_v and true_alpha give, if the data have both."""
    place = [float(dataset.get(f"{what}_{name}", np.nan)) for name in (spec.x, spec.y)]
    return place if np.isfinite(place).all() else []
