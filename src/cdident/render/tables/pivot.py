"""Laying out tables of the kind `pivot`: variables in rows and columns, by their dimensions.

A table of fits gets extra columns that say what became of them. A fit is *undefined* if it gave no
answer, *wrecked* if its answer is useless, and *sound* otherwise.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import xarray as xr

from cdident.errors import InputError
from cdident.io.selection import labels_along, select, variable
from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.vocabulary import Language, label, value_label
from cdident.render.tables.spec import Pivot
from cdident.render.tables.table import TableCell, TableGrid

FAILED = "failed"
STATES = ("sound", "wrecked", "undefined")
DIFFERS = "†"
Key = dict[str, float | str]

MAX_CELLS = 20_000


@dataclass(frozen=True)
class RowOutcome:
    """What became of the fits of one row.

    Attributes:
        key: The row's label along each of its dimensions.
        undefined: How many fits gave no answer.
        wrecked: How many fits were wrecked.
        count: How many fits there were.
        ensemble: The share of an ensemble in each of STATES, if round-off decides the row.
        printed: The state of such a row in the dissertation.
    """

    key: Key
    undefined: int = 0
    wrecked: int = 0
    count: int = 0
    ensemble: tuple[float, ...] = ()
    printed: str = ""

    @property
    def failed(self) -> int:
        return self.undefined + self.wrecked

    @property
    def state(self) -> str:
        """The state of the whole row. One wrecked fit is enough to wreck its errors."""
        return "undefined" if self.undefined == self.count else STATES[bool(self.wrecked)]


@dataclass(frozen=True)
class ExtraColumn:
    """A column about the outcomes, with its `heading` and the `group` heading above that."""

    group: str
    heading: str
    cells: list[TableCell]


def pivot(spec: Pivot, datasets: list[xr.Dataset], language: Language) -> TableGrid:
    """Lay out an entry of the kind `pivot`.

    Empty rows and columns are dropped, except a row that is empty because its fits failed.
    """
    lookup = _Lookup(spec, datasets, language)
    rows, columns = lookup.keys(spec.rows), lookup.keys(spec.columns)
    if len(rows) * len(columns) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells; narrow it with select")
    cells = [[lookup.cell(row | column) for column in columns] for row in rows]
    outcomes = [lookup.outcome(row) for row in rows]
    kept = [j for j in range(len(columns)) if any(line[j].text != DASH for line in cells)]
    kept = kept or list(range(len(columns)))
    extra = list(_extra_columns(outcomes, lookup.heading(FAILED), language))

    header = []
    for level, dimension in enumerate(spec.columns, 1 - len(spec.columns)):
        stub = [lookup.heading(name) if level == 0 else "" for name in spec.rows]
        texts = stub + [lookup.words(dimension, columns[j][dimension]) for j in kept]
        texts += [_extra_heading(one, level, len(spec.columns)) for one in extra]
        header.append(tuple(map(TableCell, texts)))

    body = []
    for i, (row, line) in enumerate(zip(rows, cells, strict=True)):
        if outcomes[i].failed or any(cell.text != DASH for cell in line):
            names = [TableCell(lookup.words(*item, in_stub=True)) for item in row.items()]
            body.append((*names, *(line[j] for j in kept), *(one.cells[i] for one in extra)))
    if not body:
        raise InputError("the selected data hold no value; check variables and select")
    notes = _failure_notes(outcomes, language)
    if spec.replicates:
        counts = f" {label('and', language)} ".join(map(str, spec.replicates))
        notes.insert(0, f"{label('note.replicates', language)} {counts}.")
    return TableGrid(tuple(header), tuple(body), len(spec.rows), notes=tuple(notes))


class _Lookup:
    """The selected data of an entry, in which cells and their words are looked up by label."""

    def __init__(self, spec: Pivot, datasets: list[xr.Dataset], language: Language) -> None:
        self.spec, self.language = spec, language
        selected = (select(dataset, spec.select) for dataset in datasets)
        self.datasets: dict[float | str, xr.Dataset] = dict(zip(spec.data, selected, strict=True))
        self.fixed = {name: one for name, one in spec.select.items() if not isinstance(one, tuple)}

    def keys(self, dimensions: tuple[str, ...]) -> list[Key]:
        """List every combination of the labels along these dimensions."""
        along = [self._labels(dimension) for dimension in dimensions]
        if math.prod(map(len, along)) > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells; use select")
        return [dict(zip(dimensions, labels, strict=True)) for labels in product(*along)]

    def heading(self, name: str) -> str:
        """Return the words for a dimension or a variable."""
        own = self.spec.labels.get(name)
        return own[self.language] if own else label(name, self.language)

    def words(self, dimension: str, value: float | str, *, in_stub: bool = False) -> str:
        """Return the words for a label. In the columns that name a row, a number stands alone."""
        if own := self.spec.labels.get(str(value)):
            return own[self.language]
        if in_stub and not isinstance(value, str):
            return format_number(value)
        return value_label(dimension, value, self.language)

    def cell(self, key: Key) -> TableCell:
        """Return the cell at these labels, with a dash if the data have no value there."""
        name = str(key.get("variable", self.spec.variables[0]))
        found = self._at(name, key)
        if found is not None and found.size > 1:
            raise InputError(
                f"'{name}' also varies along '{found.dims[0]}'; add that to rows, columns or select"
            )
        value = math.nan if found is None else found.values.item()
        place, key = tuple(key.values()), self.fixed | key
        if isinstance(value, bool):
            return TableCell(label("yes" if value else "no", self.language), None, key)
        if isinstance(value, str):
            return TableCell(self.words(name, value) or DASH, None, key)
        own = [self.spec.formats[str(one)] for one in key.values() if str(one) in self.spec.formats]
        usual = ".0f" if isinstance(value, int) else self.spec.format
        return TableCell(format_number(value, own[-1] if own else usual), value, key, place)

    def outcome(self, row: Key) -> RowOutcome:
        """Return what became of a row's fits, if the data say that for each row."""
        dataset, place = self._dataset(row), self.fixed | row
        if FAILED not in dataset or FAILED in self.spec.variables or "data" in self.spec.columns:
            return RowOutcome(row)
        printed = self.spec.printed_states.get(str(place.get("case")), {})
        return _row_outcome(
            row,
            lambda name: self._at(name, row) if name in dataset else None,
            dataset.sizes.get("replicate", 0),
            printed.get(str(place.get("method")), ""),
        )

    def _dataset(self, key: Key) -> xr.Dataset:
        return self.datasets[key.get("data", self.spec.data[0])]

    def _at(self, name: str, key: Key) -> "xr.Variable | None":
        """Return a variable at these labels, or None if its experiment lacks one of them."""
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
        """List the labels along a dimension, from all the experiments."""
        if dimension == "data":
            return list(self.spec.data)
        if dimension == "variable":
            return list(self.spec.variables)
        along = (labels_along(dataset, dimension) for dataset in self.datasets.values())
        return list(dict.fromkeys(value for labels in along for value in labels))


