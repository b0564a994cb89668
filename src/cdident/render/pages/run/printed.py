"""The comparison with the print, as the report shows it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import xarray as xr

from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label, title, value_label
from cdident.render.tables.table import Cell, Table

_KEY = ("case", "method", "statistic", "quantity")
# A comparison made by cdident 0.1.0 lacks these columns.
_OPTIONAL = {"inferred": "", "state": "", "share": math.nan, "reason": "", "ensemble": math.nan}


@dataclass(frozen=True)
class Beside:
    """What stands next to a regenerated number.

    With a `state`, `judged` is the value of the `share` of an ensemble that is in that state.
    """

    printed: str
    explained: str | None = None
    verdict: str = ""
    tolerance: str = DASH
    inferred: str = ""
    state: str = ""
    share: str = ""
    judged: str = ""


class Printed:
    """The cells of the comparison; none if the project has no printed values."""

    def __init__(self, comparison: xr.Dataset | None) -> None:
        rows: list[Any] = [] if comparison is None else comparison.to_dataframe().to_dict("records")
        self._cells = {
            (row["item"], *(row[name] for name in _KEY)): _OPTIONAL | row for row in rows
        }

    def __len__(self) -> int:
        return len(self._cells)

    def verdicts(self) -> dict[str, Counter[str]]:
        """The counts under each inferred setting, after those under none."""
        counts: dict[str, Counter[str]] = defaultdict(Counter, {"": Counter()})
        for cell in self._cells.values():
            counts[cell["inferred"]][cell["verdict"]] += 1
        return dict(counts)

    def misses(self) -> list[tuple[tuple[str, ...], str]]:
        """The labels of each, with the test that it failed."""
        cells = self._cells.items()
        return [(key, cell["reason"]) for key, cell in cells if cell["verdict"] == "miss"]

    def beside(self, table: str, cell: Cell) -> Beside | None:
        """A variant such as table-3.2-averaged shows its original's print, without a verdict."""
        labels = tuple(cell.key.get(name) for name in _KEY)
        if own := self._cells.get((table, *labels)):
            drawn, explained = (
                format_number(own[name], _format_of(own["printed"]))
                for name in ("ensemble", "explained")
            )
            return Beside(
                printed=_typeset(own["printed"]),
                explained=None if explained == DASH else explained,
                verdict=own["verdict"],
                tolerance=format_number(own["tolerance"], ".2g"),
                inferred=own["inferred"],
                state=own["state"],
                share=format_number(own["share"], ".0%"),
                judged=drawn,
            )
        original = self._cells.get((table.rpartition("-")[0], *labels))
        return original and Beside(_typeset(original["printed"]))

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
                title=title(item, language),
                caption=label("report.listing_caption", language),
            )


def _format_of(printed: str) -> str:
    mantissa, exponential, _ = printed.lower().partition("e")
    return f".{len(mantissa.partition('.')[2])}{'e' if exponential else 'f'}"


def _typeset(printed: str) -> str:
    """With exactly the printed digits."""
    return format_number(float(printed), _format_of(printed)) if printed else DASH
