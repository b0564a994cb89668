"""Input past the stated limits is refused by a process that may use only 2 GB."""

import gzip
import json
import os
import subprocess
import sys
import zipfile

import netCDF4
import numpy as np
import openpyxl
import pytest
import scipy.io
from support import workbooks
from support.fuzz_targets import PROBLEMS

from cdident.measurements.limits import MAX_BYTES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's address-space cap")

CAPPED = """
import json, pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from cdident.errors import InputError
from cdident.measurements.read import read_measurements
from cdident.io.problem import load_problem
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        (load_problem if path.suffix == ".yaml" else read_measurements)(path)
    except InputError as error:
        print(json.dumps([path.name, str(error)]), flush=True)
"""
SHEET = "xl/worksheets/sheet1.xml"


def problem(old, new):
    return lambda path: path.write_text(PROBLEMS[0].replace(old, new))


def text(content, times):
    return lambda path: path.write_text(content * times)


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(10 * MAX_BYTES)


def workbook(chunks, part=SHEET):
    def write(path):
        openpyxl.Workbook().save(path)
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist() if name != part}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
            with archive.open(part, "w") as file:
                file.write(b'<worksheet xmlns="http://schemas.openxmlformats.org/')
                file.write(b'spreadsheetml/2006/main"><sheetData>')
                for chunk in chunks:
                    file.write(chunk)
                file.write(b"</sheetData></worksheet>")

    return write


def binary(make):
    return lambda path: path.write_bytes(make())


def packed(path):
    """Each member of a gzip file continues the one before."""
    path.write_bytes(gzip.compress(b"1" * 10**6) * 201)


def netcdf(times, positions):
    def write(path):
        with netCDF4.Dataset(path, "w") as dataset:
            dataset.createDimension("time", times)
            dataset.createDimension("x", positions)
            dataset.createVariable("time", "f8", ("time",), zlib=True)
            dataset.createVariable("c", "f8", ("time", "x"), zlib=True)

    return write


def groups(paths):
    def write(path):
        with netCDF4.Dataset(path, "w") as dataset:
            for name in paths:
                dataset.createGroup(name)

    return write


def matlab(value, levels=0):
    for _ in range(levels):
        value = {"inner": value}
    return lambda path: scipy.io.savemat(path, {"time": value}, do_compression=True)


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(12)
)
FAR_CELL = b'<row r="%d"><c r="%s%d"><v>1</v></c></row>'
CASES = {
    "tower.yaml": (problem("4*t", "9**9**9"), "no finite value"),
    "brackets.yaml": (problem("4*t", "(" * 900 + "t" + ")" * 900), "cannot be read"),
    "nesting.yaml": (text("[", 100_000), "limit of 30 levels"),
    "aliases.yaml": (text(ALIAS_BOMB, 1), "limit of 100,000 values"),
    "nodes.yaml": (problem("intervals: 5", "intervals: 1e9"), "scheme.intervals"),
    "steps.yaml": (problem("alpha: 1", "alpha: 1e12"), "the limits are"),
    "size.yaml": (huge_file, "limit of 200,000 bytes"),
    "size.csv": (huge_file, "limit of 200,000,000 bytes"),
    "rows.csv": (text("1,2\n", 3_000_001), "limit of 3,000,000 rows"),
    "columns.csv": (text("1," * 5000 + "\n", 3), "limit of 2,000 columns"),
    "cells.csv": (text("1,2" + "," * 998 + "\n", 21_000), "limit of 20,000,000 cells"),
    "line.csv": (text("1 ", 1_000_000), "bytes in a line"),
    "zip-bomb.xlsx": (workbook([b" " * 10**6] * 101), "bytes in an unpacked workbook"),
    "cells.xlsx": (workbook([b"<row>" + b"<c/>" * 1000 + b"</row>"] * 11_000), "XML tags"),
    "row.xlsx": (workbook([b"<row>", b"<c/>" * 10**6, b"</row>"]), "bytes in a row"),
    "styles.xlsx": (workbook([b"<xf/>" * 10**6], "xl/styles.xml"), "styles"),
    "far-column.xlsx": (workbook([FAR_CELL % (1, b"XFD", 1)]), "limit of 2,000 columns"),
    "far-row.xlsx": (workbook([FAR_CELL % (10**9, b"A", 10**9)]), "rows"),
    "bomb.gz": (packed, "bytes when unpacked"),
    "corners.xls": (binary(lambda: workbooks.xls({(0, 0): 1, (65_535, 255): 2})), "limit of"),
    "repeats.ods": (binary(lambda: workbooks.ods([[1] * 1000], repeats=90_000)), "limit of"),
    "nesting.xle": (text("<Body_xle>", 1000), "limit of 30 levels"),
    "nesting.nc": (groups(["a/" * 40]), "limit of 30 levels"),
    "groups.nc": (groups([f"g{k}" for k in range(10_001)]), "limit of 10,000 groups"),
    "nesting.mat": (matlab(1, levels=40), "limit of 30 levels"),
    "cells.mat": (matlab(np.zeros((2000, 2000), np.int8)), "limit of 3,000,000 cells"),
    "long.nc": (netcdf(10**10, 2), "limit of 3,000,000 rows"),
    "wide.nc": (netcdf(10**6, 1000), "limit of 20,000,000 cells"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (write, _) in CASES.items():
        write(folder / name)
    # Each thread of the linear-algebra library reserves address space of its own.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, str(folder)]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    for path in folder.iterdir():
        path.unlink()
    return dict(map(json.loads, result.stdout.splitlines()))


@pytest.mark.parametrize("name", CASES)
def test_input_past_a_limit_is_refused_within_2_gb(refusals, name):
    assert CASES[name][1] in refusals.get(name, "it was accepted")
