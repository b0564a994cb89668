"""A sheet for diagrams: schemdraw's shapes and arrows round text that is measured first."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import schemdraw
from matplotlib.text import Text
from schemdraw import flow

from cdident.errors import InputError
from cdident.render.plots.style import INK, Picture

Point = tuple[float, float]

_MARGIN = 0.04
_LEADING = 0.05
_SLANT = 0.2
_GREY = "#F0F0F0"
# In points. The indices of a formula are 0.7 times its size, and so just over 8.
_WORDS, _FORMULAS = 8.5, 11.5
_SHAPES: dict[str, tuple[type[flow.Box], str]] = {
    "terminal": (flow.Terminal, "#E9E9E9"),
    "data": (flow.Data, "#E2F3EC"),
    "process": (flow.Box, "#E8F1F9"),
    "decision": (flow.Decision, "#FCF0D8"),
    "note": (flow.Box, "#FFFFFF"),
}


@dataclass(frozen=True)
class Block:
    """Lines of text, each with its height."""

    lines: tuple[tuple[Text, float], ...]
    width: float

    @property
    def height(self) -> float:
        return sum(height + _LEADING for _, height in self.lines) - _LEADING


class Sheet:
    """Lengths are in inches at the usual size of type. The figure takes the drawing's size."""

    def __init__(self, figure: Picture) -> None:
        figure.set_layout_engine(None)
        self._figure = figure
        self._axes = figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._drawing = schemdraw.Drawing(show=False, color=INK, lw=0.9)
        self._reach: list[Point] = []

    def block(self, heading: str = "", words: str = "", formulas: Sequence[str] = ()) -> Block:
        """Measure a heading over plain words over formulas, to be placed later."""
        parts: list[tuple[str, dict[str, Any]]] = [
            (heading, {"fontsize": _WORDS, "fontweight": "bold"}),
            (words, {"fontsize": _WORDS}),
            *(
                (f"${formula}$", {"fontsize": _FORMULAS, "parse_math": True})
                for formula in formulas
            ),
        ]
        lines, width = [], 0.0
        for content, style in (part for part in parts if part[0]):
            text = self._axes.text(0, 0, content, ha="center", va="center", color=INK, **style)
            try:
                extent = text.get_window_extent()
            except (ValueError, RecursionError):
                raise InputError(f"formulas: {content} is not valid mathtext; correct it") from None
            lines.append((text, extent.height / self._figure.dpi))
            width = max(width, extent.width / self._figure.dpi)
        return Block(tuple(lines), width)

    def write(self, block: Block, centre: Point) -> None:
        x, top = centre[0], centre[1] + block.height / 2
        self._reach += [(x - block.width / 2, top), (x + block.width / 2, top - block.height)]
        for text, height in block.lines:
            text.set_position((x, top - height / 2))
            top -= height + _LEADING

    def box(self, shape: str, block: Block, centre: Point, width: float, height: float) -> None:
        element, colour = _SHAPES[shape]
        options = {"slant": _SLANT} if shape == "data" else {}
        fill = _GREY if self._figure.style.grey and shape != "note" else colour
        outline = element(w=width, h=height, **options)
        self._drawing.add(outline.theta(0).at(centre).anchor("center").fill(fill))
        self.write(block, centre)

    def connect(self, *points: Point, arrow: bool = True) -> None:
        for start, end in pairwise(points):
            if arrow and end == points[-1]:
                line: flow.Line = flow.Arrow(arrowwidth=0.06, arrowlength=0.085)
            else:
                line = flow.Line()
            self._drawing.add(line.at(start).to(end))

    def finish(self) -> None:
        self._drawing.draw(show=False, canvas=self._axes)
        shapes = self._drawing.get_bbox()
        xs, ys = zip(*self._reach, shapes[:2], shapes[2:], strict=True)
        left, right = min(xs) - _MARGIN, max(xs) + _MARGIN
        bottom, top = min(ys) - _MARGIN, max(ys) + _MARGIN
        self._axes.set(xlim=(left, right), ylim=(bottom, top))
        # Boxes cannot be set in new lines, so a drawing that is too wide gets smaller type.
        scale = min(self._figure.zoom, self._figure.style.inches / (right - left))
        self._figure.set_size_inches(scale * (right - left), scale * (top - bottom))
        for text in self._axes.texts:
            text.set_fontsize(scale * float(text.get_fontsize()))
