"""The figures and tables in config/."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.pictures import text_faults

from cdident.io.netcdf import read_dataset
from cdident.io.settings import load_settings
from cdident.render.plots.render import draw_figure
from cdident.render.plots.spec import FigureFile
from cdident.render.tables.spec import TableFile
from cdident.studies.project import load_project

CONFIG = Path(__file__).parents[3] / "config"
RESULTS = os.environ.get("CDIDENT_RESULTS")


def entries(folder, schema):
    paths = sorted((CONFIG / folder).glob("*.yaml"))
    return {name: spec for path in paths for name, spec in load_settings(path, schema).root.items()}


FIGURES, TABLES = entries("figures", FigureFile), entries("tables", TableFile)


@pytest.mark.parametrize(
    ("kind", "specs", "per_chapter"),
    [("figure", FIGURES, [6, 9, 18, 29]), ("table", TABLES, [0, 12, 3, 1])],
)
def test_everything_in_the_dissertation_has_an_entry(kind, specs, per_chapter):
    printed = {
        f"{kind}-{chapter}.{number}"
        for chapter, count in enumerate(per_chapter, start=1)
        for number in range(1, count + 1)
    }
    assert {name for name in specs if re.fullmatch(rf"{kind}-\d\.\d+", name)} == printed


def test_every_caption_is_in_both_languages():
    for name, spec in (FIGURES | TABLES).items():
        assert re.search("[а-я]", spec.caption.ru), name
        assert not re.search("[а-я]", spec.caption.en), name


def test_captions_state_the_noise_and_the_algorithm_of_their_experiment():
    experiments, checked = load_project(CONFIG, {}).experiments, 0
    algorithms = {"3.1": "unbiased", "3.2": "mvu", "3.3": "sqrt"}
    for name, spec in FIGURES.items():
        if not (name.startswith("figure-") and spec.data):
            continue
        experiment, captions = experiments[spec.data[0]], f"{spec.caption.en} {spec.caption.ru}"
        for squared, number in re.findall(r"σ(²?) = (\d+\.\d+)", captions):
            variance = float(number) ** (1 if squared else 2)
            assert experiment.problem.sensors.variance == pytest.approx([variance]), name
            checked += 1
        for number in re.findall(r"(?:algorithm|алгоритм\w*) (3\.\d)", captions):
            assert experiment.method.estimator == algorithms[number], name
    assert checked > 60


@pytest.mark.parametrize("name", [name for name in FIGURES if FIGURES[name].kind == "flowchart"])
def test_flowcharts_are_legible_and_fit_a_page_in_the_longer_language(name):
    figure = draw_figure(name, FIGURES[name], [], "ru")
    assert text_faults(figure) == []
    assert figure.get_figwidth() < 6.7
    assert figure.get_figheight() < 9.7


@pytest.mark.skipif(RESULTS is None, reason="set CDIDENT_RESULTS to the folder of a finished run")
@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_figure_of_a_run_is_legible(language):
    faults = {}
    for name, spec in FIGURES.items():
        datasets = [read_dataset(Path(RESULTS, "data", f"{one}.nc")) for one in spec.data]
        faults[name] = text_faults(draw_figure(name, spec, datasets, language))
    assert {name: found for name, found in faults.items() if found} == {}


def test_validating_the_entries_imports_nothing_heavy():
    script = (
        "import sys, cdident.render.plots.spec, cdident.render.tables.spec; print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "xarray", "schemdraw"} & set(modules)
