"""From a figure's entry in the config and its data to its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template
from typing import Any

import xarray as xr
from matplotlib.text import Text

from cdident.errors import naming
from cdident.io.atomic import write_text
from cdident.io.marks import mark
from cdident.render.language.latex import FORMULA, check_formula, latex_label, latex_text
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import title
from cdident.render.plots.spec import FigureFile, FigureSpec
from cdident.render.plots.style import Picture, canvas, save

_FLOAT = Template(r"""% $mark
\begin{figure}[htbp]
\centering
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{\includegraphics{$name.pdf}}
\caption{$caption}\label{$label}
\end{figure}
""")


def write_figure(
    name: str,
    entry: Mapping[str, Any] | FigureSpec,
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
) -> None:
    """Draw a figure from its entry in the config, and save it to each path by its suffix.

    The pictures are .pdf, .png, .svg and .pgf, with the caption in their metadata. A .tex file is a
    float that includes NAME.pdf. `datasets` are those that the entry lists under `data`.
    """
    spec = FigureFile.model_validate({name: entry}).root[name]
    figure = draw_figure(name, spec, datasets, language)
    for path in map(Path, paths):
        with naming(name):
            if path.suffix == ".tex":
                write_text(path, to_float(name, spec, language))
            else:
                save(figure, path, f"{title(name, language)}. {spec.caption[language]}", name)


def to_float(name: str, spec: FigureSpec, language: Language) -> str:
    """LaTeX that includes NAME.pdf, and takes its number from the document."""
    caption = latex_text(spec.caption[language], spec.style.math)
    return _FLOAT.substitute(
        mark=mark(name, "figure"), name=name, caption=caption, label=latex_label(name)
    )


def draw_figure(
    name: str, spec: FigureSpec, datasets: list[xr.Dataset], language: Language
) -> Picture:
    """`datasets` are the results of the experiments in `spec.data`, in that order."""
    with naming(name), canvas(style=spec.style) as figure:
        _draw(figure, spec, datasets, language)
        for text in figure.findobj(Text) if spec.style.math else ():
            for formula in FORMULA.findall(text.get_text()):
                check_formula(formula)
    return figure


def _draw(
    figure: Picture, spec: FigureSpec, datasets: list[xr.Dataset], language: Language
) -> None:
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
        case "tree":
            from cdident.render.plots.tree import draw_tree

            draw_tree(figure, spec, language)
        case "components":
            from cdident.render.plots.components import draw_components

            draw_components(figure, datasets[0], language)
