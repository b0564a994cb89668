"""Making the files of a table from its entry in the config and its data."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError, naming
from cdident.io.files import write_text
from cdident.io.selection import labels_along, variable
from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.vocabulary import (
    Language,
    label,
    lookup,
    number_of,
    title,
    value_label,
)
from cdident.render.tables.pivot import pivot
from cdident.render.tables.spec import Settings, TableFile, TableSpec
from cdident.render.tables.table import (
    ResultTable,
    TableCell,
    TableGrid,
    to_csv,
    to_float,
    to_latex,
    to_markdown,
    to_numbers,
    to_tabular,
)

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
    """Make a table from its entry in the config, and write it in the format of each path.

    Args:
        name: The entry's name, such as "table-2.7".
        entry: The entry's keys.
        datasets: The results that the entry lists under `data`, in that order.
        language: "en" or "ru".
        paths: The files to write: .csv, .md, or a .tex that also compiles alone.
        latex: The paths of further LaTeX files, under the keys "tabular" for the bare table,
            "float" for one with its caption, and "numbers" for macros that quote its numbers.

    Raises:
        InputError: If the entry does not suit the data, or a file cannot be written.
    """
    spec = TableFile.model_validate({name: entry}).root[name]
    table = build_table(name, spec, datasets, language)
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
) -> ResultTable:
    """Lay out an entry. `datasets` are the results that it lists under `data`, in that order."""
    with naming(name):
        match spec.kind:
            case "pivot":
                grid = pivot(spec, datasets, language)
            case "settings":
                grid = _settings_grid(spec, datasets[0], language)
            case "text":
                header, *rows = (
                    [TableCell(x[language]) for x in row] for row in (spec.columns, *spec.rows)
                )
                grid = TableGrid((tuple(header),), tuple(map(tuple, rows)), stub=1)
            case "components":
                grid = _components_grid(datasets[0], language)
    notes = (*([spec.note[language]] if spec.note else []), *grid.notes)
    number = number_of(name, language)
    return ResultTable(
        header=grid.header,
        body=grid.body,
        stub=grid.stub,
        notes=notes,
        name=name,
        title=title(name, language),
        caption=spec.caption[language],
        number="" if number == name else number,
        math=spec.math,
    )


def _settings_grid(spec: Settings, dataset: xr.Dataset, language: Language) -> TableGrid:
    """Lay out a row for each setting of each method's optimiser."""
    try:
        methods = json.loads(dataset.attrs[spec.attribute])
        entries = [(method, *item) for method, own in methods.items() for item in own.items()]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"attribute: the data hold no settings in '{spec.attribute}'; "
            "name an experiment of the kind coefficients whose optimisers are not swept"
        ) from None
    body = tuple(
        (
            TableCell(value_label("method", method, language)),
            TableCell(value_label("setting", name, language)),
            _setting_cell(name, value, language),
        )
        for method, name, value in entries
    )
    header = tuple(
        TableCell(label(key, language)) for key in ("method", "setting", "setting_value")
    )
    return TableGrid((header,), body, stub=2)


def _components_grid(dataset: xr.Dataset, language: Language) -> TableGrid:
    """Lay out a row for each package of the program."""
    body = tuple(
        (
            TableCell(str(name)),
            TableCell(lookup(f"purpose.{name}", language) or DASH),
            TableCell(", ".join(module.strip() for module in modules.split(","))),
            TableCell(str(lines), lines),
        )
        for name, modules, lines in zip(
            labels_along(dataset, "component"),
            variable(dataset, "modules").values.tolist(),
            variable(dataset, "lines").values.tolist(),
            strict=True,
        )
    )
    keys = ("component", "purpose", "modules", "lines")
    return TableGrid((tuple(TableCell(label(key, language)) for key in keys),), body, stub=1)


def _setting_cell(name: str, value: object, language: Language) -> TableCell:
    """Write the value of a setting, whatever its type."""
    if isinstance(value, bool):
        return TableCell(label("yes" if value else "no", language))
    if isinstance(value, int | float):
        return TableCell(format_number(value), value)
    if isinstance(value, str):
        return TableCell(value_label(name, value, language))
    return TableCell(DASH if value is None else json.dumps(value, ensure_ascii=False))
