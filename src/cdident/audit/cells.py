"""Looking up one number of a result, and the verdicts on its agreement with the dissertation."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import xarray as xr

from cdident.audit.folder import ResultsFolder, Target
from cdident.errors import InputError, listed
from cdident.io.netcdf import read_dataset
from cdident.io.selection import labels_along, select
from cdident.provenance.record import JobRecord
from cdident.studies.published import COLUMNS, EXPLAINED

# What an experiment may know about a cell besides its value.
_COMPANION_VARIABLES = ("stderr", "cramer_rao", "at_optimum", "failed")

COMPARISON_FILE = "audit/comparison.csv"
LABELS = ("case", "method", "statistic", "quantity")
_NEEDED_COLUMNS = (*COLUMNS, "regenerated", "tolerance", "verdict")


@dataclass(frozen=True)
class StoredCell:
    """One number of a result, as `--cell` shows it.

    Attributes:
        file: The netCDF file that holds it.
        labels: Its place on each dimension.
        values: The number, with its standard error and the like, by the names of their variables.
    """

    file: str
    labels: dict[str, float | str]
    values: dict[str, Any]


def find_cell(target: Target, text: str) -> StoredCell:
    """Find the number that the text of `--cell` names.

    `text` lists labels in any order, and may also name a variable or one of a table's experiments.
    A label that fits several dimensions is written with its own, as in "replicate=3".
    """
    words = [word.strip() for word in next(csv.reader([text.replace("\n", " ")]), [])]
    file = _data_file(target, words)
    dataset = read_dataset(target.folder.path(file))
    name = _variable(dataset, words)
    labels: dict[str, float | str] = {}
    for word in words:
        free = [str(dim) for dim in dataset[name].dims if dim not in labels]
        labels |= _place_of_label(dataset, free, word, file)
    for dim in (str(dim) for dim in dataset[name].dims if dim not in labels):
        if len(present := labels_along(dataset, dim)) != 1:
            raise InputError(f"--cell: add the {dim}, one of {listed(present)}")
        labels[dim] = present[0]
    there = select(dataset, dict(labels))
    names = [name, *(_COMPANION_VARIABLES if name == "value" else ())]
    values = {one: there[one].item() for one in names if one in there and there[one].size == 1}
    return StoredCell(file, labels, values)


def _data_file(target: Target, words: list[str]) -> str:
    """Choose the netCDF file behind a target. A word that names it is removed from `words`."""
    if target.name not in target.folder.makers:
        raise InputError("--cell: name the table too, as in: cdident audit table-2.7 --cell ...")
    inputs = target.folder.makers[target.name].recipe.inputs
    files = [target.name] if target.name.endswith(".nc") else list(inputs)
    names = {PurePosixPath(one).stem: one for one in files if one.endswith(".nc")}
    for word in set(words) & set(names):
        words.remove(word)
        return names[word]
    if len(names) != 1:
        fix = f"add the experiment, one of {listed(names)}" if names else "name a table"
        raise InputError(f"--cell: {fix}")
    return names.popitem()[1]


def _variable(dataset: xr.Dataset, words: list[str]) -> str:
    """Choose the variable of a dataset. A word that names it is removed from `words`."""
    labels = {str(label) for index in dataset.indexes.values() for label in index}
    for word in words:
        if word in dataset.data_vars and word not in labels:
            words.remove(word)
            return word
    if "value" not in dataset:
        known = listed(dataset.data_vars)
        raise InputError(f"--cell: add the variable, one of {known}")
    return "value"


def _place_of_label(
    dataset: xr.Dataset, free: list[str], word: str, file: str
) -> dict[str, float | str]:
    """Find which of the `free` dimensions a word is a label of, and return both."""
    fits = {}
    for dim in free:
        for spelling in (word, word.removeprefix(f"{dim}=")):
            try:
                fits[dim] = select(dataset[[dim]], {dim: spelling})[dim].item()
            except (InputError, KeyError):
                continue
    if len(fits) > 1:
        raise InputError(f"--cell: '{word}' is ambiguous; write {next(iter(fits))}={word}")
    if not fits:
        known = (f"{dim}: {listed(labels_along(dataset, dim), 8)}" for dim in free)
        fix = f"use {'; '.join(known)}" if free else "the others name the cell, so leave it out"
        raise InputError(f"--cell: {file} has no label '{word}'; {fix}")
    return fits


def printed_cells(folder: ResultsFolder, chain: Iterable[JobRecord]) -> list[dict[str, str]] | None:
    """Return the rows of the comparison with the dissertation for the experiments in a chain.

    It returns None unless the comparison is intact and was made from the data at hand.
    """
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
    if not all(isinstance(row.get(column), str) for row in rows for column in _NEEDED_COLUMNS):
        return None
    return [row for row in rows if row["item"] in data]
