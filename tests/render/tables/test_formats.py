import csv
import io
import math
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from cdident.render.tables.latex_text import latex_text
from hypothesis import given, settings
from hypothesis import strategies as st

from cdident.io.settings import load_settings
from cdident.render.language.text import Text
from cdident.render.language.vocabulary import LABELS, read_labels
from cdident.render.tables.latex import to_latex
from cdident.render.tables.plain import to_csv, to_markdown
from cdident.render.tables.spec import TableFile
from cdident.render.tables.table import Cell, Table

CONFIG = Path(__file__).parents[3] / "config" / "tables"
AWKWARD = r"=1+1 <script>alert(1)</script> 50% a_b $x$ \input{x} #1 & ~^ [y] | *z*"
TABLE = Table(
    header=((Cell(""), Cell("RMSE"), Cell("RMSE")), (Cell("@who"), Cell("v"), Cell("α"))),
    body=((Cell("[=cmd]"), Cell("−0.33", -1 / 3), Cell("—", math.nan)),),
    stub=1,
    name="table-1",
    title="Table 1",
    caption=AWKWARD,
)
needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex"
)


def printed(source, folder):
    (folder / "main.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]
    text = subprocess.check_output(["pdftotext", "-raw", "main.pdf", "-"], cwd=folder)
    return " ".join(text.decode().split())


def test_csv_keeps_full_precision_and_runs_no_formula():
    assert list(csv.reader(io.StringIO(to_csv(TABLE, "en")))) == [
        ["'@who", "RMSE v", "RMSE α", "Caption"],
        ["[=cmd]", repr(-1 / 3), "", "'" + AWKWARD],
    ]


def test_markdown_holds_no_markup_of_the_user():
    caption, _, header, rule, row = to_markdown(TABLE).splitlines()
    assert r"&lt;script&gt;alert(1)&lt;/script&gt; 50% a\_b \$x\$" in caption
    assert (header, rule) == ("| @who     | RMSE v | RMSE α |", "| -------- | -----: | -----: |")
    assert row == r"| \[=cmd\] |  −0.33 |      — |"


@needs_latex
def test_latex_compiles_alone_and_prints_a_caption_literally(tmp_path):
    assert f"Table 1: {AWKWARD}" in printed(to_latex(TABLE), tmp_path)


@needs_latex
def test_latex_can_be_input_and_leaves_the_numbering_of_other_tables_alone(tmp_path):
    (tmp_path / "ours.tex").write_text(to_latex(replace(TABLE, title="Table 2.7")))
    text = printed(
        r"\documentclass{article}\usepackage[T1]{fontenc}"
        r"\usepackage{array,booktabs,graphicx,longtable}\begin{document}\input{ours}"
        r"\begin{table}[h]\caption{Theirs}\end{table}\end{document}",
        tmp_path,
    )
    assert "Table 2.7: =1+1" in text
    assert "Table 2: Theirs" in text


@needs_latex
@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_label_and_caption_compiles_in_a_table_of_many_pages(language, tmp_path):
    texts = [entry for path in LABELS.glob("*.yaml") for entry in read_labels(path).values()]
    for path in CONFIG.glob("*.yaml"):
        for spec in load_settings(path, TableFile).root.values():
            texts += [spec.caption, *getattr(spec, "labels", {}).values()]
    words = [Text.model_validate(text)[language] for text in texts]
    body = tuple((Cell(text), Cell("1", 1), Cell("2", 2)) for text in [*words, "温 the last row"])
    text = printed(to_latex(replace(TABLE, body=body)), tmp_path)
    assert "[U+6E29] the last row" in text
    assert {"en": "Time t", "ru": "Время t"}[language] in text
    captions = words[sum(len(read_labels(path)) for path in LABELS.glob("*.yaml")) :]
    assert [caption for caption in captions if "U+" in latex_text(caption)] == []


def test_unicode_mathematics_becomes_latex_mathematics():
    assert latex_text("4.5·10⁻⁶") == r"4.5${\cdot}$10${}^{-6}$"
    assert latex_text("σ₁² ĉ") == r"$\sigma {}_{1} {}^{2}$ \^{c}"


@settings(derandomize=True, deadline=None)
@given(st.text(st.sampled_from(list(AWKWARD + "\0\n\r{}αδ⁻⁶₀\u0302Ж")) | st.characters()))
def test_any_text_becomes_balanced_latex(text):
    bare = latex_text(text)
    for escaped in "#$%&{}":
        bare = bare.replace("\\" + escaped, "")
    assert not set(bare) & set("#%&\n\0")
    assert bare.count("{") == bare.count("}")
    assert bare.count("$") % 2 == 0
