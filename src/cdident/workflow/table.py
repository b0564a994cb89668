"""Writing a table from its entry in the config. Its code is apart from that of the other steps."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.io.settings import validate
from cdident.render.language.text import Language
from cdident.render.tables.render import render_table
from cdident.render.tables.spec import TableFile


def write_table(
    name: str,
    entry: Mapping[str, Any],
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
) -> None:
    """Write a table as .csv, .md or .tex to each of the paths.

    `datasets` are the results of the experiments that the entry lists under `data`.
    """
    spec = validate({name: entry}, TableFile, "params.table").root[name]
    render_table(name, spec, datasets, language, list(map(Path, paths)))
