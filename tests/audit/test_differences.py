"""What counts as a difference, and what another machine may account for."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.image import imsave

from cdident.audit.differences import dataset_differences, file_differences
from cdident.audit.faults import describe_changes


def verdicts(old, new):
    return [small for _, small in dataset_differences(old, new)]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ([1.0, np.nan, np.inf], [1.0, np.nan, np.inf], []),
        ([1.0, 0.0], [1.0 + 1e-7, 1e-15], [True]),
        ([1.0, 1e-8], [1.0, 2e-8], [False]),
        ([1.0, 2.0], [1.0, np.nan], [False]),
        ([1.0, np.inf], [2.0, np.inf], [False]),
        ([1.0, 2.0], [1.0], [False]),
        ([10**9], [10**9 + 1], [False]),
        (["converged"], ["stalled"], [False]),
        (["1"], [1.0], [False]),
    ],
)
def test_numbers_are_close_only_within_the_stated_tolerance(old, new, expected):
    assert verdicts(*(xr.Dataset({"value": ("i", values)}) for values in (old, new))) == expected


def test_a_curve_is_held_to_its_largest_value_and_round_off_itself_to_nothing():
    old, near, far = (xr.Dataset({"curve": ("t", [1.0, end])}) for end in (0.0, 1e-8, 1e-4))
    assert verdicts(old, near) == [True]
    assert verdicts(old, far) == [False]
    assert verdicts(*(one.assign_attrs(measures_round_off="") for one in (old, far))) == [True]


@pytest.mark.parametrize(("shift", "small"), [(0.3, True), (1.0, False)])
def test_a_search_is_held_to_its_statistics(shift, small):
    def fits(shift, evaluations):
        estimate = np.tile([-1.0, 1.0], 50) + shift
        return xr.Dataset(
            {
                "estimate": ("replicate", estimate),
                "value": estimate.mean(),
                "stderr": 0.1,
                "evaluations": evaluations,
            }
        )

    assert verdicts(fits(0, 30), fits(shift, 31)) == [small, small, True]


def search(estimate=(-1.0, 1.0), value=1.0, stderr=0.01):
    estimates = ("replicate", np.tile(estimate, 50))
    return xr.Dataset({"estimate": estimates, "value": value, "stderr": stderr, "evaluations": 30})


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        (search(value=10.0, stderr=10.0), [False, False]),
        (search(value=1.01, stderr=0.02), [True, True]),
        (search(stderr=0.001), [False]),
        (search(stderr=np.nan), [False]),
        (search(estimate=(-90.0, 110.0)), [False]),
        (search(estimate=(-10.0, 10.0)), [False]),
        (search(estimate=(-0.1, 0.1)), [False]),
        (search(estimate=(-1.1, 1.1)), [True]),
    ],
)
def test_the_file_under_audit_cannot_widen_its_own_tolerance(stored, expected):
    assert verdicts(stored, search()) == expected


def test_nor_can_it_claim_to_be_a_search():
    stored, recomputed = (xr.Dataset({"curve": ("t", [end])}) for end in (10.0, 1.0))
    assert verdicts(stored.assign(evaluations=30), recomputed) == [False, False]


def notebook(folder, source, printed):
    parameters = {"source": [folder], "metadata": {"tags": ["injected-parameters"]}}
    cell = {"source": [source], "metadata": {"end": folder}, "outputs": [{"text": [printed]}]}
    return json.dumps({"cells": [parameters, cell]})


@pytest.mark.parametrize(
    ("suffix", "old", "new", "expected"),
    [
        (".html", "At 2026-01-02T03:04:05+00:00, 1.5 s", "At 2027-01-02T13:14:15+00:00, 2 s", []),
        (".html", "RMSE 1.5", "RMSE 2", [False]),
        (".ipynb", notebook("a", "x", "took 1 s"), notebook("b", "x", "took 3 s"), []),
        (".ipynb", notebook("a", "x", "1"), notebook("a", "x", "2"), [True]),
        (".ipynb", notebook("a", "x", "1"), notebook("a", "y", "1"), [False]),
        (".ipynb", notebook("a", "x", "1"), "{", [False]),
        (".csv", "a,b\n1.0,x\n", "a,b\n1.0000000001,x\n", [True]),
        (".csv", "a,b\n1.0,x\n", "a,b\n1.0000000001,y\n", [False]),
        (".csv", "a,b\n1.0,x\n", "a,b\n", [False]),
        (".tex", "1.0\n", "1.0\r\n", [False]),
    ],
)
def test_text_files_are_compared_by_their_kind(tmp_path, suffix, old, new, expected):
    paths = [tmp_path / f"{name}{suffix}" for name in ("old", "new")]
    for path, text in zip(paths, (old, new), strict=True):
        path.write_bytes(text.encode())
    assert [found.small for found in file_differences("file", *paths)] == expected


@pytest.mark.parametrize(("rows", "small"), [(1, True), (40, False)])
def test_pictures_are_compared_by_their_pixels(tmp_path, rows, small):
    pixels = np.ones((2000, 4, 3))
    imsave(tmp_path / "old.png", pixels)
    pixels[:rows] = 0
    imsave(tmp_path / "new.png", pixels)
    (found,) = file_differences("file", tmp_path / "old.png", tmp_path / "new.png")
    assert found.small == small


def test_changed_settings_are_named_by_their_place():
    old = {"a": {"b": 1, "c": 2}, "cases": {"x": 1, "y": 2}}
    new = {"a": {"b": 1, "d": [3]}, "cases": {"y": 2, "x": 1}}
    expected = ["a.c: 2 -> none", "a.d: none -> [3]", "cases: in another order"]
    assert list(describe_changes(old, new)) == expected


def test_only_a_gained_note_on_an_axis_and_the_writers_attributes_are_harmless():
    old = xr.Dataset({"value": ("t", [1.0])})
    noted = old.assign_coords(time=("t", [2.0]))
    assert verdicts(old, noted) == [True]
    assert verdicts(noted, old) == [False]
    assert verdicts(old, old.assign_coords(t=[2.0])) == [False]
    assert verdicts(old, old.assign(other=("t", [2.0]))) == [False]
    assert verdicts(old, old.assign_attrs(history="Written")) == []
    assert verdicts(old, old.assign_attrs(title="Another")) == [False]
