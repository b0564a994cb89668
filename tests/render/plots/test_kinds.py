from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from support.pictures import drawn_text, text_faults

from cdident.errors import InputError
from cdident.io.settings import validate
from cdident.render.plots.render import draw_figure, write_figure
from cdident.render.plots.spec import FigureFile

T, X = np.linspace(0, 1, 11), np.linspace(0, 1, 6)
FIELD = xr.Dataset({"c": (("t", "x"), np.outer(T, 1 + X)), "var": 0.04}, coords={"t": T, "x": X})
LINES = {"kind": "lines", "x": "t", "y": ["c"], "hue": "x"}
SURFACE = {"kind": "surface", "x": "x", "y": "t", "z": "c"}


def spec_of(count=1, **keys):
    entry = {"data": ["a", "b"][:count], "caption": {"en": "A field", "ru": "Поле"}} | keys
    return validate({"figure-1": entry}, FigureFile, "figures.yaml").root["figure-1"]


def draw(*datasets, **keys):
    return draw_figure("figure-1", spec_of(len(datasets), **keys), list(datasets), "ru")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_lines_show_the_selected_data_with_band_and_reference():
    figure = draw(
        FIELD,
        kind="lines",
        x="t",
        select={"x": 0.6},
        y=[{"variable": "c", "label": "_mine $", "band": {"variance": "var"}}],
        reference={"y": "var", "label": "level"},
    )
    (curve, reference), (band,) = figure.axes[0].lines, figure.axes[0].collections
    assert_allclose(curve.get_xydata(), np.column_stack([T, 1.6 * T]))
    assert_allclose(band.get_paths()[0].vertices[:, 1].max(), 1.6 + 1.96 * 0.2, rtol=1e-4)
    assert_array_equal(reference.get_ydata(), 0.04)
    assert legend(figure) == ["_mine $", "level", "95%-я полоса"]


def test_points_get_bars_in_place_of_a_band():
    curve = {"variable": "c", "style": "points", "band": {"between": ["var", "c"]}}
    (bars,) = draw(FIELD, kind="lines", x="t", select={"x": 1}, y=[curve]).axes[0].collections
    assert_allclose(bars.get_segments()[-1], [[1, 0.04], [1, 2]])


def test_a_hue_keeps_its_colour_across_panels():
    figure = draw(FIELD.isel(x=[1, 4]), FIELD.isel(x=[5, 1]), **LINES, panels="data")
    left, right = ([line.get_color() for line in axes.lines] for axes in figure.axes)
    assert left[0] == right[1]
    assert len({*left, *right}) == len(legend(figure)) == 3
    assert text_faults(figure) == []


def test_cases_are_plotted_at_their_numbers():
    errors = xr.Dataset({"e": ("case", [1e-5, 1e-8])}, {"case": ["delta=1e-10", "delta=1e-16"]})
    figure = draw(errors, kind="lines", x="case", y=["e"], xscale="log", yscale="log")
    assert_array_equal(figure.axes[0].lines[0].get_xdata(), [1e-10, 1e-16])


@pytest.mark.parametrize("azimuth", [-128, -40, 50, 142])
def test_a_surface_is_legible_from_every_side(azimuth):
    holed = FIELD.where((FIELD.t < 1) | (FIELD.x > 0))
    assert text_faults(draw(holed, holed - 1, **SURFACE, azimuth=azimuth)) == []


def test_a_criterion_of_many_decades_shows_its_minimum_and_the_truth():
    v, alpha = xr.DataArray(5 * T, dims="v"), xr.DataArray(5 * T, dims="alpha")
    values = (v - 2) ** 2 + (alpha - 1) ** 2 - 700 + 10 ** (50 * alpha - 100)
    dataset = xr.Dataset({"criterion": values.where(v < 5), "true_v": 2.1, "true_alpha": 0.9})
    figure = draw(dataset.assign_coords(v=v, alpha=alpha), kind="criterion")
    assert [line.get_xydata().tolist() for line in figure.axes[1].lines] == [[[2.1, 0.9]], [[2, 1]]]
    assert text_faults(figure) == []


def test_a_minimum_that_the_data_hold_is_marked_in_place_of_the_grids():
    v, alpha = xr.DataArray(T, dims="v"), xr.DataArray(T, dims="alpha")
    values = ((v - 0.53) ** 2 + (alpha - 0.24) ** 2).expand_dims(noise=["low"])
    marks = {"minimum_v": 0.53, "minimum_alpha": 0.24, "least_criterion": 0.0}
    swept = {name: ("noise", [value]) for name, value in marks.items()}
    dataset = xr.Dataset({"criterion": values, **swept}, {"v": v, "alpha": alpha})
    figure = draw(dataset, kind="criterion", select={"noise": "low"})
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[0.53, 0.24]]
    assert legend(figure)[0].endswith("(0.530, 0.240)")


