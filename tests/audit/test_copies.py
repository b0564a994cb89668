"""Figures and tables that have left the results folder."""

import shutil

import pytest
from support.project import edit, make_results

from cdident.audit.copies import read_document

FILES = [
    "figures/picture.pdf",
    "figures/picture.png",
    "tables/errors.csv",
    "tables/errors.md",
    "tables/errors.tex",
    *(f"latex/{form}/errors.tex" for form in ("tables", "tabulars", "numbers")),
    "latex/figures/picture.tex",
]


def copied(root, name):
    (root / "paper").mkdir(exist_ok=True)
    return shutil.copy(root / "results" / name, root / "paper" / f"my {name.replace('/', '-')}")


def test_a_renamed_copy_is_current_until_its_result_changes(audit, root):
    copies = {name: copied(root, name) for name in FILES}
    for name, copy in copies.items():
        assert f"current: {copy} is results/{name}" in audit(copy)

    edit(root / "config/problems/rod.yaml", "v: 2,", "v: 3,")
    edit(root / "config/figures/all.yaml", "Both ends", "The ends")
    for name in ("figures/picture.png", "tables/errors.md"):
        assert f"results/{name}, which has to be made again" in audit(copies[name], status=1)

    make_results(root)
    for name, copy in copies.items():
        assert f"earlier or edited version of results/{name};" in audit(copy, status=1)


def test_other_line_ends_change_nothing_and_an_edited_digit_does(audit, root):
    copy = copied(root, "latex/tabulars/errors.tex")
    copy.write_bytes(copy.read_bytes().replace(b"\n", b"\r\n"))
    assert "current:" in audit(copy)
    edit(copy, "0.", "1.")
    assert "STALE" in audit(copy, status=1)


def test_a_document_is_as_current_as_all_that_it_includes(audit, root):
    picture, table = copied(root, "figures/picture.pdf"), copied(root, "latex/tables/errors.tex")
    (root / "paper/logo.png").write_bytes(b"not ours")
    (root / "paper/part.tex").write_text(rf"\input{{{table.stem}}} \includegraphics{{logo}}")
    (root / "paper/main.tex").write_text(
        rf"\includegraphics[width=5cm]{{{picture.stem}}} \include{{part}} \input{{gone}}"
    )
    said = audit("paper/main.tex")
    assert said.count("current:") == 2
    assert "not checked: gone in paper/main.tex" in said
    assert "PASSED IN PART" in said
    edit(table, "0.", "1.")
    said = audit("paper/main.tex", status=1)
    assert (said.count("current:"), said.count("STALE:")) == (1, 1)


def test_pasted_tables_are_judged_each_and_a_result_that_is_not_there_fails(audit, root):
    table, bare = (root / f"results/latex/{form}/errors.tex" for form in ("tables", "tabulars"))
    (chapter := root / "chapter.tex").write_text(f"Mine\n{table.read_text()}{bare.read_text()}Mine")
    assert audit(chapter).count("current:") == 2
    chapter.write_text(chapter.read_text().replace(r"\caption{", r"\caption{My "))
    said = audit(chapter, status=1)
    assert (said.count("current:"), said.count("STALE:")) == (1, 1)
    chapter.write_text(r"\input{results/latex/tables/errors} \input{results/latex/tables/other}")
    assert "missing: the document includes it" in audit(chapter, status=1)


@pytest.mark.parametrize("name", ["logo.png", "main.tex"])
def test_a_file_that_is_not_ours_does_not_pass(name, audit, root):
    (root / name).write_text("Nothing of ours")
    assert "a figure or a table of cdident's" in audit(name, status=2)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (r"\input a \input{main}", ["a.tex"]),
        ("% \\input{a}\n50\\% \\input{sub/b.tex}", ["b.tex"]),
        (r"\begin{verbatim}\input{a}\end{verbatim} \verb|\input{a}|", []),
        (r"\graphicspath{{x/}{sub/}} \includegraphics*[trim={1 2 3 4}]{fig-2.1}", ["fig-2.1.pdf"]),
        (r"\newcommand{\figs}{sub} \includegraphics{\figs/{fig-2.1}.pdf}", ["fig-2.1.pdf"]),
        (r"\newcommand{\fig}[2][5cm]{\includegraphics[width=#1]{sub/#2}}", []),
        (r"\newcommand\f[2][x]{{\includegraphics[#1]{sub/#2}}} \f[y]{fig-2.1}", ["fig-2.1.pdf"]),
        (
            r"\def\one#1{\input{#1}} \def\two#1#2{\one{#1}\two{a}{a}\one{#2}} \two{a}{sub/b}",
            ["a.tex", "b.tex"],
        ),
        ("% an old line end\r\\input{a}", ["a.tex"]),
        (r"\subimport{sub/}{b} \subfile{a}", ["b.tex", "a.tex"]),
    ],
)
def test_a_document_is_read_as_latex_would_read_it(text, names, tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("a.tex", "sub/b.tex", "sub/fig-2.1.pdf"):
        (tmp_path / name).touch()
    (tmp_path / "main.tex").write_text(text)
    found = read_document(tmp_path / "main.tex")
    assert ([file.name for file in found.files[1:]], found.lost) == (names, [])
