from pathlib import Path

import pytest
from support.commands import AWKWARD, fitted, run
from support.pictures import text_faults

from cdident.field.fit.fit import fit_record
from cdident.io.problem import load_problem
from cdident.loading.record import load_record
from cdident.render.plots.readings import draw_breakthrough

STREAM = Path(__file__).parents[2] / "examples" / "stream.yaml"


def estimates(name, problem, *flags):
    result = fitted(AWKWARD / name, "--problem", AWKWARD / problem, *flags)[0]
    return {key: x["estimate"] for key, x in result["parameters"].items()}, result["warnings"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("slug-stations.csv", "slug.yaml", "--position-column", 2),
        ("slug-peak.csv", "slug-peak.yaml"),
    ],
)
def test_a_slug_is_fitted_as_it_was_sampled(arguments):
    assert estimates(*arguments) == (pytest.approx({"v": 1.5, "alpha": 0.03}, rel=0.01), [])


def test_a_wrong_pulse_is_warned_of_and_then_estimated(tmp_path):
    (warning,) = estimates("pulse-length.csv", "pulse-length.yaml")[1]
    assert "name the pulse's length" in warning
    text = (AWKWARD / "pulse-length.yaml").read_text().replace("0.6", "length")
    (tmp_path / "p.yaml").write_text(text + "parameters: {length: [0.1, 5]}")
    right = pytest.approx({"v": 2, "alpha": 10, "length": 1}, rel=0.01)
    assert estimates("pulse-length.csv", tmp_path / "p.yaml") == (right, [])


def test_lost_mass_is_warned_of_and_then_estimated():
    (warning,) = estimates("recovery-80.csv", "column.yaml")[1]
    assert "80% of the mass that the inlet gives; use --scale" in warning
    right = pytest.approx({"v": 3, "alpha": 2, "scale": 0.8}, rel=0.01)
    assert estimates("recovery-80.csv", "column.yaml", "--scale") == (right, [])


def test_the_breakthrough_curves_can_be_read(tmp_path):
    run("simulate", STREAM, "--out", tmp_path / "salt.csv")
    fit = fit_record(*load_record(tmp_path / "salt.csv", load_problem(STREAM)), with_detail=True)
    for language in ("en", "ru"):
        figure = draw_breakthrough(fit, *fit.detail.curves, language)
        assert [axes.get_yscale() for axes in figure.axes] == ["linear", "log"]
        assert text_faults(figure) == []
