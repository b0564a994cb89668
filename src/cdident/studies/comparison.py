"""Setting every printed number beside ours. verdicts.py holds the rules that judge the pairs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path

import pandas as pd
import xarray as xr

from cdident.io.files import as_text, write_text
from cdident.studies.datasets import dataset, with_described_coordinates
from cdident.studies.published import COLUMNS, EXPLAINED, read_published
from cdident.studies.verdicts import (
    Judgement,
    PrintedCell,
    Regenerated,
    judge,
    judge_by_ensemble,
    judge_sound,
    printed_state,
)

Labels = Mapping[str, str]
_BY_STATE = ("value", "stderr", "lowest", "highest")
_LONG_NAMES = {
    "item": "table or listing in the print",
    "case": "case",
    "method": "method",
    "statistic": "statistic",
    "quantity": "quantity",
    "printed": "value as printed",
    "expect": "class of the cell, which decides how it is judged",
    "regenerated": "our value under the stated setting",
    "explained": "our value under the setting that explains the print",
    "tolerance": "band allowed around the print",
    "verdict": "verdict",
    "reference": "converged or Cramer-Rao value that the verdict used",
    "failed_fits": "number of fits that gave no answer",
    "converged": "statistic of the converged optima",
    "state": "state of the printed row",
    "share": "share of the ensemble in that state",
    "inferred": "setting that was inferred from the print",
    "reason": "test that a miss failed",
    "ensemble": "value of the ensemble's fits in that state",
}


def compare(
    cells: list[dict[str, str]],
    datasets: Mapping[str, xr.Dataset],
    tolerances: Mapping[str, float],
    *,
    judged: bool,
) -> pd.DataFrame:
    """Return a row for each printed cell, with our value and, if `judged`, the verdict.

    A cell is looked up in the dataset that is named like its item.
    """
    cases: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, line in enumerate(cells):
        cases[line["item"], line["case"]][line["method"]].append(index)
    lines = {}
    for (item, _), methods in cases.items():
        rows = [_row([cells[i] for i in own], datasets, judged) for own in methods.values()]
        case = [cell for row in rows for cell in row.cells]
        for row, own in zip(rows, methods.values(), strict=True):
            verdicts = [Judgement("")] * len(own)
            if judged and item in datasets:
                verdicts = list(row.judgements(case, tolerances.get(item)))
            for column, (index, judgement) in enumerate(zip(own, verdicts, strict=True)):
                lines[index] = {**cells[index], **_columns(row, column, judgement)}
    return pd.DataFrame([lines[index] for index in range(len(cells))])


def write_comparison(
    published: Path | str,
    datasets: Mapping[str, xr.Dataset],
    tolerances: Mapping[str, float],
    csv: Path | str,
    *,
    judged: bool,
) -> xr.Dataset:
    """Set each printed number beside ours, and write the comparison as CSV.

    Args:
        published: The file of printed values, config/published.csv.
        datasets: The results of the experiments, by their names.
        tolerances: For a printed item, a tolerance that takes the place of its class's own.
        csv: The file to write.
        judged: Whether to give verdicts. A quick run has too few replicates for that.

    Returns:
        The same comparison as a dataset along `cell`, for the findings and the report.

    Raises:
        InputError: If the file of printed values cannot be read, or the CSV cannot be written.
    """
    frame = compare(read_published(Path(published)), datasets, tolerances, judged=judged)
    words = [*COLUMNS, "verdict", "state", "inferred", "reason"]
    guarded = frame.assign(**{name: frame[name].map(as_text) for name in words})
    text = guarded.astype({"failed_fits": "Int64"}).to_csv(index=False, lineterminator="\n")
    write_text(Path(csv), text)
    frame = frame.astype(dict.fromkeys(words, object))
    columns = {name: ("cell", frame[name].to_numpy(), _LONG_NAMES[name]) for name in frame.columns}
    cells = with_described_coordinates(dataset({"cell": range(len(frame))}, **columns))
    return cells.assign_attrs(title="Printed and regenerated values")


@dataclass(frozen=True)
class _Row:
    """The printed cells of one case and method.

    Attributes:
        cells: The cells, each with our table's value.
        drawn: The same cells with the statistics of the ensemble's fits in the row's state.
        state: What round-off did to the printed row, or "" if no ensemble judges it.
        share: The share of the ensemble's fits that are in that state.
        inferred: The name of a setting that was inferred from the print, if any was.
    """

    cells: list[PrintedCell]
    drawn: list[PrintedCell]
    state: str
    share: float
    inferred: str

    def judgements(self, case: list[PrintedCell], tolerance: float | None) -> Iterator[Judgement]:
        """Judge each cell of the row. `case` holds the cells of all the methods of its case."""
        if not self.state:
            return (judge(cell, case, tolerance) for cell in self.cells)
        whole = judge_by_ensemble(self.drawn, self.state, self.share)
        pairs = zip(self.cells, self.drawn, strict=True)
        return (whole or judge_sound(own, drawn, case, tolerance) for own, drawn in pairs)


def _row(printed: list[dict[str, str]], datasets: Mapping[str, xr.Dataset], judged: bool) -> _Row:
    """Look up our values for one printed row."""
    first = printed[0]
    stated = datasets.get(first["item"], xr.Dataset())
    explaining = None
    if first["expect"] in ("misreported", "breakdown"):
        explaining = datasets.get(first["item"] + EXPLAINED)
    source, state = stated if explaining is None else explaining, ""
    if judged and _number(source, "has_ensemble", first) == 1:
        state = printed_state([(cell["expect"], cell["printed"]) for cell in printed])

    def cells(in_state: str) -> list[PrintedCell]:
        return [
            PrintedCell(
                cell["expect"],
                cell["printed"],
                _value(stated, cell, in_state),
                None if explaining is None else _value(explaining, cell, in_state),
                cell["method"],
                cell["statistic"],
            )
            for cell in printed
        ]

    share = _number(source, "ensemble_share", first | {"state": state})
    drawn = cells(state) if state else []
    return _Row(cells(""), drawn, state, share, source.attrs.get("inferred", ""))


def _columns(row: _Row, index: int, judgement: Judgement) -> dict[str, float | str]:
    """Return the columns that the comparison adds to the cell with this index in a row."""
    cell = row.cells[index]
    return {
        "regenerated": cell.ours.value,
        "explained": cell.explained.value if cell.explained else math.nan,
        "tolerance": judgement.tolerance,
        "verdict": judgement.verdict,
        "reference": judgement.reference,
        "failed_fits": cell.ours.failed,
        "converged": cell.ours.at_optimum,
        "state": row.state,
        "share": row.share,
        "inferred": row.inferred,
        "reason": judgement.reason,
        "ensemble": row.drawn[index].counterpart.value if row.drawn else math.nan,
    }


def _value(dataset: xr.Dataset, cell: Labels, state: str) -> Regenerated:
    """Look up our numbers for a cell: the table's, or the ensemble's fits in a `state`."""
    value = Regenerated(
        **{field.name: _number(dataset, field.name, cell) for field in fields(Regenerated)}
    )
    if not state:
        return value
    place = {**cell, "state": state}
    return replace(
        value, **{name: _number(dataset, f"ensemble_{name}", place) for name in _BY_STATE}
    )


def _number(dataset: xr.Dataset, name: str, labels: Labels) -> float:
    """Look up one number. It is NaN if the dataset lacks the variable or one of the labels."""
    if name not in dataset:
        return math.nan
    array, indexes = dataset.variables[name], dataset.indexes
    if not all(labels.get(str(dim)) in indexes[dim] for dim in array.dims):
        return math.nan
    return float(array.values[tuple(indexes[dim].get_loc(labels[str(dim)]) for dim in array.dims)])
