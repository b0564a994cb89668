"""From a figure's entry in the config and its data to its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from cdident.errors import naming
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import title
from cdident.render.plots.spec import FigureFile, FigureSpec
from cdident.render.plots.style import canvas, save


def write_figure(
    name: str,
    entry: Mapping[str, Any] | FigureSpec,
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
) -> None:
    """Draw a figure from its entry in the config, and save it as .pdf, .png or .svg to each path.

    `datasets` are those that the entry lists under `data`. The caption goes into the metadata.
    """
    spec = FigureFile.model_validate({name: entry}).root[name]
    figure = draw_figure(name, spec, datasets, language)
    for path in paths:
        save(figure, Path(path), f"{title(name, language)}. {spec.caption[language]}")


def draw_figure(
    name: str, spec: FigureSpec, datasets: list[xr.Dataset], language: Language
) -> Figure:
    """`datasets` are the results of the experiments in `spec.data`, in that order."""
    with canvas() as figure, naming(name):
        _draw(figure, spec, datasets, language)
    return figure


def _draw(figure: Figure, spec: FigureSpec, datasets: list[xr.Dataset], language: Language) -> None:
    # A job pays only for the imports of its own kind.
    match spec.kind:
        case "lines":
            from cdident.render.plots.lines import draw_lines

            draw_lines(figure, spec, datasets, language)
        case "surface":
            from cdident.render.plots.surface import draw_surfaces

            draw_surfaces(figure, spec, datasets, language)
        case "criterion":
            from cdident.render.plots.criterion import draw_criterion

            draw_criterion(figure, spec, datasets[0], language)
        case "heatmap":
            from cdident.render.plots.heatmap import draw_heatmap

            draw_heatmap(figure, spec, datasets[0], language)
        case "flowchart":
            from cdident.render.plots.flowchart import draw_flowchart

            draw_flowchart(figure, spec, language)
        case "components":
            from cdident.render.plots.components import draw_components

            draw_components(figure, datasets[0], language)
