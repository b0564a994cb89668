"""From a table's entry in the config and its data to its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError, naming
from cdident.io.atomic import write_text
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import number_of, title
from cdident.render.tables import inventory
from cdident.render.tables.latex import to_float, to_latex, to_numbers, to_tabular
from cdident.render.tables.pivot import pivot
from cdident.render.tables.plain import to_csv, to_markdown
from cdident.render.tables.spec import TableFile, TableSpec
from cdident.render.tables.table import Cell, Grid, Table

LATEX_FORMS = {"tabular": to_tabular, "float": to_float, "numbers": to_numbers}


def write_table(
    name: str,
    entry: Mapping[str, Any],
    datasets: list[xr.Dataset],
    language: Language,
    paths: Iterable[Path | str],
    *,
    latex: Mapping[str, Path | str] | None = None,
) -> None:
    """Make a table from its entry in the config, and write it as .csv, .md or .tex to each path.

    `datasets` are those that the entry lists under `data`. `latex` gives the paths of the table as
    a bare "tabular", as a "float", and as "numbers" to quote.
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
    for form, file in (latex or {}).items():
        with naming(name):
            write_text(Path(file), LATEX_FORMS[form](table))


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
            case "text":
                header, *rows = (
                    [Cell(x[language]) for x in row] for row in (spec.columns, *spec.rows)
                )
                grid = Grid((tuple(header),), tuple(map(tuple, rows)), stub=1)
            case "components":
                grid = inventory.components(datasets[0], language)
    notes = (*([spec.note[language]] if spec.note else []), *grid.notes)
    number = number_of(name, language)
    about = name, title(name, language), spec.caption[language], "" if number == name else number
    return Table(grid.header, grid.body, grid.stub, *about, spec.math, notes=notes)
