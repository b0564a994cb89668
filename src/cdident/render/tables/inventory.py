"""Tables that describe the program: its optimisers' settings and its components."""

import json

import xarray as xr

from cdident.errors import InputError
from cdident.io.selection import labels_along, variable
from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label, lookup, value_label
from cdident.render.tables.spec import Settings
from cdident.render.tables.table import Cell, Grid


def settings(spec: Settings, dataset: xr.Dataset, language: Language) -> Grid:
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
            Cell(value_label("method", method, language)),
            Cell(value_label("setting", name, language)),
            _setting(name, value, language),
        )
        for method, name, value in entries
    )
    header = tuple(Cell(label(key, language)) for key in ("method", "setting", "setting_value"))
    return Grid((header,), body, stub=2)


def components(dataset: xr.Dataset, language: Language) -> Grid:
    body = tuple(
        (
            Cell(str(name)),
            Cell(lookup(f"purpose.{name}", language) or DASH),
            Cell(", ".join(module.strip() for module in modules.split(","))),
            Cell(str(lines), lines),
        )
        for name, modules, lines in zip(
            labels_along(dataset, "component"),
            variable(dataset, "modules").values.tolist(),
            variable(dataset, "lines").values.tolist(),
            strict=True,
        )
    )
    keys = ("component", "purpose", "modules", "lines")
    return Grid((tuple(Cell(label(key, language)) for key in keys),), body, stub=1)


def _setting(name: str, value: object, language: Language) -> Cell:
    if isinstance(value, bool):
        return Cell(label("yes" if value else "no", language))
    if isinstance(value, int | float):
        return Cell(format_number(value), value)
    if isinstance(value, str):
        return Cell(value_label(name, value, language))
    return Cell(DASH if value is None else json.dumps(value, ensure_ascii=False))
