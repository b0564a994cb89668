"""What the comparison says about an experiment's agreement with the print."""

import csv
from collections.abc import Iterable

from cdident.audit.folder import Folder
from cdident.provenance.record import Record
from cdident.studies.published import COLUMNS, EXPLAINED

COMPARISON_FILE = "audit/comparison.csv"
LABELS = ("case", "method", "statistic", "quantity")
_NEEDED = (*COLUMNS, "regenerated", "tolerance", "verdict")


def printed_cells(folder: Folder, chain: Iterable[Record]) -> list[dict[str, str]] | None:
    """The rows for the experiments in a chain, or None if no sound comparison covers them."""
    if not folder.is_intact(COMPARISON_FILE):
        return None
    compared = folder.makers[COMPARISON_FILE].input_hashes
    data = {
        record.recipe.name: name
        for record in chain
        for name in record.recipe.outputs
        if name in compared and not record.recipe.name.endswith(EXPLAINED)
    }
    if any(folder.hash(name) != compared[name] for name in data.values()):
        return None
    try:
        with folder.path(COMPARISON_FILE).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
    except (UnicodeError, csv.Error):
        return None
    if not all(isinstance(row.get(column), str) for row in rows for column in _NEEDED):
        return None
    return [row for row in rows if row["item"] in data]