def _row_outcome(
    key: Key, at: Callable[[str], xr.Variable | None], count: int, printed: str
) -> RowOutcome:
    """Count a row's failures among its `count` fits. `at` gives a variable in that row, or None."""
    failed, share, drawn = map(at, (FAILED, "share", "ensemble_share"))
    wrecked = 0.0
    if share is not None and "state" in share.dims:
        wrecked = float(share.isel(state=STATES.index("wrecked")).sum())
    ensemble = drawn.values.tolist() if printed and drawn is not None and drawn.ndim == 1 else []
    undefined = 0 if failed is None else int(failed.sum())
    return RowOutcome(key, undefined, round(wrecked * count), count, tuple(ensemble), printed)


def _extra_columns(
    rows: list[RowOutcome], heading: str, language: Language
) -> Iterator[ExtraColumn]:
    """Yield the columns about the outcomes that have something to say.

    `heading` is for the column that counts the failed fits.
    """
    if any(row.failed for row in rows):
        counts = [TableCell(str(x.failed), x.failed, place=(*x.key.values(), FAILED)) for x in rows]
        yield ExtraColumn("", heading, counts)
    if not any(row.ensemble for row in rows):
        return
    letters = {state: label(f"letter.{state}", language) for state in STATES}
    for i, state in enumerate(STATES):
        shares = [_share(row, i) if row.ensemble else TableCell("") for row in rows]
        yield ExtraColumn(label("ensemble_per_cent", language), letters[state], shares)
    marks = (
        letters[x.printed] + DIFFERS * (x.printed != x.state) if x.ensemble else "" for x in rows
    )
    yield ExtraColumn("", label("in_print", language), list(map(TableCell, marks)))


def _extra_heading(column: ExtraColumn, level: int, levels: int) -> str:
    """Return an extra column's text in one row of the header. The lowest row has the `level` 0."""
    if levels == 1:
        return f"{column.group} {column.heading}".strip()
    return {0: column.heading, -1: column.group}.get(level, "")


def _failure_notes(rows: list[RowOutcome], language: Language) -> list[str]:
    """Return the notes that explain the extra columns."""
    has_wrecked = any(row.wrecked or row.ensemble for row in rows)
    applies = {
        "note.failed": not has_wrecked and any(row.undefined for row in rows),
        "note.wrecked": has_wrecked,
        "note.ensemble": any(row.ensemble for row in rows),
    }
    return [label(key, language) for key in applies if applies[key]]


def _share(row: RowOutcome, i: int) -> TableCell:
    """Return the cell with the percentage of a row's ensemble that is in state i."""
    per_cent = 100 * row.ensemble[i]
    return TableCell(format_number(per_cent, ".0f"), per_cent, place=(*row.key.values(), STATES[i]))
