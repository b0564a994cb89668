"""What a clean run leaves behind."""

import csv
import html

from support.project import CAPTION


def test_a_record_says_everything_about_its_job(finished):
    record = finished.record("identify/errors/4-5")
    recipe = record["recipe"]
    assert recipe["settings"]["experiment"]["problem"]["equation"]["v"] == 2
    assert recipe["seeds"]["entropy"] == 1
    assert "filters/unknown_input/mvu.py" in recipe["code"]
    assert record["input_hashes"] == finished.record("simulate/errors/4-5")["output_hashes"]
    assert {"numpy", "cdident"} <= set(record["packages"])
    assert record["machine"]["host"]
    assert record["seconds"] > 0
    assert list(record["sources"]) == ["workflow/scripts/identify.py"]


def test_a_caption_stays_text_in_every_format(finished):
    csv_text, markdown, latex = (
        (finished.results / f"tables/errors.{suffix}").read_text(encoding="utf-8-sig")
        for suffix in ("csv", "md", "tex")
    )
    cells = [cell for row in csv.reader(csv_text.splitlines()) for cell in row]
    assert f"'{CAPTION}" in cells
    assert not any(cell.startswith("=") for cell in cells)
    assert "<script>" not in markdown
    assert "alert(1)" in markdown
    assert r"5\% a\_b" in latex
    assert "5% " not in latex


def test_the_report_keeps_a_caption_as_text_and_points_at_a_miss(finished):
    page = (finished.results / "report.html").read_text()
    assert "<script" not in page
    assert CAPTION in html.unescape(page)
    assert '<a href="#errors">errors, quiet, GDM, rmse, node1</a>' in page
    assert page.count('class="number miss"') == 1
