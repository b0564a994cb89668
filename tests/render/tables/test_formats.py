import csv
import io
import math
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.latex import document, needs_latex, printed

from cdident.errors import InputError
from cdident.io.settings import load_settings
from cdident.render.language.latex import latex_text
from cdident.render.language.vocabulary import LABELS, Text, read_labels
from cdident.render.tables.spec import TableFile
from cdident.render.tables.table import (
    ResultTable,
    TableCell,
    to_csv,
    to_float,
    to_latex,
    to_markdown,
    to_numbers,
    to_tabular,
)

CONFIG = Path(__file__).parents[3] / "config" / "tables"
AWKWARD = r"=1+1 <script>alert(1)</script> 50% a_b $x$ \input{x} #1 & ~^ [y] | *z* --flag a,,b"
TABLE = ResultTable(
    header=(
        (TableCell(""), TableCell("RMSE"), TableCell("RMSE")),
        (TableCell("@who"), TableCell("v"), TableCell("α")),
    ),
    body=((TableCell("[=cmd]"), TableCell("−0.33", -1 / 3), TableCell("—", math.nan)),),
    stub=1,
    name="table-1",
    title="Table 1",
    caption=AWKWARD,
)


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
    text = printed(document(r"\input{ours}\begin{table}[h]\caption{Theirs}\end{table}"), tmp_path)
    assert "Table 2.7: =1+1" in text
    assert "Table 2: Theirs" in text


@needs_latex
def test_a_float_takes_the_documents_number_and_a_tabular_has_no_caption(tmp_path):
    table = replace(TABLE, name="table-2.7", number="2.7", caption="Ours", notes=("Mind 5%.",))
    body = to_float(table) + r"See \ref{table-2.7}.\par" + to_tabular(table)
    text = printed(document(body), tmp_path, passes=2)
    assert "Table 1: Ours" in text
    assert "See 1." in text
    assert (text.count("RMSE"), text.count("Ours"), text.count("Mind 5%.")) == (2, 1, 1)


@needs_latex
def test_a_number_is_quoted_by_its_labels_and_a_wrong_label_stops_latex(tmp_path):
    cell = TableCell("25.0", 25.01, place=("sigma=0.1", "my_fit", 0.5))
    (tmp_path / "ours.tex").write_text(to_numbers(replace(TABLE, body=((TableCell("a"), cell),))))
    preamble = r"\input{ours}\input{ours}"
    quote = r"It is \cdidentnumber{table-1}{sigma=0.1,my_fit,0.5}\%."
    assert "It is 25.0%." in printed(document(quote, preamble), tmp_path)
    with pytest.raises(AssertionError, match=r"table-1 has no number sigma=0\.2"):
        printed(document(quote.replace("0.1", "0.2"), preamble), tmp_path)


def test_a_formula_is_let_through_only_if_asked_for():
    assert latex_text(r"$\hat α_1$ costs \$5", math=True) == r"$\hat {\alpha}_1$ costs \$5"
    assert latex_text("$a$") == r"\$a\$"


@pytest.mark.parametrize("formula", [r"\input{x}", r"\def\a{b}", "a%", "a^^5cinput", r"\frac{"])
def test_a_formula_can_run_no_command(formula):
    with pytest.raises(InputError, match="is not valid mathtext"):
        latex_text(f"${formula}$", math=True)


@needs_latex
@pytest.mark.parametrize("language", ["en", "ru"])
def test_every_label_and_caption_compiles_in_a_table_of_many_pages(language, tmp_path):
    texts = [entry for path in LABELS.glob("*.yaml") for entry in read_labels(path).values()]
    for path in CONFIG.glob("*.yaml"):
        for spec in load_settings(path, TableFile).root.values():
            texts += [spec.caption, *getattr(spec, "labels", {}).values()]
    words = [Text.model_validate(text)[language] for text in texts]
    body = tuple(
        (TableCell(text), TableCell("1", 1), TableCell("2", 2))
        for text in [*words, "温 the last row"]
    )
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
