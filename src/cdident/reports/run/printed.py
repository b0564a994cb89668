"""The comparison with the print, as the report shows it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from cdident.language.numbers import DASH, format_number
from cdident.language.text import Language
from cdident.language.vocabulary import label, value_label
from cdident.tables.table import Cell, Table

_KEY = ("case", "method", "statistic", "quantity")


@dataclass(frozen=True)
class Beside:
    """What stands next to a regenerated number."""

    printed: str
    explained: str | None
    verdict: str
    tolerance: str


class Printed:
    """The cells of the comparison; none if the project has no printed values."""

    def __init__(self, comparison: xr.Dataset | None) -> None:
        rows: list[Any] = [] if comparison is None else comparison.to_dataframe().to_dict("records")
        self._cells = {(row["item"], *(row[name] for name in _KEY)): row for row in rows}

    def __len__(self) -> int:
        return len(self._cells)

    def verdicts(self) -> Counter[str]:
        return Counter(cell["verdict"] for cell in self._cells.values())

    def misses(self) -> list[tuple[str, ...]]:
        return [key for key, cell in self._cells.items() if cell["verdict"] == "miss"]

    def beside(self, table: str, cell: Cell) -> Beside | None:
        """A variant such as table-3.2-averaged shows its original's print, without a verdict."""
        labels = tuple(cell.key.get(name) for name in _KEY)
        if own := self._cells.get((table, *labels)):
            explained = format_number(own["explained"], _format_of(own["printed"]))
            tolerance = format_number(own["tolerance"], ".2g")
            shown = None if explained == DASH else explained
            return Beside(_typeset(own["printed"]), shown, own["verdict"], tolerance)
        original = self._cells.get((table.rpartition("-")[0], *labels))
        return original and Beside(_typeset(original["printed"]), None, "", DASH)

    def listings(self, language: Language) -> Iterator[Table]:
        """The printed outputs of programs, which have no table of their own."""
        for item in dict.fromkeys(key[0] for key in self._cells if key[0].startswith("listing-")):
            cells = [cell for key, cell in self._cells.items() if key[0] == item]
            header = [Cell(value_label("quantity", cell["quantity"], language)) for cell in cells]
            ours = [
                Cell(format_number(cell["regenerated"], ".10f"), cell["regenerated"], cell)
                for cell in cells
            ]
            method = Cell(value_label("method", cells[0]["method"], language))
            yield Table(
                header=((Cell(label("method", language)), *header),),
                body=((method, *ours),),
                stub=1,
                name=item,
                title=f"{label('report.listing', language)} {item.removeprefix('listing-')}",
                caption=label("report.listing_caption", language),
            )


def _format_of(printed: str) -> str:
    mantissa, exponential, _ = printed.lower().partition("e")
    return f".{len(mantissa.partition('.')[2])}{'e' if exponential else 'f'}"


def _typeset(printed: str) -> str:
    """With exactly the printed digits."""
    return format_number(float(printed), _format_of(printed)) if printed else DASH
