"""Results round-trip, and anything else gets a clear message."""

import os
import sys

import numpy as np
import pytest
import xarray as xr

from cdident.errors import InputError
from cdident.estimation.result import Contents, variable
from cdident.io.netcdf import FORMAT, read_attributes, read_dataset, write_contents, write_dataset

DATASET = xr.Dataset(
    {"value": ("case", [0.1, np.nan], {"units": "day"}), "converged": ("case", [True, False])},
    coords={"case": ["σ=1", "σ=2"]},
    attrs={"title": "Пример"},
)
READERS = pytest.mark.parametrize("read", [read_dataset, read_attributes])


def test_a_dataset_comes_back_unchanged_and_is_written_to_the_same_bytes(tmp_path):
    write_dataset(DATASET, tmp_path / "first.nc")
    back = read_dataset(tmp_path / "first.nc")
    assert back.equals(DATASET)
    assert read_attributes(tmp_path / "first.nc") == back.attrs
    write_dataset(DATASET, tmp_path / "second.nc")
    assert (tmp_path / "first.nc").read_bytes() == (tmp_path / "second.nc").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes any bytes as a name")
def test_on_windows_the_library_never_gets_a_path_that_is_not_ascii(tmp_path, monkeypatch):
    # Here too the library refuses a name that is in a code page and not in UTF-8.
    folder = tmp_path / os.fsdecode("итог".encode("cp1251"))
    write_dataset(DATASET, usual := tmp_path / "usual.nc")
    monkeypatch.setattr("cdident.io.netcdf._ON_WINDOWS", True)
    write_dataset(DATASET, path := folder / "fit.nc")
    assert read_dataset(path).identical(read_dataset(usual))
    assert read_attributes(path) == read_attributes(usual)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="is truncated"):
        read_dataset(path)


@pytest.mark.parametrize("on_windows", [False, True])
@pytest.mark.parametrize("step", [86_400_000_000, 900_000_000, 1_500_000, 7])
def test_contents_are_stored_as_xarray_stores_them(tmp_path, monkeypatch, step, on_windows):
    monkeypatch.setattr("cdident.io.netcdf._ON_WINDOWS", on_windows)
    dates = np.datetime64("2025-06-01T10:00", "us") + np.arange(3) * np.timedelta64(step, "us")
    contents = Contents(
        {
            "c": variable(("t", "side"), [[1, np.nan], [2, 3], [4, 5]], "c", units="deg C"),
            "count": variable("side", [1, 2], "count", units="1"),
            "none": variable(("empty", "t"), np.empty((0, 3)), "none"),
        },
        {
            "t": variable("t", [0.0, 1, 2], "time", units="day"),
            "date": variable("t", dates, "date"),
            "side": variable("side", ["left", "справа"], "side"),
            "unit": variable("side", ["°C", ""], "unit"),
            "alone": variable("other", [0.5], "a coordinate of no variable"),
        },
        {"title": "Пример"},
    )
    write_contents(contents, tmp_path / "итог.nc")
    (tmp_path / "итог.nc").rename(tmp_path / "ours.nc")
    write_dataset(xr.Dataset(*contents), tmp_path / "xarray.nc")
    ours, theirs = (
        xr.load_dataset(tmp_path / x, decode_cf=False) for x in ("ours.nc", "xarray.nc")
    )
    xr.testing.assert_identical(ours, theirs)
    assert ours.dtypes == theirs.dtypes


@READERS
@pytest.mark.parametrize("share", [0, 0.001, 0.1, 0.5, 0.999])
def test_a_truncated_file_is_named(tmp_path, read, share):
    write_dataset(DATASET, path := tmp_path / "cut.nc")
    content = path.read_bytes()
    path.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"cut\.nc: is truncated, damaged or not netCDF"):
        read(path)


@READERS
@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({}, "cdident did not write it"),
        ({"cdident_format": [1, 2]}, "cdident did not write it"),
        ({"cdident_format": FORMAT + 1}, f"has format {FORMAT + 1}.*upgrade cdident"),
    ],
)
def test_a_foreign_or_newer_file_is_named(tmp_path, read, attributes, message):
    DATASET.assign_attrs(attributes).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(InputError, match=rf"other\.nc: .*{message}"):
        read(tmp_path / "other.nc")


@READERS
def test_an_absent_file_is_named(tmp_path, read):
    with pytest.raises(InputError, match=r"absent\.nc: no such file"):
        read(tmp_path / "absent.nc")
