"""Drawing figures of the kinds `flowchart`, `tree` and `components`: boxes joined by arrows.

The text of each box is measured first, and schemdraw then draws a shape that fits round it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from textwrap import fill
from typing import Any

import schemdraw
import xarray as xr
from matplotlib.text import Text as TextArtist
from schemdraw import flow

from cdident.errors import InputError
from cdident.io.selection import labels_along, variable
from cdident.render.language.vocabulary import Language, Text, label, lookup
from cdident.render.plots.spec import Flowchart, FlowchartBox, Tree
from cdident.render.plots.style import INK, Picture, wrap

Point = tuple[float, float]

# In inches: round the drawing, between lines of text, and the lean of a box of data.
_MARGIN, _LEADING, _SLANT = 0.04, 0.05, 0.2
# In inches, from the trunk of a tree to its parts.
_BRANCH = 0.35
# The most characters in a line of words.
_CHARACTERS = 52
_GREY_FILL = "#F0F0F0"
# In points. The indices of a formula are 0.7 times its size, and so just over 8.
_WORDS, _FORMULAS = 8.5, 11.5
_SHAPES: dict[str, tuple[type[flow.Box], str]] = {
    "terminal": (flow.Terminal, "#E9E9E9"),
    "data": (flow.Data, "#E2F3EC"),
    "process": (flow.Box, "#E8F1F9"),
    "decision": (flow.Decision, "#FCF0D8"),
    "note": (flow.Box, "#FFFFFF"),
}

# In inches: the room round the words in a box, and between boxes, for each kind of diagram.
_STEP_PADDING, _STEP_GAP = 0.07, 0.17
_PART_PADDING, _PART_GAP = 0.1, 0.16
_PACKAGE_PADDING, _PACKAGE_GAP = 0.14, 0.27


@dataclass(frozen=True)
class TextBlock:
    """Lines of text that have been measured, each with its height. Lengths are in inches."""

    lines: tuple[tuple[TextArtist, float], ...]
    width: float

    @property
    def height(self) -> float:
        return sum(height + _LEADING for _, height in self.lines) - _LEADING


class Diagram:
    """A drawing of boxes and arrows, which gives its size to the figure when it is finished.

    Lengths are in inches at the usual size of type.
    """

    def __init__(self, figure: Picture) -> None:
        figure.set_layout_engine(None)
        self._figure = figure
        self._axes = figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._drawing = schemdraw.Drawing(show=False, color=INK, lw=0.9)
        self._reach: list[Point] = []

    def block(self, heading: str = "", words: str = "", formulas: Sequence[str] = ()) -> TextBlock:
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
        return TextBlock(tuple(lines), width)

    def write(self, block: TextBlock, centre: Point) -> None:
        """Move a block of text to its place."""
        x, top = centre[0], centre[1] + block.height / 2
        self._reach += [(x - block.width / 2, top), (x + block.width / 2, top - block.height)]
        for text, height in block.lines:
            text.set_position((x, top - height / 2))
            top -= height + _LEADING

    def box(self, shape: str, block: TextBlock, centre: Point, width: float, height: float) -> None:
        """Draw a shape with a block of text in it."""
        element, colour = _SHAPES[shape]
        options = {"slant": _SLANT} if shape == "data" else {}
        fill = _GREY_FILL if self._figure.style.grey and shape != "note" else colour
        outline = element(w=width, h=height, **options)
        self._drawing.add(outline.theta(0).at(centre).anchor("center").fill(fill))
        self.write(block, centre)

    def connect(self, *points: Point, arrow: bool = True) -> None:
        """Draw a line through these points, which ends in an arrowhead unless `arrow` is false."""
        for start, end in pairwise(points):
            if arrow and end == points[-1]:
                line: flow.Line = flow.Arrow(arrowwidth=0.06, arrowlength=0.085)
            else:
                line = flow.Line()
            self._drawing.add(line.at(start).to(end))

    def finish(self) -> None:
        """Draw the shapes, and size the figure to fit them."""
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


def draw_flowchart(figure: Picture, spec: Flowchart, language: Language) -> None:
    """Draw a flowchart that runs down the page, with its loops returning on the right."""
    diagram = Diagram(figure)
    blocks = [_step_text(diagram, step, language) for step in spec.steps]
    width = max(block.width for block in blocks) + 5 * _STEP_PADDING
    targets = {step.back_to for step in spec.steps} - {None}
    entries: dict[str | None, float] = {}
    y, margin = 0.0, width / 2
    for index, (step, block) in enumerate(zip(spec.steps, blocks, strict=True)):
        if index:
            answered = spec.steps[index - 1].shape == "decision"
            gap = _STEP_GAP + 0.12 * (answered or step.name in targets)
            diagram.connect((0, y), (0, y - gap))
            entries[step.name] = y - gap + _STEP_GAP
            y -= gap
        else:
            entries[step.name] = y + _STEP_GAP
        across, down = _step_size(step.shape, block, width)
        diagram.box(
            step.shape.replace("choice", "decision"), block, (0, y - down / 2), across, down
        )
        margin = max(margin, across / 2)
        if step.shape == "decision":
            corner = (across / 2, y - down / 2)
            margin = _draw_loop(diagram, step, corner, margin, entries[step.back_to], language)
            onward = diagram.block(words=label("no" if step.back_on else "yes", language))
            diagram.write(onward, (0.1 + onward.width / 2, y - down - 0.1))
        y -= down
        if step.shape == "choice":
            y, reach = _draw_options(diagram, step.options, y, language)
            margin = max(margin, reach)
    diagram.finish()


def _step_text(diagram: Diagram, step: FlowchartBox, language: Language) -> TextBlock:
    """Measure the words and the formulas of a step."""
    narrow = step.shape in ("decision", "choice")
    words = wrap(step.text[language], 18 if narrow else _CHARACTERS) if step.text else ""
    if step.formulas or step.shape == "terminal":
        return diagram.block(heading=words, formulas=step.formulas)
    return diagram.block(words=words)


def _step_size(shape: str, block: TextBlock, width: float) -> tuple[float, float]:
    """Return the width and the height of a step's shape. Plain boxes all have the given `width`."""
    if shape == "terminal":
        return max(1.0, block.width + 0.4), block.height + 2 * _STEP_PADDING
    if shape in ("decision", "choice"):
        # The smallest rhombus round a rectangle is twice its size.
        return 2 * block.width + 0.35, 2 * block.height + 0.14
    return width, block.height + 2 * _STEP_PADDING


