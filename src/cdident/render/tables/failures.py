"""The last columns of a table of fits, which say what became of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import xarray as xr

from cdident.render.language.numbers import format_number
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.tables.table import Cell

FAILED = "failed"
STATES = ("sound", "wrecked", "undefined")
DIFFERS = "†"
Key = dict[str, float | str]


@dataclass(frozen=True)
class Outcome:
    """Of one row's fits. `ensemble` holds the share in each state, if the row has an ensemble."""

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
        """That of the row as a reader sees it: one wrecked fit is enough to wreck its errors."""
        return "undefined" if self.undefined == self.count else STATES[bool(self.wrecked)]


@dataclass(frozen=True)
class Column:
    group: str
    heading: str
    cells: list[Cell]


def outcome(key: Key, at: Callable[[str], xr.Variable | None], count: int, printed: str) -> Outcome:
    """`at` gives a variable in the row, if the data have it. `count` is that of the replicates."""
    failed, share, drawn = map(at, (FAILED, "share", "ensemble_share"))
    wrecked = 0.0
    if share is not None and "state" in share.dims:
        wrecked = float(share.isel(state=STATES.index("wrecked")).sum())
    ensemble = drawn.values.tolist() if printed and drawn is not None and drawn.ndim == 1 else []
    undefined = 0 if failed is None else int(failed.sum())
    return Outcome(key, undefined, round(wrecked * count), count, tuple(ensemble), printed)


def columns(rows: list[Outcome], heading: str, language: Language) -> Iterator[Column]:
    """`heading` is that of the failed fits. There is no column where there is nothing to say."""
    if any(row.failed for row in rows):
        counts = [Cell(str(x.failed), x.failed, place=(*x.key.values(), FAILED)) for x in rows]
        yield Column("", heading, counts)
    if not any(row.ensemble for row in rows):
        return
    letters = {state: label(f"letter.{state}", language) for state in STATES}
    for i, state in enumerate(STATES):
        shares = [_share(row, i) if row.ensemble else Cell("") for row in rows]
        yield Column(label("ensemble_per_cent", language), letters[state], shares)
    marks = (
        letters[x.printed] + DIFFERS * (x.printed != x.state) if x.ensemble else "" for x in rows
    )
    yield Column("", label("in_print", language), list(map(Cell, marks)))


def notes(rows: list[Outcome], language: Language) -> list[str]:
    has_wrecked = any(row.wrecked or row.ensemble for row in rows)
    applies = {
        "note.failed": not has_wrecked and any(row.undefined for row in rows),
        "note.wrecked": has_wrecked,
        "note.ensemble": any(row.ensemble for row in rows),
    }
    return [label(key, language) for key in applies if applies[key]]


def _share(row: Outcome, i: int) -> Cell:
    per_cent = 100 * row.ensemble[i]
    return Cell(format_number(per_cent, ".0f"), per_cent, place=(*row.key.values(), STATES[i]))
