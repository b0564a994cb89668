"""Variables laid out in rows and columns by their dimensions."""

import math
from itertools import product

import xarray as xr

from cdident.errors import InputError
from cdident.io.selection import labels_along, select, variable
from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label, value_label
from cdident.render.tables import failures
from cdident.render.tables.failures import FAILED, Key, Outcome
from cdident.render.tables.spec import Pivot
from cdident.render.tables.table import Cell, Grid

MAX_CELLS = 20_000


def pivot(spec: Pivot, datasets: list[xr.Dataset], language: Language) -> Grid:
    """Empty rows and columns are dropped, except a row that is empty because its fits failed."""
    layout = _Layout(spec, datasets, language)
    rows, columns = layout.keys(spec.rows), layout.keys(spec.columns)
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells; narrow it with select")
    cells = [[layout.cell(row | column) for column in columns] for row in rows]
    outcomes = [layout.outcome(row) for row in rows]
    kept = [j for j in range(len(columns)) if any(line[j].text != DASH for line in cells)]
    kept = kept or list(range(len(columns)))
    further = list(failures.columns(outcomes, layout.heading(FAILED), language))

    header = []
    for level, dimension in enumerate(spec.columns, 1 - len(spec.columns)):
        stub = [layout.heading(name) if level == 0 else "" for name in spec.rows]
        texts = stub + [layout.words(dimension, columns[j][dimension]) for j in kept]
        texts += [_further_heading(one, level, len(spec.columns)) for one in further]
        header.append(tuple(map(Cell, texts)))

    body = []
    for i, (row, line) in enumerate(zip(rows, cells, strict=True)):
        if outcomes[i].failed or any(cell.text != DASH for cell in line):
            names = [Cell(layout.words(*item, in_stub=True)) for item in row.items()]
            body.append((*names, *(line[j] for j in kept), *(one.cells[i] for one in further)))
    if not body:
        raise InputError("the selected data hold no value; check variables and select")
    notes = failures.notes(outcomes, language)
    if spec.replicates:
        counts = f" {label('and', language)} ".join(map(str, spec.replicates))
        notes.insert(0, f"{label('note.replicates', language)} {counts}.")
    return Grid(tuple(header), tuple(body), len(spec.rows), notes=tuple(notes))


def _further_heading(column: failures.Column, level: int, levels: int) -> str:
    """The last level of the header is 0, and the one above it is -1."""
    if levels == 1:
        return f"{column.group} {column.heading}".strip()
    return {0: column.heading, -1: column.group}.get(level, "")


class _Layout:
    def __init__(self, spec: Pivot, datasets: list[xr.Dataset], language: Language) -> None:
        self.spec, self.language = spec, language
        selected = (select(dataset, spec.select) for dataset in datasets)
        self.datasets: dict[float | str, xr.Dataset] = dict(zip(spec.data, selected, strict=True))
        self.fixed = {name: one for name, one in spec.select.items() if not isinstance(one, tuple)}

    def keys(self, dimensions: tuple[str, ...]) -> list[Key]:
        along = [self._labels(dimension) for dimension in dimensions]
        if math.prod(map(len, along)) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells; use select")
        return [dict(zip(dimensions, labels, strict=True)) for labels in product(*along)]

    def heading(self, name: str) -> str:
        own = self.spec.labels.get(name)
        return own[self.language] if own else label(name, self.language)

    def words(self, dimension: str, value: float | str, *, in_stub: bool = False) -> str:
        if own := self.spec.labels.get(str(value)):
            return own[self.language]
        if in_stub and not isinstance(value, str):
            return format_number(value)
        return value_label(dimension, value, self.language)

    def cell(self, key: Key) -> Cell:
        name = str(key.get("variable", self.spec.variables[0]))
        found = self._at(name, key)
        if found is not None and found.size > 1:
            raise InputError(
                f"'{name}' also varies along '{found.dims[0]}'; add that to rows, columns or select"
            )
        value = math.nan if found is None else found.values.item()
        place, key = tuple(key.values()), self.fixed | key
        if isinstance(value, bool):
            return Cell(label("yes" if value else "no", self.language), None, key)
        if isinstance(value, str):
            return Cell(self.words(name, value) or DASH, None, key)
        own = [self.spec.formats[str(one)] for one in key.values() if str(one) in self.spec.formats]
        usual = ".0f" if isinstance(value, int) else self.spec.format
        return Cell(format_number(value, own[-1] if own else usual), value, key, place)

    def outcome(self, row: Key) -> Outcome:
        """What became of the row's fits, where the data say that for each row."""
        dataset, place = self._dataset(row), self.fixed | row
        if FAILED not in dataset or FAILED in self.spec.variables or "data" in self.spec.columns:
            return Outcome(row)
        printed = self.spec.printed_states.get(str(place.get("case")), {})
        return failures.outcome(
            row,
            lambda name: self._at(name, row) if name in dataset else None,
            dataset.sizes.get("replicate", 0),
            printed.get(str(place.get("method")), ""),
        )

    def _dataset(self, key: Key) -> xr.Dataset:
        return self.datasets[key.get("data", self.spec.data[0])]

    def _at(self, name: str, key: Key) -> "xr.Variable | None":
        """A variable at the given labels, or None where this experiment lacks one of them."""
        dataset = self._dataset(key)
        array = variable(dataset, name).variable
        indexers = {}
        for dimension in set(key) & set(array.dims):
            present = labels_along(dataset, dimension)
            if key[dimension] not in present:
                return None
            indexers[dimension] = present.index(key[dimension])
        return array.isel(indexers)

    def _labels(self, dimension: str) -> list[float | str]:
        if dimension == "data":
            return list(self.spec.data)
        if dimension == "variable":
            return list(self.spec.variables)
        along = (labels_along(dataset, dimension) for dataset in self.datasets.values())
        return list(dict.fromkeys(value for labels in along for value in labels))
