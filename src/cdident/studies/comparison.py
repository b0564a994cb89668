"""Every printed number beside ours."""

from collections.abc import Mapping
from dataclasses import fields

import pandas as pd
import xarray as xr

from cdident.studies.published import EXPLAINED
from cdident.studies.verdicts import Judgement, Value, judge


def compare(
    cells: list[dict[str, str]],
    datasets: Mapping[str, xr.Dataset],
    tolerances: Mapping[str, float],
    *,
    judged: bool,
) -> pd.DataFrame:
    """A cell is looked up in the experiment named like its item."""
    rows = []
    for cell in cells:
        item = cell["item"]
        ours = _look_up(datasets.get(item), cell)
        misreported = cell["expect"] == "misreported"
        explained = _look_up(datasets.get(item + EXPLAINED) if misreported else None, cell)
        judgement = Judgement("")
        if judged and item in datasets:
            judgement = judge(
                cell["expect"], cell["printed"], ours, explained, tolerances.get(item)
            )
        rows.append(
            {
                **cell,
                "regenerated": ours.value,
                "explained": explained.value,
                "tolerance": judgement.tolerance,
                "verdict": judgement.verdict,
                "reference": judgement.reference,
                "failed_fits": ours.failed,
            }
        )
    return pd.DataFrame(rows)


def _look_up(dataset: xr.Dataset | None, cell: Mapping[str, str]) -> Value:
    found = {}
    for name in (field.name for field in fields(Value)):
        if dataset is not None and name in dataset:
            array, indexes = dataset.variables[name], dataset.indexes
            if all(cell[str(dim)] in indexes[dim] for dim in array.dims):
                place = tuple(indexes[dim].get_loc(cell[str(dim)]) for dim in array.dims)
                found[name] = float(array.values[place])
    return Value(**found)
