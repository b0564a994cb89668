"""The whole workflow at quick size, as its reader meets it. `make test` has already run it."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from urllib.parse import unquote, urlparse
from zipfile import ZipFile

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support.latex import needs_latex, typeset
from support.pictures import faults_on_a_page
from support.project import ROOT

import cdident as cd
from cdident.audit.folder import ResultsFolder
from cdident.render.plots.render import draw_figure, to_float
from cdident.render.plots.style import save
from cdident.studies.project import load_project

RESULTS = ROOT / "results-quick"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def snakemake(*arguments):
    command = [sys.executable, "-m", "snakemake", "--config", "size=quick", "-c2", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def jobs_in(output):
    return re.findall(r"^Job \d+: (.*)", output, re.MULTILINE)


@pytest.fixture(scope="module", autouse=True)
def jobs_run():
    """Make sure that the results are there, and return the jobs which that took."""
    return jobs_in(snakemake())


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


def test_a_second_run_only_checks(jobs_run):
    # Under `make test`, the fixture's run was the second already.
    second = jobs_run if len(jobs_run) == 1 else jobs_in(snakemake())
    assert second == ["Checking the results"]


def test_no_job_that_computes_our_numbers_reads_the_printed_ones():
    folder, tainted = ResultsFolder(RESULTS), {"sources/published.csv"}
    for record in folder.chain(folder.records.values()):
        if tainted & {*record.recipe.inputs} or "config/published.csv" in record.sources:
            tainted.update(record.recipe.outputs)
    data = {name for name in tainted if name.startswith("data/")}
    assert data == {"data/comparison.nc", "data/findings.nc"}


def test_snakemakes_summary_finds_nothing_changed():
    rows = [line.split("\t") for line in snakemake("--summary").splitlines()]
    states = [row[-2:] for row in rows if row[0].startswith("results-quick/")]
    assert len(states) > 500
    assert all(state == ["ok", "no update"] for state in states)


def test_the_run_passes_its_audit():
    program = Path(sys.executable).with_name("cdident")
    subprocess.run([program, "audit", "--results", RESULTS], cwd=ROOT, check=True)


def test_every_printed_cell_has_ours_beside_it_and_no_verdict():
    published = pd.read_csv(ROOT / "config/published.csv", dtype=str)
    comparison = pd.read_csv(RESULTS / "audit/comparison.csv", dtype=str)
    assert comparison[published.columns].equals(published)
    assert comparison.query("expect != 'breakdown'")["regenerated"].notna().all()
    assert comparison["verdict"].isna().all()


def data_of(spec):
    return [cd.read_dataset(RESULTS / f"data/{name}.nc") for name in spec.data]


@pytest.fixture(scope="module")
def russian(tmp_path_factory):
    """The run's figures and tables in Russian, and each figure's faults."""
    folder, project, faults = tmp_path_factory.mktemp("ru"), load_project(ROOT / "config", {}), {}
    floats = {
        name: folder / f"latex/floats/{name}.tex" for name in project.figures | project.tables
    }
    for name, spec in project.figures.items():
        figure = draw_figure(name, spec, data_of(spec), "ru")
        faults[name] = faults_on_a_page(figure)
        save(figure, folder / f"figures/{name}.pdf")
        floats[name].parent.mkdir(parents=True, exist_ok=True)
        floats[name].write_text(to_float(name, spec, "ru"), "utf-8")
    for name, spec in project.tables.items():
        entry = spec.model_dump(mode="json")
        cd.workflow.write_table(name, entry, data_of(spec), "ru", [], latex={"float": floats[name]})
    figures, tables = ([floats[name] for name in x] for x in (project.figures, project.tables))
    cd.workflow.write_document(folder / "latex/all.tex", figures, tables, "ru")
    return folder, faults


def test_every_figure_is_legible_and_fits_a_page_in_both_languages(russian):
    faults = {f"{name} in Russian": found for name, found in russian[1].items()}
    for name, spec in load_project(ROOT / "config", {}).figures.items():
        faults[name] = faults_on_a_page(draw_figure(name, spec, data_of(spec), "en"))
    assert {name: found for name, found in faults.items() if found} == {}


@needs_latex
@pytest.mark.parametrize("language", ["en", "ru"])
def test_all_tex_builds_with_the_dissertations_numbers(language, russian, tmp_path):
    for name in ("latex", "figures"):
        shutil.copytree((RESULTS if language == "en" else russian[0]) / name, tmp_path / name)
    log = typeset(tmp_path / "latex/all.tex", passes=2)
    assert not re.findall(r".*(?:Overfull|Float too large|Missing character|undefined).*", log)
    labels = dict(re.findall(r"newlabel{(.*?)}{{(.*?)}", (tmp_path / "latex/all.aux").read_text()))
    numbered = [name for name in labels if re.fullmatch(r"(figure|table)-\d\.\d+", name)]
    assert len(numbered) == 62 + 16
    assert all(name.endswith(f"-{labels[name]}") for name in numbered)


def test_the_report_says_what_it_was_made_from():
    (stamp,) = re.findall(r'id="made"[^>]*>(.*?)</', (RESULTS / "report.html").read_text())
    assert re.search(r"\d{4}-\d\d-\d\d \d\d:\d\d UTC", stamp)
    assert version("cdident") in stamp
    assert "2022" in stamp.partition("UTC")[2]


def test_an_executed_notebook_runs_again_where_it_lies():
    cells = json.loads((RESULTS / "notebooks/chapter-3.ipynb").read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    environment = os.environ | {"MPLBACKEND": "agg"}
    command = [sys.executable, "-c", code]
    subprocess.run(command, cwd=RESULTS / "notebooks", env=environment, check=True)


def test_notebooks_are_kept_without_outputs_and_run_with_them():
    sources = sorted((ROOT / "notebooks").glob("*.ipynb"))
    assert len(sources) == 5
    for source in sources:
        kept, run = (
            [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
            for path in (source, RESULTS / "notebooks" / source.name)
        )
        assert not any(cell["outputs"] for cell in kept)
        assert run[-1]["outputs"]


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_is_whole_offline_and_fits_the_screen(browser, width):
    page = browser.new_context(viewport={"width": width, "height": 800}, offline=True).new_page()
    faults = []
    page.on("requestfailed", faults.append)
    page.on("pageerror", faults.append)
    page.goto((RESULTS / "report.html").as_uri())
    project = load_project(ROOT / "config", {})
    anchors = page.eval_on_selector_all("[id]", "all => all.map(one => one.id)")
    assert {*project.figures, *project.tables, "listing-4.12"} <= {*anchors}
    assert page.evaluate("[...document.images].filter(one => one.naturalWidth).length") == len(
        project.figures
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("td[class*=number] .printed").count() >= 834
    assert "0.8187\n0.8187" in page.locator("[id='table-3.2']").inner_text()
    for link in map(urlparse, page.eval_on_selector_all("a", "all => all.map(one => one.href)")):
        assert link.scheme == "file"
        assert (ROOT / unquote(link.path)).is_file(), link
        assert unquote(link.fragment) in ["", *anchors]
    assert not faults


def test_snakemakes_own_report_has_the_captions(tmp_path):
    snakemake("--report", tmp_path / "report.zip", "--", "results-quick/figures/figure-3.5.png")
    with ZipFile(tmp_path / "report.zip") as archive:
        page = archive.read("report/report.html").decode()
    caption = load_project(ROOT / "config", {}).figures["figure-3.5"].caption.en
    assert " ".join(caption.split()[:3]) in page
