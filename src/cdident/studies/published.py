"""Reading config/published.csv, the numbers that the dissertation prints."""

import csv
import io
import math
from pathlib import Path

from cdident.errors import InputError
from cdident.studies.verdicts import CLASSES

COLUMNS = ("item", "case", "method", "statistic", "quantity", "printed", "expect")
# The name under which experiments, figures and tables can ask for the comparison's data.
COMPARISON = "comparison"
EXPLAINED = "-explained"


def read_published(path: Path) -> list[dict[str, str]]:
    """Read and check the file. Each row becomes a mapping from `COLUMNS` to texts."""
    try:
        reader = csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig")))
        header, *rows = [*reader] or [[]]
    except (OSError, UnicodeError, csv.Error):
        raise InputError(f"{path}: cannot be read; save it as CSV in UTF-8") from None
    if tuple(header) != COLUMNS:
        raise InputError(f"{path}: line 1: the header must be {','.join(COLUMNS)}")
    return [_cell(row, f"{path}: line {i}") for i, row in enumerate(rows, 2) if any(row)]


def _cell(row: list[str], place: str) -> dict[str, str]:
    if len(row) != len(COLUMNS):
        raise InputError(f"{place}: has {len(row)} fields; give {len(COLUMNS)}")
    cell = dict(zip(COLUMNS, map(str.strip, row), strict=True))
    if cell["expect"] not in CLASSES:
        raise InputError(f"{place}: expect must be one of {', '.join(CLASSES)}")
    is_dash = cell["expect"] == "breakdown" and not cell["printed"]
    if not (is_dash or _is_number(cell["printed"])):
        raise InputError(f"{place}: '{cell['printed']}' is no number; write it like 4.63e-2")
    return cell


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
