"""Drawing figures of the kinds `surface` and `criterion`: functions of two coordinates."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.selection import select, unpadded, variable
from cdident.render.language.numbers import format_number, power_of_ten
from cdident.render.language.vocabulary import Language, label
from cdident.render.plots.spec import CriterionMap, Surface
from cdident.render.plots.style import (
    COLOURS,
    INK,
    SMALLEST_TYPE,
    Picture,
    axis_label,
    grid_for,
    panel_titles,
)

SurfaceGrid = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
# Facets along one side. A finer grid is thinned, since print would not resolve it.
_MAX_FACETS = 128
# In inches: the width of one panel, and what the labels of its z axis take.
_NARROWEST, _WIDEST, _LABELS = 3.0, 5.0, 0.56

# An unstable scheme can add hundreds of decades, which would flatten the valley.
_MAX_DECADES = 8
# In inches: the heights of each picture and of the legend, and the margins of the map.
_HEIGHT, _LEGEND, _LEFT, _BOTTOM, _RIGHT = 2.9, 0.3, 0.55, 0.5, 0.85


def draw_surfaces(
    figure: Picture, spec: Surface, datasets: list[xr.Dataset], language: Language
) -> None:
    """Draw an entry of the kind `surface` on an empty picture, with a panel for each dataset."""
    rows, columns = grid_for(len(datasets), figure.room, _NARROWEST)
    width = min(figure.room / columns, _WIDEST)
    figure.resize(columns * width, rows * (0.82 * width if len(datasets) == 1 else min(width, 3.3)))
    figure.set_layout_engine(None)
    found = [label(name, language) if len(datasets) > 1 else "" for name in spec.data]
    titles = panel_titles(spec.titles, found, language, width)
    for index, dataset in enumerate(datasets):
        row, column = divmod(index, columns)
        cell = (column / columns, 1 - (row + 1) / rows, 1 / columns, 1 / rows)
        axes = _draw_in_perspective(figure, cell, spec, _surface_grid(spec, dataset))
        axes.set_xlabel(axis_label(spec.xlabel, spec.x, language))
        axes.set_ylabel(axis_label(spec.ylabel, spec.y, language))
        axes.set_zlabel(axis_label(spec.zlabel, spec.z, language))
        if titles[index]:
            top = (cell[0] + cell[2] / 2, cell[1] + 0.98 * cell[3])
            figure.text(*top, titles[index], ha="center", va="top")


def _surface_grid(spec: Surface | CriterionMap, dataset: xr.Dataset) -> SurfaceGrid:
    """Return x, y and z(y, x) from the data, with NaN wherever z is not finite."""
    dataset = unpadded(select(dataset, spec.select), spec.z)
    x, y, z = (variable(dataset, name) for name in (spec.x, spec.y, spec.z))
    if set(z.dims) != {spec.x, spec.y} or min(z.shape) < 2:
        raise InputError(
            f"z: '{spec.z}' must vary along '{spec.x}' and '{spec.y}' alone, "
            f"not along {', '.join(map(str, z.dims)) or 'nothing'}; check x, y and select"
        )
    if any(array.dtype.kind not in "iuf" for array in (x, y, z)):
        raise InputError("x, y and z must all hold numbers; name variables that do")
    values = z.transpose(spec.y, spec.x).values
    if not np.isfinite(values).any():
        raise InputError(f"z: '{spec.z}' holds no value to draw; check z and select")
    return x.values, y.values, np.where(np.isfinite(values), values, np.nan)


def _draw_in_perspective(
    figure: Picture,
    cell: tuple[float, float, float, float],
    spec: Surface | CriterionMap,
    grid: SurfaceGrid,
    **colours: Any,
) -> Any:
    """Draw a surface in a part of the figure, and return its axes.

    `cell` is that part's left, bottom, width and height, as shares of the figure. The axes are
    placed by hand, because matplotlib's layout engines clip the labels of 3D axes.
    """
    left, bottom, width, height = cell
    inches = width * figure.get_figwidth() / figure.zoom
    margin = max(0.155, _LABELS / inches)
    inset = (left + margin * width, bottom + 0.06 * height, (0.955 - margin) * width, 0.95 * height)
    axes: Any = figure.add_axes(inset, projection="3d")
    x, y, z = grid
    axes.plot_surface(
        *np.meshgrid(x, y),
        z,
        rcount=_MAX_FACETS,
        ccount=_MAX_FACETS,
        edgecolor=(0, 0, 0, 0.3),
        linewidth=0.2,
        cmap=mpl.rcParams["image.cmap"],
        **colours,
    )
    axes.view_init(spec.elevation, spec.azimuth)
    # A margin keeps apart the two labels that meet at the near corner.
    axes.set(xlim=_widened(x), ylim=_widened(y))
    if spec.azimuth % 180 > 90:  # From here matplotlib would put the z axis on the right.
        edge = "upper" if spec.azimuth % 360 < 180 else "lower"
        axes.zaxis.set_ticks_position(edge)
        axes.zaxis.set_label_position(edge)
    small, size = inches < 4, figure.style.font_size
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color((0.98, 0.98, 0.98))
        axis.set_major_locator(MaxNLocator(4 if small else 6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value, ".6g")))
        axis.labelpad = 0 if small else 4 * figure.zoom
    # The ticks' type is smaller than the labels', unless that is as small as print allows.
    ticks = max(size - (1.5 if small else 0.5), min(size, SMALLEST_TYPE))
    axes.tick_params(labelsize=ticks, pad=0 if small else 1)
    axes.zaxis.set_rotate_label(False)
    axes.zaxis.label.set_rotation(90)
    axes.zaxis.labelpad += 2
    return axes


def _widened(values: NDArray[Any]) -> tuple[float, float]:
    """Return the range of the values, with a small margin at each end."""
    margin = 0.03 * np.ptp(values)
    return values.min() - margin, values.max() + margin


def draw_criterion(
    figure: Picture, spec: CriterionMap, dataset: xr.Dataset, language: Language
) -> None:
    """Draw an entry of the kind `criterion` on an empty picture, as a surface and a contour map.

    Both show the excess over the least value, since only that can go on a logarithmic scale.
    """
    x, y, z = _surface_grid(spec, dataset)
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
    beside = figure.room >= 2 * _NARROWEST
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
    relief = _draw_in_perspective(figure, cell, spec, grid, vmin=low, vmax=high)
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
    """Return the point that variables such as true_v and true_alpha give, or [] without both."""
    place = [float(dataset.get(f"{what}_{name}", np.nan)) for name in (spec.x, spec.y)]
    return place if np.isfinite(place).all() else []
