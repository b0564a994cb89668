"""Writing all.tex, which sets every figure and table under the dissertation's numbers."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from string import Template

from cdident.io.files import write_text
from cdident.render.language.latex import font_encoding, latex_text
from cdident.render.language.vocabulary import Language, in_parts, label, number_of, title

_BABEL = {"en": "english", "ru": "russian"}
_DOCUMENT = Template(r"""% Run pdflatex on this file twice, in its own folder.
\documentclass{article}
\usepackage[a4paper,textwidth=16cm,textheight=24.7cm]{geometry}
\usepackage{cmap}
\usepackage[$encoding]{fontenc}
\usepackage[$language]{babel}
\usepackage{amsmath,array,booktabs,graphicx,longtable}
\graphicspath{{../figures/}}
\extrafloats{200}
\emergencystretch=3em
% A figure or a table, its number for \ref, the title of its caption, and its file.
\newcommand{\numbered}[4]{\begingroup
  \expandafter\def\csname the#1\endcsname{#2}%
  \expandafter\def\csname fnum@#1\endcsname{#3}%
  \input{#4}\endgroup}
\begin{document}
$body
\end{document}
""")


@dataclass(frozen=True)
class _Float:
    """One figure or table: its name and kind, and the path and the content of its LaTeX file."""

    name: str
    kind: str
    file: str
    text: str


def write_document(
    path: Path | str,
    figures: Iterable[Path | str],
    tables: Iterable[Path | str],
    language: Language,
) -> None:
    """Write a LaTeX document that holds figures and tables, in the order of the report.

    Args:
        path: The .tex file to write.
        figures: The .tex files of the figures, as `write_figure` makes them.
        tables: The .tex files of the tables, as `write_table` makes them for the form "float".
        language: "en" or "ru", for the headings.

    Raises:
        InputError: If the file cannot be written.
    """
    floats = [
        _Float(file.stem, kind, _from(path, file), file.read_text("utf-8"))
        for kind, files in (("figure", figures), ("table", tables))
        for file in map(Path, files)
    ]
    lines = []
    for part in in_parts(floats, language):
        lines.append(rf"\section*{{{latex_text(part.title)}}}")
        # A table that runs over pages does not float, and so would pass those that wait.
        for _, run in groupby(part.exhibits, lambda one: r"\begin{longtable}" in one.text):
            lines += [*(_numbered(one, language) for one in run), r"\clearpage"]
    body = "\n".join(lines) or latex_text(label("report.title", language))
    encoding = font_encoding("".join([body, *(one.text for one in floats)]))
    text = _DOCUMENT.substitute(encoding=encoding, language=_BABEL[language], body=body)
    write_text(Path(path), text)


def _numbered(one: _Float, language: Language) -> str:
    """Return the LaTeX that includes one float under the number that its name gives."""
    number, heading = (latex_text(x(one.name, language)) for x in (number_of, title))
    return rf"\numbered{{{one.kind}}}{{{number}}}{{{heading}}}{{{one.file}}}"


def _from(document: Path | str, file: Path) -> str:
    """Return the path of a file as seen from the document's folder."""
    return Path(os.path.relpath(file, Path(document).parent)).as_posix()
