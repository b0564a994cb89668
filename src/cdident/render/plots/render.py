"""Making the files of a figure from its entry in the config and its data."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template
from typing import Any

import xarray as xr
from matplotlib.text import Text

from cdident.errors import naming
from cdident.io.files import write_text
from cdident.io.marks import mark
from cdident.render.language.latex import FORMULA, check_formula, latex_label, latex_text
from cdident.render.language.vocabulary import Language, title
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
    """Draw a figure from its entry in the config, and save it in the format of each path.

    Args:
        name: The entry's name, such as "figure-2.3".
        entry: The entry's keys.
        datasets: The results that the entry lists under `data`, in that order.
        language: "en" or "ru".
        paths: The files to write. A .pdf, .png, .svg or .pgf is the picture, and a .tex is a LaTeX
            float that includes NAME.pdf.

    Raises:
        InputError: If the entry does not suit the data, or a file cannot be written.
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
    """Return a LaTeX float that includes NAME.pdf, and takes its number from the document."""
    caption = latex_text(spec.caption[language], spec.style.math)
    return _FLOAT.substitute(
        mark=mark(name, "figure"), name=name, caption=caption, label=latex_label(name)
    )


def draw_figure(
    name: str, spec: FigureSpec, datasets: list[xr.Dataset], language: Language
) -> Picture:
    """Draw an entry. `datasets` are the results that it lists under `data`, in that order."""
    with naming(name), canvas(style=spec.style) as figure:
        _draw(figure, spec, datasets, language)
        for text in figure.findobj(Text) if spec.style.math else ():
            for formula in FORMULA.findall(text.get_text()):
                check_formula(formula)
    return figure


def _draw(
    figure: Picture, spec: FigureSpec, datasets: list[xr.Dataset], language: Language
) -> None:
    """Draw a figure of any kind on an empty picture. Only that kind's module is imported."""
    match spec.kind:
        case "lines":
            from cdident.render.plots.lines import draw_lines

            draw_lines(figure, spec, datasets, language)
        case "heatmap":
            from cdident.render.plots.heatmap import draw_heatmap

            draw_heatmap(figure, spec, datasets[0], language)
        case "surface" | "criterion":
            from cdident.render.plots.surfaces import draw_criterion, draw_surfaces

            if spec.kind == "surface":
                draw_surfaces(figure, spec, datasets, language)
            else:
                draw_criterion(figure, spec, datasets[0], language)
        case _:
            from cdident.render.plots.diagrams import draw_components, draw_flowchart, draw_tree

            if spec.kind == "flowchart":
                draw_flowchart(figure, spec, language)
            elif spec.kind == "tree":
                draw_tree(figure, spec, language)
            else:
                draw_components(figure, datasets[0], language)
