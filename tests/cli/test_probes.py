"""A table of probes, from the command, from Python and as an experiment."""

import csv
import hashlib
import json
import os
import re
from importlib.metadata import version

import numpy as np
import openpyxl
import pytest
from support.beds import probed, write_probe
from support.cf import faults
from support.commands import fitted, run
from support.studies import from_file, outcome

import cdident as cd
from cdident.loading.probes import read_probes
from cdident.studies import campaign

TABLE = """name,file,# site,heat-capacity,head,head-length,exclude,method
A 1,a.csv,=riffle,,,,2025-06-03..2025-06-03@3,
B,b.csv,pool,3e6,head,40,,
lost,none.csv,,,,,,
typo,a.csv,,,,,,best
"""
SHARED = "--offsets", "--method", "least-squares", "--length-unit", "cm"


def flux(t):
    return 0.3 * np.sin(2 * t)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("season") / "config/problems", np.random.default_rng(0)
    folder.mkdir(parents=True)
    write_probe(folder / "a.csv", *probed(rng, lambda t: 0.3 + 0 * t, days=4))
    t, z = probed(rng, flux, days=4)
    write_probe(folder / "b.csv", t, z, **{"head (mm)": 1000 * flux(t) * 0.4 / 2})
    (folder / "probes.csv").write_text(TABLE)
    return folder


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_probe_gets_its_single_fit_and_a_report_and_a_bad_one_stops_none(folder, tmp_path):
    stale = tmp_path / "reports/old/report.html"
    stale.parent.mkdir(parents=True)
    stale.touch()
    done = run("fit", "--probes", folder / "probes.csv", *SHARED, "--out", tmp_path, "--cores", 2)
    rows = {row["name"]: row for row in rows_of(tmp_path / "summary.csv")}
    assert done.exit_code == 1
    assert "4 of 4: " in done.stderr
    assert [row["status"] for row in rows.values()] == ["ok", "ok", "failed", "failed"]
    assert "none.csv: cannot be read" in rows["lost"]["warnings"]
    assert re.search(r"probes.csv: line 5: .*fit.method", rows["typo"]["warnings"])
    _, v, _ = fitted(folder / "a.csv", *SHARED, "--exclude", "2025-06-03..2025-06-03@T 0.07 m")
    assert float(rows["A 1"]["v_estimate"]) == pytest.approx(v["estimate"], rel=1e-9)
    assert rows["A 1"]["site"] == "'=riffle"
    assert float(rows["B"]["hydraulic_conductivity_estimate"]) == pytest.approx(200, rel=0.05)
    assert rows["B"]["hydraulic_conductivity_unit"] == "cm/day"

    links = set(re.findall(r'<a href="([^"]+)"', (tmp_path / "report.html").read_text()))
    assert links == {"reports/A%201/report.html", "reports/B/report.html"}
    assert not stale.parent.exists()
    assert faults(tmp_path / "summary.nc") == faults(tmp_path / "reports/B/fit.nc") == []
    report = (tmp_path / "reports/B/report.html").read_text()
    assert hashlib.sha256((folder / "b.csv").read_bytes()).hexdigest() in report
    assert f"cdident {version('cdident')}" in report
    assert len(list((tmp_path / "reports/B/figures").glob("*.pdf"))) == report.count("<img") == 5
    days = rows_of(tmp_path / "reports/B/daily.csv")
    assert [day["day"] for day in days] == [f"2025-06-0{day}" for day in range(2, 7)]
    assert [float(day["covered"]) for day in days] == pytest.approx([0.75, 1, 1, 1, 0.25])


def test_a_process_that_dies_costs_only_its_own_probe(folder, monkeypatch):
    load = campaign.load_record

    def dying(path, *arguments, **options):
        if path.name == "b.csv":
            os._exit(1)
        return load(path, *arguments, **options)

    monkeypatch.setattr(campaign, "load_record", dying)
    found = cd.fit_probes(folder / "probes.csv", cores=2, offsets=True, method="least-squares")
    assert [probe.status for probe in found.probes[:2]] == ["ok", "failed"]
    assert "its process died" in found.probes[1].error


def test_an_unwritable_folder_is_reported_before_the_file_is_even_read(folder):
    with pytest.raises(cd.InputError, match="cannot be written"):
        run("fit", folder / "none.csv", "--out", folder / "a.csv" / "out")


def test_the_table_may_be_saved_by_any_spreadsheet(tmp_path):
    rows = [["Name", "File", "--positions", "Keep spikes"], ["Évry", "a.csv", "0,1; 0,25", "TRUE"]]
    text = "".join(";".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows)
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    for encoding in ("cp1252", "utf-8-sig", "utf-16"):
        (tmp_path / f"{encoding}.csv").write_bytes(f"sep=;\r\n{text};;;\r\n".encode(encoding))
    for path in tmp_path.iterdir():
        (probe,) = read_probes(path, None, {})
        assert (probe.name, probe.files) == ("Évry", (tmp_path / "a.csv",))
        assert (probe.problem.sensors.positions, probe.problem.fit.keep_spikes) == (
            (0.1, 0.25),
            True,
        )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,file,ofsets\na,a.csv,yes", "did you mean 'offsets'"),
        ("name,file\na,a.csv\nA,b.csv", "line 3: two probes are called 'A'"),
        ("name,file\n../up,a.csv", "line 2: '../up' is no name"),
        ("file\na.csv", "needs the columns"),
        ("name,file\n", "has no probes"),
        ('name,file\na,"a.csv', "check its quotes"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(tmp_path, text, words):
    (tmp_path / "probes.csv").write_text(text)
    with pytest.raises(cd.InputError, match=f"probes.csv: .*{words}"):
        cd.fit_probes(tmp_path / "probes.csv")


def test_an_experiment_has_a_job_for_each_probe_and_joins_them(folder):
    (folder / "jobs.csv").write_text("name,file,columns\nA 1,a.csv,\nbad,b.csv,9\n")
    problem = {"fit": {"method": "least-squares", "offsets": True}}
    settings = {"kind": "measured", "probes": "jobs.csv", "problem": problem}
    *probes, joined = from_file(folder.parents[1], settings)
    fits = [outcome(x, data=[folder.parent / file for file in x.spec.files()]) for x in probes]
    result = outcome(joined, data=fits)
    v = result["value"].sel(quantity="v", statistic="estimate")
    assert result["status"].values.tolist() == ["ok", "failed"]
    assert v.sel(probe="A 1") == pytest.approx(0.3 * 4.18 / 3, rel=0.05)
    assert np.isnan(v.sel(probe="bad"))
    assert json.loads(result.summary)["probes"][1]["status"].startswith("b.csv: --columns")
