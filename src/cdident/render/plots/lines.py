"""Drawing figures of the kind `lines`: curves against one coordinate, in colours and panels."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from cdident.errors import InputError
from cdident.estimation.intervals import Z95
from cdident.io.selection import labels_along, select, unpadded, variable
from cdident.render.language.numbers import split_setting
from cdident.render.language.vocabulary import Language, label, value_label
from cdident.render.plots.spec import Band, Curve, Lines, Reference
from cdident.render.plots.style import (
    COLOURS,
    DASHES,
    GREYS,
    INK,
    MARKERS,
    PAGE_HEIGHT,
    WIDTH,
    Picture,
    axis_label,
    grid_for,
    legend_above,
    panel_titles,
    wrap,
)

MAX_PARTS = 24
# The least width of a panel, in inches. Three that share their scale need an inch less in all.
_NARROWEST = 2.2
# So many markers tell one grey curve from another without hiding it.
_MARKS = 9
_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "points": {"linestyle": "none", "markersize": 3},
    "marked": {"linewidth": 1.0},
    "steps": {"drawstyle": "steps-post"},
}
Sources = dict[str, xr.Dataset]


def draw_lines(
    figure: Picture, spec: Lines, datasets: list[xr.Dataset], language: Language
) -> None:
    """Draw an entry of the kind `lines` on an empty picture."""
    selected = (select(dataset, spec.select) for dataset in datasets)
    sources = dict(zip(spec.data, selected, strict=True))
    panels = _split(sources, spec.panels, language)
    hues = list(_split(sources, spec.hue, language))
    rows, columns = grid_for(len(panels), figure.room, _NARROWEST)
    if len(panels) == 3 and spec.share_y and figure.room >= 3 * _NARROWEST - 1:
        rows, columns = 1, 3
    # A narrower figure is lower too, until its labels would not fit.
    shrink = float(np.clip(figure.room / WIDTH, 0.72, 1))
    height = shrink * (3.6 if len(panels) == 1 else 0.7 + 2.5 * rows)
    figure.resize(figure.room, min(height, max(PAGE_HEIGHT / figure.zoom - 0.4, 1.4 * rows)))

    titles = panel_titles(spec.titles, list(panels), language, figure.room / columns)
    styles = _Styles(spec, hues, figure.style.grey)
    for index, panel in enumerate(panels.values()):
        shared = figure.axes[0] if index and spec.share_y else None
        axes = figure.add_subplot(rows, columns, index + 1, sharey=shared)
        axes.set(xscale=spec.xscale, yscale=spec.yscale, title=titles[index])
        for number, curve in enumerate(spec.y):
            _draw_family(axes, spec, curve, number, panel, styles, language)
        if not axes.lines:
            if spec.yscale == "log":
                raise InputError(
                    "the selected data hold no value above 0; check y, select and yscale"
                )
            raise InputError("the selected data hold no value to draw; check y and select")
        if spec.reference:
            _draw_reference(axes, spec.reference, panel, language)
        if spec.ylim:
            axes.set_ylim(spec.ylim)
        axes.set_xlabel(axis_label(spec.xlabel, spec.x, language))
        if index % columns == 0:
            axes.set_ylabel(
                wrap(axis_label(spec.ylabel, spec.y[0].variable, language), int(32 * shrink))
            )
        elif spec.share_y:
            axes.tick_params(axis="y", which="both", labelleft=False)
    legend_above(figure)


def _split(sources: Sources, dimension: str | None, language: Language) -> dict[str, Sources]:
    """Split the data along a dimension, and return each part under the words for its label."""
    if dimension is None:
        return {"": sources}
    if dimension == "data":
        return {label(name, language): {name: one} for name, one in sources.items()}
    parts: dict[str, Sources] = {}
    for name, dataset in sources.items():
        values = labels_along(dataset, dimension)
        if len(values) > MAX_PARTS:
            raise InputError(f"'{dimension}' has over {MAX_PARTS} labels; narrow it with select")
        for index, value in enumerate(values):
            words = value_label(dimension, value, language)
            parts.setdefault(words, {})[name] = dataset.isel({dimension: index})
    return parts


def _draw_family(
    axes: Axes,
    spec: Lines,
    curve: Curve,
    number: int,
    panel: Sources,
    styles: "_Styles",
    language: Language,
) -> None:
    """Draw entry `number` of `y`: a curve for each hue, or one if it does not vary with the hue."""
    panel = {name: select(dataset, curve.select) for name, dataset in panel.items()}
    dimensions = variable(next(iter(panel.values())), curve.variable).dims
    by_hue = spec.hue == "data" or spec.hue in dimensions
    name = axis_label(curve.label, curve.variable, language)
    for words, part in _split(panel, spec.hue if by_hue else None, language).items():
        (dataset,) = (unpadded(one, curve.variable) for one in part.values())
        x = _abscissa(dataset, spec.x, language)
        y = _along(dataset, curve.variable, spec.x)
        if spec.yscale == "log":
            y = np.where(y > 0, y, np.nan)
        if not np.isfinite(y).any():
            continue
        style = styles.of(curve, number, words if by_hue else None, len(x))
        colour = style["color"]
        # The first family names the hues; later ones add their own name.
        entry = name if not (by_hue and name) else f"{words}: {name}" if number else words
        axes.plot(x, y, **style, label=entry)
        if curve.band:
            words = axis_label(curve.band.label, "band", language)
            low, high = _edges(dataset, curve.band, y, spec.x)
            if curve.style == "points":  # Separate points have no band between them.
                axes.vlines(x, low, high, color=colour, alpha=0.4, linewidth=0.9, label=words)
            else:
                axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, label=words)


@dataclass
class _Styles:
    """The colours, dashes and markers of the curves, which are the same in every panel."""

    spec: Lines
    hues: list[str]
    grey: bool
    # The number of each curve in the order of drawing, which gives it its look in grey.
    numbers: dict[tuple[int, str | None], int] = field(default_factory=dict)

    def of(self, curve: Curve, number: int, hue: str | None, points: int) -> dict[str, Any]:
        """Return matplotlib's options for entry `number` of `y`. `hue` is None if it has none."""
        style, has_markers = _STYLES[curve.style].copy(), curve.style in ("points", "marked")
        if has_markers:
            style["markersize"] = 2.6 if points > 40 else 4.5
        index = number if hue is None else self.hues.index(hue)
        if self.grey:
            # A curve that shows its points keeps them all.
            every = 1 if has_markers else max(1, points // _MARKS)
            return (
                _in_grey(self.numbers.setdefault((number, hue), len(self.numbers)), every) | style
            )
        style["color"] = INK if self.spec.hue and hue is None else COLOURS[index % len(COLOURS)]
        if curve.colour is not None:
            own = curve.colour
            style["color"] = INK if own == "black" else COLOURS[own % len(COLOURS)]
        pattern = index + index // len(COLOURS)  # When a colour returns, its pattern differs.
        if has_markers:
            style["marker"] = MARKERS[pattern % len(MARKERS)]
        elif hue is not None and len(self.spec.y) == 1 and curve.style == "line":
            # Curves that coincide stay visible.
            style["linestyle"] = DASHES[pattern % len(DASHES)]
        return style


def _in_grey(index: int, every: int) -> dict[str, Any]:
    """Return the options for a grey curve that has a marker at every so many points.

    The markers of each curve start elsewhere, so that two curves which coincide both show.
    """
    shade = GREYS[index % len(GREYS)]
    return {
        "color": shade,
        "linestyle": DASHES[(index + index // len(MARKERS)) % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "white" if index % 2 else shade,
        "markeredgewidth": 0.7,
        "markevery": (index * max(1, every // 3) % every, every),
    }


def _abscissa(dataset: xr.Dataset, name: str, language: Language) -> NDArray[Any]:
    """Return the values along x. A label such as "delta=1e-10" counts as its number."""
    values = _along(dataset, name, name)
    if values.dtype.kind not in "OUS":
        return values
    settings = [split_setting(value) for value in values]
    if all(settings):
        return np.array([setting[1] for setting in settings if setting])
    width = max(8, 60 // len(values))
    return np.array([wrap(value_label(name, str(one), language), width) for one in values])


def _along(dataset: xr.Dataset, name: str, x: str) -> NDArray[Any]:
    """Return a variable's value at each x. A variable that does not vary with x is repeated."""
    abscissa, array = variable(dataset, x), variable(dataset, name)
    if abscissa.ndim != 1:
        raise InputError(f"x: '{x}' must have one dimension, not {abscissa.ndim}; check select")
    others = [dimension for dimension in array.dims if dimension not in abscissa.dims]
    for dimension in others:
        if array.sizes[dimension] > 1:
            raise InputError(
                f"'{name}' also varies along '{dimension}'; name that in hue, panels or select"
            )
    if name != x and array.dtype.kind not in "biuf":
        raise InputError(f"y: '{name}' does not hold numbers; name a variable that does")
    return np.broadcast_to(array.values.ravel(), abscissa.shape)


def _edges(dataset: xr.Dataset, band: Band, y: NDArray[Any], x: str) -> list[NDArray[Any]]:
    """Return the lower and the upper edge of the band round a curve."""
    if band.between:
        return [_along(dataset, name, x) for name in band.between]
    spread = _along(dataset, band.variance or band.stderr or "", x)
    half_width = Z95 * (np.sqrt(spread) if band.variance else spread)
    return [y - half_width, y + half_width]


def _draw_reference(axes: Axes, reference: Reference, panel: Sources, language: Language) -> None:
    """Draw a horizontal or vertical line, at a number or at the value of a variable."""
    key, draw = ("y", axes.axhline) if reference.x is None else ("x", axes.axvline)
    level = getattr(reference, key)
    if isinstance(level, str):
        array = variable(next(iter(panel.values())), level)
        if array.size != 1:
            raise InputError(f"reference.{key}: '{level}' must be one number in each panel")
        level = float(array.item())
    words = reference.label[language] if reference.label else ""
    draw(level, color=INK, linestyle=(0, (6, 3)), linewidth=0.9, label=words, zorder=1.5)
