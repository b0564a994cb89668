import json

import numpy as np
import pytest
import xarray as xr

from cdident.errors import InputError
from cdident.io.settings import validate
from cdident.render.tables.render import build_table
from cdident.render.tables.spec import TableFile

DIMS = ("case", "method", "statistic", "quantity")
PIVOT = {"kind": "pivot", "rows": ["case", "method"], "columns": ["statistic", "quantity"]}


@pytest.fixture
def fits():
    labels = (["delta=1e-10", "delta=1e-16"], ["CKF", "SVD"], ["mean", "rmse"], ["v", "alpha"])
    return xr.Dataset(
        {"value": (DIMS, np.arange(16.0).reshape(2, 2, 2, 2)), "failed": (DIMS[:2], [[0, 0]] * 2)},
        coords=dict(zip(DIMS, labels, strict=True)),
    )


def table_of(*datasets, language="en", **keys):
    entry = {"data": ["a", "b"][: len(datasets)], "caption": "Fits"} | keys
    spec = validate({"table-1": entry}, TableFile, "tables.yaml").root["table-1"]
    return build_table("table-1", spec, list(datasets), language)


def texts(rows):
    return [[cell.text for cell in row] for row in rows]


def test_rows_and_columns_nest_in_the_order_given(fits):
    table = table_of(fits, **PIVOT, format=".1f", formats={"rmse": ".1e"})
    assert table.spans(0) == [("", 2), ("Mean", 2), ("RMSE", 2)]
    assert table.headings() == ["Case", "Method", "Mean v", "Mean α", "RMSE v", "RMSE α"]
    assert texts(table.body)[3] == ["δ = 10⁻¹⁶", "SVD", "12.0", "13.0", "1.4·10¹", "1.5·10¹"]
    assert [table.repeats(row, 0) for row in range(4)] == [False, True, False, True]


def test_each_cell_carries_the_labels_of_its_number(fits):
    keys = {"rows": ["quantity"], "columns": ["method", "case"], "select": {"statistic": "rmse"}}
    cells = [cell for row in table_of(fits, kind="pivot", **keys).body for cell in row[1:]]
    assert len(cells) == 8
    assert all(fits["value"].sel(cell.key) == cell.number for cell in cells)


def test_empty_rows_and_columns_go_but_a_row_of_failed_fits_stays(fits):
    fits["value"][:, 0] = np.nan
    fits["value"][..., 1, 1] = np.nan
    fits["failed"][1, 0] = 200
    table = table_of(fits, **PIVOT)
    assert table.headings()[2:] == ["Mean v", "Mean α", "RMSE v", "Failed fits"]
    assert [row[-1] for row in texts(table.body)] == ["0", "200", "0"]
    assert texts(table.body)[1] == ["δ = 10⁻¹⁶", "CKF", "—", "—", "—", "200"]


def test_a_row_shows_its_wrecked_fits_its_ensemble_and_whether_the_print_differs(fits):
    states = {"state": ["sound", "wrecked", "undefined"], "replicate": range(10)}
    sound = [1.0, 0, 0]
    fits = fits.assign_coords(states).assign(
        share=((*DIMS[:2], "state"), [[sound, sound], [[0.7, 0.3, 0], sound]]),
        ensemble_share=(("case", "state"), [sound, [0.5, 0.25, 0.25]]),
    )
    printed = {case: {"CKF": "sound"} for case in fits["case"].values.tolist()}
    table = table_of(fits, **PIVOT, printed_states=printed, replicates=10, note="Mine.")
    assert [row[-5:] for row in texts(table.body)] == [
        ["0", "100", "0", "0", "S"],
        ["0", "", "", "", ""],
        ["3", "50", "25", "25", "S†"],
        ["0", "", "", "", ""],
    ]
    assert table.notes[:2] == ("Mine.", "Replicates: 10.")
    assert "†" in table.notes[-1]


def test_a_table_of_text_has_the_words_of_its_language():
    keys = {"kind": "text", "columns": ["a", {"en": "b", "ru": "б"}], "rows": [["c", "d"]]}
    table = table_of(language="ru", **keys)
    assert (table.headings(), texts(table.body)) == (["a", "б"], [["c", "d"]])
    with pytest.raises(InputError, match=r"rows\.0: give one text for each of 2 columns"):
        table_of(**keys | {"rows": [["c"]]})


def test_experiments_and_variables_of_any_type_can_be_laid_out():
    first = xr.Dataset(
        {"share": ("n", [0.5, 1.0]), "holds": ("n", [False, True]), "note": ("n", ["a", ""])},
        coords={"n": [3, 4]},
    )
    table = table_of(
        first,
        first.isel(n=[1]),
        language="ru",
        kind="pivot",
        variables=["share", "holds", "note"],
        rows=["data", "n"],
        columns=["variable"],
        formats={"share": ".0%"},
        labels={"b": {"en": "Second", "ru": "Второй"}},
    )
    assert texts(table.body) == [
        ["a", "3", "50%", "нет", "a"],
        ["a", "4", "100%", "да", "—"],
        ["Второй", "4", "100%", "да", "—"],
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rows": ["case"]}, "table-1: 'value' also varies along 'method'"),
        ({"rows": ["case", "metod"]}, "no dimension 'metod'; use one of case, method"),
        ({"variables": ["valu"]}, "no variable 'valu'"),
        ({"select": {"method": ["QR"]}}, "'method' has no label 'QR'; use one of CKF, SVD"),
        ({"rows": ["case", "quantity"]}, "tables.yaml: .*placed twice"),
        ({"format": "{0.__class__}"}, "tables.yaml: .*format: .* is no number format"),
        ({"variables": ["value", "failed"]}, "add 'variable' to rows or columns"),
        ({"colums": []}, "did you mean 'columns'"),
    ],
)
def test_a_wrong_entry_is_explained(fits, change, message):
    with pytest.raises(InputError, match=message):
        table_of(fits, **PIVOT | change)


def test_a_huge_table_is_refused():
    huge = xr.Dataset({"value": (("i", "j"), np.ones((200, 200)))})
    with pytest.raises(InputError, match="limit of 20,000 cells"):
        table_of(huge, kind="pivot", rows=["i"], columns=["j"])


def test_settings_come_from_the_experiment():
    dataset = xr.Dataset(attrs={"optimisers": json.dumps({"GA": {"population": 17, "new": True}})})
    table = table_of(dataset, kind="settings")
    assert texts(table.body) == [["GA", "Population size", "17"], ["GA", "new", "yes"]]
    with pytest.raises(InputError, match="no settings in 'optimisers'"):
        table_of(xr.Dataset(), kind="settings")


def test_components_come_from_the_inventory():
    dataset = xr.Dataset(
        {"modules": ("component", ["a,b"]), "lines": ("component", [12])},
        coords={"component": ["cli"]},
    )
    table = table_of(dataset, kind="components")
    assert texts(table.body) == [["cli", "The commands of the program", "a, b", "12"]]
