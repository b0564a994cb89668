"""Writing a figure from its entry in the config. Its code is apart from that of the other steps."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.io.settings import validate
from cdident.render.language.text import Language
from cdident.render.plots.render import render_figure
from cdident.render.plots.spec import FigureFile


def write_figure(
    name: str,
    entry: Mapping[str, Any],
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
) -> None:
    """Draw a figure, and save it as .pdf, .png or .svg to each of the paths.

    `datasets` are the results of the experiments that the entry lists under `data`.
    """
    spec = validate({name: entry}, FigureFile, "params.figure").root[name]
    render_figure(name, spec, datasets, language, list(map(Path, paths)))
