"""Writing the netCDF and CSV files beside a report, with the origin of their numbers."""

import csv
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.result import Result
from cdident.field.setup import Setup
from cdident.io.files import as_text, atomic, file_hash
from cdident.io.netcdf import write_contents
from cdident.lazy import installed_version
from cdident.measurements.times import format_times
from cdident.statespace.arrays import Array

STATISTICS = ("estimate", "stderr", "ci95_low", "ci95_high")


@dataclass(frozen=True)
class ReportSource:
    """How a result was made: the `name` of its data, the `command`, and each input's SHA-256."""

    name: str
    command: str
    hashes: dict[str, str]

    @classmethod
    def of_files(cls, files: Sequence[Path], command: str) -> Self:
        """Hash the input files, and take the name of the first.

        A pipe can be read only once, and so gets no hash.
        """
        hashes = dict[str, str]()
        for file in files:
            with suppress(OSError):  # The reader has the words for a file that cannot be read.
                hashes |= {str(file): found} if (found := file_hash(file)) else {}
        return cls(files[0].name, command, hashes)

    def with_readings(self, setup: Setup) -> Self:
        """Add a hash of the numbers that were fitted, which no resaving of their file changes."""
        arrays = setup.t, setup.stated_positions, setup.readings
        # There are many patterns of bits for NaN, and one of them stands for all.
        content = b"".join(np.where(np.isnan(x), np.nan, x).astype("<f8").tobytes() for x in arrays)
        found = hashlib.sha256(content).hexdigest()
        return replace(self, hashes={**self.hashes, "the readings as fitted": found})

    @property
    def version(self) -> str:
        return installed_version("cdident")


def write_netcdf(result: Result, path: Path, origin: ReportSource) -> None:
    """Write a result as netCDF, with its origin among the global attributes."""
    made = {"source": origin.name, "command": origin.command, "cdident_version": origin.version}
    contents = result.contents()
    contents.attributes.update(made, input_sha256=json.dumps(origin.hashes))
    write_contents(contents, path)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file with numbers to twelve digits, and an empty cell for NaN."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if value != value else f"{value:.12g}"
        return as_text(str(value))

    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def write_estimates(path: Path, first: str, estimates: Mapping[str, Estimate]) -> None:
    """Write a CSV file with a row for each estimate. `first` heads the column of their names."""
    rows = ((name, *x.numbers, x.unit, x.identifiable) for name, x in estimates.items())
    write_csv(path, (first, *STATISTICS, "unit", "identifiable"), rows)


def write_series(path: Path, setup: Setup, columns: Mapping[str, Array]) -> None:
    """Write a CSV file with a row for each time, which is an ISO date if the record has dates."""
    times = format_times(setup.t if setup.origin is None else setup.dates(setup.t))
    rows = zip(times, np.transpose([*columns.values()]), strict=True)
    write_csv(path, ("time", *columns), ((time, *row.tolist()) for time, row in rows))