def _draw_loop(
    diagram: Diagram,
    step: FlowchartBox,
    corner: tuple[float, float],
    margin: float,
    entry: float,
    language: Language,
) -> float:
    """Draw the way back from a decision's right corner, outside `margin`. Return the new one."""
    y = corner[1]
    answer = diagram.block(words=label("yes" if step.back_on else "no", language))
    diagram.write(answer, (corner[0] + 0.05 + answer.width / 2, y + 0.11))
    if step.via is None:
        x = margin + 0.5
        diagram.connect(corner, (x, y), (x, entry), (0, entry))
        return x
    block = diagram.block(words=wrap(step.via[language], 20))
    across, down = block.width + 2 * _STEP_PADDING, block.height + 2 * _STEP_PADDING
    x = max(margin + 0.3, corner[0] + 0.45 + across / 2)
    diagram.connect(corner, (x - across / 2, y))
    diagram.box("process", block, (x, y), across, down)
    diagram.connect((x, y + down / 2), (x, entry), (0, entry))
    return x + across / 2


def _draw_options(
    diagram: Diagram, options: tuple[Text, ...], y: float, language: Language
) -> tuple[float, float]:
    """Draw branches that part at the height y and join again.

    Returns the height at which they join, and half their total width.
    """
    blocks = [diagram.block(words=wrap(text[language], 66 // len(options))) for text in options]
    across = max(block.width for block in blocks) + 2 * _STEP_PADDING
    down = max(block.height for block in blocks) + 2 * _STEP_PADDING
    fork = y - _STEP_GAP / 2
    top, joint = fork - _STEP_GAP, fork - _STEP_GAP - down - _STEP_GAP / 2
    xs = [(index - (len(blocks) - 1) / 2) * (across + 0.1) for index in range(len(blocks))]
    diagram.connect((0, y), (0, fork), arrow=False)
    for x, block in zip(xs, blocks, strict=True):
        diagram.connect((x, fork), (x, top))
        diagram.box("process", block, (x, top - down / 2), across, down)
        diagram.connect((x, top - down), (x, joint), arrow=False)
    if len(xs) > 1:
        for level in (fork, joint):
            diagram.connect((xs[0], level), (xs[-1], level), arrow=False)
    return joint, xs[-1] + across / 2


def draw_tree(figure: Picture, spec: Tree, language: Language) -> None:
    """Draw a whole above its parts, each with a note beside it."""
    diagram = Diagram(figure)
    root = diagram.block(heading=spec.root[language])
    parts = [diagram.block(heading=part.name[language]) for part in spec.parts]
    notes = [diagram.block(words=wrap(part.note[language], _CHARACTERS)) for part in spec.parts]
    left, right = (max(x.width for x in blocks) + 2 * _PART_PADDING for blocks in (parts, notes))
    across, down = root.width + 4 * _PART_PADDING, root.height + 2 * _PART_PADDING
    diagram.box("terminal", root, (across / 2 - _BRANCH, down / 2), across, down)
    top = middle = 0.0
    for part, note in zip(parts, notes, strict=True):
        down = max(part.height, note.height) + 2 * _PART_PADDING
        middle, top = top - _PART_GAP - down / 2, top - _PART_GAP - down
        diagram.connect((0, middle), (_BRANCH, middle), arrow=False)
        diagram.box("process", part, (_BRANCH + left / 2, middle), left, down)
        diagram.connect((_BRANCH + left, middle), (2 * _BRANCH + left, middle))
        diagram.box("note", note, (2 * _BRANCH + left + right / 2, middle), right, down)
    diagram.connect((0, 0), (0, middle), arrow=False)
    diagram.finish()


def draw_components(figure: Picture, dataset: xr.Dataset, language: Language) -> None:
    """Draw the packages of the program in layers, each above those that it imports."""
    import networkx as nx  # It is slow to import, and only this kind of diagram needs it.

    graph, diagram = _essential_imports(dataset), Diagram(figure)
    layer = {name: i for i, row in enumerate(nx.topological_generations(graph)) for name in row}
    roles = {name: fill(lookup(f"role.{name}", language) or "", 24) for name in layer}
    blocks = {name: diagram.block(name, role) for name, role in roles.items()}
    across = max(block.width for block in blocks.values()) + _PACKAGE_PADDING
    down = max(block.height for block in blocks.values()) + _PACKAGE_PADDING
    # An arrow has a place of its own in each layer that it passes through.
    routes = [[(a, b, i) for i in range(layer[a] + 1, layer[b])] for a, b in graph.edges]
    rows = dict[int, list[Any]]({i: [] for i in layer.values()})
    for slot, i in [*layer.items(), *((slot, slot[2]) for route in routes for slot in route)]:
        rows[i].append(slot)
    slots = nx.empty_graph(slot for row in rows.values() for slot in row)
    unit = nx.multipartite_layout(slots, rows, align="horizontal")
    pitch = min(b - a for a, b in pairwise(sorted({y for _, y in unit.values()})))
    at = {
        x: (u / pitch * (across + _PACKAGE_GAP), -v / pitch * (down + _PACKAGE_GAP))
        for x, (u, v) in unit.items()
    }
    for name, block in blocks.items():
        diagram.box("process", block, at[name], across, down)
    for (user, used), route in zip(graph.edges, routes, strict=True):
        places = [at[slot] for slot in (user, *route, used)]
        diagram.connect(*[(x, y + side * down / 2) for x, y in places for side in (1, -1)][1:-1])
    diagram.finish()


def _essential_imports(dataset: xr.Dataset) -> Any:
    """Return the graph of the imports, without those that follow from others."""
    import networkx as nx

    names, used = labels_along(dataset, "component"), labels_along(dataset, "dependency")
    matrix = variable(dataset, "imports").transpose("component", "dependency").values
    graph = nx.empty_graph(names, nx.DiGraph)
    graph.add_edges_from((names[i], used[j]) for i, j in zip(*matrix.nonzero(), strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    for circle in nx.simple_cycles(graph):
        raise InputError(f"the imports {' -> '.join([*circle, circle[0]])} go in a circle")
    # Edges in the order of the data, since the reduction's own follows the hashes of the names.
    reduced = nx.transitive_reduction(graph)
    graph.remove_edges_from([edge for edge in list(graph.edges) if not reduced.has_edge(*edge)])
    return graph
