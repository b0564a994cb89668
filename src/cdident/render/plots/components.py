"""The packages of the program in layers, each above those that it imports."""

from itertools import pairwise
from textwrap import fill
from typing import Any

import networkx as nx
import xarray as xr

from cdident.errors import InputError
from cdident.io.selection import labels_along, variable
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import lookup
from cdident.render.plots.diagram import Sheet
from cdident.render.plots.style import Picture

# In inches: round the words in a box, and between boxes.
_PADDING, _GAP = 0.14, 0.27


def draw_components(figure: Picture, dataset: xr.Dataset, language: Language) -> None:
    """An import that follows from two others gets no arrow of its own."""
    graph, sheet = _essential_imports(dataset), Sheet(figure)
    layer = {name: i for i, row in enumerate(nx.topological_generations(graph)) for name in row}
    roles = {name: fill(lookup(f"role.{name}", language) or "", 24) for name in layer}
    blocks = {name: sheet.block(name, role) for name, role in roles.items()}
    across = max(block.width for block in blocks.values()) + _PADDING
    down = max(block.height for block in blocks.values()) + _PADDING
    # An arrow has a place of its own in each layer that it passes through.
    routes = [[(a, b, i) for i in range(layer[a] + 1, layer[b])] for a, b in graph.edges]
    rows = dict[int, list[Any]]({i: [] for i in layer.values()})
    for slot, i in [*layer.items(), *((slot, slot[2]) for route in routes for slot in route)]:
        rows[i].append(slot)
    slots = nx.empty_graph(slot for row in rows.values() for slot in row)
    unit = nx.multipartite_layout(slots, rows, align="horizontal")
    pitch = min(b - a for a, b in pairwise(sorted({y for _, y in unit.values()})))
    at = {
        x: (u / pitch * (across + _GAP), -v / pitch * (down + _GAP)) for x, (u, v) in unit.items()
    }
    for name, block in blocks.items():
        sheet.box("process", block, at[name], across, down)
    for (user, used), route in zip(graph.edges, routes, strict=True):
        places = [at[slot] for slot in (user, *route, used)]
        sheet.connect(*[(x, y + side * down / 2) for x, y in places for side in (1, -1)][1:-1])
    sheet.finish()


def _essential_imports(dataset: xr.Dataset) -> Any:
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
