"""Drawing figures of the kind `heatmap`: one variable over two dimensions, as coloured cells."""

import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.io.selection import labels_along, select, unpadded, variable
from cdident.render.language.numbers import format_number
from cdident.render.language.vocabulary import Language, value_label
from cdident.render.plots.spec import HeatMap
from cdident.render.plots.style import INK, Picture, axis_label, grid_for, panel_titles, wrap

MAX_LABELS, MAX_PANELS = 200, 12
# What one character of a cell's number or of a tick's label takes, and a row, in inches.
_CHARACTER, _ROW = 0.08, 0.4
# The part of the figure's width that the labels of y and the colour bar leave to the cells.
_CELLS_SHARE = 0.68
# More rows than this get no taller, and so have no room for numbers.
_MOST_ROWS = 12
_NARROWEST = 2.5
_LUMINANCE = (0.2126, 0.7152, 0.0722)


def draw_heatmap(figure: Picture, spec: HeatMap, dataset: xr.Dataset, language: Language) -> None:
    """Draw an entry of the kind `heatmap` on an empty picture."""
    dataset = unpadded(select(dataset, spec.select), spec.z)
    values = _values(spec, dataset)
    rows, columns = grid_for(len(values), figure.room, _NARROWEST)
    figure.resize(figure.room, rows * (1.1 + _ROW * min(max(values.shape[1], 3), _MOST_ROWS)))
    along = labels_along(dataset, spec.panels) if spec.panels else []
    found = [value_label(spec.panels or "", label, language) for label in along]
    titles = panel_titles(spec.titles, found or [""], language, figure.room / columns)
    norm = _colour_scale(spec, values)
    # How many characters fit into a cell.
    room = figure.room * _CELLS_SHARE / columns / values.shape[2] / _CHARACTER
    for index, cells in enumerate(values):
        axes = figure.add_subplot(rows, columns, index + 1, title=titles[index])
        colours = "RdBu_r" if spec.scale == "diverging" and not figure.style.grey else None
        mesh = axes.pcolormesh(cells, norm=norm, cmap=colours, edgecolors="white", linewidth=0.5)
        _label_axes(axes, spec, dataset, room, language)
        if index % columns:
            axes.set(ylabel="", yticklabels=[])
        _write_numbers(axes, cells, mesh.to_rgba(cells), spec.format, room)
    bar = figure.colorbar(mesh, ax=figure.axes, aspect=15 * rows)
    bar.set_label(wrap(axis_label(spec.zlabel, spec.z, language), 24 * rows))


def _values(spec: HeatMap, dataset: xr.Dataset) -> NDArray[Any]:
    """Return the values of z, with the shape (panels, y, x)."""
    z, placed = variable(dataset, spec.z), [x for x in (spec.panels, spec.y, spec.x) if x]
    for dimension in placed:
        limit = MAX_PANELS if dimension == spec.panels else MAX_LABELS
        if len(labels_along(dataset, dimension)) > limit:
            raise InputError(f"'{dimension}' has over {limit} labels; narrow it with select")
        if dimension not in z.dims:
            raise InputError(f"z: '{spec.z}' does not vary along '{dimension}'; check x and y")
    for other in (one for one in z.dims if one not in placed and z.sizes[one] > 1):
        raise InputError(f"'{spec.z}' also varies along '{other}'; name that in select")
    if z.dtype.kind not in "biuf":
        raise InputError(f"z: '{spec.z}' does not hold numbers; name a variable that does")
    return (
        z.transpose(..., *placed).values.astype(float).reshape(-1, z.sizes[spec.y], z.sizes[spec.x])
    )


def _colour_scale(spec: HeatMap, values: NDArray[Any]) -> Normalize:
    """Return the one scale of colours that all the panels share."""
    shown = values[np.isfinite(values) & ((values > 0) | (spec.scale != "log"))]
    if not shown.size:
        raise InputError(f"z: '{spec.z}' holds no value to draw; check z, select and scale")
    if spec.scale == "diverging":
        return CenteredNorm(0, abs(shown).max() or 1)
    return (LogNorm if spec.scale == "log" else Normalize)(shown.min(), shown.max())


def _label_axes(
    axes: Axes, spec: HeatMap, dataset: xr.Dataset, room: float, language: Language
) -> None:
    """Label the rows and columns, or only some if a cell has too little `room`, in characters."""
    for axis, dimension, own in (
        (axes.xaxis, spec.x, spec.xlabel),
        (axes.yaxis, spec.y, spec.ylabel),
    ):
        texts = [
            value_label(dimension, x, language) if isinstance(x, str) else format_number(x)
            for x in labels_along(dataset, dimension)
        ]
        texts = [wrap(text, max(int(room), 10) if axis is axes.xaxis else 18) for text in texts]
        widest = max(len(line) for text in texts for line in text.splitlines() or [""])
        crowding = (widest + 1) / room if axis is axes.xaxis else len(texts) / (2 * _MOST_ROWS)
        every = math.ceil(crowding)
        axis.set_ticks(np.arange(len(texts))[::every] + 0.5, texts[::every])
        axis.set_label_text(axis_label(own, dimension, language))
    axes.tick_params(length=0)
    axes.grid(visible=False)
    axes.spines[:].set_visible(False)


def _write_numbers(
    axes: Axes, cells: NDArray[Any], colours: NDArray[Any], pattern: str, room: float
) -> None:
    """Write each cell's number into it, if all fit. A cell without a colour keeps its number."""
    texts = {place: format_number(value, pattern) for place, value in np.ndenumerate(cells)}
    if len(cells) > _MOST_ROWS or max(map(len, texts.values())) > room:
        return
    for (row, column), text in texts.items():
        *shade, opacity = colours[row, column]
        ink = "white" if opacity and np.dot(shade, _LUMINANCE) < 0.5 else INK
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=ink)
