"""`cdident read`."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from cdident.cli.options import (
    FILE_HELP,
    AsJson,
    Columns,
    From,
    MoreFiles,
    Reading,
    To,
    reads_measurements,
)
from cdident.errors import InputError


@reads_measurements
def read(
    file: Annotated[Path, typer.Argument(help=FILE_HELP)],
    more_files: MoreFiles = None,
    columns: Columns = None,
    start: From = None,
    end: To = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the readings as tidy CSV.")] = False,
    as_json: AsJson = False,
    *,
    reading: Reading,
) -> None:
    """Say how a file of measurements is understood, and what is dropped from it."""
    from cdident.measurements import writing
    from cdident.measurements.read import read_measurements

    if as_csv and as_json:
        raise InputError("give --csv or --json, not both")
    data = read_measurements(
        [file, *(more_files or [])], reading, columns=columns, start=start, end=end
    )
    if isinstance(sys.stdout, io.TextIOWrapper):  # A console's encoding may lack a name's letters.
        sys.stdout.reconfigure(encoding="utf-8" if as_csv else None, errors="backslashreplace")
    if as_csv:
        writing.write_csv(data, sys.stdout)
    else:
        print(json.dumps(writing.summary(data), indent=2) if as_json else writing.describe(data))
    for warning in data.warnings:
        print(f"warning: {warning}", file=sys.stderr)
