"""A function of two coordinates in perspective."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.selection import select, unpadded, variable
from cdident.render.language.numbers import format_number
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import axis_label, grid_for, panel_titles
from cdident.render.plots.spec import CriterionMap, Surface
from cdident.render.plots.style import SMALLEST_TYPE, Picture

Grid = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
# Facets along one side. A finer grid is thinned, since print would not resolve it.
_MAX_FACETS = 128
# In inches: the width of one panel, and what the labels of its z axis take.
NARROWEST, _WIDEST, _LABELS = 3.0, 5.0, 0.56


def draw_surfaces(
    figure: Picture, spec: Surface, datasets: list[xr.Dataset], language: Language
) -> None:
    rows, columns = grid_for(len(datasets), figure.room, NARROWEST)
    width = min(figure.room / columns, _WIDEST)
    figure.resize(columns * width, rows * (0.82 * width if len(datasets) == 1 else min(width, 3.3)))
    figure.set_layout_engine(None)
    found = [label(name, language) if len(datasets) > 1 else "" for name in spec.data]
    titles = panel_titles(spec.titles, found, language, width)
    for index, dataset in enumerate(datasets):
        row, column = divmod(index, columns)
        cell = (column / columns, 1 - (row + 1) / rows, 1 / columns, 1 / rows)
        axes = perspective(figure, cell, spec, grid_of(spec, dataset))
        axes.set_xlabel(axis_label(spec.xlabel, spec.x, language))
        axes.set_ylabel(axis_label(spec.ylabel, spec.y, language))
        axes.set_zlabel(axis_label(spec.zlabel, spec.z, language))
        if titles[index]:
            top = (cell[0] + cell[2] / 2, cell[1] + 0.98 * cell[3])
            figure.text(*top, titles[index], ha="center", va="top")


def grid_of(spec: Surface | CriterionMap, dataset: xr.Dataset) -> Grid:
    """x, y and z(y, x), with NaN for whatever is not finite."""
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


def perspective(
    figure: Picture,
    cell: tuple[float, float, float, float],
    spec: Surface | CriterionMap,
    grid: Grid,
    **colours: Any,
) -> Any:
    """Axes with the surface, inset in `cell` by hand: layout engines clip 3D axes' labels."""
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
    margin = 0.03 * np.ptp(values)
    return values.min() - margin, values.max() + margin