def test_components_stand_above_what_they_import_and_implied_arrows_are_left_out():
    names = ["top", "left", "right", "deep", "base"]
    imports = np.zeros((5, 5), int)
    imports[[0, 0, 0, 1, 3, 2], [1, 2, 4, 3, 4, 4]] = 1
    dataset = xr.Dataset(
        {"imports": (("component", "dependency"), imports)},
        coords={"component": names, "dependency": names},
    )
    figure = draw(dataset, kind="components")
    height = {words: corners[0, 1] for words, corners in drawn_text(figure)}
    assert all(height[names[i]] > height[names[j]] for i, j in np.argwhere(imports))
    arrowheads = [patch for patch in figure.axes[0].patches if len(patch.get_xy()) == 4]
    assert len(arrowheads) == 5
    assert all(not np.allclose(a.get_xy(), b.get_xy()) for a, b in combinations(arrowheads, 2))


def test_the_caption_goes_into_the_file(tmp_path):
    write_figure("figure-1", spec_of(**LINES), [FIELD], "ru", [tmp_path / "a.png"])
    with Image.open(tmp_path / "a.png") as image:
        assert image.info["Title"] == "Рисунок 1. Поле"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (LINES | {"hue": None}, "figure-1: 'c' also varies along 'x'"),
        (LINES | {"y": ["conc"]}, "no variable 'conc'; use one of c, var"),
        (LINES | {"select": {"t": [0.05]}}, "'t' has no label 0.05"),
        (LINES | {"select": {"t": [0]}, "yscale": "log"}, "no value above 0"),
        (LINES | {"titles": ["a", "b"]}, "give a title for each"),
        (LINES | {"panels": "x"}, "figures.yaml: .*hue: is the same as panels"),
        (LINES | {"ylabl": "c"}, "did you mean 'ylabel'"),
        (LINES | {"y": [{"variable": "c", "band": {}}]}, "exactly one of variance"),
        (SURFACE | {"z": "var"}, "must vary along 'x' and 't' alone"),
        ({"kind": "pie"}, "figures.yaml: figure-1: .*'lines'"),
    ],
)
def test_a_wrong_entry_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        draw(FIELD, **keys)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"shape": "decision", "text": "?", "back_to": "nowhere"}, "name of an earlier step"),
        ({"formulas": [r"\frac{"]}, "figure-1: formulas: .* is not valid mathtext"),
        ({}, "is empty"),
    ],
)
def test_a_wrong_flowchart_is_explained(step, message):
    with pytest.raises(InputError, match=message):
        draw(kind="flowchart", steps=[{"text": "Start"}, step])


SWEEP = xr.Dataset(
    {"value": (("kind", "n", "side"), np.arange(12.0).reshape(2, 3, 2) - 1)},
    coords={"kind": ["explicit", "compact"], "n": [9, 18, 1e-4], "side": ["left", "right"]},
)
HEAT = {"kind": "heatmap", "x": "n", "y": "kind"}


@pytest.mark.parametrize("scale", ["linear", "log", "diverging"])
def test_a_heat_map_has_a_cell_and_a_number_for_each_pair(scale):
    figure = draw(SWEEP, **HEAT, panels="side", scale=scale)
    left, right, _ = figure.axes
    assert_array_equal(right.collections[0].get_array(), SWEEP["value"].sel(side="right"))
    assert left.collections[0].norm is right.collections[0].norm
    cells = {text.get_position(): text.get_text() for text in left.texts}
    assert (cells[0.5, 0.5], cells[2.5, 1.5]) == ("−1", "9")
    assert [text.get_text() for text in left.get_xticklabels()] == ["9", "18", "0.0001"]
    assert text_faults(figure) == []


def test_a_crowded_heat_map_leaves_out_numbers_and_some_labels():
    figure = draw(xr.Dataset({"value": (("kind", "n"), np.eye(60))}), **HEAT)
    assert not figure.axes[0].texts
    assert text_faults(figure) == []


def test_a_heat_map_refuses_a_dimension_that_it_has_no_place_for():
    with pytest.raises(InputError, match="also varies along 'side'; name that in select"):
        draw(SWEEP, **HEAT)


def test_a_curve_is_not_broken_by_the_points_of_another_grid():
    padded = FIELD.copy(deep=True)
    padded["c"][1::2, 0] = np.nan
    padded["t"].attrs["padded"] = "with NaN"
    coarse, fine, *_ = draw(padded, **LINES).axes[0].lines
    assert (len(coarse.get_xdata()), len(fine.get_xdata())) == (6, 11)
