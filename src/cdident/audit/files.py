"""How two versions of a result differ, by the kind of file."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from cdident.audit.numbers import agree, dataset_differences
from cdident.errors import InputError
from cdident.io.netcdf import read_dataset

# The mean difference of two pictures, as a share of the range from black to white.
PIXELS = 0.01
# These hold the time at which they were made, so their bytes never repeat.
DATED = (".html", ".ipynb")
# The line of the report that says when it was made, and from which commit.
_STAMP = 'id="made"'
_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.+Z]*|\b[\d.]+\s(?:s|ms|min|MB)\b")

Found = Iterator[tuple[str, bool]]


@dataclass(frozen=True)
class Difference:
    """`small` means within the tolerance across machines."""

    file: str
    detail: str
    small: bool = False


def file_differences(name: str, old: Path, new: Path) -> list[Difference]:
    """Empty if only the provenance, or the times in a notebook or a page, differ."""
    if not (old.is_file() and new.is_file()):
        return [Difference(name, "is in one of them only")]
    if old.read_bytes() == new.read_bytes():
        return []
    try:
        return [Difference(name, *found) for found in _BY_SUFFIX.get(old.suffix, _text)(old, new)]
    except InputError as error:
        return [Difference(name, str(error))]
    except (OSError, ValueError, LookupError, TypeError, SyntaxError, csv.Error):
        return [Difference(name, "the bytes differ, and one of them cannot be read")]


def _netcdf(old: Path, new: Path) -> Found:
    return dataset_differences(read_dataset(old), read_dataset(new))


def _table(old: Path, new: Path) -> Found:
    before, after = (list(csv.reader(_lines(path))) for path in (old, new))
    if list(map(len, before)) != list(map(len, after)):
        yield "its rows or columns differ", False
        return
    cells = [
        (f"line {line}, {heading}: {first} -> {second}", _close(first, second))
        for line, rows in enumerate(zip(before, after, strict=True), 1)
        for heading, first, second in zip(before[0], *rows, strict=True)
        if first != second
    ]
    if not cells:
        yield "its quotes or line ends differ", False
        return
    example, small = min(cells, key=lambda cell: cell[1])
    yield f"{len(cells):,} of {sum(map(len, before)):,} cells differ, such as {example}", small


def _close(first: str, second: str) -> bool:
    try:
        return bool(agree(np.array(float(first)), np.array(float(second))))
    except ValueError:
        return False


def _picture(old: Path, new: Path) -> Found:
    from matplotlib.image import imread

    before, after = imread(old), imread(new)
    if before.shape != after.shape:
        yield "its size differs", False
    else:
        share = float(abs(after - before)[..., :3].mean())
        yield f"its pixels differ by {share:.3%} on average", share <= PIXELS


def _drawing(old: Path, new: Path) -> Found:
    """The PNG of the same figure is judged in its place."""
    yield "the bytes differ", True


def _notebook(old: Path, new: Path) -> Found:
    before, after = (_cells(path) for path in (old, new))
    for number, (first, second) in enumerate(zip_longest(before, after), 1):
        if first != second:
            same_source = bool(first and second and first[0] == second[0])
            yield f"cell {number} has another {'output' if same_source else 'source'}", same_source


def _cells(path: Path) -> list[tuple[str, str]]:
    """Each cell's source and the text that it printed. The parameters name the folder."""
    cells = []
    for cell in json.loads(path.read_bytes())["cells"]:
        if "injected-parameters" not in cell["metadata"].get("tags", ()):
            outputs = cell.get("outputs", ())
            texts = (
                one.get("text") or one.get("data", {}).get("text/plain", "") for one in outputs
            )
            cells.append(("".join(cell["source"]), _TIME.sub("", "".join(map("".join, texts)))))
    return cells


def _page(old: Path, new: Path) -> Found:
    pages = ([_TIME.sub("", x) for x in _lines(path) if _STAMP not in x] for path in (old, new))
    return _first_line(*pages)


def _text(old: Path, new: Path) -> Found:
    return _first_line(_lines(old), _lines(new))


def _first_line(before: list[str], after: list[str]) -> Found:
    for line, (first, second) in enumerate(zip_longest(before, after), 1):
        if first != second:
            yield f"the text differs from line {line}", False
            return


def _lines(path: Path) -> list[str]:
    return path.read_bytes().decode(errors="surrogateescape").splitlines(keepends=True)


_BY_SUFFIX: dict[str, Callable[[Path, Path], Found]] = {
    ".nc": _netcdf,
    ".csv": _table,
    ".png": _picture,
    ".pdf": _drawing,
    ".svg": _drawing,
    ".pgf": _drawing,
    ".ipynb": _notebook,
    ".html": _page,
}
