"""A program that loads a workbook or a MATLAB file from its input, and pickles what it holds.

It is a process of its own because calamine and SciPy may abort, without an exception, on a damaged
file or one that asks for too much memory. Its arguments are the format and three limits.
"""

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any


def load_workbook(file: io.BytesIO, max_cells: int) -> tuple[int, dict[str, Any]]:
    """Return the count of cells and, unless they are too many, each sheet's rows by its title."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(file)
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = {title: book.get_sheet_by_name(title) for title in titles}
    cells = sum((sheet.end[0] + 1) * (sheet.end[1] + 1) for sheet in sheets.values() if sheet.end)
    kept = sheets if cells <= max_cells else {}
    return cells, {title: sheet.to_python(skip_empty_area=False) for title, sheet in kept.items()}


def load_matlab(file: io.BytesIO, max_cells: int, max_levels: int) -> tuple[int, dict[str, Any]]:
    """Return the count of cells and, unless they are too many, the arrays by names like `a.b`."""
    import numpy as np
    from scipy.io import loadmat

    def arrays(value: Any, name: str, level: int) -> Iterator[tuple[str, Any]]:
        if not isinstance(value, dict | list):
            yield name, np.asarray(value)
        elif level > max_levels:
            sys.exit("too many levels")
        else:
            for key, inner in value.items() if isinstance(value, dict) else enumerate(value, 1):
                yield from arrays(inner, f"{name}.{key}".lstrip("."), level + 1)

    found = dict(arrays(loadmat(file, simplify_cells=True), "", 0))
    cells = sum(array.size for array in found.values())
    return cells, found if cells <= max_cells else {}


if __name__ == "__main__":
    cells, levels, memory = map(int, sys.argv[2:])
    with suppress(ImportError, ValueError, OSError):  # Not every system can cap memory.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    file, is_matlab = io.BytesIO(sys.stdin.buffer.read()), sys.argv[1] == "MATLAB"
    loaded = load_matlab(file, cells, levels) if is_matlab else load_workbook(file, cells)
    pickle.dump(loaded, sys.stdout.buffer)
