"""Writing the comparison, as CSV for people and as netCDF for the findings and the report."""

from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from cdident.io.atomic import write_text
from cdident.io.csv_text import as_text
from cdident.provenance.recording import write_dataset
from cdident.studies.comparison import as_dataset, compare
from cdident.studies.published import COLUMNS, read_published


def write_comparison(
    published: Path | str,
    datasets: Mapping[str, xr.Dataset],
    tolerances: Mapping[str, float],
    *,
    judged: bool,
    csv: Path | str,
    netcdf: Path | str,
) -> None:
    """Set each number in the file `published` beside ours, from the dataset named like its item."""
    frame = compare(read_published(Path(published)), datasets, tolerances, judged=judged)
    words = [*COLUMNS, "verdict", "state", "inferred", "reason"]
    guarded = frame.assign(**{name: frame[name].map(as_text) for name in words})
    text = guarded.astype({"failed_fits": "Int64"}).to_csv(index=False, lineterminator="\n")
    write_text(Path(csv), text)
    dataset = as_dataset(frame.astype(dict.fromkeys(words, object)))
    write_dataset(dataset.assign_attrs(title="Printed and regenerated values"), netcdf)
