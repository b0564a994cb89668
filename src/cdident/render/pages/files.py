"""The files beside a report."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from cdident.errors import InputError
from cdident.estimation.result import Result
from cdident.field.setup import Setup
from cdident.io.atomic import atomic
from cdident.io.csv_text import as_text
from cdident.io.netcdf import write_dataset
from cdident.measurements.times import format_times
from cdident.statespace.arrays import Array


def begin_folder(result: Result, folder: Path, names: Sequence[str], source: Path) -> list[Path]:
    """Write the first file, the netCDF, and return the paths of the others."""
    netcdf, *others = paths = [folder / name for name in names]
    if source.resolve() in (path.resolve() for path in paths):
        raise InputError(f"{source}: would be overwritten by the results; choose another --out")
    write_dataset(result.to_xarray().assign_attrs(source=source.name), netcdf)
    return others


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if value != value else f"{value:.12g}"
        return as_text(str(value))

    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def write_series(path: Path, setup: Setup, columns: Mapping[str, Array]) -> None:
    """A row for each time, as an ISO date if the record has dates."""
    times = format_times(setup.t if setup.origin is None else setup.dates(setup.t))
    rows = zip(times, np.transpose([*columns.values()]), strict=True)
    write_csv(path, ("time", *columns), ((time, *row.tolist()) for time, row in rows))
