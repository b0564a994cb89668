"""The files of the quick run follow the CF conventions. `make test` has already made them."""

import netCDF4
import pytest
from support.cf import checker_faults, description_faults
from support.project import ROOT

from cdident.studies.project import load_project

DATA = ROOT / "results-quick/data"


@pytest.fixture(scope="module")
def files():
    found = sorted(DATA.rglob("*.nc"))
    wanted = {*load_project(ROOT / "config", {}).experiments, "comparison"}
    assert wanted <= {path.stem for path in found}, "run `snakemake --config size=quick` first"
    return found


def declarations(path):
    """All that the checker looks at: the header without its sizes, and the order of each axis."""
    with netCDF4.Dataset(path) as file:
        variables = {
            (name, one.dimensions, str(one.dtype), str(one.__dict__), is_ordered_axis(one))
            for name, one in file.variables.items()
        }
        return variables | {tuple((key, bool(text)) for key, text in file.__dict__.items())}


def is_ordered_axis(variable):
    if variable.dimensions != (variable.name,):
        return False
    values = variable[:].tolist()
    return sorted(set(values)) in (values, values[::-1])


def representatives(files):
    """A few files that between them hold every declaration. The checker is too slow for all."""
    unseen, chosen = {path: declarations(path) for path in files}, []
    while unseen:
        chosen.append(max(unseen, key=lambda path: len(unseen[path])))
        seen = unseen[chosen[-1]]
        unseen = {path: own - seen for path, own in unseen.items() if own - seen}
    return chosen


def test_every_variable_of_every_file_is_described(files):
    assert not {path: found for path in files if (found := description_faults(path))}


def test_the_checker_finds_no_fault(files):
    assert not {path: found for path in representatives(files) if (found := checker_faults(path))}
