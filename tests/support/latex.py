"""Typesetting with pdflatex."""

import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex"
)


def document(body, preamble=""):
    """With the packages that the manual asks for."""
    return (
        r"\documentclass{article}\usepackage{cmap}\usepackage[T2A]{fontenc}"
        rf"\usepackage{{amsmath,array,booktabs,graphicx,longtable}}{preamble}"
        f"\\begin{{document}}\n{body}\n\\end{{document}}"
    )


def typeset(file, passes=1):
    """Returns the log of the last pass."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", file.name]
    for _ in range(passes):
        run = subprocess.run(command, cwd=file.parent, capture_output=True)
        assert run.returncode == 0, run.stdout.decode(errors="replace")[-1000:]
    return file.with_suffix(".log").read_text(errors="replace")


def printed(source, folder, passes=1):
    """The text of the typeset document."""
    (folder / "main.tex").write_text(source, encoding="utf-8")
    typeset(folder / "main.tex", passes)
    text = subprocess.check_output(["pdftotext", "-raw", "main.pdf", "-"], cwd=folder)
    return " ".join(text.decode().split())
