import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from cdident.cli.options import READING_FLAGS
from cdident.cli.read import read
from cdident.errors import InputError
from cdident.io.files import as_text
from cdident.problem.reading import ReadOptions

LOGGER = """Site 4
Nr;Datum, GMT+01:00;=SUM(A1) [°C];-0,1
1;01.02.2024 23:00;1,5;-9999
2;02.02.2024 00:00;2,25;4
Mean;;1,9;4
"""
TIDY = """time (UTC+01:00),'=SUM(A1) (°C),"'-0,1"
2024-02-01T23:00:00,1.5,
2024-02-02T00:00:00,2.25,4.0
"""


@pytest.fixture
def run(tmp_path):
    app = typer.Typer()
    app.command()(read)

    def run(content, *flags):
        (tmp_path / "logger.csv").write_text(content, encoding="utf-8")
        arguments = [str(tmp_path / "logger.csv"), *flags]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    return run


def test_csv_is_tidy_keeps_headers_as_text_and_reads_back(run):
    result = run(LOGGER, "--date-order", "dmy", "--csv")
    assert result.stdout == TIDY
    assert "warning: dropped line 5" in result.stderr
    assert run(TIDY, "--csv").stdout == TIDY


def test_the_summary_says_what_was_understood_and_dropped(run):
    text = run(LOGGER, "--date-order", "dmy").stdout
    for part in (
        "2 rows",
        "usual step 1 h",
        "decimal commas",
        "day first",
        "dropped line 1",
        "-9999",
    ):
        assert part in text


def test_json_is_one_object(run):
    flags = ("--date-order", "dmy", "--json", "--columns", "4", "--from", "2024-02-02")
    facts = json.loads(run(LOGGER, *flags).stdout)
    assert (facts["rows"], facts["time"]["first"]) == (1, "2024-02-02T00:00:00")
    assert [(column["number"], column["position"]) for column in facts["columns"]] == [(4, -0.1)]


def test_every_option_of_the_reader_has_a_flag(run):
    assert list(READING_FLAGS) == list(ReadOptions.model_fields)
    with pytest.raises(InputError, match=r"--date-order: .*'dmy', 'mdy' or 'ymd'"):
        run(LOGGER, "--date-order", "us")


def test_an_ambiguous_file_exits_with_2_and_one_line(tmp_path):
    (tmp_path / "logger.csv").write_text(LOGGER, encoding="utf-8")
    command = [
        sys.executable,
        "-c",
        "from cdident.cli.main import main; main()",
        "read",
        "logger.csv",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert result.stderr.startswith("error: logger.csv: ")
    assert "--date-order" in result.stderr


@pytest.mark.parametrize("cell", ["=1+1", "+cmd", "-2+3", "@A1", " =1", "\tx"])
def test_text_that_would_start_a_formula_is_guarded(cell):
    assert as_text(cell) == "'" + cell


@pytest.mark.parametrize("cell", ["-0.1", "+1e-3", "a=b", ""])
def test_numbers_and_plain_text_are_left_alone(cell):
    assert as_text(cell) == cell
