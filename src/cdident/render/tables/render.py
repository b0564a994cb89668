"""From a table's entry in the config and its data to its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError, naming
from cdident.io.atomic import write_text
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import title
from cdident.render.tables import inventory
from cdident.render.tables.latex import to_latex
from cdident.render.tables.pivot import pivot
from cdident.render.tables.plain import to_csv, to_markdown
from cdident.render.tables.spec import TableFile, TableSpec
from cdident.render.tables.table import Table


def write_table(
    name: str,
    entry: Mapping[str, Any],
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
) -> None:
    """Make a table from its entry in the config, and write it as .csv, .md or .tex to each path.

    `datasets` are those that the entry lists under `data`.
    """
    table = build_table(
        name, TableFile.model_validate({name: entry}).root[name], datasets, language
    )
    for path in map(Path, paths):
        match path.suffix:
            case ".csv":
                write_text(path, to_csv(table, language))
            case ".md":
                write_text(path, to_markdown(table))
            case ".tex":
                write_text(path, to_latex(table))
            case _:
                raise InputError(f"{path}: a table is written as .csv, .md or .tex; use one")


def build_table(
    name: str, spec: TableSpec, datasets: list[xr.Dataset], language: Language
) -> Table:
    """`datasets` are the results of the experiments in `spec.data`, in that order."""
    with naming(name):
        match spec.kind:
            case "pivot":
                grid = pivot(spec, datasets, language)
            case "settings":
                grid = inventory.settings(spec, datasets[0], language)
            case "components":
                grid = inventory.components(datasets[0], language)
    caption = spec.caption[language]
    return Table(grid.header, grid.body, grid.stub, name, title(name, language), caption)
